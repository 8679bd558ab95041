"""From the marks on a page to rows of symbols. Lengths are in units of a typical symbol's size."""

from itertools import pairwise
from typing import Any

import numpy as np

from .marks import Marks

LARGE = 0.5  # marks this large set out the rows, and smaller ones then join them
TILTS = np.radians(np.arange(-15, 16))
IN_LINE = 0.3  # how near a common line the middles of a row's marks lie
ROW_REACH = 0.8  # how far from its row's line a mark may lie
CUT, ACCENT = 0.25, 0.45  # the gap that a rule may leave in a stroke, and that between a letter and its accent
REMEMBERED = 5  # marks that tell where a row is heading, since rows bend
STACKED = 0.5  # marks that overlap by this share of the narrower one's width are one symbol
# A gap lies inside a symbol if it is below this share of the row's usual gap, less an allowance for crowded writing,
# where neighbours may overlap a little.
INSIDE, CROWDED, WIDEST_INSIDE = 0.6, 0.14, 0.5
USUAL, FEWEST_GAPS = 60, 4  # a percentile, and how many gaps a row needs to have a usual one of its own
PART = 0.45  # a piece that is smaller than this, and this near a neighbour, is a part of it
WHOLE, TWICE = 0.7, 1.7  # of the usual width: two tall pieces this wide each, and this wide together, are two symbols
SPECK = 0.25  # a symbol that is smaller is dirt
ROW_ASPECT, TALL = 1.9, 0.55  # symbols in a row are together this much wider than tall, and each this tall at least


def arrange(marks: Marks, chosen: np.ndarray) -> list[list[np.ndarray]]:
    """Rows from the top, each a list of symbols from the left, each an array of the `chosen` marks' indices."""
    size = marks.size(chosen)
    low, high = (corners / size for corners in marks.levelled(tilt_of(marks.low / size, marks.high / size, chosen)))
    return [row for row in symbols(rows_of(low, high, chosen), low, high) if row]


def stacks(row: Any, low: np.ndarray, high: np.ndarray) -> list[np.ndarray]:
    """From the left: the marks that lie above each other."""
    return _joined([np.array([mark]) for mark in row], low, high)


def symbols(rows: list[Any], low: np.ndarray, high: np.ndarray) -> list[list[np.ndarray]]:
    """Each row's symbols as its gaps alone suggest them, for when there are no references to ask."""
    stacked = [stacks(row, low, high) for row in rows]
    every_gap = np.concatenate([gaps(row, low, high) for row in stacked])
    arranged, width = [], np.percentile([extent(one, low, high)[1] for row in stacked for one in row], USUAL)
    for row in stacked:
        sample = gaps(row, low, high) if len(row) > FEWEST_GAPS else every_gap
        usual = np.percentile(sample, USUAL) if len(sample) else 0
        joined = _joined(row, low, high, min(INSIDE * usual - CROWDED, WIDEST_INSIDE), width)
        arranged.append([one for one in joined if extent(one, low, high).max() >= SPECK])
    return arranged


def holds_a_row(marks: Marks, chosen: np.ndarray) -> bool:
    """Whether three or more tall symbols stand side by side, and are too wide together to be strokes of one."""
    for row in arrange(marks, chosen) if len(chosen) > 2 else []:
        height, width = extent(np.concatenate(row), marks.low, marks.high)
        heights = np.array([extent(symbol, marks.low, marks.high)[0] for symbol in row])
        if np.sum(heights >= TALL * heights.max()) > 2 and width > ROW_ASPECT * heights.max() > TALL * height:
            return True
    return False


def tilt_of(low: np.ndarray, high: np.ndarray, chosen: np.ndarray) -> float:
    """The angle at which the middles of the large marks line up best. A tie goes to the more level one."""
    y, x = (low + high)[_large(low, high, chosen)].T / 2
    bins = [np.unique(np.floor((y - np.tan(tilt) * x) / IN_LINE), return_counts=True)[1] for tilt in TILTS]
    return TILTS[np.argmax([counts @ counts for counts in bins] - np.abs(TILTS))]


