"""A page's rules: ruled lines, the lines of a table and the walls of boxes. Lengths are in pixels."""

from dataclasses import dataclass

import numpy as np

from potnet.extras.ink.darkness import Darkness
from potnet.extras.ink.grouping import TALL
from potnet.extras.ink.marks import CORE, MOST_OF_A_MARK, Marks, pen_darkness, pen_width
from potnet.extras.ink.morphology import closing, dilation, opening
from potnet.extras.ink.rules import BRIDGE, runs
from potnet.extras.ink.writing import SAME_PEN, Writing, rule_lengths

from ..columns import Columns

RULE_TILTS = np.radians([0, -10, 10, -20, 20])  # runs are looked for around one of these
AROUND = np.radians(np.arange(-7, 7.5, 0.5))  # how far around
SAMPLED = 5000  # inked pixels that are enough to show the slope
BAND = 3  # the width of the bands in which they are counted

LONGEST_DASH = 1 / 40  # of the page's longer side, like the next
DASH_GAP = 1 / 80  # between dashes
THICKEST_DASH = 6
SLENDER = 2.5  # a mark that is this many times as long as broad may be a dash, and says nothing of the writing
FEWEST_DASHES = 12
SHORTEST_CHAIN = 6  # in widest gaps: if no dashes line up over such a length, there is nothing to look for
DASHED = 0.15  # the least share of such a rule that is clear dashes,
CROSSED_DASHES = 0.2  # and the largest that is strokes across it

FAINTEST_RULE = 0.05  # the least darkness of a rule
TABLE_RULE_SHARE = 0.4  # of the dark rules: paler ones may be the paper's own, under a table that was drawn on it
DARK_ONES = 90  # the percentile that stands for those
THROUGH = 0.3  # of a mark's breadth: a line that passes this near its middle crosses it
SHORTEST_WALL = 19  # a frame's pixel is part of a level wall if it lies in a level stretch of this length


@dataclass(frozen=True, eq=False)
class Lines(Columns):
    """Straight rules of one direction. Each lies at `offset + slope * along`, for `along` from `start` to `stop`."""

    offset: np.ndarray
    slope: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    darkness: np.ndarray

    def at(self, along: np.ndarray) -> np.ndarray:
        """(places, lines): where each line passes, if it is extended."""
        return self.offset + self.slope * along[:, None]

    def reach(self, along: np.ndarray) -> np.ndarray:
        """(places, lines): whether it gets there without being extended."""
        return (self.start <= along[:, None]) & (along[:, None] <= self.stop)

    def cross(self, middles: np.ndarray, breadths: np.ndarray) -> np.ndarray:
        """Which of the marks, with their middles at these (along, across), some line passes through."""
        along, across = middles.T
        is_near = np.abs(self.at(along) - across[:, None]) < THROUGH * breadths[:, None]
        return (is_near & self.reach(along)).any(axis=1)


@dataclass(frozen=True, eq=False)
class Rules:
    level: Lines  # along x
    upright: Lines  # along y
    mask: np.ndarray  # (h, w): where any rule lay, however pale
    pale: tuple[Lines, Lines]  # level and upright, with those that are much paler than the rest


def find_slope(dark: np.ndarray) -> float:
    """Roughly: that at which the ink gathers in the sharpest level bands."""
    y, x = np.nonzero(dark > CORE * pen_darkness(dark))
    sample = np.random.default_rng(0).choice(len(y), min(len(y), SAMPLED), replace=False)
    places = x[sample] + 1j * y[sample]

    def gathering(angle: float) -> float:
        heights = (places * np.exp(-1j * angle)).imag
        return np.sum(np.diff(np.bincount(((heights - heights.min()) / BAND).astype(int))) ** 2)

    return float(np.tan(max(RULE_TILTS, key=lambda tilt: sum(map(gathering, tilt + AROUND)) / (1 + abs(tilt)))))


