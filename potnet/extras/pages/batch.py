"""Notebook 11 without a browser: from the inputs to their table and their text, scored where that can be done."""

import os
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from potnet.checks import refuse_arguments
from potnet.dataset import Dataset
from potnet.display.terminal import tell_moved
from potnet.loading.files import existing
from potnet.loading.folders import is_image
from potnet.output import printable

from ..classifier import PotentialClassifier
from ..classifier.unknown import unknown_cut
from ..ink.decoding import is_pdf
from . import sheets
from .columns import strings
from .pipeline import PageCache, read_document
from .recognition.doubt import sure_likeness
from .recognition.guesses import CLOSE_CALL
from .results.accuracy import compare
from .results.answers import answers, load_inputs, said
from .results.export import TABLE_FILE, TEXT_FILE, put_results, result_files
from .results.transcript import CELL_COLUMNS, PLACES, Document, PageInfo, with_last_columns_last
from .teaching.loading import holds_many

MOST_NAMED = 5  # unreadable files in one warning
PATIENCE = 3  # the pictures least like any reference are seen as pages, until so many have proved to be one symbol
READ_AS_ONE = "it seems to hold many symbols, and was read as one. To read each, set input_sheets: -p input_sheets true"


@dataclass(frozen=True, eq=False)
class Batch:
    data: Dataset
    table: pd.DataFrame  # the columns of predictions.csv, and `source`, the index of the reference that won
    texts: dict[str, str]  # of each page; single symbols make one text, with a line for each
    pages: dict[str, PageInfo] = field(default_factory=dict)
    errors: dict[str, tuple[int, int]] = field(default_factory=dict)  # on each sheet with a text, and of how many
    passed_over: dict[str, int] = field(default_factory=dict)  # marks on each page
    inputs: Sequence[Path] = ()  # files that the results must not replace

    @property
    def is_empty(self) -> bool:
        """Whether no input could be read."""
        return not self.pages and bool((self.table.problem != "").all())

    def write(self, table_file: Path, text_file: Path) -> None:
        """If nothing was read, earlier results stay as they are."""
        if self.is_empty:
            reasons = "; ".join(self.table.name[:MOST_NAMED] + ": " + self.table.problem[:MOST_NAMED])
            warnings.warn(f"nothing was read, so any earlier results are left alone. {reasons}", stacklevel=2)
            if table_file.exists() or text_file.exists():
                return
        writers = result_files("\n\n".join(self.texts.values()), self.table.drop(columns="source"))
        files = {table_file.name: writers[TABLE_FILE], text_file.name: writers[TEXT_FILE]}
        tell_moved(put_results(table_file.parent, files, self.inputs))


def is_document(path: str | os.PathLike) -> bool:
    """Whether this is a PDF, or a folder of them. Those hold pages, and never single symbols."""
    path = Path(path).expanduser()
    with suppress(ValueError, OSError):  # reading it will give the reason
        files = [path / name for name in sheets.files_in(path)] if path.is_dir() else [path]
        return all(map(is_pdf, files))
    return False


def read(
    path: str | os.PathLike,
    model: PotentialClassifier,
    are_sheets: bool,
    unknown_below: float | None,
    cache: PageCache | None = None,
    **options: Any,
) -> Batch:
    if are_sheets or is_document(path):
        refuse_arguments(path, "sheets", **options)
        return _of_sheets(read_document(path, model, unknown_below, cache), model)
    data = load_inputs(path, model, **options)
    table = answers(model, data, unknown_cut(model, unknown_below))
    if many := _holding_many(existing(path), data, table):
        table["note"] = np.where(table.index.isin(many), READ_AS_ONE, "")
        more = f". So do {len(many) - 1} more" if len(many) > 1 else ""
        warnings.warn(f"{table.name[many[0]]}: {READ_AS_ONE}{more}", stacklevel=2)
    is_sure = (table.likeness >= sure_likeness(model)) & (table.label == table.best_guess)
    has_close_rival = (table.margin < CLOSE_CALL) & (len(model.classes_) > 1)
    table["doubt"] = ~is_sure | has_close_rival | table.index.isin(many)
    return Batch(
        data,
        table,
        {"": "\n".join(said(table).where(table.problem == "", "?"))},
        inputs=[Path(path), *map(Path, filter(None, [options.get("labels_file")]))],
    )


def _holding_many(path: Path, data: Dataset, table: pd.DataFrame) -> list[int]:
    """The rows of the table whose picture holds many symbols."""
    names = [*data.names, *data.skipped]
    many = [row for row, name in enumerate(names) if name in data.notes]
    if not path.is_dir() and not is_image(path):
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
    table = with_last_columns_last(table)
    data = Dataset(document.symbols.image[kept], None, table.name.tolist(), document.skipped)
    passed_over = transcript.passed_over.sheet.value_counts().to_dict()
    return Batch(data, _with_unread(table, document.skipped), transcript.pages, document.pages, errors, passed_over)


def _with_unread(table: pd.DataFrame, skipped: dict[str, str]) -> pd.DataFrame:
    """With a row for each page that could not be read."""
    unread = pd.DataFrame(
        {"name": [*skipped], "problem": [*skipped.values()], "source": -1, "doubt": True}, dtype=object
    )
    table = pd.concat([table.astype(object), unread], ignore_index=True).infer_objects()
    table = table.astype(
        dict.fromkeys([*PLACES[1:], *table.columns.intersection(CELL_COLUMNS), "source"], "Int64")
        | {"margin": float, "likeness": float}
    )
    table["doubt"] = table.doubt.astype(bool)
    words = table.columns.intersection(["label", "reference", "best_guess", "true_label"])
    table[words] = table[words].map(lambda word: "" if pd.isna(word) else printable(word))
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
