"""Notebook 11 without a browser: from the inputs to their table and their text, scored where that can be done."""

import os
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..checks import refuse_arguments
from ..classifier import PotentialClassifier
from ..classifier.unknown import unknown_cut
from ..reading.dataset import Dataset, existing
from ..reading.folders import is_picture
from . import sheets
from .accuracy import compare
from .answers import answers, load_inputs, said
from .columns import strings
from .loading import holds_many
from .output import printable, write_csv, write_text
from .pipeline import read_document
from .transcript import PLACES, Document, PageInfo

PATIENCE = 3  # the pictures least like any reference are seen as pages, until so many have proved to be one symbol
MANY = "it seems to hold many symbols, and was read as one. To read each, set input_sheets: -p input_sheets true"


@dataclass(frozen=True, eq=False)
class Batch:
    data: Dataset
    table: pd.DataFrame  # the columns of predictions.csv, and `source`, the index of the reference that won
    texts: dict[str, str]  # of each page; single symbols make one text, with a line for each
    pages: dict[str, PageInfo] = field(default_factory=dict)
    errors: dict[str, tuple[int, int]] = field(default_factory=dict)  # on each sheet with a text, and of how many
    passed_over: dict[str, int] = field(default_factory=dict)  # marks on each page

    @property
    def marks(self) -> dict[str, tuple[int, int]]:
        """Another name for `errors`."""
        return self.errors

    def write(self, table_file: Path, text_file: Path) -> None:
        if any(map(is_picture, text_file.parent.glob(f"{text_file.stem}.*"))):
            text_file = text_file.with_name(f"read-{text_file.name}")
            warnings.warn(f"the transcript is in {text_file}, since a sheet's text has its usual name", stacklevel=2)
        write_csv(self.table.drop(columns="source"), table_file)
        write_text("\n\n".join(self.texts.values()), text_file)


def read(
    path: str | os.PathLike, model: PotentialClassifier, are_sheets: bool, unknown_below: float | None, **options: Any
) -> Batch:
    if are_sheets:
        refuse_arguments(path, "sheets", **options)
        return _of_sheets(read_document(path, model, unknown_below), model)
    data = load_inputs(path, model, **options)
    table = answers(model, data, unknown_cut(model, unknown_below))
    if many := _holding_many(existing(path), data, table):
        table["note"] = np.where(table.index.isin(many), MANY, "")
        more = f". So do {len(many) - 1} more" if len(many) > 1 else ""
        warnings.warn(f"{table.name[many[0]]}: {MANY}{more}", stacklevel=2)
    return Batch(data, table, {"": "\n".join(said(table).where(table.problem == "", "?"))})


def _holding_many(path: Path, data: Dataset, table: pd.DataFrame) -> list[int]:
    """The rows of the table whose picture holds many symbols."""
    names = [*data.names, *data.skipped]
    many = [row for row, name in enumerate(names) if name in data.notes]
    if not path.is_dir() and not is_picture(path):
        return many
    singles = 0
    for row in table.likeness.drop(many).sort_values(na_position="first").index:
        if holds_many(path / names[row] if path.is_dir() else path):
            many.append(row)
        elif row < len(data):
            singles += 1
        if singles == PATIENCE:
            break
    return sorted(many)


def _of_sheets(document: Document, model: PotentialClassifier) -> Batch:
    transcript = document.transcript()
    kept = document.text.symbol
    table = transcript.table.assign(source=document.readings.source[kept])
    true_names, errors = _against_texts(document, model)
    if errors:
        table["true_label"] = true_names
    data = Dataset(document.symbols.image[kept], None, table.name.tolist(), document.skipped)
    passed_over = transcript.passed_over.sheet.value_counts().to_dict()
    return Batch(data, _with_unread(table, document.skipped), transcript.pages, document.pages, errors, passed_over)


def _with_unread(table: pd.DataFrame, skipped: dict[str, str]) -> pd.DataFrame:
    """With a row for each page that could not be read."""
    unread = pd.DataFrame({"name": [*skipped], "problem": [*skipped.values()], "source": -1}, dtype=object)
    table = pd.concat([table, unread], ignore_index=True)
    table = table.astype(dict.fromkeys([*PLACES[1:], "source"], "Int64") | {"margin": float, "likeness": float})
    words = table.columns.intersection(["label", "reference", "best_guess", "true_label"])
    table[words] = table[words].fillna("").map(printable)
    return table


def _against_texts(document: Document, model: PotentialClassifier) -> tuple[np.ndarray, dict[str, tuple[int, int]]]:
    """The true name of each symbol, and the errors on each sheet that has its text beside it."""
    text = document.text
    files = np.array([document.pages[sheet].path for sheet in text.sheet], object)
    true_names = strings(len(text))
    errors = {}
    for file in filter(sheets.text_file, dict.fromkeys(files)):
        own = text[files == file]
        rows = [row.tolist() for row in np.split(own.says, np.flatnonzero(own.place == 0)[1:])]
        try:
            comparison = compare(rows, sheets.text_beside(file), model.classes_.astype(str))
        except ValueError as error:
            warnings.warn(f"not scored: {error}", stacklevel=4)
        else:
            true_names[files == file] = comparison.true_names
            errors[own.sheet[0]] = comparison.errors, comparison.length
    return true_names, errors
