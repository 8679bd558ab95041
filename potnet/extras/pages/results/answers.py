"""Pictures of single symbols: from a user's inputs to a table of answers."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from potnet.dataset import Dataset
from potnet.extras.classifier import PotentialClassifier
from potnet.extras.classifier.editing import verdict
from potnet.extras.classifier.unknown import UNKNOWN
from potnet.extras.ink.symbols import framed
from potnet.loading.loader import holds_images, load
from potnet.output import printable

UNANSWERED: dict[str, Any] = {"label": "", "reference": "", "margin": np.nan, "best_guess": "", "likeness": np.nan}


def load_inputs(path: str | os.PathLike, model: PotentialClassifier, **options: Any) -> Dataset:
    """Image files are cleaned to the model's shape, or skipped if unreadable. A data-set file keeps its pixels."""
    if not holds_images(path, options.get("split")):
        return load(path, **options)
    options = {"skip_bad": True, "clean": True, "size": min(model.image_shape_)} | options
    data = load(path, keep_unlisted=True, **options)  # an input needs no label
    return replace(data, images=framed(data.images, model.image_shape_))


def answers(model: PotentialClassifier, data: Dataset, unknown_below: float = 0) -> pd.DataFrame:
    """A row for each image, in order and with its index, then one for each skipped file, with the reason."""
    table = pd.DataFrame({"name": [*data.names, *data.skipped]} | UNANSWERED | {"source": -1})
    read = table.index[: len(data)]
    if len(data):
        match, likeness = verdict(model, data.images)
        table.loc[read, "label"] = np.where(likeness < unknown_below, UNKNOWN, match.label.astype(str))
        table.loc[read, "best_guess"] = match.label.astype(str)
        table.loc[read, "reference"] = model.names_[match.reference]
        table.loc[read, "margin"] = match.margin
        table.loc[read, "likeness"] = likeness
        table.loc[read, "source"] = match.reference
    if data.labels is not None:
        table["true_label"] = [*data.labels.astype(str), *[""] * len(data.skipped)]
    is_blank = ~data.images.any(axis=(1, 2))  # only a data-set file can get this far with one
    table.loc[read[is_blank], list(UNANSWERED)] = list(UNANSWERED.values())
    table["problem"] = [*np.where(is_blank, "the image is blank", ""), *data.skipped.values()]
    for column in ("best_guess", "likeness"):  # the file's format has these after `problem`
        table[column] = table.pop(column)
    if data.notes:
        table["note"] = table.name.map(data.notes).fillna("")
    return table.map(printable)


def said(table: pd.DataFrame) -> pd.Series:
    """Each answer as a text shows it: ? if it is unknown. A class may itself be called "unknown"."""
    return table.label.where(table.label == table.best_guess, "?")


def tags(table: pd.DataFrame) -> list[str]:
    """Each answer as a picture shows it: a doubt has a ? after it."""
    return [text + "?" * (doubt and text != "?") for text, doubt in zip(said(table), table.doubt, strict=True)]
