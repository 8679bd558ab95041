"""`potnet read`, and the files that people have."""

import io
import struct
import subprocess
import sys
import tracemalloc
from pathlib import Path

import pandas as pd
import pillow_heif
import pypdfium2
import pytest
from PIL import Image, TiffImagePlugin

import potnet
from potnet import load_images, teach, transcribe
from potnet.__main__ import main
from potnet.extras.ink import decoding, pdf
from potnet.extras.pages import batch, pipeline
from potnet.output import write_cells
from tests.support.clear_ink import INK
from tests.support.running import ROOT
from tests.support.written import sheet


@pytest.fixture
def command(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)

    def command(*words):
        monkeypatch.setattr(sys, "argv", ["potnet", *words])
        with pytest.raises(SystemExit) as stopped, pytest.MonkeyPatch.context() as patch:
            patch.setattr("gc.freeze", lambda: None)
            main()
        return stopped.value.code, *capfd.readouterr()

    return command


def write_pdf(path, *texts):
    first, *rest = (sheet(text, INK, gap=0.5) for text in texts)
    first.save(path, "pdf", save_all=True, append_images=rest, resolution=200, quality=95)
    return path


def test_the_installed_command_reads_the_shipped_photo():
    words = [Path(sys.executable).with_name("potnet"), "read", "notebooks/homework.jpg"]
    done = subprocess.run(words, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0 and done.stdout.startswith("87+95=182\n") and "in doubt" in done.stderr


def test_a_bad_file_gets_one_line_and_the_others_are_read(command):
    Path("folder").mkdir()
    sheet("20+36", INK).save("a.png")
    sheet("45", INK).save("folder/a.png")
    Path("bad.jpg").write_text("?")
    status, out, err = command("read", "a.png", "bad.jpg", "gone.png", "folder")
    assert (status, out) == (1, "20+36\n\n45\n")
    gone, bad, doubts = err.splitlines()
    assert "gone.png: no such file" in gone and "bad.jpg: cannot be read" in bad and "of 7 symbols are in" in doubts
    assert command("read", "bad.jpg", "--output", "results")[:2] == (1, "") and not Path("results").exists()


def test_a_photo_without_the_word_read_gets_advice(command):
    Path("a.jpg").touch()
    assert "potnet read a.jpg" in command("a.jpg")[2]
    assert "photos" in command("--help")[1]


def test_teaching_and_a_saved_model(command):
    sheet("207", INK, gap=0.6).save("sheet.png")
    Path("sheet.txt").write_text("aßc", "utf-8")
    sheet("7702", INK, gap=0.6).save("letter.png")
    assert command("read", "letter.png", "--teach", "sheet.png")[:2] == (0, "ccßa\n")
    potnet.save(teach("sheet.png"), "model.npz")
    assert command("read", "letter.png", "--model", "model.npz")[:2] == (0, "ccßa\n")
    status, _, err = command("read", "letter.png", "--model", "sheet.txt")
    assert status == 1 and len(err.splitlines()) == 1


def test_outputs_destroy_no_file_and_tell_no_path(command):
    sheet("20", INK).save("page.png")
    Path("transcript.txt").write_text("mine")
    for path in (Path("page.png").absolute(), "."):  # the second run meets the first one's picture
        assert command("read", str(path), "--output", ".")[:2] == (0, "20\n")
    assert {str(path): path.read_text() for path in Path().glob("earlier/*/*")} == {"earlier/1/transcript.txt": "mine"}
    assert set(pd.read_csv("predictions.csv").sheet) == {"page.png"}
    assert pd.read_csv("predictions.csv").columns[-1] == "doubt"
    assert Image.open("page.png.boxes.png").size == Image.open("page.png").size


def test_in_the_csv_of_cells_a_number_is_a_number_and_a_formula_is_text(tmp_path):
    write_cells(pd.DataFrame([["-4", "=1+1", "", "-1+2", "-3,5"]]), tmp_path / "cells.csv")
    assert (tmp_path / "cells.csv").read_text() == "-4,'=1+1,,'-1+2,\"-3,5\"\n"


def test_every_page_of_a_pdf_is_read_upright(tmp_path):
    sheet("4567", INK, gap=0.5).rotate(90, expand=True).save(tmp_path / "turned.pdf")
    document = pypdfium2.PdfDocument(write_pdf(tmp_path / "first.pdf", "203"))
    document.import_pages(pypdfium2.PdfDocument(tmp_path / "turned.pdf"))
    document[1].set_rotation(90)
    document.save(path := tmp_path / "scan.pdf")
    result = transcribe(path)
    assert result.pages == {"scan.pdf, page 1": "203", "scan.pdf, page 2": "4567"} and result.notes == {}
    assert teach(path, "abc\ndefg").classes_.tolist() == list("abcdefg")
    assert list(batch.read(path, potnet.digits(), False, None).texts.values()) == ["203", "4567"]
    assert decoding.decode_page(path).size == sheet("203", INK, gap=0.5).size


def test_a_pdf_beside_pictures_is_passed_over_with_a_warning(tmp_path):
    write_pdf(tmp_path / "scan.pdf", "203")
    assert transcribe(tmp_path).text == "203"
    sheet("45", INK).save(tmp_path / "page.png")
    with pytest.warns(UserWarning, match="scan.pdf: this PDF is passed over"):
        assert transcribe(tmp_path).text == "45"


def test_a_pdf_that_cannot_be_read_says_why(tmp_path, monkeypatch):
    content = write_pdf(path := tmp_path / "scan.pdf", "2", "3").read_bytes()
    key = b"<" + b"ab" * 32 + b">"
    lock = b"/Encrypt << /Filter /Standard /V 1 /R 2 /P -4 /O " + key + b" /U " + key + b" >> /Root"
    for changed, cause in [(content[:300], "damaged"), (content.replace(b"/Root", lock), "encrypted")]:
        (tmp_path / "bad.pdf").write_bytes(changed)
        with pytest.raises(ValueError, match=f"bad.pdf: cannot be read: this PDF is {cause}"):
            transcribe(tmp_path / "bad.pdf")
    monkeypatch.setattr(decoding, "MAX_PIXELS", 1000)
    with pytest.raises(ValueError, match="more pixels than the limit"):
        transcribe(path)
    monkeypatch.setattr(pdf, "MOST_PAGES", 1)
    with pytest.raises(ValueError, match="2 pages, over the limit of 1"):
        transcribe(path)


def test_heic_is_read_upright_and_its_primary_image_comes_first(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    photo = pillow_heif.from_pillow(sheet("9", INK))
    photo.add_from_pillow(sheet("203", INK).rotate(90, expand=True)).info["exif"] = exif.tobytes()
    photo.save(tmp_path / "page.HEIC", primary_index=1, quality=90)
    result = transcribe(tmp_path / "page.HEIC")
    assert result.text == "203\n\n9" and result.notes == {}
    pillow_heif.from_pillow(sheet("7", INK)).save(tmp_path / "seven.heic", quality=90)
    assert potnet.digits().predict(load_images(tmp_path / "seven.heic", clean=True).images) == [7]
    (tmp_path / "cut.heic").write_bytes((tmp_path / "seven.heic").read_bytes()[:200])
    with pytest.raises(ValueError, match="cut.heic: cannot be read"):
        transcribe(tmp_path / "cut.heic")


def test_a_tiffs_thumbnail_is_no_page(tmp_path):
    pages = [(sheet("203", INK), 0), (sheet("203", INK).reduce(3), 1), (sheet("45", INK), 0)]
    with TiffImagePlugin.AppendingTiffWriter(tmp_path / "a.tif", new=True) as file:
        for page, kind in pages:
            page.save(file, "tiff", tiffinfo={254: kind})
            file.newFrame()
    assert transcribe(tmp_path / "a.tif").pages == {"a.tif, page 1": "203", "a.tif, page 2": "45"}


@pytest.mark.parametrize("side", [12_000, 20_000])
def test_a_tiny_gif_with_a_huge_frame_is_refused_before_anything_is_allocated(side):
    screen = b"GIF89a" + struct.pack("<HHBBB", 1, 1, 0x80, 0, 0) + bytes(6)
    frame = b"!\xf9\x04\x08\0\0\0\0," + struct.pack("<HHHHB", 0, 0, side, side, 0) + b"\x02\x02D\x01\0;"
    blocks = Image.core.get_stats()["new_count"]
    with pytest.raises(ValueError, match="more pixels than the limit"):
        decoding.decode(io.BytesIO(screen + frame))
    assert Image.core.get_stats()["new_count"] == blocks


def test_a_page_that_has_been_read_keeps_little_memory(tmp_path):
    for number in range(4):
        sheet("203\n456", INK, seed=number).resize((1060, 800)).save(tmp_path / f"{number}.png")
    transcribe(tmp_path / "0.png")
    tracemalloc.start()
    document = pipeline.read_document(tmp_path, potnet.numbers(), None)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert len(document.pages) == 4 and held < 4 * 2**20
