"""A right answer never makes the page worse, and no step loses work."""

import json
import zipfile

import numpy as np
import pytest
from PIL import Image

import potnet
from potnet.extras.desk.replay import NOTHING, NUMBERS
from potnet.extras.desk.work import Work
from potnet.extras.pages.results.transcript import BOX
from tests.extras.desk.test_desk import png
from tests.extras.pages.test_numbers import CELLS, table
from tests.support.clear_ink import INK
from tests.support.pdfs import image_object, one_page, stream
from tests.support.right_reader import RightReader
from tests.support.written import sheet


def work_on(folder, start, **pictures):
    work = Work(None, folder, None, None, start)
    for title, picture in pictures.items():
        work.drop(f"{title}.png", png(picture))
    return work


def name(work, index, label):
    marks = work.state.marks
    work.do({"do": "name", "label": label, "box": marks[BOX].iloc[index].tolist()}, marks.sheet[index])


@pytest.mark.parametrize(("start", "seed"), [(NUMBERS, 0), (NUMBERS, 1), (NUMBERS, 2), (NOTHING, 3)])
def test_a_reader_who_is_always_right_never_ends_with_more_errors(tmp_path, digits, start, seed):
    rng = np.random.default_rng(seed)
    text = "\n".join(" ".join(f"{number:.2f}" for number in row) for row in 10 * rng.random((3, 4)))
    work = work_on(tmp_path, start, page=sheet(text, digits, seed))
    reader = RightReader(work, text)
    errors = reader.errors()

    def check(before, confirmed):
        now = work.state.marks
        changed = (now.says != before.says) & ~now.named & (before.says != "?")
        changed &= ~work.state.corrections.is_dirt
        assert now.doubt[changed].all() and now.kept[changed].all()
        assert not confirmed or now.says.equals(before.says)

    for index in rng.permutation(len(work.state.marks))[:8]:
        check(*reader.answer(index))
    for answer in reader.answer_every_doubt():
        check(*answer)
    assert reader.errors() <= errors
    assert Work(None, tmp_path, None, None).state.marks.equals(work.state.marks)


def test_what_a_correction_changes_stays_in_doubt_and_is_asked_first(tmp_path):
    one_of_each = INK.images[[np.argmax(INK.labels == 3), np.argmax(INK.labels == 6)]]
    work = work_on(tmp_path, NUMBERS, page=sheet("3636", potnet.Dataset(one_of_each, np.array([3, 6]), ["3", "6"])))
    name(work, 0, "z")
    assert work.state.transcript.text == "z6z6" and work.state.worth_naming() == 2
    name(work, 1, "b")
    assert work.state.marks.doubt.tolist() == work.state.marks.changed.tolist() == [False, False, True, True]


def test_a_removed_page_keeps_its_lessons_and_the_saved_model(tmp_path):
    work = work_on(tmp_path, NOTHING, first=sheet("01", INK), second=sheet("100", INK))
    name(work, 0, "o")
    name(work, 1, "l")
    work.save()
    work.do({"do": "remove"}, "first.png")
    work.save()
    assert work.state.transcript.text == Work(None, tmp_path, None, None).state.transcript.text == "loo"
    assert potnet.load(tmp_path / "taught-1.npz").classes_.tolist() == ["l", "o"] and work.own == []
    assert work.drop("first.png", png(sheet("01", INK))) and len(work.state.lessons) == 2


def test_each_table_is_saved_with_its_corrections_and_goes_with_its_page(tmp_path):
    work = work_on(tmp_path, NUMBERS, a=table(CELLS), b=table([["9", "4"], ["2", "7"]]))
    name(work, 0, "k")
    work.save()
    assert (tmp_path / "desk/a.png.cells.csv").read_text().startswith("k05,")
    (tmp_path / "cells.zip").write_bytes(work.content("cells")[1])
    assert sorted(zipfile.ZipFile(tmp_path / "cells.zip").namelist()) == ["a.png.cells.csv", "b.png.cells.csv"]
    work.do({"do": "remove"}, "a.png")
    work.save()
    assert sorted(path.name for path in tmp_path.glob("desk/*.png.*")) == ["b.png.cells.csv", "b.png.doubts.csv"]


def test_a_saved_step_without_a_size_finds_its_symbol_on_a_pdf(tmp_path):
    page = sheet("20+36", INK).convert("L").resize((1600, 548), Image.Resampling.BICUBIC)
    form = stream(b"/Subtype/Form/BBox[0 0 1600 548]/Resources<</XObject<</B 6 0 R>>>>", b"1600 0 0 548 0 0 cm /B Do")
    work = Work(None, tmp_path, None, None, NUMBERS)
    work.drop("a.pdf", one_page(b".25 0 0 .25 0 0 cm /A Do", [form, image_object(page)]))
    name(work, 1, "o")
    journal = json.loads(work.journal.path.read_text())
    step = journal["steps"][-1]
    assert step.pop("size")[0] == 1600 and not step.pop("confirms")
    step["box"] = [round(side / 4) for side in step["box"]]  # such a step saw this page at 400 by 137
    work.journal.path.write_text(json.dumps(journal))
    assert Work(None, tmp_path, None, None).state.transcript.text == "2o+36"


def texts(work):
    return dict(work.state.transcript.pages)


def test_only_a_name_or_a_model_changes_the_text_of_another_page(tmp_path, digits):
    work = work_on(tmp_path, NOTHING, first=sheet("2034679203\n9764302976", INK))
    for index, label in enumerate("203467"):
        name(work, index, label)
    before = texts(work)
    work.drop("many.png", png(sheet("\n".join(["2034679203", "9764302976"] * 3), digits)))
    assert work.state.steps[-1]["stays"], "read together with this page, the first would come out differently"
    marks = work.state.marks.query("sheet == 'many.png'")
    boxes = marks[BOX].to_numpy().tolist()
    for step in (
        None,
        {"do": "dirt", "box": boxes[0]},
        {"do": "join", "box": boxes[1], "other": boxes[2]},
        {"do": "turn", "turns": 2},
        {"do": "remove"},
    ):
        if step:
            work.do(step, "many.png")
        assert before.items() <= texts(work).items(), step
        assert texts(Work(None, tmp_path, None, None)) == texts(work)


def test_a_name_for_digits_that_touch_is_part_of_its_number(tmp_path):
    work = work_on(tmp_path, NUMBERS, page=table(CELLS), line=sheet("20.4 36", INK))
    name(work, 1, "17")
    name(work, work.state.marks.query("sheet == 'line.png' and kept").index[3], "17")
    assert work.state.transcript.cells["page.png"].iloc[0, 0] == "3175"
    assert texts(work)["line.png"].split()[0].endswith(".17")
    name(work, 1, "tick")
    assert work.state.transcript.cells["page.png"].iloc[0, 0] == "3 tick 5"
