import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import potnet
from potnet import PotentialClassifier, paper
from potnet.display import plots
from potnet.extras.classifier.unknown import unknown_cut
from potnet.extras.desk.pad import Pad
from potnet.extras.pages import batch, output
from potnet.extras.pages.results import answers
from potnet.extras.pages.teaching import teaching
from potnet.extras.reading.pictures.symbols import read_picture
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


def test_the_pad_teaches_a_name_to_a_model_of_numbers_and_keeps_earlier_lessons(tmp_path, digits):
    (tmp_path / "taught-1.npz").write_text("an earlier lesson")
    pad = Pad(PotentialClassifier().fit(digits.images[:2], [7, 2]), tmp_path)
    pad.teach.click()
    assert "type its name" in pad.message.value
    pad.look_at(b"not a picture")
    assert "cannot be read" in pad.message.value
    pad.look_at(styles.STYLES["png"](digits.images[3]))
    pad.name.value = "<o>"
    pad.teach.click()
    assert "Learned &lt;o&gt;" in pad.message.value
    assert potnet.load(tmp_path / "taught-2.npz").predict(digits.images[[0, 3]]).tolist() == ["7", "<o>"]
    assert (tmp_path / "taught-1.npz").read_text() == "an earlier lesson"


@pytest.mark.parametrize("relax", [False, True])
def test_a_doodle_is_unknown_and_keeps_its_best_guess(digits, tmp_path, relax):
    model = PotentialClassifier(relax=relax).fit(digits.images[:4], digits.labels[:4])
    doodle = np.uint8(np.pad(255 * (np.eye(20) + np.eye(20)[::-1] > 0), 4))
    data = potnet.Dataset(np.array([digits.images[0], doodle]), None, ["seven", "doodle"])
    table = answers.answers(model, data, unknown_cut(model))
    assert table.label.tolist() == ["7", "unknown"]
    assert table.best_guess.tolist() == answers.answers(model, data).label.tolist()
    pad = Pad(model, tmp_path)
    pad.look_at(styles.STYLES["png"](doodle))
    assert "Answer: unknown (best guess" in pad.message.value


def taught(pad, content, name):
    pad.look_at(content)
    pad.name.value = name
    pad.teach.click()
    return pad.message.value


def test_a_new_name_replaces_the_old_and_undo_brings_it_back(tmp_path, digits):
    pictures = [styles.STYLES["png"](image) for image in digits.images[:3]]
    known = [read_picture(io.BytesIO(picture)) for picture in pictures[:2]]
    pad = Pad(PotentialClassifier(relax=True).fit(known, ["seven", "two"]), tmp_path)
    for picture, old in ((pictures[2], "unknown"), (pictures[0], "seven")):  # a new drawing, then a reference's own
        assert "Answer: wrong" in taught(pad, picture, "wrong")
        assert "Answer: right" in taught(pad, picture, "right") and "wrong" not in pad.known.value
        for earlier in ("wrong", old):
            pad.undo.click()
            assert f"Answer: {earlier}" in pad.message.value
    pad.undo.click()
    assert "no lesson" in pad.message.value and potnet.load(pad.saved_as).classes_.tolist() == ["seven", "two"]


def test_lessons_come_back_for_the_same_references_only(tmp_path, digits):
    def new_pad(count):
        return Pad(PotentialClassifier().fit(digits.images[:count], digits.labels[:count]), tmp_path)

    taught(new_pad(2), styles.STYLES["png"](digits.images[3]), "ring")
    taught(other := new_pad(3), styles.STYLES["png"](digits.images[4]), "flag")
    again = new_pad(2)
    assert "ring" not in other.known.value and again.model.classes_.tolist() == ["2", "7", "ring"]
    again.undo.click()
    assert "ring" not in new_pad(2).known.value and "ring" in potnet.load(tmp_path / "taught-1.npz").classes_


def test_a_picture_is_not_taught_while_the_next_arrives(tmp_path, digits):
    pad, picture = (
        Pad(PotentialClassifier().fit(digits.images[:2], [7, 2]), tmp_path),
        styles.STYLES["png"](digits.images[0]),
    )
    for size in (2**40, len(picture)):
        pad.look_at(picture)
        pad._receive(pad.canvas, {"size": size, "name": "a.png"}, [])
        pad._receive(pad.canvas, {}, [picture[:99]])
        pad.name.value = "stale"
        pad.teach.click()
        assert not pad.lessons.taught
    pad._receive(pad.canvas, {}, [picture[99:]])
    assert "Answer: 7" in pad.message.value


def test_a_model_that_is_not_square_answers(tmp_path, digits):
    model = PotentialClassifier().fit(digits.images[:2, :, 3:25], [7, 2])
    (tmp_path / "a.png").write_bytes(styles.STYLES["png"](digits.images[0]))
    pad = Pad(model, tmp_path)
    assert "Answer: seven" in taught(pad, (tmp_path / "a.png").read_bytes(), "seven")
    assert batch.read(tmp_path / "a.png", model, False, None).table.label.tolist() == ["seven"]
