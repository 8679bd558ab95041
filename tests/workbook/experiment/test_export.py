"""The chosen network: its files, its answers on new images, its tolerances, and its figures."""

import json
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from potnet import experiment, load_mnist
from potnet.display.drawing import told_apart
from potnet.experiment.comparison import OURS
from potnet.potentials import Blur
from tests.support.running import ROOT
from tests.workbook.experiment.conftest import Screened

SAMPLE = load_mnist("test")
IMAGES, LABELS = SAMPLE.images[:, ::2, ::2], SAMPLE.labels
SIDES = {"data": (IMAGES[:1500], LABELS[:1500]), "reference_data": (IMAGES[1500:2300], LABELS[1500:2300]), "draws": 2}
SWEEP = {"law": Screened, "threshold": [240, 60], "physics": {"length": [0.05, 0.0005]}, "per_class": [1, 3]}


@pytest.fixture(scope="module")
def swept():
    return experiment.run(**SIDES, **SWEEP)


@pytest.fixture(scope="module")
def trained():
    return experiment.run(**SIDES, choice=["random", "greedy"], epochs=1)


@pytest.mark.parametrize("name", ["swept", "trained"])
def test_the_manuals_lines_rebuild_the_network_that_was_reported(request, name, tmp_path):
    (made := request.getfixturevalue(name)).save(tmp_path)
    manual = (ROOT / "notebooks/README.md").read_text(encoding="utf-8")
    (code,) = (block for block in re.findall(r"```python\n(.*?)```", manual, re.DOTALL) if "wh1" in block)
    exec(code, names := {"json": json, "Path": Path, "np": np, "pd": pd, "folder": tmp_path, "images": IMAGES[:1500]})
    answers = pd.read_csv(tmp_path / "answers.csv")
    assert names["answers"].tolist() == answers[OURS].tolist() == made.predict(IMAGES[:1500] / 255).tolist()
    assert names["weights"].charge.tolist() == made.best_network().references.ravel().tolist()

    scores = names["scores"]
    others = np.where(names["classes"] == answers[OURS].to_numpy()[:, None], -np.inf, scores)
    np.testing.assert_allclose(answers.margin, scores.max(axis=1) - others.max(axis=1), atol=1e-6 * scores.max())
    assert answers.reference.tolist() == names["weights"].name.unique()[names["winners"]].tolist()


def test_the_files_say_which_network_they_describe(swept, tmp_path):
    swept.save(tmp_path)
    network = json.loads((tmp_path / "run.json").read_bytes())["network"]
    assert (network["threshold"], network["law"]["length"], network["per_class"]) == (60, 0.0005, 3)
    assert {"q", "d1", "d2", "whole_volts", "backplate"} < network["law"].keys() and swept.first["threshold"] == 240
    assert "threshold = 60, length = 0.0005" in pd.read_csv(tmp_path / "thresholds.csv").network[0]


def test_new_images_get_the_readers_own_binarization_or_a_refusal():
    made = experiment.run(binarization=lambda images, level: images / 255 * (images > level), **SIDES)
    assert made.predict(IMAGES[:1500]).tolist() == made.answers()[OURS].tolist()
    with pytest.raises(ValueError, match="left out of a pickle"):
        pickle.loads(pickle.dumps(made)).predict(IMAGES[:5])
    with pytest.raises(ValueError, match=r"shape \(n, 14, 14\)"):
        made.predict(SAMPLE.images[:5])


def test_each_size_and_the_budget_cost_about_a_point_on_fresh_devices(swept):
    table = swept.tolerances().set_index("fault")
    searched = table[(table.note == "") & (table.unit != "bits")]
    assert len(searched) >= 6 and searched.loss.between(0.2, 2.5).all() and (searched.budget < searched["size"]).all()
    assert 0.4 < table.loss["all at once"] < 1.8 and table.budget["converter"] > table["size"]["converter"]


def test_faults_that_mean_nothing_are_left_empty_with_the_reason(trained):
    for made, empty in (
        (trained, ["leak", "shift", "distance"]),
        (experiment.run(law=Blur, **SIDES), ["shift", "distance"]),
    ):
        rows = made.tolerances()[:-1].query("size.isna()")
        assert rows.fault.tolist() == empty and all(rows.note)


def test_a_very_short_ranged_law_has_tolerances_and_they_are_saved_only_on_request(tmp_path):
    made = experiment.run(law=Screened, physics={"length": 0.002}, **SIDES)
    assert made.tolerances()["size"][:-1].notna().all()
    made.save(tmp_path)
    assert not (tmp_path / "tolerances.csv").exists()


@pytest.mark.parametrize(
    "names",
    [
        [f"{letter} of the long cuneiform sign list" for letter in "abcdefghij"],
        [f"the long cuneiform sign list, {number}" for number in range(12)],
        [f"{kind}/a long folder/{number}/and its image.png" for kind in ("cat", "dog") for number in range(3)],
        ["x" * 30 + middle + "y" * 30 for middle in ("a", "b", "ab")] + ["7"],
    ],
)
def test_long_names_are_told_apart(names):
    assert len(set(short := told_apart(names))) == len(names) and max(map(len, short)) <= 14


def test_a_large_confusion_matrix_names_classes_and_not_positions():
    labels = 100 + 3 * (np.arange(600) % 50)
    ax = experiment.run(data=(IMAGES[:600], labels), per_class=1, draws=2)._figure("confusion").axes[0]
    assert [tick.get_text() for tick in ax.get_yticklabels()] == [str(100 + 3 * int(row)) for row in ax.get_yticks()]
    assert ax.get_title().startswith("Draw 0")
