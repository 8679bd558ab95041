"""Cut out and measure each symbol of a segmented page. After this, no stage needs the page's pixels."""

from dataclasses import dataclass, replace

import numpy as np

from potnet.extras.ink.marks import Marks

from ..columns import Columns, strings
from ..layout.rows import Rows
from .disturbance import find_disturbed
from .segmentation import Segmentation
from .specks import dirt_costs

NARROWEST = 0.5  # a 1 or a point claims this much room, so that it leaves no gap beside it


@dataclass(frozen=True, eq=False)
class Symbols(Columns):
    """In reading order. Some may yet turn out to be dirt."""

    sheet: np.ndarray  # the name of its page
    region: np.ndarray  # its index among the regions of that page's segmentation
    row: np.ndarray
    box: np.ndarray  # (n, 4): left, top, right and bottom, in pixels of the picture as it came
    image: np.ndarray  # (n, side, side), as in MNIST
    place: np.ndarray  # (n, 3): height, width and drop, as `Rows.places` gives them
    start: np.ndarray  # where the room that it takes in its row starts
    stop: np.ndarray  # and where it stops
    longest_stroke: np.ndarray  # the extent of its largest connected part
    is_fraction: np.ndarray
    is_stray: np.ndarray  # it lies in no row, and `row` is the nearest
    cell: np.ndarray  # (n, 2): its band and its column in the page's table, or -1
    slant: np.ndarray  # how far it leans to the right, for each unit of height
    dirt_cost: np.ndarray  # see `specks.py`
    cut_lead: np.ndarray  # see `Segmentation`
    blot: np.ndarray  # on one page, symbols that were cut from the same mark share this number
    is_disturbed: np.ndarray  # see `disturbance.py`

    @property
    def starts_row(self) -> np.ndarray:
        """Whether each is the first of its row."""
        same_row = (self.sheet[1:] == self.sheet[:-1]) & (self.row[1:] == self.row[:-1])
        return np.append(True, ~same_row)[: len(self)]

    @property
    def starts_cell(self) -> np.ndarray:
        """Whether each is the first of its row, or has a table's rule before it."""
        return self.starts_row | (self.cell[:, 1] != np.roll(self.cell[:, 1], 1))

    @property
    def gaps(self) -> np.ndarray:
        """From the symbol before, or NaN for the first of a row or a cell."""
        return np.where(self.starts_cell, np.nan, np.maximum(self.start - np.roll(self.stop, 1), 0))

    def on(self, sheet: str) -> "Symbols":
        return replace(self, sheet=strings(len(self), sheet))

    @classmethod
    def loose(cls, images: np.ndarray) -> "Symbols":
        """Pictures that stand on no page."""
        count = len(images)
        unknown = np.full(count, np.nan)
        return cls(
            sheet=strings(count),
            region=np.arange(count),
            row=np.zeros(count, int),
            box=np.zeros((count, 4), int),
            image=images,
            place=np.full((count, 3), np.nan),
            start=unknown,
            stop=unknown,
            longest_stroke=np.ones(count),
            is_fraction=np.zeros(count, bool),
            is_stray=np.zeros(count, bool),
            cell=np.full((count, 2), -1),
            slant=unknown,
            dirt_cost=np.ones(count),
            cut_lead=np.ones(count),
            blot=np.arange(count),
            is_disturbed=np.zeros(count, bool),
        )


def cut_out_symbols(page: Segmentation, sheet: str, side: int) -> Symbols:
    regions = page.rows.regions
    each = np.arange(regions.shapes.count)
    boxes = [regions.box(one) for one in each[:, None]]
    pictures = np.array([regions.image(one, side) for one in each[:, None]])

    row_of = _row_of_each(page.rows)
    places = np.zeros((len(each), 3))
    for row in range(len(page.rows.members)):
        places[row_of == row] = page.rows.places(row, list(each[row_of == row, None]))

    strokes = _strokes(regions.shapes, regions.writing.ink)
    longest = _longest_stroke_of_each(regions.shapes, strokes)
    middles = regions.shapes.bounds.middles
    slots = regions.slots
    spare_room = np.maximum(NARROWEST - slots.sides[:, 1], 0) / 2
    symbols = Symbols(
        sheet=strings(len(each), sheet),
        region=each,
        row=row_of,
        box=np.array(boxes),
        image=pictures,
        place=places,
        start=slots.low[:, 1] - spare_room,
        stop=slots.high[:, 1] + spare_room,
        longest_stroke=strokes.extents[longest] / regions.size,
        is_fraction=np.array([box in page.fractions for box in boxes]),
        is_stray=np.isin(each, page.rows.strays),
        cell=regions.table.cells_at(middles) if regions.table and regions.is_a_table else np.full((len(each), 2), -1),
        slant=_slants(pictures) - regions.tilt,
        dirt_cost=dirt_costs(page.rows),
        cut_lead=np.array([page.cut_leads.get(box, 1.0) for box in boxes]),
        blot=longest,
        is_disturbed=find_disturbed(page.rows, strokes),
    )
    return symbols[np.lexsort([regions.shapes.low[:, 1], slots.middles[:, 1], row_of])]


def _row_of_each(rows: Rows) -> np.ndarray:
    """A stray gets the nearest row, so that it has a place if someone names it."""
    row_of = np.zeros(rows.regions.shapes.count, int)
    for row, members in enumerate(rows.members):
        row_of[members] = row
    in_rows = np.concatenate(rows.members)
    heights = rows.regions.slots.middles[:, 0]
    for stray in rows.strays:
        row_of[stray] = row_of[in_rows[np.abs(heights[in_rows] - heights[stray]).argmin()]]
    return row_of


def _slants(images: np.ndarray) -> np.ndarray:
    ink = images / images.sum(axis=(1, 2), keepdims=True)
    steps = np.arange(images.shape[1])
    y = steps - (ink.sum(axis=2) @ steps)[:, None]
    covariance = np.einsum("nyx,ny,x->n", ink, y, steps)
    return -covariance / np.maximum(np.vecdot(ink.sum(axis=2), y**2), 1)


def _strokes(symbols: Marks, ink: np.ndarray) -> Marks:
    """The connected patches of ink, as they were before any cut. A cut is one pixel wide."""
    inked = symbols.parts > 0
    return Marks(inked | (np.roll(inked, 1, axis=1) & np.roll(inked, -1, axis=1)), ink)


def _longest_stroke_of_each(symbols: Marks, strokes: Marks) -> np.ndarray:
    inked = symbols.parts > 0
    by_length = strokes.extents.argsort()
    ranks = np.zeros(symbols.count, int)
    np.maximum.at(ranks, symbols.parts[inked] - 1, by_length.argsort()[strokes.parts[inked] - 1])
    return by_length[ranks]
