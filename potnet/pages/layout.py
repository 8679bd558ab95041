"""One page as marks in rows, before anyone has said which marks make a symbol. Lengths are in symbols' sizes."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import IO

import numpy as np

from ..reading.pictures import grouping as layout
from ..reading.pictures.darkness import darkness
from ..reading.pictures.decoding import decode, shrunk
from ..reading.pictures.marks import Marks
from ..reading.pictures.morphology import dilation
from ..reading.pictures.symbols import as_in_mnist, cut_out
from ..reading.pictures.table import Ground
from ..reading.pictures.writing import BLANK, ROUND, Writing, find_writing
from . import boxes

PAGE_SIDE, BLUR = 1100, 0.7  # pixels: larger pictures are shrunk to about the first, and smoothed over the second
MOST_DOTS = 2000
CAPTION, CAPTION_REACH = 0.35, 0.6  # of a cell's side: a mark outside that is smaller, and this near, is printed
SLOT = 0.4  # how far a boxed symbol is taken to reach from the middle of its box
LINE_MARKS = 5  # the tall marks nearby that show where a row's line runs


@dataclass(frozen=True, eq=False)
class Scan:
    writing: Writing
    rows: list[np.ndarray]  # from the top, each the indices of its marks
    cells: np.ndarray  # (marks, 2): the middle of the box that a mark has to itself, in pixels, or NaN
    size: float  # of a typical symbol, in pixels
    tilt: float
    factor: int  # pixels of the picture for one of ours
    turns: int  # quarters, anticlockwise, by which the picture was turned
    frame: tuple[int, int]  # the picture's width and height
    pages: int  # in its file

    @cached_property
    def corners(self) -> tuple[np.ndarray, np.ndarray]:
        """Of each mark, on the levelled page."""
        low, high = self.writing.marks.levelled(self.tilt)
        return low / self.size, high / self.size

    @cached_property
    def slots(self) -> tuple[np.ndarray, np.ndarray]:
        """As `corners`, but a boxed mark counts as a whole symbol in the middle of its box."""
        return _slots(self.corners, self.cells / self.size, self.tilt)

    def image(self, group: np.ndarray, size: int) -> np.ndarray:
        return as_in_mnist(cut_out(self.writing, group)[0], size)

    def box(self, group: np.ndarray) -> np.ndarray:
        """Left, top, right and bottom, in pixels of the picture as it came."""
        corners, shape = np.array(self.writing.marks.corners(group)), self.writing.ink.shape
        for _ in range(self.turns):
            corners, shape = np.column_stack([corners[:, 1], shape[0] - corners[::-1, 0]]), shape[::-1]
        return np.minimum(self.factor * corners[:, ::-1].ravel(), self.frame * 2)

    def places(self, row: int, groups: list[np.ndarray]) -> np.ndarray:
        """(n, 3): the height and width of each, and how far its middle lies below the row's; NaN if that is unknown."""
        (low, high), members = self.corners, self.rows[row]
        first, last = np.array([[low[group].min(axis=0), high[group].max(axis=0)] for group in groups]).swapaxes(0, 1)
        tall, middles = members[(high - low)[members, 0] >= layout.LARGE], (first + last) / 2
        y, x = (low + high)[tall].T / 2
        line = np.median(y[np.abs(middles[:, 1:] - x).argsort(axis=1)[:, :LINE_MARKS]], axis=1) if len(tall) else np.nan
        return np.column_stack([last - first, middles[:, 0] - line])

    def cut(self, columns: list[tuple[int, int]]) -> tuple["Scan", np.ndarray]:
        """With each (mark, column) cut through, and the mark that each new one was part of."""
        old, mask = self.writing.marks, self.writing.marks.parts > 0
        for mark, column in columns:
            mask[:, column] &= old.parts[:, column] != mark + 1
        return self.regrouped(mask)

    def regrouped(self, mask: np.ndarray) -> tuple["Scan", np.ndarray]:
        """With the `Marks` of this mask, and the parent of each: its largest old mark, in a row if any of them was."""
        old, marks = self.writing.marks, Marks(mask, np.minimum(self.writing.ink, 1))
        order = np.lexsort([old.areas, np.isin(range(len(old.areas)), np.concatenate(self.rows))])
        ranks, inked = np.zeros(len(marks.areas), int), marks.parts > 0
        np.maximum.at(ranks, marks.parts[inked] - 1, order.argsort()[old.parts[inked] - 1])
        parents = order[ranks]
        chosen, *rows = (np.flatnonzero(np.isin(parents, members)) for members in (self.writing.chosen, *self.rows))
        writing = self.writing._replace(marks=marks, chosen=chosen)
        return replace(
            self, writing=writing, rows=[row for row in rows if len(row)], cells=self.cells[parents]
        ), parents

    def whole(self, groups: list[np.ndarray]) -> "Scan":
        """With each group as one mark, in this order, and with no other ink."""
        numbers = np.zeros(len(self.cells) + 1, np.int32)
        numbers[np.concatenate(groups) + 1] = np.repeat(range(1, len(groups) + 1), list(map(len, groups)))
        return self.regrouped(numbers[self.writing.marks.parts])[0]

    @property
    def strays(self) -> np.ndarray:
        """The marks that are writing, and lie in no row."""
        return np.setdiff1d(self.writing.chosen, np.concatenate(self.rows))


