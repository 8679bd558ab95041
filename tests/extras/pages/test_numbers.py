"""Signs, rows, rules and doubts, on made-up pages."""

from functools import cache

import numpy as np
import pytest
from PIL import Image, ImageDraw

import potnet
from potnet import transcribe
from potnet.extras.pages import example
from potnet.extras.pages.models import ready
from potnet.extras.pages.recognition import grammar
from tests.support import homework
from tests.support.clear_ink import INK, TRAIN
from tests.support.written import HEIGHT, MARGIN, PITCH, ink_of, sheet

PAPER, PEN = (238, 236, 230), (35, 35, 60)
ROWS = "305 72 486\n9 640 253\n87 902 36"
CELLS = [["305", "72", "4"], ["9", "", "-25"], ["", "", ""], ["", "6.02", "36"]]


@pytest.fixture
def read(tmp_path):
    def read(picture, model=None):
        picture.save(tmp_path / "page.png")
        return transcribe(tmp_path / "page.png", model)

    return read


def solid(text):
    return text.replace(" ", "")


def tilted(picture, degrees):
    return picture.rotate(degrees, Image.Resampling.BICUBIC, expand=True, fillcolor=PAPER)


def rule(draw, start, stop, dashed=False, colour=PEN):
    steps = np.linspace(start, stop, int(np.hypot(*np.subtract(stop, start)) / 9) if dashed else 2)
    for one, other in zip(steps[::2], steps[1::2], strict=False):
        draw.line([*one, *other], colour, 2)


def table(cells, width=260, dashed=False, level_rules=True):
    xs = MARGIN + width * np.arange(len(cells[0]) + 1)
    ys = MARGIN + 110 * np.arange(len(cells) + 1)
    picture = Image.new("RGB", (xs[-1] + MARGIN, ys[-1] + MARGIN), PAPER)
    for (row, column), text in np.ndenumerate(np.array(cells)):
        if text:
            ink = ink_of(text, INK, seed=row + column, gap=0.12)
            picture.paste(PEN, (xs[column] + 12 - MARGIN, ys[row] + 5 - MARGIN), ink)
    draw = ImageDraw.Draw(picture)
    for x in xs:
        rule(draw, (x, ys[0]), (x, ys[-1]), dashed)
    for y in ys if level_rules else []:
        rule(draw, (xs[0], y), (xs[-1], y), dashed)
    return picture


def test_the_ready_numbers():
    assert set(potnet.numbers().classes_.tolist()) == set("0123456789+-x/÷=():,.")
    assert potnet.digits().classes_.tolist() == list(range(10))


def mean_plates(indices, styles):
    return (
        potnet.PotentialClassifier(superpose=styles)
        .fit(TRAIN.images[indices], TRAIN.labels[indices])
        .network_.references
    )


@cache
def digit_styles():
    return mean_plates(slice(ready.POOL), ready.STYLES)


@pytest.mark.parametrize("model", ready.CHOSEN)
def test_the_shipped_references_are_those_that_are_chosen(model):
    shipped = np.load(ready.CHOSEN[model])
    indices, chosen = shipped["indices"], ready.choose_references(model)
    assert np.array_equal(shipped["images"], TRAIN.images[indices])
    assert np.array_equal(shipped["labels"], TRAIN.labels[indices])
    assert len(indices) == len(chosen)
    for place in np.flatnonzero(indices != chosen):  # only a style of just these two images has two right answers
        assert model == "digits"
        pair = mean_plates([chosen[place], indices[place]], styles=1)
        np.testing.assert_allclose(pair[0], digit_styles()[place])


def test_the_shipped_photo_reads_right():
    assert transcribe(example.homework()).text == homework.TEXT


@pytest.mark.parametrize(
    "text",
    ["87+95=182\n(20-3)x2=34", "12/03/2024\n7/10/1998", "3,05 7,2 48,16", "-305 72 -4.8", "8÷2=4 20:45", "3--4 5.2.3"],
)
def test_signs(read, text):
    assert read(sheet(text, INK)).text == text


