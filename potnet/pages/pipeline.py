"""One page parted into symbols, by a model or else by its gaps. Lengths are in symbols' sizes."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from ..classifier import PotentialClassifier
from ..reading.pictures import grouping as layout
from ..reading.pictures.decoding import decode
from ..reading.pictures.marks import Marks
from . import segmentation as cutting
from .layout import Scan, scan
from .regrouping import Box, Boxes
from .scoring import judged
from .sheets import BOX

UPRIGHT, MOST_SAY = 0.015, 0.1  # the likeness that a turn must gain on average, and the most that one mark adds
TRIED_TURNED = 200  # marks
NARROWEST = 0.5  # a 1 or a point claims this much room, so that it leaves no gap beside it
FRACTION = 0.35  # a bar with writing this near both above and below it is part of a stacked fraction
MOST_MARKS = 5000  # on a page: a model would take minutes to part more, so their gaps do
PLACE = ["height", "width", "drop"]


@dataclass(frozen=True, eq=False)
class Parted:
    path: Path
    number: int  # of the page in that file
    scan: Scan  # each of its marks is one symbol
    side: int  # of their images
    fractions: list[Box]
    note: str
    images: dict = field(default_factory=dict)  # by box and area; corrected copies of the page share it

    @cached_property
    def symbols(self) -> pd.DataFrame:
        """By mark, in reading order: its row, image, box, `Scan.places`, and the room that it takes in the row."""
        page, marks = self.scan, self.scan.writing.marks
        (low, high), members, each = page.slots, np.concatenate(page.rows), np.arange(len(marks.areas))
        rows, places = np.zeros(len(each), int), np.zeros((len(each), 3))
        rows[members] = np.repeat(range(len(page.rows)), list(map(len, page.rows)))
        for stray in page.strays:  # so that it has a place, should someone name it
            rows[stray] = rows[members[np.abs((low + high)[members, 0] - (low + high)[stray, 0]).argmin()]]
        for row in range(len(page.rows)):
            places[rows == row] = page.places(row, list(each[rows == row, None]))
        keys = [(tuple(page.box(mark).tolist()), area) for mark, area in zip(each[:, None], marks.areas, strict=True)]
        for mark, key in zip(each[:, None], keys, strict=True):
            if key not in self.images:
                self.images[key] = page.image(mark, self.side)
        pieces, longest = Marks(inked := marks.parts > 0, page.writing.ink), np.zeros(len(each))
        np.maximum.at(longest, marks.parts[inked] - 1, pieces.extents[pieces.parts[inked] - 1] / page.size)
        spare = np.maximum(NARROWEST - (high - low)[:, 1], 0) / 2
        table = pd.DataFrame([box for box, _ in keys], columns=BOX).join(pd.DataFrame(places, columns=PLACE))
        table = table.assign(row=rows, start=low[:, 1] - spare, stop=high[:, 1] + spare, longest=longest)
        table = table.assign(image=[*map(self.images.get, keys)], stacked=[box in self.fractions for box, _ in keys])
        table["stray"] = np.isin(each, page.strays)
        return table.iloc[np.lexsort([marks.low[:, 1], (low + high)[:, 1], rows])]


def page_count(path: Path) -> int:
    try:
        return decode(path, 1).info["pages"]
    except ValueError:  # reading its one page will give the reason
        return 1


def parted(path: Path, number: int, model: PotentialClassifier | None, side: int, turns: int | None = None) -> Parted:
    """Page `number` of a file. Unless `turns` is given, the model says which way is up."""
    page = scan(path, number, turns or 0)
    notes = []
    if model and turns is None and (turns := _turns(page, model)):
        page, notes = scan(path, number, turns), [f"it was turned {90 * turns} degrees anticlockwise to be read"]
    if model and sum(map(len, page.rows)) > MOST_MARKS:
        model, notes = None, [*notes, f"it has over {MOST_MARKS:,} marks, so only their gaps part them"]
    page, fractions = _without_fractions(page) if model else (page, [])
    page, rows = cutting.symbols(page, model) if model else (page, layout.symbols(page.rows, *page.slots))
    groups = [group for row in rows for group in row]
    boxes = Boxes(page.whole([*groups, *np.setdiff1d(page.writing.chosen, np.concatenate([[], *groups]))[:, None]]))
    for box in fractions:
        boxes.claim(box)
    return Parted(path, number, boxes.scan(), side, fractions, "; ".join(notes))


def _turns(page: Scan, model: PotentialClassifier) -> int:
    """The quarter turns after which the larger marks are most like the references."""
    marks = np.concatenate(page.rows)
    large = marks[page.writing.marks.extents[marks] > layout.LARGE * page.size][:TRIED_TURNED]
    images = np.array([page.image(mark, min(model.image_shape_)) for mark in large[:, None]])
    nowhere = np.full((len(images), 3), np.nan)
    alike = np.array([judged(model, np.rot90(images, k, (1, 2)), nowhere, quick=True).likeness for k in range(4)])
    gains = (alike - alike[0]).clip(-MOST_SAY, MOST_SAY).mean(axis=1)
    return int(gains.argmax()) if gains.max() > UPRIGHT * (1 + 4 / len(images)) else 0  # a few marks prove less


def _without_fractions(page: Scan) -> tuple[Scan, list[Box]]:
    """Only the bar of a stacked fraction stays in its row. Also gives the whole box of each."""
    (low, high), marks, gone, wholes = page.corners, np.concatenate(page.rows), [], list[Box]()
    heights, widths = (high - low)[marks].T
    tall, middles = marks[heights > layout.TALL], (low + high)[:, 1] / 2
    for bar in marks[(heights < layout.SPECK) & (widths > layout.LARGE) & np.isnan(page.cells[marks, 0])]:
        over = tall[(low[bar, 1] < middles[tall]) & (middles[tall] < high[bar, 1])]
        above, below = (
            over[np.abs(gaps) < FRACTION] for gaps in (low[bar, 0] - high[over, 0], low[over, 0] - high[bar, 0])
        )
        if len(above) and len(below):
            gone += [*above, *below]
            wholes.append(tuple(page.box(np.array([bar, *above, *below])).tolist()))
    rest = [np.array(row) for row in layout.rows_of(*page.slots, np.setdiff1d(marks, gone))] if gone else page.rows
    return replace(page, rows=rest), wholes
