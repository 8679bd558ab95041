"""From a user's inputs to a table of answers, and to its file."""

import csv
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..checks import refuse_arguments
from ..classifier import PotentialClassifier
from ..classifier.unknown import UNKNOWN, unknown_cut, verdict
from ..reading.dataset import Dataset, existing
from ..reading.folders import UNLISTED, is_picture, load_pictures
from ..reading.loader import load_images
from .sheets import read as read_sheets


def read(
    path: str | os.PathLike, model: PotentialClassifier, sheets: bool, unknown_below: float | None, **options: Any
) -> tuple[Dataset, pd.DataFrame]:
    """The images at `path`, in the model's shape, and the table of `answers`. For sheets it has their places too."""
    places, side = pd.DataFrame(), min(model.image_shape_)
    if sheets:
        refuse_arguments(path, "sheets", **options)
        data, places = read_sheets(path, side)
    elif existing(path).is_dir() or is_picture(existing(path)):
        options = {"skip_bad": True, "size": side} | options
        data = _with_unlisted(load_images(path, **options), existing(path))
    else:
        data, side = load_images(path, **options), 0
    data = replace(data, images=framed(data.images, model.image_shape_)) if side else data
    return data, answers(model, data, unknown_cut(model, unknown_below)).join(places)


def _with_unlisted(data: Dataset, folder: Path) -> Dataset:
    """An input needs no label, so one that a table of labels leaves out is read all the same."""
    if not (names := [name for name, reason in data.skipped.items() if reason == UNLISTED]) or data.labels is None:
        return data
    more = load_pictures(folder, names, data.images.shape[1], True, {}, {})
    skipped = {name: reason for name, reason in data.skipped.items() if reason != UNLISTED} | more.skipped
    images, labels = np.concatenate([data.images, more.images]), np.append(data.labels.astype(str), [""] * len(more))
    return Dataset(images, labels, data.names + more.names, skipped, data.notes | more.notes)


def framed(images: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """Square images (n, side, side) in the middle of a frame that need not be square."""
    spare = np.maximum(np.subtract(shape, images.shape[1:]), 0)
    return np.pad(images, [(0, 0), *((extra // 2, extra - extra // 2) for extra in spare)])


def answers(model: PotentialClassifier, data: Dataset, unknown_below: float = 0) -> pd.DataFrame:
    """A row for each image, in order and with its index, then one for each skipped file, with the reason."""
    unanswered: dict[str, Any] = {"label": "", "reference": "", "margin": np.nan, "best_guess": "", "likeness": np.nan}
    table = pd.DataFrame({"name": [*data.names, *data.skipped]} | unanswered)
    table["source"], read = -1, table.index[: len(data)]
    if len(data):
        (label, source, margin), likeness = verdict(model, data.images)
        table.loc[read, "label"] = np.where(likeness < unknown_below, UNKNOWN, label.astype(str))
        table.loc[read, "best_guess"], table.loc[read, "reference"] = label.astype(str), model.names_[source]
        table.loc[read, "margin"], table.loc[read, "likeness"], table.loc[read, "source"] = margin, likeness, source
    if data.labels is not None:
        table["true_label"] = [*data.labels.astype(str), *[""] * len(data.skipped)]
    blank = ~data.images.any(axis=(1, 2))  # only a data-set file can get this far with one
    table.loc[read[blank], list(unanswered)] = list(unanswered.values())
    table["problem"] = [*np.where(blank, "the image is blank", ""), *data.skipped.values()]
    newer = [table.pop(name) for name in ("best_guess", "likeness")]  # last, so that other columns keep their places
    notes = [table.name.map(data.notes).fillna("").rename("note")] if data.notes else []
    return table.join(newer + notes).map(printable)


def said(table: pd.DataFrame) -> pd.Series:
    """Each answer as a text shows it: ? if it is unknown. A class may itself be called "unknown"."""
    return table.label.where(table.label == table.best_guess, "?")


def printable(value: Any) -> Any:
    """File names can hold bytes that are not text."""
    return value.encode(errors="backslashreplace").decode() if isinstance(value, str) else value


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8, with an apostrophe before text that a spreadsheet would take for a formula."""

    def as_text(value: Any) -> Any:
        risky = isinstance(value, str) and (value[:1] in ("\t", "\r") or value.lstrip().startswith(tuple("=+-@")))
        return f"'{value}" if risky else value

    cells = table.round(6).map(as_text).astype(table.select_dtypes("Int64").dtypes)
    text = cells.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC)
    Path(path).write_text(text, "ascii" if text.isascii() else "utf-8-sig", newline="")  # Excel needs the mark


def write_text(text: str, path: Path) -> None:
    Path(path).write_text(printable(text) + "\n" * bool(text), "utf-8")