def test_raised_and_leading_points(read):
    assert read(sheet("3·96 2·42 ·86\n6·05 ·83 2·70", INK)).text == "3.96 2.42 .86\n6.05 .83 2.70"


def test_a_saved_or_further_taught_model_still_knows_what_numbers_look_like(read, tmp_path):
    potnet.save(potnet.numbers().partial_fit(np.eye(28)[None], ["\\"]), tmp_path / "model.npz")
    assert read(sheet("25/6/2007", INK), potnet.load(tmp_path / "model.npz")).text == "25/6/2007"


@pytest.mark.parametrize("change", [lambda p: tilted(p, 9), lambda p: tilted(p, -6), lambda p: p.reduce(3)])
def test_the_text_outlasts_a_tilt_and_a_shrinking(read, change):
    assert solid(read(change(sheet("87+95=182\n(20-3)x2=34", INK))).text) == "87+95=182\n(20-3)x2=34"


def test_regrets_against_every_reading():
    rng = np.random.default_rng(0)
    costs = rng.uniform(0, 0.1, (4, 3))
    kinds = rng.integers(grammar.DIRT, grammar.OTHER, (4, 3))
    totals = np.empty((3,) * 4)
    for reading in np.ndindex(totals.shape):
        kept = [grammar.ROW_END, *(kind for kind in kinds[range(4), reading] if kind != grammar.DIRT), grammar.ROW_END]
        totals[reading] = costs[range(4), reading].sum() + grammar.PAIR_COSTS[kept[:-1], kept[1:]].sum()
    expected = [np.moveaxis(totals, symbol, 0).reshape(3, -1).min(axis=1) - totals.min() for symbol in range(4)]
    regrets = grammar.regrets(costs[:, None], kinds[:, None], np.zeros((4, 1), bool))
    np.testing.assert_allclose(regrets[:, 0], expected, atol=1e-12)


