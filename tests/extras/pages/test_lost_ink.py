"""No ink vanishes or changes without a doubt, and a table's cells are right or marked."""

import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageDraw, ImageOps
from scipy import ndimage

import potnet
from potnet.extras.pages.layout.layout import find_layout
from potnet.extras.pages.layout.photo import open_photo
from potnet.extras.pages.results.accuracy import compare
from tests.extras.pages.test_numbers import PAPER, PEN, table
from tests.support.clear_ink import INK
from tests.support.written import MARGIN, ink_of, sheet

GRID = [["305", "72", "4"], ["918", "26", "3"], ["602", "36", "8"], ["740", "95", "2"], ["269", "40", "7"]]


@pytest.fixture
def read(tmp_path):
    def saved_and_read(picture, model=None):
        picture.save(tmp_path / "page.png")
        return potnet.transcribe(tmp_path / "page.png", model)

    return saved_and_read


def small_digits(rows, columns, pitch):
    """On a large page, with an upright 1 at the start of each row."""
    page = Image.new("L", (1240, 1500), 255)
    for row, column in np.ndindex(rows, columns):
        x, y = 60 + column * pitch, 60 + row * pitch
        if column:
            page.paste(0, (x, y), Image.fromarray(INK.images[INK.labels == 2 + column % 2][0]).resize((pitch, pitch)))
        else:
            ImageDraw.Draw(page).line(
                [(x + pitch // 2, y + pitch // 7), (x + pitch // 2, y + pitch * 6 // 7)], 0, pitch // 8
            )
    return page


def test_a_column_of_ones_is_no_dashed_rule(read):
    assert read(small_digits(20, 3, 28)).text.split() == ["132"] * 20


def test_a_crowded_page_keeps_its_marks(tmp_path):
    small_digits(75, 70, 16).save(tmp_path / "a.png")
    assert len(find_layout(open_photo(tmp_path / "a.png")).body) >= 75 * 70


@pytest.mark.parametrize("width", [10, 22])
def test_a_short_dash_is_no_point(read, width):
    page = sheet("73 26", INK, gap=0.08)
    left, right = read(page).table.iloc[1].right, read(page).table.iloc[2].left
    x, y = (left + right - width) // 2, MARGIN + 46
    ImageDraw.Draw(page).rounded_rectangle((x, y, x + width, y + 9), 4, PEN)
    assert ("".join(read(page).text.split()) == "73-26") == (width == 22)


def test_a_bold_zero_is_one_digit(read):
    page = sheet("4 74", INK)
    x = read(page).table.right[0] + 8
    ImageDraw.Draw(page).arc((x, MARGIN + 20, x + 54, MARGIN + 80), 300, 280, PEN, 15)
    assert read(page).text == "4074"


def test_punched_holes_are_passed_over(read):
    page = sheet("\n  4072\n\n  96\n", INK)
    for y in (MARGIN, page.height - 2 * MARGIN):
        ImageDraw.Draw(page).ellipse((30, y, 95, y + 65), (10, 10, 10))
    result = read(page)
    assert result.text == "4072\n96" and len(result.passed_over) == 2


def test_pale_rules_inside_a_dark_frame_count_and_a_crease_does_not(read):
    page = table(GRID, level_rules=False)
    draw = ImageDraw.Draw(page)
    for y, colour in (
        (0, PEN),
        (110, "#c8c6c4"),
        (220, "#c8c6c4"),
        (330, PEN),
        (440, "#c8c6c4"),
        (550, PEN),
        (166, "#909090"),
    ):
        draw.line([(MARGIN, MARGIN + y), (page.width - MARGIN, MARGIN + y)], colour, 3)
    assert read(page).cells["page.png"].to_numpy().tolist() == GRID


def test_small_print_in_a_table_is_read(read):
    page = table([["30", "72", "46"], ["", "", ""], ["62", "36", "89"]])
    for column, digit in enumerate("435"):
        ink = ink_of(digit, INK)
        ink = ink.crop(ink.getbbox())
        page.paste(PEN, (MARGIN + 60 + 260 * column, MARGIN + 150), ink.resize((ink.width * 26 // ink.height, 26)))
    assert read(page).cells["page.png"].iloc[1].tolist() == list("435")


def test_numbers_that_a_lost_rule_joins_are_in_doubt(read):
    page = table([[row[2], row[2], row[1]] for row in GRID], width=150)
    for top in range(MARGIN + 4, page.height - MARGIN, 110):
        ImageDraw.Draw(page).rectangle((MARGIN + 145, top, MARGIN + 155, top + 102), PAPER)
    with pytest.warns(UserWarning, match="do not trust its text"):
        result = read(page)
    cells, doubts = result.cells["page.png"], result.cell_doubts["page.png"]
    assert cells.shape == doubts.shape == (5, 2) and doubts[0].all()


def test_a_number_unlike_its_column_is_in_doubt_and_each_symbol_has_its_cell(read):
    result = read(table([*GRID[:2], ["62", "36", "8"], *GRID[3:]]))
    assert result.cell_doubts["page.png"].iloc[2, 0] and not result.cell_doubts["page.png"].to_numpy().all()
    assert list(result.table)[-3:] == ["cell_row", "cell_column", "doubt"]
    cells = result.table.groupby(["cell_row", "cell_column"]).label.agg("".join).unstack()
    assert cells.to_numpy().tolist() == result.cells["page.png"].to_numpy().tolist()


def square_grid(rows, dark_every=1):
    """A digit or a space for each cell."""
    side = 100
    page = Image.new("RGB", (2 * MARGIN + side * len(rows[0]), 2 * MARGIN + side * len(rows)), PAPER)
    for row, column in np.ndindex(len(rows), len(rows[0])):
        ink = ink_of(rows[row][column], INK, seed=row + column)
        page.paste(PEN, (side * column + 28, side * row), ink)
    draw = ImageDraw.Draw(page)
    for colour, step in (("#c8c6c4", side), (PEN, side * dark_every)):
        for y in range(MARGIN, page.height - MARGIN + 1, step):
            draw.line([(MARGIN, y), (page.width - MARGIN, y)], colour, 3)
        for x in range(MARGIN, page.width - MARGIN + 1, step):
            draw.line([(x, MARGIN), (x, page.height - MARGIN)], colour, 3)
    return page


SCATTERED = [
    "   23  4 ",
    " 67   9 2",
    "3       8",
    "  4 7 2  ",
    "6       5",
    " 7 8 3 6 ",
    "2       9",
    " 38  5   ",
    "4   0   2",
]


def as_rows(cells):
    return ["".join(cell or " " for cell in row) for row in cells.to_numpy()]


def test_digits_that_stand_alone_in_square_cells_are_a_table(read):
    assert as_rows(read(square_grid(SCATTERED)).cells["page.png"]) == SCATTERED


def test_a_dark_box_that_pale_rules_divide_is_not_one_symbol(tmp_path):
    square_grid(SCATTERED, dark_every=3).save(tmp_path / "a.png")
    assert np.bincount(potnet.load_page(tmp_path / "a.png").rows).tolist() == [9 - row.count(" ") for row in SCATTERED]


def test_a_row_is_whole_across_empty_cells_though_the_hand_wanders(read):
    rows = [["30", "", "", "", "72"], ["", "46", "92", "38", ""], ["62", "", "", "", "89"], ["", "46", "92", "38", ""]]
    page = table([[""] * 5] * 4, width=200)
    for (row, column), text in np.ndenumerate(np.array(rows)):
        page.paste(PEN, (200 * column + 12, 110 * row + 31 - 13 * column), ink_of(text, INK, row + column, gap=0.12))
    assert read(page).cells["page.png"].to_numpy().tolist() == rows


@pytest.mark.parametrize("rows", [["3072", "4698", "6236"], ["  3", " 72", "  4", "  6", "236"]])
def test_a_lattice_of_numbers_reads_as_a_form_and_says_that_it_may_be_a_table(read, rows):
    with pytest.warns(UserWarning, match="If it is a table"):
        result = read(square_grid(rows))
    assert result.text.split() == [row.strip() for row in rows]
    assert result.table.doubt[result.table.place == 1].all()
    assert not read(square_grid(rows[:2])).notes


def test_an_odd_mark_beside_a_table_is_in_doubt(read):
    page = Image.new("RGB", (1100, 700), PAPER)
    page.paste(table(GRID, level_rules=False))
    page.paste(PEN, (800, 115), ink_of("3", INK))
    result = read(page)
    assert result.cells["page.png"][3].tolist() == ["", "3", "", "", ""]
    assert result.cell_doubts["page.png"][3].tolist() == [False, True, False, False, False]


def test_one_more_symbol_leaves_a_narrow_table_a_table(read, tmp_path):
    sheet("o", INK, signs={"o": (5, 20, 30, 45)}).save(tmp_path / "ring.png")
    model = potnet.teach(tmp_path / "ring.png", [["ring"]], potnet.numbers())
    page = table([["30", "72"], ["96", "24"]], width=150)
    pd.testing.assert_frame_equal(read(page, model).cells["page.png"], read(page).cells["page.png"])


@pytest.mark.parametrize(("ink", "line"), [("4+8", "46 + 18"), ("5", "0123456789"), ("5", "abcdefghijkl")])
def test_teach_learns_no_class_that_is_several_symbols(tmp_path, ink, line):
    sheet(f"237\n{ink}", INK, gap=0.8).save(tmp_path / "a.png")
    with pytest.warns(UserWarning, match="line 2: .*left out"):
        assert {*map(len, potnet.teach(tmp_path / "a.png", f"237\n{line}").classes_)} == {1}


def test_a_number_is_no_class_where_the_other_lines_are_spelt_out(tmp_path):
    sheet("237\n5\n468", INK, gap=0.8).save(tmp_path / "a.png")
    with pytest.warns(UserWarning, match="line 2: left out: we could not part -11"):
        assert "".join(potnet.teach(tmp_path / "a.png", "237\n-11\n468").classes_) == "234678"
    assert "-11" in potnet.teach(tmp_path / "a.png", ["237", ["-11"], "468"]).classes_


def test_a_long_word_still_names_a_symbol(tmp_path):
    sheet("5", INK).save(tmp_path / "a.png")
    assert potnet.teach(tmp_path / "a.png", "background_1").classes_.tolist() == ["background_1"]


def test_other_spellings_of_the_signs_are_no_errors():
    assert compare([list("3x4-2")], "3×4−2", potnet.numbers().classes_).errors == 0
    assert compare([list("x")], "×", ["x", "×"]).errors == 1


def cropped(picture, as_a_photo=False):
    """Right to its ink."""
    levels = np.asarray(picture.convert("L"), float)
    rows, columns = np.nonzero(levels < (levels.min() + levels.max()) / 2)
    if as_a_photo:
        light = np.linspace(0.65, 0.95, levels.shape[1])
        levels = ndimage.gaussian_filter(levels, 0.8) * light + np.random.default_rng(0).normal(0, 3, levels.shape)
    return Image.fromarray(
        levels[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1].clip(0, 255).astype("u1")
    )


@pytest.mark.parametrize("as_a_photo", [False, True])
@pytest.mark.parametrize("text", ["46+273=309", "(20-3)x2\n-6.05+0.9", "3.05+0.9"])
def test_a_tight_crop_reads_as_the_whole_page_does(read, text, as_a_photo):
    page = sheet(text, INK)
    assert read(cropped(page, as_a_photo)).text == read(page).text == text


@pytest.mark.parametrize("as_a_photo", [False, True])
def test_an_upright_1_along_the_frame_is_no_table(read, as_a_photo):
    row = cropped(sheet("2034679", INK))
    page = ImageOps.expand(row, 60, row.getextrema()[1])
    for left in (35, page.width - 42):
        page.paste(row.getextrema()[0], (left, 60, left + 7, page.height - 60))
    assert read(cropped(page, as_a_photo)).text == "120346791"


def test_what_is_left_of_the_line_above_is_passed_over(read):
    row = cropped(sheet("2034679", INK))
    page = ImageOps.expand(row, 40, row.getextrema()[1])
    page.paste(row.getextrema()[0], (150, 0, 157, 22))
    result = read(page)
    assert result.text == "2034679" and result.passed_over.top.tolist() == [0]


def test_scraps_of_the_line_above_do_not_shrink_the_size_of_a_symbol(tmp_path):
    row = cropped(sheet("(2034+679)x85", INK))
    page = ImageOps.expand(row, 60, row.getextrema()[1])
    page.save(tmp_path / "clean.png")
    for left in range(10, page.width - 20, 14):
        page.paste(row.getextrema()[0], (left, 0, left + 7, 20))
    page.save(tmp_path / "scraps.png")
    clean, scraps = (find_layout(open_photo(tmp_path / f"{name}.png")).size for name in ("clean", "scraps"))
    assert scraps == clean


def test_a_ragged_edge_along_the_frame_is_no_symbol(read):
    row = cropped(sheet("2034679", INK))
    page = ImageOps.expand(row, (60, 200), row.getextrema()[1])
    edge = [(2 + step % 2 * 8, 170 + 12 * step) for step in range(14)]
    ImageDraw.Draw(page).line(edge, row.getextrema()[0], 4)
    assert read(page).text == "2034679"
