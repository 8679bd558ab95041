"""Cut out and measure each symbol of a segmented page. After this, no stage needs the page's pixels."""

from dataclasses import dataclass

import numpy as np

from ..reading.pictures.marks import Marks
from .columns import Columns, strings
from .rows import Rows
from .segmentation import Segmentation

NARROWEST = 0.5  # a 1 or a point claims this much room, so that it leaves no gap beside it


@dataclass(frozen=True, eq=False)
class Symbols(Columns):
    """In reading order. Some may yet turn out to be dirt."""

    sheet: np.ndarray  # the name of its page
    mark: np.ndarray  # its index among the marks of that page's segmentation
    row: np.ndarray
    box: np.ndarray  # (n, 4): left, top, right and bottom, in pixels of the picture as it came
    image: np.ndarray  # (n, side, side), as in MNIST
    place: np.ndarray  # (n, 3): height, width and drop, as `Rows.places` gives them
    start: np.ndarray  # where the room that it takes in its row starts
    stop: np.ndarray  # and where it stops
    longest_stroke: np.ndarray  # the extent of its largest connected part
    is_fraction: np.ndarray
    is_stray: np.ndarray  # it lies in no row, and `row` is the nearest

    @property
    def starts_row(self) -> np.ndarray:
        """Whether each is the first of its row."""
        same_row = (self.sheet[1:] == self.sheet[:-1]) & (self.row[1:] == self.row[:-1])
        return np.append(True, ~same_row)[: len(self)]

    @classmethod
    def loose(cls, images: np.ndarray) -> "Symbols":
        """Pictures that stand on no page."""
        count = len(images)
        unknown = np.full(count, np.nan)
        return cls(
            sheet=strings(count),
            mark=np.arange(count),
            row=np.zeros(count, int),
            box=np.zeros((count, 4), int),
            image=images,
            place=np.full((count, 3), np.nan),
            start=unknown,
            stop=unknown,
            longest_stroke=np.ones(count),
            is_fraction=np.zeros(count, bool),
            is_stray=np.zeros(count, bool),
        )


def cut_out_symbols(page: Segmentation, sheet: str, side: int, memory: dict | None = None) -> Symbols:
    """`memory` keeps the images of one page, so that after a correction only the changed ones are made again."""
    layout = page.rows.layout
    marks = np.arange(layout.marks.count)
    boxes = [layout.box(mark) for mark in marks[:, None]]
    keys = list(zip(boxes, layout.marks.areas.tolist(), strict=True))
    images = {} if memory is None else memory
    for mark, key in zip(marks[:, None], keys, strict=True):
        if key not in images:
            images[key] = layout.image(mark, side)

    row_of = _row_of_each_mark(page.rows)
    places = np.zeros((len(marks), 3))
    for row in range(len(page.rows.members)):
        places[row_of == row] = page.rows.places(row, list(marks[row_of == row, None]))

    slots = layout.slots
    spare_room = np.maximum(NARROWEST - slots.sides[:, 1], 0) / 2
    symbols = Symbols(
        sheet=strings(len(marks), sheet),
        mark=marks,
        row=row_of,
        box=np.array(boxes),
        image=np.array([images[key] for key in keys]),
        place=places,
        start=slots.low[:, 1] - spare_room,
        stop=slots.high[:, 1] + spare_room,
        longest_stroke=_longest_strokes(page.rows),
        is_fraction=np.array([box in page.fractions for box in boxes]),
        is_stray=np.isin(marks, page.rows.strays),
    )
    return symbols[np.lexsort([layout.marks.low[:, 1], slots.middles[:, 1], row_of])]


def _row_of_each_mark(rows: Rows) -> np.ndarray:
    """A stray gets the nearest row, so that it has a place if someone names it."""
    row_of = np.zeros(rows.layout.marks.count, int)
    for row, members in enumerate(rows.members):
        row_of[members] = row
    in_rows = np.concatenate(rows.members)
    heights = rows.layout.slots.middles[:, 0]
    for stray in rows.strays:
        row_of[stray] = row_of[in_rows[np.abs(heights[in_rows] - heights[stray]).argmin()]]
    return row_of


def _longest_strokes(rows: Rows) -> np.ndarray:
    symbols = rows.layout.marks
    inked = symbols.parts > 0
    strokes = Marks(inked, rows.layout.writing.ink)
    longest = np.zeros(symbols.count)
    np.maximum.at(longest, symbols.parts[inked] - 1, strokes.extents[strokes.parts[inked] - 1] / rows.layout.size)
    return longest
