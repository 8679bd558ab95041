"""Put a page's marks in rows."""

from dataclasses import dataclass, replace

import numpy as np

from ..reading.pictures.grouping import LARGE, SPECK, TALL
from .layout import Layout
from .photo import Box

ROW_REACH = 0.8  # how far from its row's line a mark may lie
CUT = 0.25  # the gap that a rule may leave in a stroke
ACCENT = 0.45  # the gap between a letter and its accent
REMEMBERED = 5  # marks that tell where a row is heading, since rows bend
LINE_MARKS = 5  # the tall marks nearby that show where a row's line runs
FRACTION = 0.35  # a bar with writing this near both above and below it is part of a stacked fraction


@dataclass(frozen=True, eq=False)
class Rows:
    layout: Layout
    members: list[np.ndarray]  # from the top, the marks of each row

    @property
    def strays(self) -> np.ndarray:
        """The marks that are writing, and lie in no row."""
        return np.setdiff1d(self.layout.writing.chosen, np.concatenate(self.members))

    def places(self, row: int, groups: list[np.ndarray]) -> np.ndarray:
        """(n, 3): each group's height, width and drop, which is how far its middle lies below the row's, or NaN."""
        bounds = self.layout.bounds
        members = self.members[row]
        boxes = bounds.around(groups)
        tall = members[bounds.sides[members, 0] >= LARGE]
        y, x = bounds.middles[tall].T
        nearest = np.abs(boxes.middles[:, 1:] - x).argsort(axis=1)[:, :LINE_MARKS]
        line = np.median(y[nearest], axis=1) if len(tall) else np.nan
        return np.column_stack([boxes.sides, boxes.middles[:, 0] - line])


def find_rows(layout: Layout) -> Rows:
    return Rows(layout, [np.array(row) for row in rows_of(*layout.slots, layout.body)])


def without_fractions(rows: Rows) -> tuple[Rows, list[Box]]:
    """Only the bar of a stacked fraction stays in its row. Also gives the whole box of each fraction."""
    layout = rows.layout
    low, high = layout.bounds
    marks = np.concatenate(rows.members)
    heights, widths = layout.bounds.sides[marks].T
    tall = marks[heights > TALL]
    middles = layout.bounds.middles[tall, 1]
    bars = marks[(heights < SPECK) & (widths > LARGE) & ~layout.is_boxed[marks]]

    terms: list[int] = []
    fractions = []
    for bar in bars:
        in_line = tall[(low[bar, 1] < middles) & (middles < high[bar, 1])]
        above = in_line[np.abs(low[bar, 0] - high[in_line, 0]) < FRACTION]
        below = in_line[np.abs(low[in_line, 0] - high[bar, 0]) < FRACTION]
        if len(above) and len(below):
            terms += [*above, *below]
            fractions.append(layout.box(np.array([bar, *above, *below])))
    return find_rows(replace(layout, body=np.setdiff1d(marks, terms))) if terms else rows, fractions


def rows_of(low: np.ndarray, high: np.ndarray, chosen: np.ndarray) -> list[list[int]]:
    (y, x), heights, large = (
        (low + high).T / 2,
        (high - low)[:, 0],
        set(chosen[(high - low)[chosen].max(axis=1) >= LARGE]),
    )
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