def _large(low: np.ndarray, high: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    return chosen[(high - low)[chosen].max(axis=1) >= LARGE]


def rows_of(low: np.ndarray, high: np.ndarray, chosen: np.ndarray) -> list[list[int]]:
    (y, x), heights, large = (low + high).T / 2, (high - low)[:, 0], set(_large(low, high, chosen))
    rows: list[list[int]] = []
    homes = np.full(len(low), -1)  # the row of each mark that lies on a row's line
    spans = np.empty((0, 2))  # the highest and the lowest middle in each row, so that far rows cost nothing

    def distance(mark: int, row: list[int]) -> float:
        nearest = np.array(row)[np.argsort(np.abs(x[row] - x[mark]))[:REMEMBERED]]
        return abs(y[mark] - y[nearest] @ heights[nearest] / heights[nearest].sum())

    # Tall marks first: their middles lie on the row's line, where a bar or a dot may be well above it.
    for mark in sorted(chosen, key=lambda mark: (heights[mark] < LARGE, mark not in large, x[mark])):
        near = np.flatnonzero((spans[:, 0] - ROW_REACH <= y[mark]) & (y[mark] <= spans[:, 1] + ROW_REACH))
        gap, row = min(((distance(mark, rows[row]), row) for row in near), default=(np.inf, 0))
        if (
            gap > ROW_REACH and heights[mark] < LARGE and rows
        ):  # an accent may stand far from the line, on a tall letter
            apart = np.where(homes >= 0, np.maximum(low - high[mark], low[mark] - high).max(axis=1), np.inf)
            if apart.min() < ACCENT:
                rows[homes[apart.argmin()]].append(mark)
                continue
        if gap <= ROW_REACH:
            homes[mark] = row
            rows[row].append(mark)
            spans[row] = min(spans[row, 0], y[mark]), max(spans[row, 1], y[mark])
        elif mark in large:
            homes[mark] = len(rows)
            rows, spans = [*rows, [mark]], np.vstack([spans, [y[mark]] * 2])
    for (mark,) in [row for row in rows if len(row) == 1]:  # a tail that a rule has cut off is no row of its own
        apart = np.maximum(low - high[mark], low[mark] - high).max(axis=1)
        if above := [row for row in rows if len(row) > 1 and apart[row].min() < CUT]:
            rows.remove([mark])
            above[0].append(mark)
    return sorted(rows, key=lambda row: np.mean(y[row]))


def _joined(
    groups: list[np.ndarray], low: np.ndarray, high: np.ndarray, inside: float = -np.inf, width: float = np.inf
) -> list[np.ndarray]:
    """From the left, with groups joined that are stacked, or less than `inside` apart. `width` is a usual symbol's."""
    joined: list[np.ndarray] = []
    for group in sorted(groups, key=lambda group: low[group, 1].min()):
        if joined:
            pair = [joined[-1], group]
            (gap,), extents = gaps(pair, low, high), np.array([extent(one, low, high) for one in pair])
            (shorter, narrower), together = extents.min(axis=0), extents[:, 1].sum() + gap
            is_part = extents.max(axis=1).min() < PART and gap < min(inside + CROWDED, PART)
            are_two = shorter > TALL and narrower > WHOLE * width and together > TWICE * width
            if gap < -STACKED * narrower or is_part or (max(gap, 0) < inside and not are_two):
                group = np.concatenate([joined.pop(), group])
        joined.append(group)
    return joined


def gaps(row: list[np.ndarray], low: np.ndarray, high: np.ndarray) -> np.ndarray:
    return np.array([low[right, 1].min() - high[left, 1].max() for left, right in pairwise(row)])


def extent(group: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    return high[group].max(axis=0) - low[group].min(axis=0)
