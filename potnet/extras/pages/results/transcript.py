"""The results of all the stages, and the form in which users get them."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from potnet.extras.ink.grouping import SPECK

from ..layout.photo import Box
from ..recognition.recognition import Readings
from ..segmentation.segmentation import Segmentation
from ..segmentation.symbols import Symbols
from .cells import Cells, table_of
from .text import Text

BOX = ["left", "top", "right", "bottom"]
PLACES = ["sheet", "row", "place", *BOX]
CELL_COLUMNS = ["cell_row", "cell_column"]  # only where a page has a ruled table
MOST_DOUBTS = 0.4  # a page with a larger share of doubts gets a warning,
FEWEST = 5  # if it has this many symbols
LONGEST_INK = 7  # the length of one symbol's strokes, in its own size
MAY_BE_A_TABLE = "its boxes were read as a form's, so neighbours make one number. If it is a table, part them"


@dataclass(frozen=True, eq=False)
class Transcript:
    pages: dict[str, str]  # the text of each page that was read
    table: pd.DataFrame  # a row for each symbol, with the columns of predictions.csv
    passed_over: pd.DataFrame  # the sheet and the box of each mark that was taken for dirt or a rule, or lies in no row
    notes: dict[str, str] = field(default_factory=dict)  # on pages that were read
    skipped: dict[str, str] = field(default_factory=dict)  # why the others were not
    cells: dict[str, pd.DataFrame] = field(default_factory=dict)  # the text in each ruled table, by its page
    cell_doubts: dict[str, pd.DataFrame] = field(default_factory=dict)  # whether each of those cells is in doubt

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
    taken_away: tuple[Box, ...] = ()  # ink that never became a mark, and could be writing

    @classmethod
    def of(cls, page: Segmentation, path: Path, number: int) -> "PageInfo":
        layout, symbols = page.rows.layout, page.rows.regions.shapes
        rules = (len(layout.table.level), len(layout.table.upright)) if layout.table else (0, 0)
        taken_away = tuple(
            layout.frame.box(box, layout.writing.ink.shape) for box in zip(*layout.left_out, strict=True)
        )
        ink = symbols.areas.sum() / layout.writing.width / layout.size
        notes = (*page.notes, MAY_BE_A_TABLE) if layout.may_be_a_table else page.notes
        return cls(path, number, notes, rules, ink, taken_away)


@dataclass(frozen=True, eq=False)
class Document:
    pages: dict[str, PageInfo]  # those that were read, by name
    skipped: dict[str, str]  # why the others were not
    symbols: Symbols
    readings: Readings
    text: Text

    def transcript(self) -> Transcript:
        passed_over = self._passed_over()
        tables, places = self._cells()
        table = with_last_columns_last(self._table().join(places)) if tables else self._table()
        cells = {name: one.text for name, one in tables.items()}
        doubts = {name: one.doubts for name, one in tables.items()}
        return Transcript(self.text.pages(), table, passed_over, self._notes(passed_over), self.skipped, cells, doubts)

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

    def _cells(self) -> tuple[dict[str, Cells], pd.DataFrame]:
        """Each page's table, and the CELL_COLUMNS of each symbol of the text."""
        cells = self.symbols.cell[self.text.symbol]
        doubts = self.readings.doubt[self.text.symbol]
        is_lost = ~self.readings.is_kept & (self.symbols.longest_stroke >= SPECK)
        tables = {}
        places = pd.DataFrame(pd.NA, range(len(cells)), CELL_COLUMNS, "Int64")
        for name, page in self.pages.items():
            own = (self.text.sheet == name) & (cells[:, 1] >= 0)
            if own.any():
                lost = self.symbols.cell[is_lost & (self.symbols.sheet == name)]
                tables[name] = table_of(self.text[own], cells[own], page.rules, doubts[own], lost)
                places[own] = tables[name].places
        return tables, places

    def _passed_over(self) -> pd.DataFrame:
        passed = self.symbols[~self.readings.is_kept & (self.symbols.sheet != "")]
        taken = [(name, box) for name, page in self.pages.items() for box in page.taken_away]
        sheets = np.array([*passed.sheet, *(name for name, _ in taken)], str)
        boxes = np.array([*passed.box, *(box for _, box in taken)], int).reshape(-1, len(BOX))
        return pd.DataFrame({"sheet": sheets} | dict(zip(BOX, boxes.T, strict=True)))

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

    def _notes(self, passed: pd.DataFrame) -> dict[str, str]:
        notes = {}
        for name in self.pages:
            notes[name] = self.remarks(name)
            if count := (passed.sheet == name).sum():
                notes[name].append(f"marks listed in passed_over: {count}")
        return {name: "; ".join(remarks) for name, remarks in notes.items() if remarks}


def with_last_columns_last(table: pd.DataFrame) -> pd.DataFrame:
    """`doubt` is always the last, after the CELL_COLUMNS, so that all other columns keep their places."""
    last = [column for column in (*CELL_COLUMNS, "doubt") if column in table]
    return table[[*table.columns.drop(last), *last]]


def symbol_name(sheet: str, row: int, place: int) -> str:
    return f"{sheet}, row {row}, place {place}"
