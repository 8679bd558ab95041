"""Symbols whose surroundings say that they may be misread: struck out, ringed, at the frame, against a grid."""

from itertools import pairwise

import numpy as np

from potnet.extras.ink.grouping import LARGE, SPECK
from potnet.extras.ink.marks import MOST_OF_A_MARK, Bounds, Marks
from potnet.extras.ink.rules import runs
from potnet.extras.ink.writing import SAME_PEN

from ..layout.grid import RULE_WOBBLE
from ..layout.regions import Regions
from ..layout.rows import Rows
from ..layout.rules import THROUGH, Lines

STRIKE = 1.6  # the least length of a line that strikes a number out
LEVEL_WITH = 0.6  # ink whose middle is this near a symbol's in height lies in its row,
LEFT_OUT_REACH = 1.5  # and troubles it if the gap between them is less than this. What lies behind it shows through
RING = 0.9  # a ring is at least this tall and this wide
MERGED_RING = 1.4
APART = 0.9  # digits with a wider gap look like two numbers
MOSTLY_WRITTEN = 0.5  # a margin with writing in a larger share of the rows is a column of the table


def find_disturbed(rows: Rows, strokes: Marks) -> np.ndarray:
    """For each region of a page whose regions are whole symbols. `strokes` are its connected patches of ink."""
    symbols, layout = rows.regions, rows.layout
    is_crossed = _on_a_dark_rule(symbols, layout.rules.level) | _struck_out(symbols, strokes)
    strays = rows.strays[symbols.bounds.sides[rows.strays, 0] > SPECK]
    lost = Bounds(*map(np.concatenate, zip(layout.left_out, symbols.shapes.bounds.of(strays), strict=True)))
    is_beside_a_loss = _beside_left_out_ink(symbols, lost)
    may_be_scraps = symbols.shapes.mostly_on(layout.marks.mask(layout.edges.unsure), 0)
    is_troubled = is_crossed | _ringed(symbols, strokes) | is_beside_a_loss | may_be_scraps
    return is_troubled | _against_the_grid(rows) | _may_be_cells(rows)


def _may_be_cells(rows: Rows) -> np.ndarray:
    """Where a form may be a table, each run of boxes may be several numbers. Its second box is flagged."""
    symbols = rows.regions
    flagged = np.zeros(symbols.shapes.count, bool)
    if symbols.table and rows.layout.may_be_a_table:
        columns = symbols.table.cells_at(symbols.shapes.bounds.middles)[:, 1]
        for row in rows.members:
            flagged[row] = np.isin(columns[row] - 1, columns[row]) & ~np.isin(columns[row] - 2, columns[row])
    return flagged


def _against_the_grid(rows: Rows) -> np.ndarray:
    """Symbols that a table's rules part otherwise than the writing does, so that they may be in the wrong cell."""
    symbols = rows.regions
    if not (symbols.table and symbols.is_a_table):
        return np.zeros(symbols.shapes.count, bool)
    middles = symbols.shapes.bounds.middles
    heights, widths = symbols.shapes.sides.T.clip(RULE_WOBBLE / THROUGH)
    bands, columns = symbols.table.cells_at(middles).T
    is_solid = (symbols.bounds.sides.max(axis=1) > SPECK) & (columns >= 0)
    solid_rows = [row[is_solid[row]] for row in rows.members]

    def band_of(row: np.ndarray) -> int:
        return int(np.bincount(bands[row], minlength=1).argmax())

    flagged = symbols.table.upright.cross(middles, widths)
    flagged |= symbols.table.level.cross(middles[:, ::-1], heights)
    for margin in (0, len(symbols.table.upright)):  # an odd mark beside a table is more often a note than a number
        is_a_column = np.mean([margin in columns[row] for row in solid_rows]) > MOSTLY_WRITTEN
        flagged |= (columns == margin) & ~is_a_column
    for upper, lower in pairwise(solid_rows):
        may_be_one_row = band_of(upper) == band_of(lower) and not np.isin(columns[upper], columns[lower]).any()
        flagged[min(upper, lower, key=len)] |= may_be_one_row
    for row in solid_rows:
        flagged[row] |= bands[row] != band_of(row)
        for pair in pairwise(row[middles[row, 1].argsort()]):
            flagged[list(pair)] |= _may_be_parted_wrongly(rows, np.array(pair), columns[pair[0]] != columns[pair[1]])
    return flagged & is_solid


def _may_be_parted_wrongly(rows: Rows, pair: np.ndarray, is_parted: bool) -> bool:
    """Two neighbours should be parted where a rule can be seen between them, and nowhere else."""
    symbols = rows.regions
    (gap,) = symbols.bounds.of(pair).gaps()
    left, right = symbols.shapes.bounds.middles[pair, 1].astype(int)
    between = rows.layout.rules.mask[symbols.shapes.window(pair)[0], left:right]
    sees_a_rule = between.any(axis=1).mean() > MOST_OF_A_MARK
    if is_parted:
        return bool(not sees_a_rule and gap < APART)
    return bool(gap > (SPECK if sees_a_rule else APART))


def _on_a_dark_rule(regions: Regions, lines: Lines) -> np.ndarray:
    """A long stroke of the pen is taken away like a rule, and leaves the digits looking sound."""
    lines = lines[lines.darkness > SAME_PEN * regions.writing.pen]
    return lines.cross(regions.shapes.bounds.middles[:, ::-1], regions.shapes.sides[:, 0])


def _struck_out(regions: Regions, strokes: Marks) -> np.ndarray:
    """A shorter one joins the digits into one stroke, with a straight run through its middle."""
    length = STRIKE * regions.size
    is_struck = np.zeros(strokes.count, bool)
    for stroke in np.flatnonzero((strokes.sides >= [LARGE * regions.size, length]).all(axis=1)).tolist():
        ink = strokes.mask(stroke, strokes.window(stroke))
        margin = int((0.5 - THROUGH) * len(ink))
        is_struck[stroke] = runs(ink[margin : len(ink) - margin].astype(np.float32), length, False).any()
    return regions.shapes.mostly_on(strokes.mask(is_struck), 0)


def _ringed(regions: Regions, strokes: Marks) -> np.ndarray:
    """A ring holds another stroke, or else it has merged with that, and is too large for a symbol."""
    low, high = bounds = strokes.bounds.in_units_of(regions.size)
    is_ringed = bounds.sides.min(axis=1) > MERGED_RING
    for ring in np.flatnonzero(bounds.sides.min(axis=1) > RING):
        held = (low > low[ring]).all(axis=1) & (high < high[ring]).all(axis=1) & (bounds.sides[:, 0] > LARGE)
        is_ringed |= held
        is_ringed[ring] |= held.any()
    return regions.shapes.mostly_on(strokes.mask(is_ringed), 0)


def _beside_left_out_ink(regions: Regions, left_out: Bounds) -> np.ndarray:
    symbols = regions.shapes.bounds.in_units_of(regions.size)
    patches = left_out.in_units_of(regions.size)
    is_large = symbols.sides.max(axis=1) >= LARGE
    beside = np.zeros(len(is_large), bool)
    for low, high, middle in zip(*patches, patches.middles, strict=True):
        gaps = np.maximum(symbols.low[:, 1] - high[1], low[1] - symbols.high[:, 1])
        gaps = np.where(is_large & (np.abs(symbols.middles[:, 0] - middle[0]) < LEVEL_WITH), gaps, np.inf)
        beside[gaps.argmin()] |= 0 <= gaps.min() < LEFT_OUT_REACH
    return beside
