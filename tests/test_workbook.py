from pathlib import Path

import pandas as pd
import pytest

from potnet import paper
from potnet.display import parameters, tables, widgets


@pytest.mark.parametrize(
    ("kind", "given", "meant"),
    [
        (float, "1e-9", 1e-9),
        (float, 2, 2.0),
        (int, "1e3", 1000),
        (bool, "false", False),
        (bool, "True", True),
        (bool, 0, False),
        (list, "[157, 46]", [157, 46]),
        (list, 157, [157]),
        (list, ["1e-2", 3], [0.01, 3]),
        (list, None, []),
        (str, 2024, "2024"),
    ],
)
def test_parameters_become_what_was_meant(kind, given, meant):
    namespace = {"p": given}
    parameters.check_parameters(namespace, p=kind)
    assert repr(namespace["p"]) == repr(meant)


@pytest.mark.parametrize(("kind", "given"), [(float, "2cm"), (float, True), (int, 1.5), (bool, "flase"), (list, "a")])
def test_bad_parameters_are_named(kind, given):
    with pytest.raises(ValueError, match="parameter p must be"):
        parameters.check_parameters({"p": given}, p=kind)


@pytest.mark.parametrize("kind", [Path, str])
@pytest.mark.parametrize("given", [202402, 1.5, True])
def test_a_number_is_no_path(kind, given):
    with pytest.raises(ValueError, match="-r output_dir"):
        parameters.check_parameters({"output_dir": given}, output_dir=kind)


def test_text_in_a_table_stays_text(monkeypatch):
    shown = {}
    monkeypatch.setattr(tables, "display", lambda data, raw: shown.update(data))
    tables.show(pd.DataFrame({"<b>": ["<script>"]}, index=["<i>"]))
    assert all(f"&lt;{tag}&gt;" in shown["text/html"] for tag in ("b", "script", "i"))


def test_the_threshold_slider(digits):
    panel = widgets.threshold_slider(digits.images[157], 150)
    before = panel.picture.value
    panel.controls["threshold"].value = 0
    assert f"{(digits.images[157] > 0).sum()} charges" in panel.message.value
    assert panel.picture.value != before


def test_the_dashboard(x, digits):
    board = widgets.dashboard(paper.network(), x, digits.labels, x, digits.labels)
    board.controls["d2"].value = 4
    assert "5047 of 10000" in board.message.value
    board.controls["extra"].value = 2
    assert "50 references" in board.message.value
    board.controls["own"].value = "157, 46"
    assert "22 references" in board.message.value
    board.controls["own"].value = "<b>"
    assert "test indices" in board.message.value and "&lt;b&gt;" in board.message.value