def scan(path: Path | IO[bytes], page: int = 0, turns: int = 0) -> Scan:
    """A ValueError gives the reason if the page is blank or cannot be read."""
    picture = decode(path, PAGE_SIDE, page)
    levels, factor = shrunk(picture, PAGE_SIDE)
    levels = np.ascontiguousarray(np.rot90(levels, turns))
    dark = darkness(levels, BLUR)
    if not dark.inner.any():
        raise ValueError(BLANK)
    frames, cells = boxes.unframed(dark.inner)
    dark = dark._replace(inner=dark.inner * ~frames, whole=dark.whole * ~frames)
    found = find_writing(dark, Ground(255 - levels if dark.light_ink else levels))
    marks, chosen, middles = found.marks, found.chosen, np.full((len(found.marks.areas), 2), np.nan)
    if len(chosen) > MOST_DOTS and marks.size(chosen) < ROUND * found.width:
        raise ValueError(f"it is {len(chosen):,} specks and little else, over the limit of {MOST_DOTS:,}")
    if cells.any() and (boxed := boxes.homes(marks, cells))[0][chosen].any():
        inside, middles = boxed
        outside = ~inside & np.isin(range(len(inside)), chosen)
        outside &= ~_captions(marks, cells)
        found = found._replace(chosen=chosen[(inside | outside)[chosen]])
        chosen = found.chosen if outside.sum() > inside[chosen].sum() / 2 else chosen[inside[chosen]]  # else a title
    size = marks.size(chosen)
    tilt = layout.tilt_of(*_slots((marks.low / size, marks.high / size), middles / size, 0), chosen)
    slots = _slots(tuple(corners / size for corners in marks.levelled(tilt)), middles / size, tilt)
    rows = [np.array(row) for row in layout.rows_of(*slots, chosen)]
    frame = picture.info["shrunk"] * picture.width, picture.info["shrunk"] * picture.height
    return Scan(found, rows, middles, size, tilt, factor, turns, frame, picture.info["pages"])


def _captions(marks: Marks, cells: np.ndarray) -> np.ndarray:
    rooms = Marks(cells, cells.astype(np.float32))
    side = np.median((rooms.high - rooms.low).min(axis=1), axis=0)
    near = dilation(cells, (2 * int(CAPTION_REACH * side) + 1,) * 2)
    return marks.mostly_on(near) & ((marks.high - marks.low)[:, 0] < CAPTION * side)


def _slots(corners: tuple[np.ndarray, ...], cells: np.ndarray, tilt: float) -> tuple[np.ndarray, np.ndarray]:
    middles = cells @ [[np.cos(tilt), np.sin(tilt)], [-np.sin(tilt), np.cos(tilt)]]
    return np.where(np.isnan(middles), corners[0], middles - SLOT), np.where(
        np.isnan(middles), corners[1], middles + SLOT
    )
