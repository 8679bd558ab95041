import pandas as pd
import pytest
from PIL import Image

from potnet import Field, paper
from potnet.display import plots, tables, widgets


def test_text_in_a_table_stays_text(monkeypatch):
    shown = {}
    monkeypatch.setattr(tables, "display", lambda data, raw: shown.update(data))
    monkeypatch.setattr(tables, "get_ipython", object)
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
    board.controls["own"].value = "157, 1_46"
    assert "22 references" in board.message.value and "0_157, 1_46" in board.message.value
    board.controls["own"].value = "<b>"
    assert "or its index" in board.message.value and "&lt;b&gt;" in board.message.value


def test_the_dashboard_opens_with_given_references_and_drops_fractions_as_the_paper_does(x, digits, monkeypatch):
    drawn = []
    monkeypatch.setattr(widgets, "png_of", lambda canvas: drawn.append(canvas.figure.axes[0]) or b"")
    board = widgets.dashboard(paper.network(), x, digits.labels, x, digits.labels, references=[157, "1_46"])
    assert board.controls["own"].value == "0_157, 1_46" and "2 references" in board.message.value
    board.controls["own"].value = ""
    assert [text.get_text() for text in drawn[-1].texts][:3] == ["74%", "86%", "29%"]  # of 74.39, 86.96 and 29.75


def test_the_sliders_reach_the_papers_values_and_a_tiny_charge(x, digits):
    panel = widgets.field_sliders(paper.network(), x, digits.labels)
    panel.controls["q"].slider.value = 10
    assert "60.89%" in panel.message.value
    panel.controls["q"].slider.value = 33
    assert panel.controls["q"].box.value == 2
    panel.controls["d1"].value = panel.controls["d2"].value = 4
    assert "53.64%" in panel.message.value


@pytest.mark.parametrize("d2", [0.03, 0.1 + 0.2, 1e-4, 0.5])
def test_the_controls_open_at_the_very_field_that_they_were_given(d2, x, digits):
    net = paper.network(Field(q=3e-9, d2=d2))
    panel = widgets.field_sliders(net, x[:10], digits.labels[:10])
    values = {name: control.value for name, control in panel.controls.items()}
    assert widgets._rebuilt(net.references, net.labels, net.field, **values).field == net.field
    panel.controls["d1"].box.value = -1
    assert "d1 must be a positive number of cm" in panel.message.value
    assert widgets.threshold_slider(digits.images[0], 99.5).controls["threshold"].value == 99.5


def test_an_interrupted_panel_says_so_and_fades_its_picture():
    def draw(level):
        if level:
            raise KeyboardInterrupt
        return b"picture", "fine"

    panel = widgets.Panel(draw, level=widgets.ui.IntSlider())
    with pytest.raises(KeyboardInterrupt):
        panel.controls["level"].value = 1
    assert "interrupted" in panel.message.value and "potnet-stale" in panel.picture._dom_classes
    assert list(panel.watch.answered.values()) == [1]


@pytest.mark.filterwarnings("ignore:.*non-interactive")
def test_a_plot_can_be_saved_after_it_was_shown(digits, tmp_path):
    plots.gallery(digits.images[:2])
    plots.plt.close("all")  # as a notebook does
    plots.save(tmp_path / "plot.png")
    assert Image.open(tmp_path / "plot.png").convert("L").getextrema()[0] < 50
