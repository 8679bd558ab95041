"""What the rules make of a page: boxes for one symbol each, the cells of a table, or just squared paper.

Lengths are in pixels.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from potnet.extras.ink.grouping import LARGE, SPECK
from potnet.extras.ink.marks import Bounds, Marks

from .rules import THROUGH, Lines, Rules

SHORTEST_RULE = 1.1  # in symbols' sizes, like the next two: a shorter line parts nothing
SAME_RULE = 0.7  # lines that are closer are parts of one rule
ROOMIEST = 6  # a larger box is a frame around many symbols
WIDEST_BOX = 1.7  # a box for one symbol is less than this many times as wide as tall,
TALLEST_BOX = 2.5  # and less than this many times as tall as wide
RULE_WOBBLE = 6  # how far a rule strays from its straight line
ON_A_RULE = 0.95  # a mark with a larger share of its area on rules is a scrap of them
MOSTLY_BOXED = 0.5  # a page with a larger share of its symbols in such boxes is a form, and no table

# Squared paper is a lattice that the writing ignores, or leaves mostly empty.
MOST_CROSSED = 0.15  # the share of the marks that may be crossed in a table
CROSSED_BY_TAILS = 0.3  # or by its level rules, since tails do cross those
LATTICE = 8  # rules in each direction
SQUARE = 1.15  # the most that their two spacings differ
FILLED = 0.25  # the least share of so many cells that a table fills


class Filling(NamedTuple):
    """How the written cells lie among each other."""

    is_a_lattice: bool  # some touch side by side, and three rows share their rules, as those of a form seldom do
    is_scattered: bool  # most runs along a row are one cell long, and a row has several of those, as in a sudoku


@dataclass(frozen=True, eq=False)
class Table:
    """The rules of a table, each whole and in order. A band lies between two level rules."""

    level: Lines
    upright: Lines

    def cells_at(self, places: np.ndarray) -> np.ndarray:
        """(n, 2): the band and the column of each (y, x), from 0 before the first rule; or -1 off the table."""
        y, x = places.T
        cells = np.column_stack([(self.level.at(x) < y[:, None]).sum(1), (self.upright.at(y) < x[:, None]).sum(1)])
        return np.where(self.upright.reach(y).any(axis=1, keepdims=True), cells, -1)

    def filling(self, places: np.ndarray) -> Filling:
        """For writing at each of these (y, x)."""
        written = {(band, column) for band, column in self.cells_at(places).tolist() if column >= 0}
        starts = [(band, column) for band, column in written if (band, column - 1) not in written]
        alone = [(band, column) for band, column in starts if (band, column + 1) not in written]
        bands = {band for band, _ in written}
        is_stacked = any({band - 1, band + 1} <= bands for band in bands)
        longer_runs = len(starts) - len(alone)
        return Filling(is_stacked and longer_runs > 0, len(alone) > max(longer_runs, len(bands)))

    def scraps(self, marks: Marks, chosen: np.ndarray, rules: Rules, size: float) -> np.ndarray:
        """The `chosen` marks that are left over from a rule. A dot on a level rule may be a point, and is none."""
        low = marks.low[chosen]
        high = marks.high[chosen]
        on_any_rule = _lie_on(self.level, low[:, ::-1], high[:, ::-1]) | marks.mostly_on(rules.mask, ON_A_RULE)[chosen]
        return chosen[_lie_on(self.upright, low, high) | (on_any_rule & (marks.extents[chosen] > SPECK * size))]

    def sag(self, places: np.ndarray, tilt: float) -> np.ndarray:
        """How far the level rules near each (y, x) have fallen below this tilt, as they do in perspective."""
        if len(self.level) < 2:
            return np.zeros(len(places))
        y, x = places.T
        falls = np.outer(x - x.mean(), self.level.slope - np.tan(tilt))
        return np.array([np.interp(*each) for each in zip(y, self.level.at(x), falls, strict=True)])


def find_table(rules: Rules, marks: Marks, chosen: np.ndarray, size: float) -> Table | None:
    """None if no upright rule parts the writing, or if the paper is squared."""
    upright = _whole_rules(rules.upright, size)
    if not len(upright):
        return None
    level = _whole_rules(rules.level, size)
    passes = level.at(np.array([upright.offset.mean()]))[0]
    table = Table(level[(upright.start.min() - size < passes) & (passes < upright.stop.max() + size)], upright)

    large = chosen[marks.extents[chosen] >= LARGE * size]
    middles = marks.bounds.middles[large]
    heights, widths = marks.sides[large].T
    cells = table.cells_at(middles)
    filled = np.unique(cells[cells[:, 1] >= 0], axis=0)
    ignores_upright_rules = _long(rules.upright, size).cross(middles, widths).mean() > MOST_CROSSED
    ignores_level_rules = _long(rules.level, size).cross(middles[:, ::-1], heights).mean() > CROSSED_BY_TAILS
    cell_count = (len(level) - 1) * (len(upright) - 1)
    is_mostly_empty = min(len(level), len(upright)) >= LATTICE and len(filled) < FILLED * cell_count

    is_squared = ignores_upright_rules or ((ignores_level_rules or is_mostly_empty) and _is_square(rules, size))
    if is_squared or len(np.unique(filled[:, 1])) < 2:
        return None
    return Table(level[:0], upright) if ignores_level_rules else table


def completed(table: Table, rules: Rules, large: Bounds, size: float) -> Table:
    """With the pale rules that end at its frame, as the paper's own do not, and without those that cross its writing.

    `large` are the boxes of its symbols.
    """
    pale_level, pale_upright = rules.pale
    across = Bounds(large.low[:, ::-1], large.high[:, ::-1])
    level = _respected(Lines.concatenate([table.level, _within(pale_level, table.upright, size)]), across, size)
    upright = _respected(Lines.concatenate([table.upright, _within(pale_upright, table.level, size)]), large, size)
    return Table(level, upright) if len(upright) else table


def _within(lines: Lines, walls: Lines, size: float) -> Lines:
    """The lines that lie between the first and the last of the `walls`, which run the other way."""
    if len(walls) < 2:
        return lines[:0]
    middles = lines.offset + lines.slope * (lines.start + lines.stop) / 2
    first, last = walls.at(middles)[:, [0, -1]].T
    return lines[(first - size < lines.start) & (lines.stop < last + size) & walls.reach(middles).any(axis=1)]


def _respected(lines: Lines, boxes: Bounds, size: float) -> Lines:
    """As whole rules, without those that cross much of the writing beside them, as a crease does.

    The corners of the boxes are (along, across).
    """
    lines = _whole_rules(lines, size)
    along, across = boxes.middles.T
    distances = np.abs(lines.at(along) - across[:, None])
    crossed = (distances < THROUGH * boxes.sides[:, 1:]).sum(axis=0)
    return lines[crossed <= CROSSED_BY_TAILS * (distances < size).sum(axis=0)]


def box_middles(rules: Rules | Table, places: np.ndarray, size: float) -> np.ndarray:
    """(n, 2): the middle of the box for one symbol that each (y, x) lies in, or NaN."""
    y, x = places.T
    above, top, below, bottom = _walls(rules.level, size, along=x, across=y)
    before, left, after, right = _walls(rules.upright, size, along=y, across=x)
    measures = pd.DataFrame({"top": top, "bottom": bottom, "left": left, "right": right})
    boxes = measures.groupby([above, below, before, after]).transform("mean")  # the same for all marks in one box
    heights = boxes.bottom - boxes.top
    widths = boxes.right - boxes.left
    is_box = (widths < WIDEST_BOX * heights) & (heights < TALLEST_BOX * widths) & (heights < ROOMIEST * size)
    middles = np.column_stack([boxes.top + heights / 2, boxes.left + widths / 2])
    return np.where(is_box.to_numpy()[:, None], middles, np.nan)


def _lie_on(lines: Lines, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Which boxes lie wholly on a line. Their corners are (along, across)."""
    at_start = lines.at(low[:, 0])
    at_stop = lines.at(high[:, 0])
    from_one_side = low[:, 1:] > np.minimum(at_start, at_stop) - RULE_WOBBLE
    to_the_other = high[:, 1:] < np.maximum(at_start, at_stop) + RULE_WOBBLE
    return (from_one_side & to_the_other).any(axis=1)


