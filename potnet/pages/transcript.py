"""The results of all the stages, and the form in which users get them."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from .recognition import Readings
from .symbols import Symbols
from .text import Text

BOX = ["left", "top", "right", "bottom"]
PLACES = ["sheet", "row", "place", *BOX]
COLUMNS = ["name", "label", "reference", "margin", "problem", "best_guess", "likeness", *PLACES]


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


class PageInfo(NamedTuple):
    path: Path
    number: int  # of the page in that file, from 0
    notes: tuple[str, ...]  # remarks for the user


@dataclass(frozen=True, eq=False)
class Document:
    pages: dict[str, PageInfo]  # those that were read, by name
    skipped: dict[str, str]  # why the others were not
    symbols: Symbols
    readings: Readings
    text: Text

    def transcript(self) -> Transcript:
        passed = self.symbols[~self.readings.is_kept]
        passed_over = pd.DataFrame({"sheet": passed.sheet.astype(str)} | dict(zip(BOX, passed.box.T, strict=True)))
        return Transcript(self.text.pages(), self._table(), passed_over, self._notes(passed), self.skipped)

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
        return pd.DataFrame(columns | dict(zip(BOX, self.symbols.box[text.symbol].T, strict=True)))

    def _notes(self, passed: Symbols) -> dict[str, str]:
        notes = {}
        for name, page in self.pages.items():
            count = (passed.sheet == name).sum()
            notes[name] = [*page.notes, f"marks listed in passed_over: {count}"] if count else [*page.notes]
        return {name: "; ".join(remarks) for name, remarks in notes.items() if remarks}


def symbol_name(sheet: str, row: int, place: int) -> str:
    return f"{sheet}, row {row}, place {place}"