def with_solid_rules(dark: Darkness, slope: float) -> Darkness:
    """With the gaps in dashed and dotted rules filled in, so that they are found like any other."""
    side = max(dark.whole.shape)
    pen = pen_darkness(dark.whole)
    marks = Marks(dark.whole > CORE * pen, dark.whole)
    is_short = (marks.extents <= LONGEST_DASH * side) & ~could_be_symbols(marks)
    gap = int(DASH_GAP * side) | 1
    level_length, upright_length = rule_lengths(dark.whole.shape)

    def filled(ink: np.ndarray, dashes: np.ndarray, length: float, slope: float) -> np.ndarray:
        chains = Marks(closing(dilation(dashes, (3, 1)), (1, 3 * gap), "constant"), ink)
        is_long = chains.sides[:, 1] > SHORTEST_CHAIN * gap
        if not is_long.any():
            return np.zeros_like(ink)
        near_a_dash = dilation(dashes, (3, 4 * gap + 1))
        found = runs(closing(dilation(ink, (3, 1)), (1, gap), "constant") * near_a_dash, length, True, slope)
        lines = Marks(found > CORE * pen / 2, found)
        strokes = opening(ink > CORE * pen, (THICKEST_DASH + 1, 1), "constant")
        is_dashed = lines.mostly_on(dilation(dashes, (BRIDGE, 1)), DASHED) & ~lines.mostly_on(strokes, CROSSED_DASHES)
        return found * lines.mask(is_dashed)  # and no row of symbols that the closing has joined up

    solid = np.zeros_like(dark.whole)
    is_level, is_upright = is_short & (THICKEST_DASH + abs(slope) * marks.extents >= marks.sides.T)
    if is_level.sum() >= FEWEST_DASHES:
        solid = filled(dark.whole, marks.mask(is_level), level_length, slope)
    if is_upright.sum() >= FEWEST_DASHES:
        solid = np.maximum(solid, filled(dark.whole.T, marks.mask(is_upright).T, upright_length, -slope).T)
    return dark._replace(inner=np.maximum(dark.inner, solid), whole=np.maximum(dark.whole, solid))


def could_be_symbols(marks: Marks) -> np.ndarray:
    """Which marks are as tall as the page's symbols, and as bold. A 1 is, and a dash of a rule is not."""
    shorter_sides = marks.sides.min(axis=1)
    is_slender = marks.extents > SLENDER * shorter_sides
    others = np.flatnonzero(~is_slender & (marks.areas < MOST_OF_A_MARK * marks.extents * shorter_sides))  # nor dots
    if not len(others):
        return np.zeros(marks.count, bool)
    heights = marks.sides[:, 0]
    is_bold = marks.areas > SAME_PEN * pen_width(marks.mask(others)) * heights
    return is_bold & (heights > TALL * marks.size_on_page(others))


def find_dividers(writing: Writing, level_runs: np.ndarray) -> np.ndarray:
    """The marks that stand between two level rules, touch both, and are finer than the pen."""
    marks = writing.marks
    heights = marks.sides[writing.chosen, 0]
    is_fine = marks.areas[writing.chosen] < SAME_PEN * writing.width * heights
    on_a_rule = dilation(level_runs > FAINTEST_RULE, (2 * BRIDGE + 1, 1))

    def touches_both(mark: int) -> bool:
        around = on_a_rule[marks.window(mark)]
        return bool(around[0].any() and around[-1].any())

    return np.array([mark for mark in writing.chosen[is_fine & (heights > SHORTEST_WALL)] if touches_both(mark)], int)


def collect_rules(long_runs: list[np.ndarray], walls: np.ndarray) -> Rules:
    """From the darkness of the long runs, level and upright, and from that of the boxes' walls."""
    level = np.maximum(long_runs[0], opening(walls, (1, SHORTEST_WALL), "constant"))
    upright = np.maximum(long_runs[1], opening(walls, (SHORTEST_WALL, 1), "constant"))
    pale = _lines(level, 0), _lines(upright.T, 0)
    return Rules(_lines(level), _lines(upright.T), np.maximum(level, upright) > FAINTEST_RULE, pale)


def _lines(dark: np.ndarray, least_share: float = TABLE_RULE_SHARE) -> Lines:
    """A straight line fitted to each level rule."""
    usual = np.percentile(np.append(dark[dark > FAINTEST_RULE], 0), DARK_ONES)
    rules = Marks(dark > max(FAINTEST_RULE, least_share * usual), dark)
    y, x = np.nonzero(rules.parts)
    owners = rules.parts[y, x] - 1

    def mean(values: np.ndarray) -> np.ndarray:
        return np.bincount(owners, values, rules.count) / rules.areas

    variance = mean(x * x) - mean(x) ** 2
    slope = (mean(x * y) - mean(x) * mean(y)) / np.maximum(variance, 1)
    return Lines(mean(y) - slope * mean(x), slope, rules.low[:, 1], rules.high[:, 1], rules.peaks)
