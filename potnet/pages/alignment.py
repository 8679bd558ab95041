"""Line a sheet's text up with its ink, so that each symbol gets its name. There is no model yet, so gaps guide us."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..reading.pictures import grouping
from . import regrouping
from .rows import Rows
from .sheets import nearest_splitting, splittings

MOST_REPAIRS = 0.25  # of a row's symbols, or 1
CLEARLY = 0.6  # a repair must cost less than this share of the next one, which is left undone
WIDE = 1.3  # two symbols that touch are this many times as wide as the widest single one
MIDDLE = 0.2  # and meet within this share of their width from their middle
NECK = 1.3  # in pen widths: the most ink in a column where they meet


@dataclass(frozen=True, eq=False)
class Row:
    """The symbols of one row."""

    page: Rows  # with any cuts that this row needed
    index: int  # among the rows of `page`
    groups: list[np.ndarray]  # from the left
    names: list[Any] = field(default_factory=list)  # one for each group, once the row is aligned
    note: str = ""  # what had to be repaired

    def images(self, side: int) -> list[np.ndarray]:
        return [self.page.layout.image(group, side) for group in self.groups]

    def boxes(self) -> list[tuple[int, int, int, int]]:
        return [self.page.layout.box(group) for group in self.groups]

    def places(self) -> np.ndarray:
        return self.page.places(self.index, self.groups)


def rows_by_gaps(page: Rows) -> list[Row]:
    """Without the rows that hold only specks."""
    grouped = grouping.group_by_gaps(page.members, page.layout.slots)
    return [Row(page, index, groups) for index, groups in enumerate(grouped) if groups]


def align(row: Row, line: Any) -> Row:
    """The row with a name for each symbol. A ValueError shows both the row and the line if they do not fit."""
    found = len(row.groups)
    for names in sorted(splittings(line), key=lambda names: abs(len(names) - found)):
        if len(names) == found:
            return replace(row, names=names)
        is_near = abs(len(names) - found) <= max(1, MOST_REPAIRS * found)
        if is_near and (repaired := _repaired(row, len(names))):
            note = f"its gaps suggest {found} symbols, and we parted it into its text's {len(names)}"
            return replace(repaired, names=names, note=note)
    names = nearest_splitting(line, found)
    raise ValueError(
        f"row {row.index} (counted from 0) has {found} symbols but {len(names)} labels. We split its text as {names}, "
        f"and found symbols that start at x = {[left for left, *_ in row.boxes()]}. Check the text for a slip"
    )


def _repaired(row: Row, count: int) -> Row | None:
    """The row as just `count` symbols, if one way to get them is clearly the best."""
    row = replace(row, groups=grouping.stacks(row.page.members[row.index], row.page.layout.slots))
    return _with_fewer(row, count) if len(row.groups) >= count else _with_more(row, count)


def _with_fewer(row: Row, count: int) -> Row | None:
    """Drop the smallest speck or close the narrowest gap, whichever costs less, until `count` groups are left."""
    groups = list(row.groups)
    dearest_repair = 0.0
    while True:
        boxes = row.page.layout.slots.around(groups)
        gaps = boxes.gaps()
        usual_gap = max(np.percentile(gaps, grouping.USUAL), grouping.CROWDED) if len(gaps) else 1
        to_drop = boxes.sides.max(axis=1) / (2 * grouping.SPECK)
        to_join = np.maximum(gaps, 0) / usual_gap
        cheapest = min(to_drop.min(), to_join.min(initial=np.inf))
        if len(groups) == count:
            return replace(row, groups=groups) if dearest_repair <= CLEARLY * min(cheapest, 1) else None
        dearest_repair = max(dearest_repair, cheapest)
        if to_drop.min() == cheapest:
            del groups[to_drop.argmin()]
        else:
            pair = slice(to_join.argmin(), to_join.argmin() + 2)
            groups[pair] = [np.concatenate(groups[pair])]


def _with_more(row: Row, count: int) -> Row | None:
    """Cut the widest groups in two, if they are clearly wider than all the others."""
    lacking = count - len(row.groups)
    widths = row.page.layout.slots.around(row.groups).sides[:, 1]
    by_width = np.argsort(-widths)
    if lacking >= len(widths) or widths[by_width[lacking - 1]] < WIDE * widths[by_width[lacking]]:
        return None
    columns = {index: _meeting_column(row.page, row.groups[index]) for index in by_width[:lacking]}
    cuts = [(mark, column) for index, column in columns.items() for mark in row.groups[index]]
    page, parents = regrouping.cut(row.page, cuts)

    groups = []
    for index, group in enumerate(row.groups):
        pieces = np.flatnonzero(np.isin(parents, group))
        is_right = page.layout.marks.low[pieces, 1] > columns.get(index, np.inf)
        groups += [side for side in (pieces[~is_right], pieces[is_right]) if len(side)]
    return Row(page, row.index, groups) if len(groups) == count else None


def _meeting_column(page: Rows, group: np.ndarray) -> int:
    """At a neck that is one stroke thick; or else in the middle, since round symbols meet where the ink is tallest."""
    marks = page.layout.marks
    window = marks.window(group)
    ink = marks.mask(group, window).sum(axis=0)
    off_centre = np.abs(np.linspace(-0.5, 0.5, len(ink)))
    is_neck = (ink <= NECK * page.layout.writing.width) & (off_centre < MIDDLE)
    return window[1].start + int(np.argmin(off_centre - is_neck))
