"""Lining a sheet's text up with its ink."""

import numpy as np
import pytest
from PIL import Image, ImageDraw

from potnet import digits, load_page, teach
from potnet.extras.pages.teaching.matching import match_rows
from tests.support.clear_ink import INK
from tests.support.written import sheet


@pytest.fixture
def write(tmp_path):
    def write(text, **options):
        sheet(text, INK, **options).save(tmp_path / "page.png")
        return tmp_path / "page.png"

    return write


def seen(model):
    """What each reference is a picture of, by the name that it was given."""
    return dict(zip(model.predict(model.images_).tolist(), digits().predict(model.images_).tolist(), strict=True))


def test_other_ink_is_skipped_with_a_note(write):
    picture = Image.open(path := write("77\n02345\n689\n ", gap=0.5))
    ImageDraw.Draw(picture).ellipse((300, 470, 400, 570), outline="black", width=4)
    picture.save(path)
    with pytest.warns(UserWarning, match=r"other ink: skipped.*rows \[1, 4\]"):
        assert seen(teach(path, "abcde\nfgh")) == dict(zip("abcdefgh", [0, 2, 3, 4, 5, 6, 8, 9], strict=True))


def test_two_ways_that_fit_equally_well_are_refused_unless_the_ink_can_be_read(write):
    path = write("023\n456\n789", gap=0.5)
    with pytest.raises(ValueError, match="equally well"):
        teach(path, "abc\ndef")
    with pytest.warns(UserWarning, match=r"rows \[2\]"):
        assert seen(teach(path, "023\n789")) == {str(digit): digit for digit in (0, 2, 3, 7, 8, 9)}


def test_a_line_without_a_row_shifts_no_labels(write):
    with pytest.warns(UserWarning, match="line 2: left out: no row fits"):
        assert seen(teach(write("02\n3456", gap=0.5), "ab\nstuvwxyz\ncdef"))["c"] == 3


@pytest.mark.parametrize(
    ("costs", "rows"),
    [([[1, 0, 1], [1, 1, 0]], [1, 2]), ([[0, 0]], None), ([[0], [0]], None), ([[0, 1, 1], [1, 0.9, 0.9]], [0, None])],
)
def test_matching(costs, rows):
    assert match_rows(np.array(costs, float)) == rows


def test_a_number_that_is_written_out_is_no_class(write):
    with pytest.warns(UserWarning, match="we parted it into its text's 8"):
        model = teach(write("40  +  28  =  68", gap=0.05), "40 + 28 = 68")
    assert model.classes_.tolist() == list("+02468=")


def test_a_whole_row_is_no_class(write):
    with pytest.raises(ValueError, match="no row fits"):
        teach(write("2036", gap=-0.2), "name")


def test_a_number_can_still_name_one_symbol(write):
    assert teach(write("207", gap=0.8), "10 11 12").classes_.tolist() == ["10", "11", "12"]


def test_a_slip_that_keeps_the_count_shifts_no_labels(write):
    with pytest.raises(ValueError, match="does not line up"):
        teach(write("0234567890", gap=0.5), "0345678901")


@pytest.mark.parametrize("text", ["\u200fa\u200bb c\u200e\n\u200b", "\ufeffa,\u200b b, c", "a\u200c b \u2060 c"])
def test_invisible_characters_are_no_symbols(write, text):
    assert teach(write("207", gap=0.6), text).classes_.tolist() == list("abc")


def test_messages_count_lines_from_1(write):
    with pytest.raises(ValueError, match="line 2: its row has 3 symbols but 2 labels"):
        load_page(write("20\n345", gap=0.6), labels=["ab", ["c", "d"]])