def _walls(lines: Lines, size: float, along: np.ndarray, across: np.ndarray) -> tuple[np.ndarray, ...]:
    """For each place: the index of the nearest line before it, where that passes, and the same for the one after it."""
    lines = _long(lines, size)
    passes = np.where(lines.reach(along), lines.at(along), np.nan)
    passes = np.column_stack([np.full(len(along), np.nan), passes])  # first, for places that have no such line
    before = np.where(passes < across[:, None], passes, -np.inf).argmax(axis=1)
    after = np.where(passes > across[:, None], passes, np.inf).argmin(axis=1)
    each = np.arange(len(along))
    return before, passes[each, before], after, passes[each, after]


def _whole_rules(lines: Lines, size: float) -> Lines:
    """In order, each by its longest part, and reaching as far as all its parts do."""
    lines = _long(lines, size)
    if not len(lines):
        return lines
    positions = lines.at(np.array([(lines.start.min() + lines.stop.max()) / 2]))[0]
    order = positions.argsort()
    rules = np.split(order, 1 + np.flatnonzero(np.diff(positions[order]) > SAME_RULE * size))
    longest = lines[[parts[(lines.stop - lines.start)[parts].argmax()] for parts in rules]]
    starts = np.array([lines.start[parts].min() for parts in rules])
    stops = np.array([lines.stop[parts].max() for parts in rules])
    return Lines(longest.offset, longest.slope, starts, stops, longest.darkness)


def _long(lines: Lines, size: float) -> Lines:
    return lines[lines.stop - lines.start > SHORTEST_RULE * size]


def _is_square(rules: Rules, size: float) -> bool:
    """Whether the usual spacing of the rules is the same both ways."""
    spacings = []
    for lines in (rules.level, rules.upright):
        steps = np.diff(np.sort(_long(lines, size).offset))
        steps = steps[steps > 2 * RULE_WOBBLE]  # or else they are parts of one rule
        if len(steps) < 2:
            return False
        spacings.append(np.median(steps))
    return max(spacings) < SQUARE * min(spacings)
