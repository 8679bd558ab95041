"""The desk without a browser: messages in, views and files out."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageDraw

import potnet
from potnet import output
from potnet.extras.desk import journal
from potnet.extras.desk.pad import Pad
from potnet.extras.desk.widget import Desk
from potnet.extras.pages import batch, pipeline
from potnet.extras.pages.results.transcript import BOX
from tests.support import styles
from tests.support.clear_ink import INK, RINGS
from tests.support.written import sheet

TEXT = "0710 701\n1007 170"


def png(picture):
    picture.save(stream := io.BytesIO(), "png")
    return stream.getvalue()


class Tried(Desk):
    def send(self, content, buffers=None):
        self.last, self.buffers = content, buffers

    def act(self, do, at=None, **step):
        """`at` counts the marks, in reading order."""
        if at is not None:
            mark = self.work.state.marks.iloc[at]
            step |= {"sheet": mark.sheet, "box": self.box(at)}
        self.handle({"do": do} | step, [])
        assert "problem" not in self.last, self.last
        return self.text

    def box(self, at):
        return self.work.state.marks[BOX].iloc[at].tolist()

    @property
    def text(self):
        return self.work.state.transcript.text if self.work.state.pages else ""


@pytest.fixture
def desk_with(tmp_path):
    def desk_with(picture, model=None):
        desk = Tried(model, tmp_path, start_from=None if model else "no model")
        desk.drop("page.png", png(picture))
        return desk

    return desk_with


def test_names_spread_to_every_page_and_come_back_after_a_restart(desk_with, tmp_path):
    desk = desk_with(sheet(TEXT, INK))
    desk.drop("page.png", png(sheet("7710", INK, seed=1)))
    assert desk.text == "???? ???\n???? ???\n\n????"
    desk.act("name", 0, label="=o")
    assert desk.last["said"] == "Named =o. Look-alikes that changed with it: 6."
    desk.act("name", 0, label=" e\u0301 ")
    desk.act("name", 1, label="7")
    right = desk.act("name", 2, label="-")
    assert right == "é7-é 7é-\n-éé7 -7é\n\n77-é" == Tried(None, tmp_path).text
    assert (tmp_path / "desk/transcript.txt").read_text("utf-8") == right + "\n"
    table = pd.read_csv(tmp_path / "desk/predictions.csv", dtype={"label": str})
    assert (table.label[2], table.named.sum(), table.sheet.iloc[-1]) == ("'-", 3, "page.png (again)")
    model = potnet.load(tmp_path / "taught-1.npz")
    assert set(table.reference) == set(model.names_) and not np.isnan(model.places_).any()
    sheet("107", INK, seed=2).save(tmp_path / "new.png")
    assert potnet.transcribe(tmp_path / "new.png", model, unknown_below=0).text == "-é7"


def test_before_any_step_it_reads_as_transcribe_does_and_writes_nothing(tmp_path):
    sheet("3.75 12.5\n0.08 64", INK).save(tmp_path / "a.png")
    desk = Tried(potnet.digits(), tmp_path / "runs", tmp_path / "a.png")
    desk.act("open")
    pd.testing.assert_frame_equal(
        desk.work.state.transcript.table, potnet.transcribe(tmp_path / "a.png", potnet.digits()).table
    )
    assert not (tmp_path / "runs").exists()
    assert desk.act("name", 0, label="x") == "x.75 12.5\n0.08 64"
    (tmp_path / "a.png").unlink()
    assert Tried(potnet.digits(), tmp_path / "runs").text == desk.text


def test_a_name_stands_against_the_model_its_neighbours_and_an_exact_copy(desk_with):
    picture = sheet("44444444", INK, gap=0.6)
    picture.paste(picture.crop((60, 70, 135, 170)), (60, 180))
    desk = desk_with(picture, potnet.digits())
    for at, label in [(0, "9"), (8, "a"), (1, "4"), (2, "4"), (3, "4")]:
        text = desk.act("name", at, label=label)
    assert (text[:4], text[-1]) == ("9444", "a")


def test_size_and_height_part_look_alikes(desk_with):
    desk = desk_with(sheet("1O1o1°1°1o1O", INK, signs=RINGS, gap=0.5))
    for at, label in [(0, "1"), (1, "O"), (3, "o"), (5, "°")]:
        desk.act("name", at, label=label)
    assert desk.text.replace(" ", "")[1::2] == "Oo°°oO"


@pytest.mark.parametrize("turns", [0, 1])
def test_every_mending_step_and_its_undoing(desk_with, tmp_path, turns):
    desk = desk_with(sheet("20 36", INK).rotate(90 * turns, expand=True), potnet.digits())
    boxes = desk.work.state.marks[BOX].to_numpy()
    texts = [desk.text, desk.act("join", 0, other=desk.box(1))]
    assert len(desk.work.state.marks) == 3
    texts += [desk.act("split", 0, across=0.5, down=0)]
    assert np.array_equal(desk.work.state.marks[BOX], boxes)
    texts += [desk.act("dirt", 3), desk.act("space", 2, space=False), desk.act("name", 3, label="z")]
    assert texts[2:] == ["20 36", "20 3", "203", "203z"] and Tried(potnet.digits(), tmp_path).text == "203z"
    assert [desk.act("undo") for _ in texts] == [*texts[-2::-1], ""]
    desk.handle({"do": "undo"}, [])
    assert "no step" in desk.last["problem"] and not (tmp_path / "desk/transcript.txt").exists()


def test_a_symbol_that_is_split_or_is_dirt_is_a_lesson_no_longer(desk_with):
    desk = desk_with(sheet("08", INK, gap=0.6))
    desk.act("name", 0, label="a")
    desk.act("name", 1, label="b")
    desk.act("split", 1, across=0, down=0.5)
    assert desk.work.model.classes_.tolist() == ["a"] and len(desk.work.state.marks) == 3
    for at in range(3):
        desk.act("dirt", at)
    assert desk.work.model is None and desk.text == "" and not desk.work.saved_as.exists()
    assert desk.act("undo") == "?"


def test_a_mark_that_was_passed_over_is_shown_and_can_be_named(desk_with):
    picture = sheet("20  36", INK)
    ImageDraw.Draw(picture).ellipse((205, 110, 214, 119), "black")
    desk = desk_with(picture, potnet.digits())
    assert [mark["kept"] for mark in json.loads(desk.last["marks"])] == [True, True, False, True, True]
    assert desk.act("name", 2, label="·").replace(" ", "") == "20·36"


def test_names_outlast_a_change_of_model_that_parts_the_page_otherwise(desk_with):
    desk = desk_with(sheet("2036", INK, gap=-0.1))
    assert len(desk.text) < 4 and desk.act("start", **{"from": "the ready digits"}) == "2036"
    box, named = desk.box(1), desk.act("name", 1, label="o")
    assert desk.act("start", **{"from": "no model"})[1] == "o" and np.abs(np.subtract(desk.box(1), box)).max() <= 2
    assert desk.act("undo") == named == "2o36"


def test_turning_and_removing_a_page_of_a_tiff(tmp_path):
    pages = sheet("123", INK), sheet("4567", INK).rotate(90, expand=True)
    pages[0].save(tmp_path / "a.tif", save_all=True, append_images=pages[1:])
    desk = Tried(None, tmp_path, tmp_path / "a.tif", start_from="no model")
    assert desk.act("turn", sheet="a.tif, page 2", turns=3) == "???\n\n????"
    assert Image.open(io.BytesIO(desk.buffers[1])).size == pages[1].size[::-1]
    assert desk.act("remove", sheet="a.tif, page 1") == "????"


def test_a_dropped_model_is_used_and_a_bad_file_leaves_no_trace(desk_with, tmp_path):
    desk = desk_with(sheet("402", INK))
    for content in (b"not a picture", png(Image.new("L", (99, 99), 255))):
        with pytest.raises(ValueError, match="../a.png: (cannot be read|the image is blank)"):
            desk.drop("../a.png", content)
    assert len(desk.work.state.steps) == len(list(tmp_path.glob("desk/files/*"))) == 1
    potnet.save(potnet.PotentialClassifier().fit(INK.images[:, :, 3:25], INK.labels), tmp_path / "narrow.npz")
    desk.drop("narrow.npz", (tmp_path / "narrow.npz").read_bytes())
    assert desk.text == Tried(None, tmp_path).text == "402" and desk.act("name", 0, label="x") == "x02"


def test_the_pad_and_the_desk_have_one_set_of_lessons(tmp_path):
    def teach(pad, digit, name):
        pad.look_at(styles.STYLES["png"](INK.images[INK.labels == digit][0]))
        pad.teach(name)

    def twos():
        return potnet.PotentialClassifier().fit(INK.images[INK.labels == 2][:9], ["2"] * 9)

    teach(Pad(twos(), tmp_path), 1, "|")  # before there was a desk
    desk = Tried(twos(), tmp_path, unknown_below=0.7)
    pad = Pad(twos(), tmp_path, desk=desk)
    pad.look_at(png(sheet("1020 170", INK, gap=0.5)), "sheet.png")
    assert "on the desk" in pad.message.value and desk.text[0] == "|"
    teach(pad, 0, "o")
    assert desk.text[:4] == "|o2o"
    desk.act("name", 5, label="seven")
    assert "seven" in pad.known.value and "Your lessons: 3" in pad.known.value
    assert "seven" in Pad(twos(), tmp_path).known.value
    pad.undo()
    assert "seven" in desk.text and potnet.load(pad.saved_as).classes_.tolist() == ["2", "seven", "|"]
    desk.act("undo")
    desk.act("start", **{"from": "no model"})
    pad.undo()
    assert "Nothing is known yet" in pad.message.value


def test_the_pad_asks_before_it_learns_a_sheet_as_one_symbol(tmp_path):
    pad = Pad(potnet.digits(), tmp_path)
    pad.look_at(png(sheet(TEXT, INK)))
    pad.teach(TEXT)
    assert "many symbols" in pad.message.value and not pad.lessons.taught


def test_two_desks_on_one_folder_keep_each_others_steps(desk_with, tmp_path):
    one, other = desk_with(sheet("01", INK)), Tried(None, tmp_path)
    other.act("open")
    one.act("name", 0, label="a")
    assert other.act("name", 1, label="b") == "ab"


def test_a_step_that_cannot_be_saved_is_not_taken(desk_with, monkeypatch):
    def full(_):
        raise OSError("no space left")

    desk = desk_with(sheet("01", INK))
    monkeypatch.setattr(journal, "replacing", full)
    desk.handle({"do": "name", "sheet": "page.png", "box": desk.box(0), "label": "a"}, [])
    assert desk.last == {"problem": "no space left"} and desk.text == "??"


@pytest.mark.parametrize(
    ("content", "cause"), [('{"version": 1, "ste', "left as it is"), ('{"version": 2}', "upgrade")]
)
def test_a_journal_that_cannot_be_read_is_never_replaced(desk_with, tmp_path, content, cause):
    desk = desk_with(sheet("01", INK))
    (tmp_path / "desk/steps.json").write_text(content)
    desk.handle({"do": "dirt", "sheet": "page.png", "box": desk.box(0)}, [])
    assert cause in desk.last["problem"] and (tmp_path / "desk/steps.json").read_text() == content


def test_a_new_desk_reads_numbers_and_has_the_doubts_of_transcribe(tmp_path):
    sheet("20+3.6=", INK).save(tmp_path / "a.png")
    desk = Tried(None, tmp_path, tmp_path / "a.png")
    pd.testing.assert_frame_equal(desk.work.state.transcript.table, potnet.transcribe(tmp_path / "a.png").table)
    assert desk.act("space", 2, space=True) == "20 +3.6=" == Tried(None, tmp_path).text
    assert pd.read_csv(tmp_path / "desk/predictions.csv").columns[-3:].tolist() == ["bottom", "named", "doubt"]
    assert desk.last["offer"] is None


def test_it_offers_no_model_for_a_page_in_another_script(desk_with):
    desk = desk_with(
        sheet("2345679", INK),
        potnet.PotentialClassifier().fit(INK.images[INK.labels == 1], [1] * np.sum(INK.labels == 1)),
    )
    assert desk.act(**desk.last["offer"]) == "???????"


def test_a_text_that_comes_out_differently_is_kept_beside_the_new_one(desk_with, tmp_path):
    desk_with(sheet("01", INK)).act("name", 0, label="a")
    (desk := Tried(None, tmp_path)).act("open")
    assert desk.last["notices"] == []
    (tmp_path / "desk/transcript.txt").write_text("a7\n")
    for _ in range(2):
        (desk := Tried(None, tmp_path)).act("open")
        assert "transcript-earlier-1.txt" in desk.last["notices"][0]
    desk.act("name", 1, label="b")
    assert [path.read_text() for path in sorted(tmp_path.glob("desk/*.txt"))] == ["a7\n", "ab\n"]


def test_another_desks_step_is_downloaded_and_never_undone_unseen(desk_with, tmp_path):
    one, other = desk_with(sheet("01", INK)), Tried(None, tmp_path)
    other.act("open")
    one.act("name", 0, label="a")
    other.act("download", what="text")
    assert other.buffers[0].split() == [b"a?"]
    one.act("name", 1, label="b")
    assert other.act("undo") == "ab" and "nothing was undone" in other.last["said"]
    assert other.act("undo") == "a?"


def test_a_locked_table_keeps_neither_the_text_nor_the_model_from_being_saved(desk_with, tmp_path, monkeypatch):
    def locked(path, replacing=output.replacing):
        if path.parent.name == "desk" and path.suffix == ".csv":
            raise PermissionError(13, "Permission denied")
        return replacing(path)

    desk = desk_with(sheet("01", INK))
    monkeypatch.setattr(output, "replacing", locked)
    desk.act("name", 0, label="a")
    assert "predictions.csv could not be saved" in desk.last["notice"]
    assert (tmp_path / "desk/transcript.txt").read_text() == "a?\n" and (tmp_path / "taught-1.npz").exists()
    desk.act("download", what="table")
    assert b'"a"' in desk.buffers[0]


def test_no_likeness_is_above_1(desk_with):
    desk = desk_with(sheet("0101010101", INK))
    desk.act("name", 0, label="o")
    assert desk.work.state.marks.likeness.max() == pytest.approx(1)


def test_the_desk_and_its_notebook_segment_a_page_only_once(tmp_path, monkeypatch):
    calls = []
    monkeypatch.setattr(pipeline, "segment", lambda *given, real=pipeline.segment: calls.append(1) or real(*given))
    sheet("20", INK).save(path := tmp_path / "a.pdf")
    desk = Tried(None, tmp_path, path)
    assert batch.read(path, potnet.numbers(), True, None, desk.cache).texts == {"a.pdf": desk.act("open")}
    assert len(calls) == 1


def test_a_part_takes_the_row_that_it_lies_in(desk_with):
    desk = desk_with(sheet("203\n467", INK), potnet.digits())
    desk.act("join", 1, other=desk.box(4))
    marks = desk.work.state.marks
    tallest = (marks.bottom - marks.top).argmax()
    assert len(marks) == 5
    assert desk.act("split", tallest, across=0, down=0.5).replace(" ", "") == "203\n467"
