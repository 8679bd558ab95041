"""Notebook 11 from a terminal."""

import nbformat
import pandas as pd
import pytest
from PIL import Image

import potnet
from potnet.extras.pages import batch
from potnet.extras.pages.results.accuracy import compare
from tests.support.clear_ink import INK
from tests.support.running import papermill
from tests.support.written import sheet


@pytest.mark.notebook
def test_a_forgotten_input_sheets_is_named_on_the_terminal(tmp_path):
    sheet("20 36\n58 47", INK).save(tmp_path / "page.png")
    status, log = papermill(tmp_path, "11", "-r", "inputs", "page.png")
    assert status == 0 and "page.png: it seems to hold many symbols" in log and "-p input_sheets true" in log
    stored = "".join(str(cell.get("outputs", cell.source)) for cell in nbformat.read(tmp_path / "out.ipynb", 4).cells)
    assert "π" not in stored and "cross that" not in stored and not (tmp_path / "runs/desk").exists()


@pytest.mark.notebook
def test_a_sheet_that_does_not_fit_its_text_is_drawn_before_one_line_of_error(tmp_path):
    sheet("01234\n56789", INK, gap=0.6).save(tmp_path / "sheet.png")
    (tmp_path / "sheet.txt").write_text("01234\n5679")
    status, log = papermill(tmp_path, "11", "-r", "references", "sheet.png")
    assert status and "line 2 of its text has 4 names, but that row has 5" in log.strip().splitlines()[-1]
    (outputs,) = (cell.outputs for cell in nbformat.read(tmp_path / "out.ipynb", 4).cells if cell.get("outputs"))
    assert "image/png" in outputs[0].data and len(outputs[-1].traceback) == 1
    assert Image.open(tmp_path / "runs/not-lined-up.png").width > 500


@pytest.mark.notebook
def test_a_run_that_reads_nothing_says_so_and_leaves_earlier_results(tmp_path):
    (tmp_path / "runs").mkdir()
    earlier = {tmp_path / "runs/transcript.txt": "20+36\n", tmp_path / "runs/predictions.csv": "name,label\na,2\n"}
    for path, text in earlier.items():
        path.write_text(text)
    (tmp_path / "bad.jpg").write_text("?")
    status, log = papermill(tmp_path, "11", "-r", "inputs", "bad.jpg", "-p", "input_sheets", "true")
    assert status and "bad.jpg: cannot be read" in log
    assert {path: path.read_text() for path in earlier} == earlier


@pytest.mark.parametrize(
    ("rows", "text", "expected"),
    [
        (["123"], "1 2 3\n", (["1", "2", "3"], 0, 3)),
        (["1?3", "45"], "12 3\r\n\r\n4.5", (["1", "2", "3", "4", "5"], 2, 6)),
        (["1723"], "1,2,3", (["1", "", "2", "3"], 1, 3)),
        ([["tick", "1"]], "tick tick", (["tick", "tick"], 1, 2)),
        ([["tick", "1"]], "tick", (["tick", "tick"], 1, 2)),
        (["1"], "", ([""], 1, 0)),
    ],
)
def test_a_lost_or_extra_symbol_shifts_no_marks(rows, text, expected):
    assert compare([list(row) for row in rows], text, [*"12345", "tick"]) == expected


def test_a_sheets_own_text_is_never_replaced_and_a_bad_one_stops_nothing(tmp_path):
    sheet("123", INK).save(tmp_path / "transcript.png")
    (tmp_path / "transcript.txt").write_bytes(b"12\xe9")
    with pytest.warns(UserWarning, match="not scored.*UTF-8"):
        read = batch.read(tmp_path, potnet.digits(), True, None)
    with pytest.raises(FileExistsError, match="taken for the text of"):
        read.write(tmp_path / "predictions.csv", tmp_path / "transcript.txt")
    assert (tmp_path / "transcript.txt").read_bytes() == b"12\xe9"


def test_sheets_that_cannot_be_read_still_get_their_rows(tmp_path):
    (tmp_path / "a.jpg").write_text("?")
    with pytest.warns(UserWarning, match="nothing was read.*a.jpg: cannot be read"):
        batch.read(tmp_path, potnet.digits(), True, None).write(tmp_path / "a.csv", tmp_path / "b.txt")
    assert pd.read_csv(tmp_path / "a.csv").problem.str[:14].tolist() == ["cannot be read"]


def test_only_the_picture_of_many_symbols_is_noted_even_if_it_shrinks_to_a_smudge(tmp_path):
    sheet("\n".join("12345678"), INK).save(tmp_path / "column.png")
    for digit in "0123":
        sheet(digit, INK).save(tmp_path / f"{digit}.png")
    with pytest.warns(UserWarning, match="column.png.*input_sheets"):
        read = batch.read(tmp_path, potnet.digits(), False, None)
    assert (read.table.note != "").tolist() == [False] * 4 + [True] and read.texts[""].startswith("0\n1\n2\n3\n")


def test_a_readers_own_transcript_moves_aside_once(tmp_path):
    sheet("20", INK).save(tmp_path / "page.png")
    (tmp_path / "transcript.txt").write_text("mine")
    for _ in range(2):
        read = batch.read(tmp_path / "page.png", potnet.numbers(), True, None)
        read.write(tmp_path / "predictions.csv", tmp_path / "transcript.txt")
    assert [path.read_text() for path in tmp_path.glob("earlier/*/*")] == ["mine"]


def test_a_sheets_text_is_spared_whatever_the_case_of_its_name(tmp_path):
    sheet("20", INK).save(tmp_path / "Transcript.png")
    (tmp_path / "transcript.txt").write_text("mine")
    read = batch.read(tmp_path / "Transcript.png", potnet.numbers(), True, None)
    with pytest.raises(FileExistsError, match="taken for the text of"):
        read.write(tmp_path / "predictions.csv", tmp_path / "transcript.txt")
    assert (tmp_path / "transcript.txt").read_text() == "mine"
