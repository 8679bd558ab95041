"""Pages as files: PDFs, faxes and folders, and what an earlier run left behind."""

import io
import os
import subprocess
import sys
import zlib

import pandas as pd
import pillow_heif
import pytest
from PIL import Image, PngImagePlugin

import potnet
from potnet.extras.ink.decoding import decode_page
from tests.extras.pages.test_numbers import CELLS, table
from tests.support.clear_ink import INK
from tests.support.pdfs import image_object, one_page, stream
from tests.support.running import papermill, run
from tests.support.written import sheet

PAGE = sheet("20+36", INK).convert("L")
WHITE = image_object(Image.new("L", (8, 4), 255))
DRAW = b"q 400 0 0 137 0 0 cm /A Do Q "


def text_of(path, content):
    path.write_bytes(content)
    return potnet.transcribe(path).text


def test_a_coarse_background_or_a_mask_does_not_make_a_page_coarse(tmp_path):
    mask = stream(
        b"/Subtype/Image/Width %d/Height %d/BitsPerComponent 8/ColorSpace/DeviceGray/Decode[1 0]/Filter/FlateDecode"
        % PAGE.size,
        zlib.compress(PAGE.point(lambda level: 255 * (level > 128)).tobytes()),
    )
    for size in ((40, 14), (2, 2), (1, 1), (40, 2)):
        black = image_object(Image.new("L", size, 0), b"/SMask 6 0 R")
        assert text_of(tmp_path / "a.pdf", one_page(DRAW, [black, mask])) == "20+36"
    pen = b"4 w 100 40 m 100 100 l S 150 70 m 190 70 l S 170 50 m 170 90 l S 240 40 m 240 100 l S"
    assert text_of(tmp_path / "b.pdf", one_page(DRAW + pen, [WHITE])) == "1+1"


def test_a_photo_inside_a_form_object_keeps_its_pixels(tmp_path):
    form = stream(b"/Subtype/Form/BBox[0 0 4000 1370]/Resources<</XObject<</B 6 0 R>>>>", b"4000 0 0 1370 0 0 cm /B Do")
    (tmp_path / "a.pdf").write_bytes(one_page(b".1 0 0 .1 0 0 cm /A Do", [form, image_object(PAGE)]))
    assert decode_page(tmp_path / "a.pdf").size == pytest.approx(PAGE.size, abs=2)


def test_a_form_field_is_drawn(tmp_path):
    look = stream(b"/Subtype/Form/BBox[0 0 400 137]/Resources<</XObject<</A 5 0 R>>>>", DRAW)
    field = b"<</Subtype/Widget/FT/Sig/T(a)/F 4/Rect[0 0 400 137]/AP<</N 6 0 R>>>>"
    content = one_page(b"", [image_object(PAGE), look, field], b"/Annots[7 0 R]", b"/AcroForm<</Fields[7 0 R]>>")
    assert text_of(tmp_path / "a.pdf", content) == "20+36"


def test_a_picture_that_is_cut_short_gets_a_warning(tmp_path):
    cut = image_object(sheet("20\n36", INK).convert("L"), share=0.7)
    with pytest.warns(UserWarning, match="cut short"):
        text_of(tmp_path / "a.pdf", one_page(DRAW, [cut]))


def test_a_blank_page_among_others_is_a_note(tmp_path):
    PAGE.save(tmp_path / "a.pdf", save_all=True, append_images=[Image.new("L", PAGE.size, 255)])
    status, log = run(tmp_path, "-m", "potnet", "read", "a.pdf")
    assert status == 0 and "note: a.pdf, page 2 is blank" in log


@pytest.mark.parametrize("kind", ["tif", "png", "jpg"])
def test_pixels_that_are_not_square_are_honoured_and_boxes_stay_in_them(tmp_path, kind):
    PAGE.save(tmp_path / "a.png")
    PAGE.resize((PAGE.width, PAGE.height // 2)).save(tmp_path / f"fax.{kind}", dpi=(200, 100))
    square, fax = (potnet.transcribe(tmp_path / name).table for name in ("a.png", f"fax.{kind}"))
    assert fax.label.tolist() == list("20+36")
    assert (fax.bottom - square.bottom / 2).abs().max() <= 2 and (fax.left - square.left).abs().max() <= 2


def test_a_png_with_large_metadata_is_read(tmp_path):
    about = PngImagePlugin.PngInfo()
    about.add_itxt("XML:com.adobe.xmp", "x" * 3_000_000, zip=True)
    PAGE.save(tmp_path / "a.png", pnginfo=about, icc_profile=bytes(3_000_000))
    assert potnet.transcribe(tmp_path / "a.png").text == "20+36"


def test_every_picture_of_a_heic_is_a_page_and_the_primary_one_comes_first(tmp_path):
    both, content = pillow_heif.from_pillow(PAGE), io.BytesIO()
    both.add_from_pillow(sheet("74", INK))
    both.save(content, primary_index=1, quality=90)
    assert text_of(tmp_path / "a.heic", content.getvalue()) == "74\n\n20+36"


def test_pdfs_are_read_in_natural_order_beside_our_own_results(tmp_path):
    for number in (2, 10):
        sheet(f"{number}3", INK).save(tmp_path / f"page {number}.pdf")
    for _ in range(2):
        status, log = run(tmp_path, "-m", "potnet", "read", ".", "--output", "results")
        assert status == 0 and "warning" not in log, log
        assert (tmp_path / "results/transcript.txt").read_text().split() == ["23", "103"]
    assert potnet.transcribe(tmp_path).text.split() == ["23", "103"]


def test_doubts_lie_beside_the_cells_and_stale_files_are_named_and_left(tmp_path):
    table(CELLS).save(tmp_path / "a.png")
    run(tmp_path, "-m", "potnet", "read", "a.png", "--output", "out")
    cells, doubts = (pd.read_csv(tmp_path / f"out/a.png.{what}.csv", header=None) for what in ("cells", "doubts"))
    assert cells.shape == doubts.shape and set(doubts.dtypes) == {pd.Series([True]).dtype}
    PAGE.save(tmp_path / "a.png")
    _, log = run(tmp_path, "-m", "potnet", "read", "a.png", "--output", "out")
    assert "not from this run, and were left alone: a.png.cells.csv, a.png.doubts.csv" in log


def test_a_closed_pipe_keeps_no_file_from_being_written(tmp_path):
    PAGE.save(tmp_path / "a.png")
    listener, pipe = os.pipe()
    os.close(listener)
    done = subprocess.run(
        [sys.executable, "-m", "potnet", "read", "a.png", "--output", "out"], cwd=tmp_path, stdout=pipe, stderr=pipe
    )
    os.close(pipe)
    assert done.returncode == 0 and (tmp_path / "out/transcript.txt").read_text().strip() == "20+36"


@pytest.mark.notebook
def test_notebook_11_saves_the_model_that_did_the_reading(tmp_path):
    PAGE.save(tmp_path / "a.pdf")
    status, log = papermill(tmp_path, "11", "-r", "inputs", "a.pdf")
    assert status == 0, log
    assert (tmp_path / "runs/transcript.txt").read_text() == "20+36\n"
    assert potnet.transcribe(tmp_path / "a.pdf", potnet.load(tmp_path / "runs/model.npz")).text == "20+36"
