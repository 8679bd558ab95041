"""A page's ink, divided into numbered regions.

In a `Layout` the regions are its marks. Segmentation leaves that as it is, and divides the same ink anew: first into
pieces, and then into symbols.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from potnet.extras.ink.grouping import LARGE
from potnet.extras.ink.marks import Bounds, Marks
from potnet.extras.ink.symbols import as_in_mnist, cut_out
from potnet.extras.ink.writing import Writing

from . import grid
from .photo import Box, Frame

SLOT = 0.4  # how far a boxed symbol is taken to reach from the middle of its box


@dataclass(frozen=True, eq=False)
class Regions:
    writing: Writing
    body: np.ndarray  # those that belong in rows: all the writing but a form's title
    cells: np.ndarray  # (n, 2): the middle of the box that each has to itself, in pixels, or NaN
    size: float  # of a typical symbol, in pixels
    tilt: float  # of the rows, in radians
    frame: Frame
    table: grid.Table | None  # what the rules divide the page into
    images: dict = field(default_factory=dict)  # made so far, by their box and area; all regions of a page share them

    @property
    def shapes(self) -> Marks:
        return self.writing.marks

    @property
    def is_boxed(self) -> np.ndarray:
        return ~np.isnan(self.cells[:, 0])

    @cached_property
    def bounds(self) -> Bounds:
        """Of each region, on the levelled page."""
        return self.shapes.levelled(self.tilt).in_units_of(self.size)

    @cached_property
    def slots(self) -> Bounds:
        """As `bounds`, but a boxed region counts as a whole symbol in the middle of its box."""
        return slots_of(self.bounds, self.cells / self.size, self.tilt)

    @property
    def is_a_table(self) -> bool:
        """A form, with a box for each symbol, is none."""
        large = self.body[self.bounds.sides[self.body].max(axis=1) >= LARGE]
        return self.table is not None and self.is_boxed[large].mean() <= grid.MOSTLY_BOXED

    def image(self, group: np.ndarray, side: int) -> np.ndarray:
        key = self.box(group), int(self.shapes.areas[group].sum()), side
        if key not in self.images:
            self.images[key] = as_in_mnist(cut_out(self.writing, group)[0], side)
        return self.images[key]

    def box(self, group: np.ndarray) -> Box:
        return self.frame.box(self.shapes.corners(group), self.writing.ink.shape)


def slots_of(bounds: Bounds, cells: np.ndarray, tilt: float) -> Bounds:
    middles = cells @ [[np.cos(tilt), np.sin(tilt)], [-np.sin(tilt), np.cos(tilt)]]
    is_free = np.isnan(middles)
    return Bounds(np.where(is_free, bounds.low, middles - SLOT), np.where(is_free, bounds.high, middles + SLOT))
