"""Which marks of a row make one symbol, judged by their gaps alone. Lengths are in symbols' sizes.

A group is an array of marks' indices. A stack is a group of marks that lie above each other, as in `=` or `i`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .marks import Bounds, Marks

LARGE = 0.5  # a mark this large is a symbol's body, and no dot or accent
TALL = 0.55  # the least height of a full symbol
SPECK = 0.25  # a symbol that is smaller is dirt
STACKED = 0.5  # marks that overlap by this share of the narrower one's width are a stack
USUAL = 60  # the percentile that gives a usual gap or width
FEWEST_GAPS = 4  # a row with fewer takes its usual gap from the whole page
INSIDE = 0.6  # a gap lies inside a symbol if it is below this share of the usual gap,
CROWDED = 0.14  # less this allowance for crowded writing, where neighbours may overlap a little
WIDEST_INSIDE = 0.5  # but no gap inside a symbol is wider than this
PART = 0.45  # a piece that is smaller than this, and this near a neighbour, is a part of it
WHOLE = 0.7  # two tall pieces that each have this share of the usual width are two symbols,
TWICE = 1.7  # if together they have this many usual widths
ROW_ASPECT = 1.9  # a row of symbols is this many times as wide as tall
SIDE_BY_SIDE = 0.8  # marks whose middles differ in height by less could be in one row


def stacks(row: Any, bounds: Bounds) -> list[np.ndarray]:
    """The stacks of a row's marks, from the left."""
    return _joined([np.array([mark]) for mark in row], bounds)


def group_by_gaps(rows: Sequence[Any], bounds: Bounds) -> list[list[np.ndarray]]:
    """Each row's symbols from the left, without specks."""
    rows_of_stacks = [stacks(row, bounds) for row in rows]
    boxes = [bounds.around(row) for row in rows_of_stacks]
    every_gap = np.concatenate([row.gaps() for row in boxes])
    usual_width = np.percentile(np.concatenate([row.sides[:, 1] for row in boxes]), USUAL)

    grouped = []
    for row, row_boxes in zip(rows_of_stacks, boxes, strict=True):
        gaps = row_boxes.gaps() if len(row) > FEWEST_GAPS else every_gap
        usual_gap = np.percentile(gaps, USUAL) if len(gaps) else 0
        inner_gap = min(INSIDE * usual_gap - CROWDED, WIDEST_INSIDE)
        groups = _joined(row, bounds, inner_gap, usual_width)
        sizes = bounds.around(groups).sides.max(axis=1)
        grouped.append([group for group, size in zip(groups, sizes, strict=True) if size >= SPECK])
    return grouped


def holds_a_row(marks: Marks, chosen: np.ndarray) -> bool:
    """Whether three or more tall symbols stand side by side, and are too wide together to be strokes of one."""
    if len(chosen) < 3:
        return False
    bounds = marks.bounds.in_units_of(marks.size(chosen))
    heights = bounds.middles[chosen, 0]
    levels = heights[bounds.sides[chosen].max(axis=1) >= LARGE]
    bands = {tuple(chosen[np.abs(heights - level) <= SIDE_BY_SIDE]) for level in levels}
    return any(_is_row(symbols, bounds) for band in bands for symbols in group_by_gaps([band], bounds) if symbols)


def _is_row(symbols: list[np.ndarray], bounds: Bounds) -> bool:
    ((height, width),) = bounds.around([np.concatenate(symbols)]).sides
    heights = bounds.around(symbols).sides[:, 0]
    tall_symbols = np.sum(heights >= TALL * heights.max())
    return bool(tall_symbols >= 3 and width > ROW_ASPECT * heights.max() > TALL * height)


def _joined(
    groups: list[np.ndarray], bounds: Bounds, inner_gap: float = -np.inf, usual_width: float = np.inf
) -> list[np.ndarray]:
    """From the left, with each group joined to the one before if the two are one symbol."""
    joined: list[np.ndarray] = []
    for group in sorted(groups, key=lambda group: bounds.low[group, 1].min()):
        if joined and _are_one(bounds.around([joined[-1], group]), inner_gap, usual_width):
            group = np.concatenate([joined.pop(), group])
        joined.append(group)
    return joined


def _are_one(pair: Bounds, inner_gap: float, usual_width: float) -> bool:
    (gap,) = pair.gaps()
    shorter, narrower = pair.sides.min(axis=0)
    if gap < -STACKED * narrower:
        return True
    one_is_small = pair.sides.max(axis=1).min() < PART
    if one_is_small and gap < min(inner_gap + CROWDED, PART):
        return True
    together = pair.sides[:, 1].sum() + gap
    both_are_whole = shorter > TALL and narrower > WHOLE * usual_width and together > TWICE * usual_width
    return max(gap, 0) < inner_gap and not both_are_whole
