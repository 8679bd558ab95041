"""The pad without a browser: its lessons and uploads."""

import io

import numpy as np
import pytest

import potnet
from potnet import PotentialClassifier
from potnet.extras.classifier.unknown import unknown_cut
from potnet.extras.desk.pad import Pad
from potnet.extras.pages import batch
from potnet.extras.pages.results import answers
from tests.support import styles
from tests.support.styles import read_picture


def test_the_pad_teaches_a_name_to_a_model_of_numbers_and_keeps_earlier_lessons(tmp_path, digits):
    (tmp_path / "taught-1.npz").write_text("an earlier lesson")
    pad = Pad(PotentialClassifier().fit(digits.images[:2], [7, 2]), tmp_path)
    pad.teach("")
    assert "type its name" in pad.message.value
    pad.look_at(b"not a picture")
    assert "cannot be read" in pad.message.value
    pad.look_at(styles.STYLES["png"](digits.images[3]))
    pad.teach("<o>")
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
    pad.teach(name)
    return pad.message.value


def test_a_new_name_replaces_the_old_and_undo_brings_it_back(tmp_path, digits):
    pictures = [styles.STYLES["png"](image) for image in digits.images[:3]]
    known = [read_picture(io.BytesIO(picture)) for picture in pictures[:2]]
    pad = Pad(PotentialClassifier(relax=True).fit(known, ["seven", "two"]), tmp_path)
    for picture, old in ((pictures[2], "unknown"), (pictures[0], "seven")):  # a new drawing, then a reference's own
        assert "Answer: wrong" in taught(pad, picture, "wrong")
        assert "Answer: right" in taught(pad, picture, "right") and "wrong" not in pad.known.value
        for earlier in ("wrong", old):
            pad.undo()
            assert f"Answer: {earlier}" in pad.message.value
    pad.undo()
    assert "no lesson" in pad.message.value and potnet.load(pad.saved_as).classes_.tolist() == ["seven", "two"]


def test_lessons_come_back_for_the_same_references_only(tmp_path, digits):
    def new_pad(count):
        return Pad(PotentialClassifier().fit(digits.images[:count], digits.labels[:count]), tmp_path)

    taught(new_pad(2), styles.STYLES["png"](digits.images[3]), "ring")
    taught(other := new_pad(3), styles.STYLES["png"](digits.images[4]), "flag")
    again = new_pad(2)
    assert "ring" not in other.known.value and again.model.classes_.tolist() == ["2", "7", "ring"]
    again.undo()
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
        pad.teach("stale")
        assert not pad.lessons.taught
    pad._receive(pad.canvas, {}, [picture[99:]])
    assert "Answer: 7" in pad.message.value


def test_a_model_that_is_not_square_answers(tmp_path, digits):
    model = PotentialClassifier().fit(digits.images[:2, :, 3:25], [7, 2])
    (tmp_path / "a.png").write_bytes(styles.STYLES["png"](digits.images[0]))
    pad = Pad(model, tmp_path)
    assert "Answer: seven" in taught(pad, (tmp_path / "a.png").read_bytes(), "seven")
    assert batch.read(tmp_path / "a.png", model, False, None).table.label.tolist() == ["seven"]
