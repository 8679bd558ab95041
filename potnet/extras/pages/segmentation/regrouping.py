"""Divide a page's ink anew: cut regions apart, merge them, or redraw their borders. Lengths are in pixels."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
from scipy import ndimage

from potnet.extras.ink.marks import EIGHT_CONNECTED, Marks, bounding_box

from ..layout.photo import Box
from ..layout.regions import Regions
from ..layout.rows import Rows

NEARLY_ALL = 0.8  # a box takes a whole symbol if it holds this share of it
MUCH = 0.25  # or else it takes the part that it holds, if that is this share of the box's ink


def cut(rows: Rows, columns: Iterable[tuple[int, int]]) -> tuple[Rows, np.ndarray]:
    """With each (mark, column) cut through. Also gives each piece's parent, the region that it was part of."""
    parts = rows.regions.shapes.parts
    ink = parts > 0
    for mark, column in columns:
        ink[:, column] &= parts[:, column] != mark + 1
    return _regrouped(rows, ink)


def merge(rows: Rows, groups: list[np.ndarray]) -> Rows:
    """With each group as one region, in this order, and with no other ink."""
    marks = rows.regions.shapes
    numbers = np.zeros(marks.count + 1, np.int32)
    for number, group in enumerate(groups, start=1):
        numbers[group + 1] = number
    return _regrouped(rows, numbers[marks.parts])[0]


def _regrouped(rows: Rows, mask: np.ndarray) -> tuple[Rows, np.ndarray]:
    """With the regions of this mask, and their parents. Each inherits its parent's row and box."""
    regions = rows.regions
    old = regions.shapes
    new = Marks(mask, np.minimum(regions.writing.ink, 1))

    # The parent is the largest of the old regions in a new one, and one in a row comes before a stray.
    in_a_row = np.isin(range(old.count), np.concatenate(rows.members))
    by_rank = np.lexsort([old.areas, in_a_row])
    inked = new.parts > 0
    best_ranks = np.zeros(new.count, int)
    np.maximum.at(best_ranks, new.parts[inked] - 1, by_rank.argsort()[old.parts[inked] - 1])
    parents = by_rank[best_ranks]

    def heirs(marks: np.ndarray) -> np.ndarray:
        return np.flatnonzero(np.isin(parents, marks))

    writing = regions.writing._replace(marks=new, chosen=heirs(regions.writing.chosen))
    page = regions.size, regions.tilt, regions.frame, regions.table, regions.images
    divided = Regions(writing, heirs(regions.body), regions.cells[parents], *page)
    return Rows(rows.layout, divided, [row for row in map(heirs, rows.members) if len(row)]), parents


class Editor:
    """Edits a page whose regions are symbols. One is found by its box on the photo, which outlasts any segmentation.

    Each symbol has a number, and ink that changes hands gets a new one.
    """

    def __init__(self, rows: Rows) -> None:
        self.misses = 0  # boxes that held no ink
        self._rows = rows
        self._window = rows.regions.frame.window
        self._numbers = rows.regions.shapes.parts.copy()
        self._areas = Counter(dict(enumerate(rows.regions.shapes.areas.tolist(), start=1)))

    def claim(self, box: Box) -> int:
        """The number of the symbol that has this box. If there is none, the ink in the box becomes one."""
        window = self._window(self._numbers, box)
        numbers, counts = np.unique(window[window > 0], return_counts=True)
        self.misses += len(numbers) == 0
        shares = counts / [self._areas[number] for number in numbers]
        for number in numbers[shares == 1].tolist():
            if window[bounding_box(window == number)].shape == window.shape:
                return number
        taken = np.isin(self._numbers, numbers[shares > NEARLY_ALL])
        self._window(taken, box)[np.isin(window, numbers[counts > MUCH * counts.sum()])] = True
        return self._renumber(self._numbers, taken)

    def join(self, one: Box, other: Box) -> tuple[int, int]:
        """Gives the number of the symbol that lay further left, and of the joined one."""
        numbers = self.claim(one), self.claim(other)
        left, top = np.minimum(one, other)[:2]
        right, bottom = np.maximum(one, other)[2:]
        window = self._window(self._numbers, (left, top, right, bottom))
        return numbers[int(other[0] < one[0])], self._renumber(window, np.isin(window, numbers))

    def split(self, box: Box, across: float, down: float) -> tuple[int, int]:
        """Split a symbol where a line crosses its box: at this share of the way `across`, or else `down`.

        Gives the symbol's number, and that of its first part.
        """
        number = self.claim(box)
        window = self._window(self._numbers, box)
        symbol = window == number
        y, x = np.indices(window.shape) + 0.5
        first_side = (x < across * window.shape[1]) | (y < down * window.shape[0])

        # A stroke that hardly crosses the line stays whole, since slanted neighbours overhang each other.
        strokes = ndimage.label(symbol, EIGHT_CONNECTED)[0]
        shares = np.bincount(strokes.ravel(), first_side.ravel())[strokes] / np.bincount(strokes.ravel())[strokes]
        by_strokes = np.where(np.maximum(shares, 1 - shares) > NEARLY_ALL, shares > 0.5, first_side)
        if 0 < by_strokes[symbol].sum() < symbol.sum():
            first_side = by_strokes
        first = self._renumber(window, symbol & first_side)
        self._renumber(window, symbol & ~first_side)
        return number, first

    def numbers(self) -> list[int]:
        """Of the symbols that are left, in the order of the regions of `result`."""
        return sorted(+self._areas)

    def result(self) -> Rows:
        is_unchanged = len(self._areas) == self._rows.regions.shapes.count
        return self._rows if is_unchanged else _regrouped(self._rows, self._numbers)[0]

    def _renumber(self, window: np.ndarray, ink: np.ndarray) -> int:
        number = len(self._areas) + 1
        self._areas.subtract(window[ink].tolist())
        self._areas[number] = int(ink.sum())
        window[ink] = number
        return number
