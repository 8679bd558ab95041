"""From a user's files to a model, and to a table of answers."""

import csv
import os
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import scores
from ..checks import refuse_arguments
from ..classifier import PotentialClassifier, saved_models
from ..network import Network
from ..reading.dataset import Dataset, existing
from ..reading.folders import is_picture
from ..reading.loader import MNIST_SIDE, load_images
from . import plots, sheet_reports
from .tables import show

MOST_LISTED = 100
UNKNOWN = "unknown"
# Each keeps 95% of MNIST's training digits, with two references of each digit. Notebook 14 derives them.
ELASTIC_CUT, RIGID_CUT = 0.6, 0.81


def learn(
    path: str | os.PathLike, model: PotentialClassifier, sheet_text: Any = None, **options: Any
) -> tuple[PotentialClassifier, dict]:
    """`model` fitted on the images or sheets at `path`, or the model saved there; and the pictures with problems."""
    are_sheets = "labels_file" not in options and sheet_reports.are_taught_sheets(path)
    if sheet_text and not are_sheets:
        raise ValueError(f"{path}: sheet_text applies only when the references are the picture of a sheet")
    if saved_models.is_model(Path(path).expanduser()):
        refuse_arguments(path, "a saved model", **options)
        saved = saved_models.load(path)
        return _around(saved) if isinstance(saved, Network) else saved, {}
    if are_sheets:
        size = options.pop("size", MNIST_SIDE)
        refuse_arguments(path, "a sheet", **options)
        data = sheet_reports.taught(path, sheet_text, size)
    else:
        options.setdefault("skip_bad", True)
        data = load_images(path, **options)
    if not len(data):
        raise ValueError("\n".join([f"{path}: no picture can be used", *map(": ".join, data.skipped.items())]))
    if data.labels is None:
        raise ValueError(f"{path}: references need labels: put each class's pictures in a subfolder named after it")
    return model.fit(data.images, data.labels, names=data.names), data.skipped | data.notes


def read(
    path: str | os.PathLike, model: PotentialClassifier, sheets: bool, unknown_below: float | None, **options: Any
) -> tuple[Dataset, pd.DataFrame]:
    """The images at `path`, in the model's shape, and the table of `answers`. For sheets it has their places too."""
    places, side = pd.DataFrame(), min(model.image_shape_)
    if sheets:
        refuse_arguments(path, "sheets", **options)
        data, places = sheet_reports.read(path, side)
    elif existing(path).is_dir() or is_picture(existing(path)):
        options = {"skip_bad": True, "size": side} | options
        data = load_images(path, **options)
    else:
        data, side = load_images(path, **options), 0
    data = replace(data, images=framed(data.images, model.image_shape_)) if side else data
    return data, answers(model, data, unknown_cut(model, unknown_below)).join(places)


def framed(images: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """Square images (n, side, side) in the middle of a frame that need not be square."""
    spare = np.maximum(np.subtract(shape, images.shape[1:]), 0)
    return np.pad(images, [(0, 0), *((extra // 2, extra - extra // 2) for extra in spare)])


def _around(net: Network) -> PotentialClassifier:
    if net.references.ndim != 3 or not np.isin(net.references, (0, 1)).all():
        raise ValueError("this Network's charges are not binary, so its preparation is unknown: save the classifier")
    model = PotentialClassifier.paper(**asdict(net.field)).fit(net.references, net.labels.astype(str))
    return with_text_labels(model._adopt(replace(model._learned(), network=net, classes=net.classes)))


def with_text_labels(model: PotentialClassifier) -> PotentialClassifier:
    """Turn the model's labels into strings, in place, so that it can learn a class of any name."""
    return model._adopt(model._learned().with_text_labels())


def unknown_cut(model: PotentialClassifier, unknown_below: float | None = None) -> float:
    """The likeness below which an answer is "unknown": the one given, or else the default for this kind of model."""
    if unknown_below is None:
        return ELASTIC_CUT if model.preparation_.relax else RIGID_CUT
    if not 0 <= unknown_below <= 1:
        raise ValueError(f"unknown_below must be a likeness from 0 to 1, got {unknown_below}")
    return unknown_below


def answers(model: PotentialClassifier, data: Dataset, unknown_below: float = 0) -> pd.DataFrame:
    """A row for each image, in order and with its index, then one for each skipped file, with the reason."""
    unanswered: dict[str, Any] = {"label": "", "reference": "", "margin": np.nan, "best_guess": "", "likeness": np.nan}
    table = pd.DataFrame({"name": [*data.names, *data.skipped]} | unanswered)
    table["source"], read = -1, table.index[: len(data)]
    if len(data):
        (label, source, margin), likeness = model._verdict(data.images)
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


def printable(value: Any) -> Any:
    """File names can hold bytes that are not text."""
    return value.encode(errors="backslashreplace").decode() if isinstance(value, str) else value


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8 with the mark by which Excel knows it, and an apostrophe before text that it would take for a formula."""

    def as_text(value: Any) -> Any:
        risky = isinstance(value, str) and (value[:1] in ("\t", "\r") or value.lstrip().startswith(tuple("=+-@")))
        return f"'{value}" if risky else value

    table.round(6).map(as_text).astype(table.select_dtypes("Int64").dtypes).to_csv(
        path, index=False, quoting=csv.QUOTE_NONNUMERIC, encoding="utf-8-sig"
    )


def show_doubts(model: PotentialClassifier, data: Dataset, table: pd.DataFrame, most: int) -> None:
    """Files with a problem; then the closest calls, each beside the reference that won."""
    read = table[table.problem == ""]
    print(f"{len(read)} classified, {len(table) - len(read)} not; {(read.label != read.best_guess).sum()} are unknown")
    for column in table.columns.intersection(["problem", "note"]):
        if (table[column] != "").any():
            show(table[table[column] != ""].set_index("name")[[column]].head(MOST_LISTED))
    if len(doubtful := read.sort_values("margin", kind="stable").head(most)):
        rows = list(doubtful.itertuples())
        pictures = [picture for row in rows for picture in (data.images[row.Index], model.images_[row.source])]
        plots.gallery(pictures, [text for row in rows for text in (row.name[-15:], f"→ {row.label[:14]}")], columns=8)
        show(doubtful.set_index("name")[["label", "best_guess", "margin", "likeness"]], digits=2)


def show_marks(model: PotentialClassifier, table: pd.DataFrame) -> None:
    """The accuracy of the best guesses and their confusion matrix, where that means anything."""
    read = table[table.problem == ""]
    if "true_label" not in read or not len(read):
        print("The inputs have no labels, so there is nothing to mark.")
    elif len(model.classes_) == 1:
        print("The references have only one class, so every answer is the same. Put each class in a folder of its own.")
    else:
        guesses, truth = read.best_guess.to_numpy(str), read.true_label.to_numpy(str)
        print(f"accuracy: {scores.percent(guesses, truth):.1f}%, {np.sum(guesses == truth)} of {len(read)}")
        plots.confusion(scores.confusion(guesses, truth))


def examples(model: PotentialClassifier) -> dict[str, np.ndarray]:
    """The first reference of each class, by its name."""
    labels, firsts = np.unique(model.network_.labels.astype(str), return_index=True)
    return dict(zip(map(printable, labels.tolist()), model.images_[model.sources_[firsts]], strict=True))