def test_dotted_paper_adds_no_signs_and_loses_no_points(read):
    picture = sheet("3.05 7.2 48.6\n0.9 640 25.3", INK)
    for x, y in np.ndindex(picture.width // 45, picture.height // 45):
        ImageDraw.Draw(picture).ellipse((45 * x + 9, 45 * y + 9, 45 * x + 13, 45 * y + 13), (90, 90, 100))
    assert read(picture).text == "3.05 7.2 48.6\n0.9 640 25.3"


def test_bent_rows(read):
    pixels = np.array(sheet("2807469352\n4328039675\n5732689042", INK, gap=0.6).crop((0, 0, 950, 530)))
    for x in range(pixels.shape[1]):
        pixels[:, x] = np.roll(pixels[:, x], round(70 * np.sin(np.pi * x / 950)) - 20, axis=0)
    assert read(Image.fromarray(pixels)).text == "2807469352\n4328039675\n5732689042"


def test_corner_markers_do_not_set_the_size(read):
    picture = Image.new("RGB", (1400, 900), PAPER)
    picture.paste(sheet(ROWS, INK).reduce(2), (350, 300))
    for x, y in np.ndindex(2, 2):
        ImageDraw.Draw(picture).rectangle((60 + 1150 * x, 60 + 650 * y, 180 + 1150 * x, 180 + 650 * y), "black")
    assert read(picture).text == ROWS


@pytest.mark.parametrize("degrees", [3, -7, 14])
def test_a_tilted_row_of_boxes_is_one_number(read, degrees):
    result = read(tilted(sheet("40273958", INK, boxes=0), degrees))
    assert result.text == "40273958" and result.cells == {}


@pytest.mark.parametrize(("degrees", "dashed"), [(0, False), (4, False), (-13, False), (0, True), (3, True)])
def test_a_table_keeps_its_empty_cells(read, degrees, dashed):
    result = read(tilted(table(CELLS, dashed=dashed), degrees))
    assert result.cells["page.png"].to_numpy().tolist() == CELLS
    assert result.text == "305 72 4\n9 -25\n6.02 36"


def test_a_rule_parts_two_numbers_however_close(read):
    cells = [["20", "8", "36"], ["5", "42", "0"]]
    for level_rules in (True, False):
        result = read(table(cells, width=125, level_rules=level_rules))
        assert result.cells["page.png"].to_numpy().tolist() == cells and result.text == "20 8 36\n5 42 0"


@pytest.mark.parametrize("pitch", [30, 55, 90])
def test_squared_paper_is_no_table(read, pitch):
    picture = Image.new("RGB", (1100, 900), PAPER)
    for place in range(10, 1100, pitch):
        rule(ImageDraw.Draw(picture), (place, 0), (place, 900), colour=(170, 180, 205))
        rule(ImageDraw.Draw(picture), (0, place), (1100, place), colour=(170, 180, 205))
    picture.paste(PEN, (0, 0), ink_of(ROWS, INK))
    result = read(picture)
    assert result.text == ROWS and result.cells == {}


def recoloured(colour, box):
    picture = sheet(ROWS, INK)
    picture.paste(PAPER, box)
    picture.paste(colour, box, ink_of(ROWS, INK).crop(box))
    return picture


def test_red_ink_and_highlighter(read):
    second_row = (MARGIN - 10, MARGIN + PITCH + 10, 330, MARGIN + PITCH + 90)
    assert read(recoloured((235, 90, 90), second_row)).text == ROWS
    picture = sheet(ROWS, INK)
    picture.paste(Image.fromarray(np.uint8(np.array(picture.crop(second_row)) * [0.45, 0.98, 0.45])), second_row)
    assert read(picture).text == ROWS


def test_a_digit_too_pale_to_read_raises_a_doubt_beside_it(read):
    clean = read(sheet(ROWS, INK))
    result = read(recoloured((190, 190, 190), tuple(clean.table.loc[1, "left":"bottom"] + [-4, -4, 4, 4])))
    assert not clean.table.doubt[:3].any() and solid(result.text).startswith("3572") and result.table.doubt[:2].any()


def test_struck_and_ringed_numbers_are_doubts(read):
    boxes = read(picture := sheet(ROWS, INK)).table.loc[:, "left":"bottom"].to_numpy()
    middle = MARGIN + PITCH + 50
    ImageDraw.Draw(picture).line((boxes[9, 0] - 15, middle + 4, boxes[11, 2] + 15, middle - 4), PEN, 5)
    x, y = boxes[8].reshape(2, 2).mean(axis=0)
    ImageDraw.Draw(picture).ellipse((x - 45, y - HEIGHT * 0.8, x + 45, y + HEIGHT * 0.8), outline=PEN, width=4)
    symbols = read(picture).table
    spoilt = (symbols.row == 1) & (symbols.left < boxes[11, 2])
    assert spoilt.sum() >= 2 and symbols.doubt[spoilt].all() and symbols.doubt[~spoilt].mean() < 0.2


def test_a_page_that_is_mostly_doubt_gets_a_warning(read):
    with pytest.warns(UserWarning, match="symbols are in doubt, so do not trust"):
        read(sheet("2345679\n5427396", INK).transpose(Image.Transpose.FLIP_LEFT_RIGHT))


def test_much_ink_read_as_one_symbol_gets_a_warning(read):
    picture = sheet("2      \n \n ", INK)
    for x, y in np.ndindex(8, 8):
        corner = np.array([500 + 24 * (x + y), 250 + 20 * (x - y)])
        ImageDraw.Draw(picture).ellipse([*corner - 22, *corner + 22], outline=PEN, width=12)
    with pytest.warns(UserWarning, match="one symbol, but holds much more ink"):
        read(picture, potnet.digits())


def test_a_tiny_page_is_not_taken_for_a_blank(read):
    assert read(sheet("4", INK).crop((50, 70, 140, 170)).reduce(2)).text == "4"


@pytest.mark.parametrize("side", [4, 5])
def test_a_faint_point_in_a_few_rows_is_read_or_puts_its_number_in_doubt(tmp_path, side):
    sheet("30o46\n29o97", INK, signs={"o": (18, 30, 18 + side, 30 + side)}).save(tmp_path / "a.png")
    table = potnet.transcribe(tmp_path / "a.png").table
    assert table.row.nunique() == 2
    assert all("." in set(row.label) or row.doubt.any() for _, row in table.groupby("row"))
