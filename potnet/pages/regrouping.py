"""Change which ink makes a symbol. A symbol is named by its box on the photo, which outlasts any way of parting."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ..reading.pictures.marks import TOUCHING, bounding_box
from .layout import Scan

Box = Sequence[int]  # left, top, right and bottom, as `Scan.box` gives them
NEARLY_ALL, MUCH = 0.8, 0.25  # a box takes a symbol whole if it holds this share; and else a part that is this share


class Boxes:
    """Starts from a scan whose marks are symbols. Each has a number, and ink that changes hands gets a new one."""

    def __init__(self, page: Scan) -> None:
        self._page, self._parts = page, page.writing.marks.parts.copy()
        self._areas = Counter(dict(enumerate(page.writing.marks.areas.tolist(), start=1)))

    def claim(self, box: Box) -> int:
        """The symbol that has this box. If there is none, the ink in the box becomes one."""
        window = self._window(box)
        numbers, counts = np.unique(window[window > 0], return_counts=True)
        shares = counts / [self._areas[number] for number in numbers]
        for number in numbers[shares == 1].tolist():
            if window[bounding_box(window == number)].shape == window.shape:
                return number
        taken = np.isin(self._parts, numbers[shares > NEARLY_ALL])
        self._window(box, taken)[np.isin(window, numbers[counts > MUCH * counts.sum()])] = True
        return self._renumber(self._parts, taken)

    def join(self, one: Box, other: Box) -> None:
        numbers = self.claim(one), self.claim(other)
        window = self._window([*np.minimum(one, other)[:2], *np.maximum(one, other)[2:]])
        self._renumber(window, np.isin(window, numbers))

    def split(self, box: Box, across: float, down: float) -> None:
        """Part a symbol where a line crosses its box: at this share of the way `across`, or else `down`.

        A stroke that hardly crosses the line stays whole, since slanted neighbours overhang each other.
        """
        number, window = self.claim(box), self._window(box)
        y, x = np.indices(window.shape) + 0.5
        before, own = (x < across * window.shape[1]) | (y < down * window.shape[0]), window == number
        strokes = ndimage.label(own, TOUCHING)[0]
        shares = np.bincount(strokes.ravel(), before.ravel())[strokes] / np.bincount(strokes.ravel())[strokes]
        gently = np.where(np.maximum(shares, 1 - shares) > NEARLY_ALL, shares > 0.5, before)
        before = gently if 0 < gently[own].sum() < own.sum() else before
        for side in (before, ~before):
            self._renumber(window, own & side)

    def numbers(self) -> list[int]:
        """In the order of the marks of `scan`."""
        return sorted(+self._areas)

    def scan(self) -> Scan:
        unchanged = len(self._areas) == len(self._page.cells)
        return self._page if unchanged else self._page.regrouped(self._parts)[0]

    def _window(self, box: Box, picture: np.ndarray | None = None) -> np.ndarray:
        """An upright view of this part of the photo."""
        left, top, right, bottom = (-(-side // self._page.factor) for side in box)
        as_it_came = np.rot90(self._parts if picture is None else picture, -self._page.turns)
        return np.rot90(as_it_came[top:bottom, left:right], self._page.turns)

    def _renumber(self, window: np.ndarray, ink: np.ndarray) -> int:
        number = len(self._areas) + 1
        self._areas.subtract(window[ink].tolist())
        window[ink], self._areas[number] = number, int(ink.sum())
        return number
