"""transcribe: from photos of pages to their text. Lengths are in symbols' sizes."""

import os
import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import regex

from ..classifier import PotentialClassifier
from ..classifier.editing import knowledge
from ..classifier.together import Pile
from ..classifier.unknown import UNKNOWN, unknown_cut
from ..progress import progress
from ..reading.pictures import layout
from ..reading.pictures.decoding import decode
from ..reading.pictures.scans import Scan, scan
from . import cutting, ready
from .answers import framed, printable
from .judging import judged
from .sheets import PLACES, sheets_at

COLUMNS = ["name", "label", "reference", "margin", "problem", "best_guess", "likeness", *PLACES]
UPRIGHT, MOST_SAY = 0.015, 0.1  # the likeness that a turn must gain on average, and the most that one mark adds
TRIED_TURNED = 200  # marks
NARROWEST = 0.5  # a 1 or a point claims this much room, so that it leaves no gap beside it
SPACE, SPACE_RATIO, CLOSE = 0.5, 1.6, 30  # a space is so much wider than this percentile of the gaps, and so many times
FEW_EXAMPLES, ENOUGH_SYMBOLS = 10, 50  # a pile helps a model with fewer of each class, once it holds this many
FRACTION = 0.35  # a bar with writing this near both above and below it is part of a stacked fraction
MOST_MARKS = 5000  # on a page
COMMA = 1.7  # a point that is this many times as tall as wide may be something else


@dataclass(frozen=True, eq=False)
class Transcript:
    pages: dict[str, str]  # the text of each page that was read
    table: pd.DataFrame  # a row for each symbol, with the columns of predictions.csv
    passed_over: pd.DataFrame  # the sheet and the box of each mark that was taken for dirt, or lies in no row
    notes: dict[str, str] = field(default_factory=dict)  # on pages that were read
    skipped: dict[str, str] = field(default_factory=dict)  # why the others were not

    @property
    def text(self) -> str:
        """A line for each row, with ? for an unknown symbol, and an empty line between pages."""
        return "\n\n".join(self.pages.values())


def transcribe(
    path: str | os.PathLike, model: PotentialClassifier | None = None, *, unknown_below: float | None = None
) -> Transcript:
    """Read one picture, every page of a TIFF, or a folder of them. Without a model, they are read as digits.

    unknown_below: the likeness below which a symbol is unknown; by default the one for this kind of model.
    """
    sheets, model = sheets_at(path), ready.digits() if model is None else model
    knowledge(model)  # an unfitted model fails here, and not as a bad page
    cut, symbols, strays, notes, skipped = unknown_cut(model, unknown_below), [], [], dict[str, str](), {}
    for file, sheet in progress(sheets.items(), "reading pages"):
        pages = _page_count(sheet)
        for number in range(pages):
            name = printable(f"{file}, page {number + 1}" if pages > 1 else file)
            try:
                page = _upright(sheet, number, model)
                symbols += [{"sheet": name} | symbol for symbol in _symbols(page, model)]
            except ValueError as error:
                skipped[name] = str(error)
                continue
            notes |= {name: f"it was turned {90 * page.turns} degrees anticlockwise to be read"} if page.turns else {}
            lost = np.setdiff1d(page.writing.chosen, np.concatenate(page.rows))
            strays += [(name, *page.box(mark)) for mark in lost[:, None]]
    if not symbols:
        raise ValueError("\n".join(f"{name}: {reason}" for name, reason in skipped.items()))
    table = _answered(pd.DataFrame(symbols), model, cut)
    dirt = (table.label != table.best_guess) & (table.longest < layout.SPECK) & ~table.beside_a_digit
    passed = pd.DataFrame(
        [*strays, *table.loc[dirt, ["sheet", *PLACES[3:]]].to_numpy()], columns=["sheet", *PLACES[3:]]
    )
    table = table[~dirt].reset_index(drop=True)
    table["row"] = table.groupby("sheet").row.rank(method="dense").astype(int) - 1
    table["place"] = table.groupby(["sheet", "row"]).cumcount()
    table["name"] = table.sheet + ", row " + table.row.astype(str) + ", place " + table.place.astype(str)
    for name, note in [*notes.items(), *((name, f"not read: {reason}") for name, reason in skipped.items())]:
        warnings.warn(f"{name}: {note}", stacklevel=2)
    for name, marks in passed.sheet.value_counts(sort=False).items():
        notes[name] = "; ".join([*notes.get(name, "").splitlines(), f"marks listed in passed_over: {marks}"])
    texts = {str(name): _text(page) for name, page in table.groupby("sheet", sort=False)}
    return Transcript(texts, table[COLUMNS], passed, notes, skipped)


def _page_count(sheet: Path) -> int:
    try:
        return decode(sheet, 1).info["pages"]
    except ValueError:  # reading its one page will give the reason
        return 1


def _upright(sheet: Path, number: int, model: PotentialClassifier) -> Scan:
    """Turned to where its larger marks are most like the references."""
    page = scan(sheet, number)
    marks = np.concatenate(page.rows)
    if len(marks) > MOST_MARKS:
        raise ValueError(f"it has {len(marks):,} separate marks, over the limit of {MOST_MARKS:,}: crop it into parts")
    large = marks[page.writing.marks.extents[marks] > layout.LARGE * page.size][:TRIED_TURNED]
    images = np.array([page.image(mark, min(model.image_shape_)) for mark in large[:, None]])
    nowhere = np.full((len(images), 3), np.nan)
    alike = np.array([judged(model, np.rot90(images, k, (1, 2)), nowhere, quick=True).likeness for k in range(4)])
    gains = (alike - alike[0]).clip(-MOST_SAY, MOST_SAY).mean(axis=1)
    turns = int(gains.argmax()) if gains.max() > UPRIGHT * (1 + 4 / len(images)) else 0  # a few marks prove less
    return scan(sheet, number, turns) if turns else page


