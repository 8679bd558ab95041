"""The results of all the stages, and the form in which users get them."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ..recognition.recognition import Readings
from ..segmentation.segmentation import Segmentation
from ..segmentation.symbols import Symbols
from .cells import table_of
from .text import Text

BOX = ["left", "top", "right", "bottom"]
PLACES = ["sheet", "row", "place", *BOX]
COLUMNS = ["name", "label", "reference", "margin", "problem", "best_guess", "likeness", *PLACES, "doubt"]
MOST_DOUBTS = 0.4  # a page with a larger share of doubts gets a warning,
FEWEST = 5  # if it has this many symbols
LONGEST_INK = 7  # the length of one symbol's strokes, in its own size


@dataclass(frozen=True, eq=False)
class Transcript:
    pages: dict[str, str]  # the text of each page that was read
    table: pd.DataFrame  # a row for each symbol, with the columns of predictions.csv
    passed_over: pd.DataFrame  # the sheet and the box of each mark that was taken for dirt, or lies in no row
    notes: dict[str, str] = field(default_factory=dict)  # on pages that were read
    skipped: dict[str, str] = field(default_factory=dict)  # why the others were not
    cells: dict[str, pd.DataFrame] = field(default_factory=dict)  # the text in each ruled table, by its page

    def __setstate__(self, state: dict) -> None:
        vars(self).update({"cells": {}} | state)  # an older pickle has none

    @property
    def text(self) -> str:
        """A line for each row, with ? for an unknown symbol, and an empty line between pages."""
        return "\n\n".join(self.pages.values())


class PageInfo(NamedTuple):
    path: Path
    number: int  # of the page in that file, from 0
    notes: tuple[str, ...]  # remarks for the user
    rules: tuple[int, int] = (0, 0)  # how many level and upright ones its table has
    ink: float = 0  # the length of all its strokes, in symbols' sizes

    @classmethod
    def of(cls, page: Segmentation, path: Path, number: int) -> "PageInfo":
        layout, symbols = page.rows.layout, page.rows.regions.shapes
        rules = (len(layout.table.level), len(layout.table.upright)) if layout.table else (0, 0)
        return cls(path, number, page.notes, rules, symbols.areas.sum() / layout.writing.width / layout.size)


@dataclass(frozen=True, eq=False)
class Document:
    pages: dict[str, PageInfo]  # those that were read, by name
    skipped: dict[str, str]  # why the others were not
    symbols: Symbols
    readings: Readings
    text: Text

    def transcript(self) -> Transcript:
        passed = self.symbols[~self.readings.is_kept & (self.symbols.sheet != "")]
        passed_over = pd.DataFrame({"sheet": passed.sheet.astype(str)} | dict(zip(BOX, passed.box.T, strict=True)))
        return Transcript(
            self.text.pages(), self._table(), passed_over, self._notes(passed), self.skipped, self._cells()
        )

    def remarks(self, name: str) -> list[str]:
        """What the user should be warned of on this page."""
        page = self.pages[name]
        doubts = self.readings.doubt[self.text.symbol[self.text.sheet == name]]
        remarks = list(page.notes)
        if len(doubts) == 0:
            remarks.append("all its marks were taken for dirt")
        elif len(doubts) == 1 and page.ink > LONGEST_INK:
            remarks.append("it was read as one symbol, but holds much more ink: crop the photo to the writing")
        elif doubts.mean() > MOST_DOUBTS and len(doubts) >= FEWEST:
            remarks.append(f"{doubts.sum()} of its {len(doubts)} symbols are in doubt, so do not trust its text")
        return remarks

    def _cells(self) -> dict[str, pd.DataFrame]:
        cells = self.symbols.cell[self.text.symbol]
        in_tables = {name: (self.text.sheet == name) & (cells[:, 1] >= 0) for name in self.pages}
        return {
            name: table_of(self.text[own], cells[own], self.pages[name].rules)
            for name, own in in_tables.items()
            if own.any()
        }

    def _table(self) -> pd.DataFrame:
        text = self.text
        readings = self.readings[text.symbol]
        places = zip(text.sheet, text.row, text.place, strict=True)
        columns = {
            "name": [symbol_name(*place) for place in places],
            "label": readings.label,
            "reference": readings.reference,
            "margin": readings.margin,
            "problem": readings.problem,
            "best_guess": readings.best_guess,
            "likeness": readings.likeness,
            "sheet": text.sheet,
            "row": text.row,
            "place": text.place,
        }
        boxes = dict(zip(BOX, self.symbols.box[text.symbol].T, strict=True))
        return pd.DataFrame(columns | boxes | {"doubt": readings.doubt})

    def _notes(self, passed: Symbols) -> dict[str, str]:
        notes = {}
        for name in self.pages:
            notes[name] = self.remarks(name)
            if count := (passed.sheet == name).sum():
                notes[name].append(f"marks listed in passed_over: {count}")
        return {name: "; ".join(remarks) for name, remarks in notes.items() if remarks}


def symbol_name(sheet: str, row: int, place: int) -> str:
    return f"{sheet}, row {row}, place {place}"
