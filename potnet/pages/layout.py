"""The layout of a page: its marks of ink, its printed boxes, the size of its writing, and its tilt."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..reading.pictures.darkness import darkness
from ..reading.pictures.grouping import LARGE
from ..reading.pictures.marks import Bounds, Marks
from ..reading.pictures.symbols import as_in_mnist, cut_out
from ..reading.pictures.table import Ground
from ..reading.pictures.writing import BLANK, ROUND, Writing, writing_on_page
from . import boxes
from .photo import Box, Frame, Photo

BLUR = 0.7  # pixels over which a photo is smoothed
MOST_DOTS = 2000  # a page with more specks, and little else, is refused
TILTS = np.radians(np.arange(-15, 16))  # that are tried
IN_LINE = 0.3  # how near a common line the middles of a row's marks lie
SLOT = 0.4  # how far a boxed symbol is taken to reach from the middle of its box


@dataclass(frozen=True, eq=False)
class Layout:
    writing: Writing
    body: np.ndarray  # the marks that belong in rows: all the writing but a form's title
    cells: np.ndarray  # (marks, 2): the middle of the box that a mark has to itself, in pixels, or NaN
    size: float  # of a typical symbol, in pixels
    tilt: float  # of the rows, in radians
    frame: Frame

    @property
    def marks(self) -> Marks:
        return self.writing.marks

    @property
    def is_boxed(self) -> np.ndarray:
        return ~np.isnan(self.cells[:, 0])

    @cached_property
    def bounds(self) -> Bounds:
        """Of each mark, on the levelled page."""
        return self.marks.levelled(self.tilt).in_units_of(self.size)

    @cached_property
    def slots(self) -> Bounds:
        """As `bounds`, but a boxed mark counts as a whole symbol in the middle of its box."""
        return _slots(self.bounds, self.cells / self.size, self.tilt)

    def image(self, group: np.ndarray, side: int) -> np.ndarray:
        return as_in_mnist(cut_out(self.writing, group)[0], side)

    def box(self, group: np.ndarray) -> Box:
        return self.frame.box(self.marks.corners(group), self.writing.ink.shape)


def find_layout(photo: Photo) -> Layout:
    """A ValueError gives the reason if the page is blank, or has too many marks."""
    dark = darkness(photo.levels, BLUR)
    if not dark.inner.any():
        raise ValueError(BLANK)
    frames, interiors = boxes.find_boxes(dark.inner)
    dark = dark._replace(inner=dark.inner * ~frames, whole=dark.whole * ~frames)

    writing = writing_on_page(dark, Ground(255 - photo.levels if dark.light_ink else photo.levels))
    marks = writing.marks
    if len(writing.chosen) > MOST_DOTS and marks.size(writing.chosen) < ROUND * writing.width:
        raise ValueError(f"it is {len(writing.chosen):,} specks and little else, over the limit of {MOST_DOTS:,}")

    form = boxes.read_form(marks, writing.chosen, interiors)
    size = marks.size(form.body)
    tilt = find_tilt(_slots(marks.bounds.in_units_of(size), form.cells / size, tilt=0), form.body)
    return Layout(writing._replace(chosen=form.written), form.body, form.cells, size, tilt, photo.frame)


def find_tilt(bounds: Bounds, chosen: np.ndarray) -> float:
    """The angle at which the middles of the large marks line up best. A tie goes to the more level one."""
    large = chosen[bounds.sides[chosen].max(axis=1) >= LARGE]
    y, x = bounds.middles[large].T

    def pairs_in_line(tilt: float) -> float:
        _, counts = np.unique(np.floor((y - np.tan(tilt) * x) / IN_LINE), return_counts=True)
        return float(counts @ counts - abs(tilt))

    return max(TILTS, key=pairs_in_line)


def _slots(bounds: Bounds, cells: np.ndarray, tilt: float) -> Bounds:
    middles = cells @ [[np.cos(tilt), np.sin(tilt)], [-np.sin(tilt), np.cos(tilt)]]
    is_free = np.isnan(middles)
    return Bounds(np.where(is_free, bounds.low, middles - SLOT), np.where(is_free, bounds.high, middles + SLOT))