def _symbols(page: Scan, model: PotentialClassifier) -> list[dict[str, Any]]:
    """In reading order: each one's row, image, box, `Scan.places`, and the room that it takes in the row."""
    page, fractions = _without_fractions(page)
    parted, rows = cutting.symbols(page, model)
    found = []
    for row, groups in enumerate(rows):
        for group, place in zip(groups, parted.places(row, groups), strict=True):
            start, stop = parted.slots[0][group, 1].min(), parted.slots[1][group, 1].max()
            box, spare = tuple(parted.box(group)), max(NARROWEST - (stop - start), 0) / 2
            values = row, parted.image(group, min(model.image_shape_)), *fractions.get(box, box), *place
            names = "row", "image", *PLACES[3:], "height", "width", "drop"
            room = {"start": start - spare, "stop": stop + spare, "stacked": box in fractions}
            room["longest"] = parted.writing.marks.extents[group].max() / page.size
            found.append(dict(zip(names, values, strict=True)) | room)
    return found


def _without_fractions(page: Scan) -> tuple[Scan, dict[tuple, np.ndarray]]:
    """Only the bar of a stacked fraction stays, to stand for it. Also gives the whole box for the box of each bar."""
    (low, high), marks, gone, wholes = page.corners, np.concatenate(page.rows), [], {}
    heights, widths = (high - low)[marks].T
    tall, middles = marks[heights > layout.TALL], (low + high)[:, 1] / 2
    for bar in marks[(heights < layout.SPECK) & (widths > layout.LARGE) & np.isnan(page.cells[marks, 0])]:
        over = tall[(low[bar, 1] < middles[tall]) & (middles[tall] < high[bar, 1])]
        above, below = (
            over[np.abs(gaps) < FRACTION] for gaps in (low[bar, 0] - high[over, 0], low[over, 0] - high[bar, 0])
        )
        if len(above) and len(below):
            gone += [*above, *below]
            wholes[tuple(page.box(bar[None]))] = page.box(np.array([bar, *above, *below]))
    rest = [np.array(row) for row in layout.rows_of(*page.slots, np.setdiff1d(marks, gone))] if gone else page.rows
    return replace(page, rows=rest), wholes


def _answered(table: pd.DataFrame, model: PotentialClassifier, cut: float) -> pd.DataFrame:
    learned, images, places = knowledge(model), np.stack(table.image), table[["height", "width", "drop"]].to_numpy()
    (scores, misfits, likeness), classes, each = judged(model, images, places), learned.network.classes, table.index
    choices, leaders = scores.argmax(axis=1), np.sort(scores, axis=1)[:, -2:]
    images = framed(images, model.image_shape_)
    if learned.n_samples_seen < FEW_EXAMPLES * len(classes) and len(table) >= ENOUGH_SYMBOLS:
        joint = (Pile(images, model).read().label[:, None] == classes).argmax(axis=1)
        choices = np.where(misfits[each, joint] <= misfits[each, choices], joint, choices)  # a pile sees only shapes
    own = np.where(learned.network.class_of == choices[:, None], learned.network.scores(model.charges(images)), -np.inf)
    guesses = pd.Series(classes[choices].astype(str))
    table = table.assign(reference=learned.names[learned.sources[own.argmax(axis=1)]], likeness=likeness, problem="")
    table = table.assign(margin=leaders[:, -1] - leaders[:, 0], best_guess=guesses)
    table["label"] = guesses.where((likeness >= cut) & ~table.stacked, UNKNOWN)
    table.loc[table.stacked, "problem"] = "a stacked fraction, which is not read"
    # A point is too small to be a digit, whatever it looks like once it is enlarged.
    point = cutting.is_point(places) & (table.label.str.isdecimal() | (table.label == UNKNOWN))
    solid = table[point | (table.longest >= layout.SPECK)]
    digit, rows = (solid.best_guess.str.isdecimal() & ~point[solid.index]), [solid.sheet, solid.row]
    after = digit.groupby(rows).shift(1, fill_value=False) & (solid.start - solid.stop.shift(1) < 1)
    before = digit.groupby(rows).shift(-1, fill_value=False) & (solid.start.shift(-1) - solid.stop < 1)
    after, before = (point & side.reindex(each, fill_value=False) for side in (after, before))
    table.loc[point, "label"] = UNKNOWN
    table = table.assign(beside_a_digit=after | before, decimal=after & before & (table.height < COMMA * table.width))
    table.loc[table.decimal, ["label", "best_guess", "reference"]] = ".", ".", ""
    return table


def _text(page: pd.DataFrame) -> str:
    gaps = (page.start - page.groupby("row").stop.shift(1)).clip(lower=0)
    close = gaps.groupby(page.row).transform(lambda row: (row if row.count() > 2 else gaps).quantile(CLOSE / 100))
    said = page.label.where(page.label == page.best_guess, "?")
    spaced = gaps > np.maximum(close + SPACE, SPACE_RATIO * close)
    spaced &= ~(page.decimal | page.decimal.shift(1, fill_value=False))
    long = said.map(lambda name: len(regex.findall(r"\X", name)) > 1)
    apart = gaps.notna() & (spaced | long | long.shift(1, fill_value=False))
    return "\n".join((np.where(apart, " ", "") + said).groupby(page.row).agg("".join))
