"""transcribe: from photos of pages to their text. Lengths are in symbols' sizes."""

import os
import warnings
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import regex

from ..classifier import PotentialClassifier
from ..classifier.editing import knowledge
from ..classifier.unknown import unknown_cut
from ..progress import progress
from . import ready
from .answers import printable, said
from .pipeline import Parted, page_count, parted
from .recognition import Reader
from .sheets import BOX, PLACES, sheets_at

COLUMNS = ["name", "label", "reference", "margin", "problem", "best_guess", "likeness", *PLACES]
SPACE, SPACE_RATIO, CLOSE = 0.5, 1.6, 30  # a space is so much wider than this percentile of the gaps, and so many times
MOSTLY_WORDS = 0.5  # where more of the names are words, "p z" must not run together into one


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
    model = ready.digits() if model is None else model
    pages, skipped = pages_at(path, model)
    if not pages:
        raise ValueError("\n".join(f"{name}: {reason}" for name, reason in skipped.items()))
    return transcript(answered(pages, model, unknown_below), pages, skipped)


def pages_at(path: str | os.PathLike, model: PotentialClassifier) -> tuple[dict[str, Parted], dict[str, str]]:
    """The pages by name, and why any could not be read. Those and the turned ones get a warning."""
    knowledge(model)  # an unfitted model fails here, and not as a bad page
    pages, skipped = {}, {}
    for file, sheet in progress(sheets_at(path).items(), "reading pages"):
        for number, name in enumerate(page_names(file, page_count(sheet))):
            try:
                pages[name] = parted(sheet, number, model, min(model.image_shape_))
            except ValueError as error:
                skipped[name] = str(error)
    notes = {name: page.note for name, page in pages.items()} | {
        name: f"not read: {why}" for name, why in skipped.items()
    }
    for name, note in notes.items():
        if note and pages:
            warnings.warn(f"{name}: {note}", stacklevel=3)
    return pages, skipped


def page_names(file: str, count: int) -> list[str]:
    return [printable(f"{file}, page {number + 1}" if count > 1 else file) for number in range(count)]


def answered(pages: dict[str, Parted], model: PotentialClassifier, unknown_below: float | None) -> pd.DataFrame:
    """Every mark of these pages, by the model alone."""
    marks = pd.concat([page.symbols.assign(sheet=name, given="") for name, page in pages.items()], ignore_index=True)
    return with_text(marks, Reader(model, unknown_cut(model, unknown_below)).answered(marks[~marks.stray]))


def with_text(marks: pd.DataFrame, read: pd.DataFrame) -> pd.DataFrame:
    """All `marks`, with the answers of those that were `read`. The `kept` ones have their name, and what they `say`."""
    table = read[~read.dirt].copy()
    table["row"] = table.groupby("sheet").row.rank(method="dense").astype(int) - 1
    table["place"] = table.groupby(["sheet", "row"]).cumcount()
    table["name"] = table.sheet + ", row " + table.row.astype(str) + ", place " + table.place.astype(str)
    table["says"] = said(table)
    gaps = (table.start - table.groupby(["sheet", "row"]).stop.shift(1)).clip(lower=0)
    in_row, on_page = gaps.groupby([table.sheet, table.row]), gaps.groupby(table.sheet)
    own, usual = (group.transform("quantile", CLOSE / 100) for group in (in_row, on_page))
    close = own.where(in_row.transform("count") > 2, usual)
    spaced = gaps > np.maximum(close + SPACE, SPACE_RATIO * close)
    spaced &= ~(table.decimal | table.decimal.shift(1, fill_value=False))
    long = table.says.map({name: len(regex.findall(r"\X", name)) > 1 for name in table.says.unique()}).astype(bool)
    spaced |= long | long.shift(1, fill_value=False) | (long.mean() > MOSTLY_WORDS)
    table["spaced"] = gaps.notna() & table.get("space", spaced).fillna(spaced).astype(bool)
    return pd.concat([table.assign(kept=True), marks.drop(table.index).assign(kept=False)]).sort_index()


def transcript(marks: pd.DataFrame, pages: dict[str, Parted], skipped: dict[str, str]) -> Transcript:
    """From what `with_text` gives."""
    table, passed = marks[marks.kept].astype({"place": int}), marks.loc[~marks.kept, ["sheet", *BOX]]
    pieces = np.where(table.spaced, " ", "") + table.says
    lines = pieces.groupby([table.sheet, table.row], sort=False).agg("".join)
    texts = lines.groupby(level=0, sort=False).agg("\n".join).to_dict()
    counts = {name: f"marks listed in passed_over: {count}" for name, count in passed.sheet.value_counts().items()}
    notes = {name: "; ".join(filter(None, [page.note, counts.get(name)])) for name, page in pages.items()}
    notes = {name: note for name, note in notes.items() if note}
    return Transcript(texts, table[COLUMNS].reset_index(drop=True), passed.reset_index(drop=True), notes, skipped)
