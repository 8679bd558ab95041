"""Marks at the left and right of the frame: scraps go, a tight crop keeps all, and what is unclear is in doubt."""

import numpy as np
import pytest
from PIL import Image, ImageOps

import potnet
from tests.extras.pages.test_lost_ink import cropped
from tests.support.clear_ink import INK
from tests.support.written import sheet

TEXT = "20346\n67902\n30862"
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def with_scraps(path, side_margin, margin=60, right=False):
    """A staple beside the last row, and the end of a digit beside the first."""
    block = cropped(sheet(TEXT, INK))
    ink, paper = block.getextrema()
    page = ImageOps.expand(block, (side_margin, margin), paper)
    height = cropped(sheet("2", INK)).height
    page.paste(block.crop((0, 0, 14, height)), (page.width - 14 if right else 0, margin))
    left = page.width - 7 if right else 0
    page.paste(ink, (left, page.height - margin - height, left + 7, page.height - margin))
    page.save(path)
    return path


@pytest.mark.parametrize("right", [False, True])
def test_scraps_that_stand_apart_are_passed_over(tmp_path, right):
    result = potnet.transcribe(with_scraps(tmp_path / "a.png", 160, right=right))
    assert result.text == TEXT and len(result.passed_over) >= 2


@pytest.mark.parametrize(("side_margin", "margin"), [(160, 0), (32, 60)], ids=["apart, but no margin", "near"])
def test_a_mark_that_may_be_either_is_in_doubt(tmp_path, side_margin, margin):
    table = potnet.transcribe(with_scraps(tmp_path / "a.png", side_margin, margin)).table
    at_frame = table[table.left <= 2]
    assert len(at_frame) and at_frame.doubt.all()


@pytest.mark.parametrize(("side_margin", "margin"), [(160, 60), (160, 0), (32, 60)])
@pytest.mark.parametrize("text", [TEXT, "abcde\nfghij\nklmno"])
def test_teach_lets_its_text_decide(tmp_path, side_margin, margin, text):
    path = with_scraps(tmp_path / "a.png", side_margin, margin)
    assert set(potnet.teach(path, text).classes_) == set(text) - {"\n"}
    page = potnet.load_page(path, labels=text.split())
    assert len(page) == 15 and np.all(page.boxes[:, 0] > 2)


def test_teach_keeps_a_mark_at_the_frame_that_its_text_has(tmp_path):
    path = with_scraps(tmp_path / "a.png", 32)
    assert len(potnet.load_page(path, labels=["Xabcde", "fghij", "Yklmno"])) == 17


@pytest.mark.parametrize("right", [False, True])
@pytest.mark.parametrize("gap", [3, 10])
def test_a_staple_near_the_frame_is_as_one_on_it(tmp_path, gap, right):
    page = Image.open(with_scraps(tmp_path / "a.png", 160, right=right))
    ImageOps.expand(page, gap, page.getextrema()[1]).save(tmp_path / "a.png")
    assert potnet.transcribe(tmp_path / "a.png").text == TEXT
    assert len(potnet.load_page(tmp_path / "a.png", labels=TEXT.split())) == 15


@pytest.mark.parametrize("margin", [3, 10, 20])
def test_a_crop_with_a_narrow_margin_keeps_a_one_that_stands_apart(tmp_path, margin):
    block = cropped(sheet("1   20346\n    67902", INK))
    ImageOps.expand(block, margin, block.getextrema()[1]).save(tmp_path / "a.png")
    assert potnet.transcribe(tmp_path / "a.png").text.split() == ["1", "20346", "67902"]
