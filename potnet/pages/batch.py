"""Notebook 11 without a browser: from the inputs to their table and their text, marked where that can be done."""

import os
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..checks import refuse_arguments
from ..classifier import PotentialClassifier
from ..reading.dataset import Dataset, existing
from ..reading.folders import ROW_OF_SYMBOLS, is_picture
from . import answers, sheets
from . import text as transcripts
from .accuracy import marked
from .loading import holds_many
from .pipeline import Parted

PATIENCE = 3  # the pictures least like any reference are seen as pages, until so many have proved to be one symbol
MANY = "it seems to hold many symbols, and was read as one. To read each, set input_sheets: -p input_sheets true"


@dataclass(frozen=True, eq=False)
class Batch:
    data: Dataset
    table: pd.DataFrame  # as `answers.answers` gives it
    texts: dict[str, str]  # of each page; single symbols make one text, with a line for each
    pages: dict[str, Parted] = field(default_factory=dict)
    marks: dict[str, tuple[int, int]] = field(default_factory=dict)  # of each sheet with a text: errors, and symbols

    def write(self, table_file: Path, text_file: Path) -> None:
        if any(map(is_picture, text_file.parent.glob(f"{text_file.stem}.*"))):
            text_file = text_file.with_name(f"read-{text_file.name}")
            warnings.warn(f"the transcript is in {text_file}, since a sheet's text has its usual name", stacklevel=2)
        answers.write_csv(self.table.drop(columns="source"), table_file)
        answers.write_text("\n\n".join(self.texts.values()), text_file)


def read(
    path: str | os.PathLike, model: PotentialClassifier, are_sheets: bool, unknown_below: float | None, **options: Any
) -> Batch:
    if are_sheets:
        refuse_arguments(path, "sheets", **options)
        return _sheets(path, model, unknown_below)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", f".*{ROW_OF_SYMBOLS}")  # it names the remedy for a program
        data, table = answers.read(path, model, False, unknown_below, **options)
    if many := _many(existing(path), data, table):
        table["note"] = np.where(table.index.isin(many), MANY, "")
        more = f". So do {len(many) - 1} more" if len(many) > 1 else ""
        warnings.warn(f"{table.name[many[0]]}: {MANY}{more}", stacklevel=2)
    return Batch(data, table, {"": "\n".join(answers.said(table).where(table.problem == "", "?"))})


def _many(path: Path, data: Dataset, table: pd.DataFrame) -> list[int]:
    """The rows of the table whose picture holds many symbols."""
    names, misses = [*data.names, *data.skipped], 0
    many = [row for row, name in enumerate(names) if name in data.notes]
    suspects = table.likeness.drop(many).sort_values(na_position="first").index
    for row in suspects if path.is_dir() or is_picture(path) else []:
        if holds_many(path / names[row] if path.is_dir() else path):
            many.append(row)
        elif (misses := misses + (row < len(data))) == PATIENCE:
            break
    return sorted(many)


def _sheets(path: str | os.PathLike, model: PotentialClassifier, unknown_below: float | None) -> Batch:
    pages, skipped = transcripts.pages_at(path, model)
    unread = pd.DataFrame({"name": [*skipped], "problem": [*skipped.values()], "source": -1}, dtype=object)
    table, texts, marks = pd.DataFrame(columns=[*transcripts.COLUMNS, "source"]), dict[str, str](), dict[str, Any]()
    images = model.images_[:0]
    if pages:
        every = transcripts.answered(pages, model, unknown_below)
        result, kept = transcripts.transcript(every, pages, skipped), every[every.kept].reset_index(drop=True)
        table, texts, images = result.table.assign(source=kept.source), result.pages, np.array(kept.image.tolist())
        truth, marks = _against_texts(kept, pages, model)
        table = table.assign(true_label=truth) if marks else table
    table = pd.concat([table, unread], ignore_index=True).astype(dict.fromkeys([*sheets.PLACES[1:], "source"], "Int64"))
    words = table.columns.intersection(["label", "reference", "best_guess", "true_label"])
    table = table.fillna(dict.fromkeys(words, "")).astype({"margin": float, "likeness": float})
    table[words] = table[words].map(answers.printable)
    return Batch(Dataset(images, None, table.name[: len(images)].tolist(), skipped), table, texts, pages, marks)


def _against_texts(kept: pd.DataFrame, pages: dict[str, Parted], model: PotentialClassifier) -> tuple[pd.Series, dict]:
    truth, marks = pd.Series("", kept.index, object), {}
    for sheet, symbols in kept.groupby(kept.sheet.map(lambda name: pages[name].path), sort=False):
        rows = symbols.says.groupby([symbols.sheet, symbols.row], sort=False).agg(list).tolist()
        try:
            if sheets.text_file(sheet):
                names, errors, length = marked(rows, sheets.text_beside(sheet), model.classes_.astype(str))
                truth[symbols.index], marks[symbols.sheet.iloc[0]] = names, (errors, length)
        except ValueError as error:
            warnings.warn(f"not scored: {error}", stacklevel=4)
    return truth, marks
