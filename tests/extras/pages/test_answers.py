import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import potnet
from potnet import PotentialClassifier, output, paper
from potnet.display import plots
from potnet.extras.classifier.unknown import unknown_cut
from potnet.extras.pages.results import answers
from potnet.extras.pages.teaching import teaching
from tests.support import styles
from tests.support.running import papermill

CLASSES = ["=1+1", "$^^$", "a&b 猫"]


@pytest.mark.notebook
def test_notebook_11_on_a_users_folders_then_on_the_saved_model(tmp_path, digits):
    for name, image in zip(CLASSES, digits.images, strict=False):
        for folder, style in (("known", "png"), ("new", "chalk on a board")):
            (tmp_path / folder / name).mkdir(parents=True)
            (tmp_path / folder / name / "1.png").write_bytes(styles.STYLES[style](image))
    (tmp_path / "new" / CLASSES[0] / "bad.jpg").write_text("?")
    for references, out in (("known", "one"), ("one/model.npz", "two")):
        options = "-p", "references", references, "-p", "inputs", "new", "-p", "output_dir", out
        status, log = papermill(tmp_path, "11", *options)
        assert status == 0, log
    table = pd.read_csv(tmp_path / "one/predictions.csv", na_filter=False)
    assert table.label.tolist() == [CLASSES[1], "'=1+1", CLASSES[2], ""]
    assert table.reference[:3].tolist() == table.name[:3].tolist()
    assert (table.name[3], table.problem[3][:14]) == ("'=1+1/bad.jpg", "cannot be read")
    assert (tmp_path / "one/predictions.csv").read_bytes() == (tmp_path / "two/predictions.csv").read_bytes()
    assert "100.0%, 3 of 3" in (tmp_path / "out.ipynb").read_text(encoding="utf-8")


@pytest.mark.parametrize(("label", "marked"), [("seven", False), ("七", True)])
def test_only_text_beyond_ascii_gets_a_byte_order_mark(tmp_path, label, marked):
    output.write_csv(pd.DataFrame({"label": [label]}), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_bytes().startswith(b"\xef\xbb\xbf") == marked
    assert pd.read_csv(tmp_path / "a.csv").label[0] == label


@pytest.mark.parametrize("relax", [False, True])
def test_the_default_cut_turns_speckle_away_and_keeps_digits(digits, relax):
    model, rng = PotentialClassifier(relax=relax).fit(digits.images[:70], digits.labels[:70]), np.random.default_rng(0)
    speckle = [rng.random((20, 28, 28)) < share for share in (0.05, 0.15, 0.5)] + [rng.random((20, 28, 28))]
    assert (model.score_samples(np.concatenate(speckle)) < unknown_cut(model)).all()
    assert np.mean(model.score_samples(digits.images[100:300]) >= unknown_cut(model)) > 0.9


def test_a_model_without_a_cut_that_works_says_so(digits):
    model = PotentialClassifier.paper().fit(digits.images[:2], [7, 2])
    with pytest.warns(UserWarning, match='no default cut for "unknown"'):
        assert unknown_cut(model) == 0
    assert unknown_cut(model, 0.9) == 0.9


def test_a_saved_network_can_be_the_references(tmp_path, digits, x):
    potnet.save(paper.network(), tmp_path / "net.npz")
    model, _ = teaching.learn(tmp_path / "net.npz", PotentialClassifier())
    assert np.array_equal(model.predict(digits.images[:200]), paper.network().predict(x[:200]).astype(str))


def test_blank_and_skipped_inputs_get_no_answer(digits):
    model = PotentialClassifier().fit(digits.images[:2], [7, 2])
    data = potnet.Dataset(digits.images[:2] * np.uint8([1, 0])[:, None, None], None, ["a", "b"], {"c\udcff": "why"})
    table = answers.answers(model, data)
    assert table[["name", "label", "problem"]].to_numpy().tolist() == [
        ["a", "7", ""],
        ["b", "", "the image is blank"],
        ["c\\udcff", "", "why"],
    ]


@pytest.mark.filterwarnings("ignore:.*non-interactive")
def test_dollars_in_titles_are_not_mathematics(digits):
    plt.switch_backend("agg")
    plots.gallery(digits.images[:1], [CLASSES[1]])
    plt.gcf().canvas.draw()
    assert plt.gcf().axes[0].get_title() == CLASSES[1]
