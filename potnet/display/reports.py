"""From a user's files to a model, and to a table of answers."""

import csv
import os
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..classifier import PotentialClassifier, saved_models
from ..network import Network
from ..reading.dataset import Dataset
from ..reading.loader import load_images

UNKNOWN = "unknown"
# Each keeps 95% of MNIST's training digits, with two references of each digit. Notebook 14 derives them.
ELASTIC_CUT, RIGID_CUT = 0.6, 0.81


def learn(path: str | os.PathLike, model: PotentialClassifier, **options: Any) -> tuple[PotentialClassifier, dict]:
    """`model` fitted on the labelled images at `path`, or the model saved there; and the pictures that were skipped."""
    if saved_models.is_model(Path(path).expanduser()):
        saved = saved_models.load(path)
        return _around(saved) if isinstance(saved, Network) else saved, {}
    data = load_images(path, skip_bad=True, **options)
    if not len(data):
        raise ValueError("\n".join([f"{path}: no picture can be used", *map(": ".join, data.skipped.items())]))
    if data.labels is None:
        raise ValueError(f"{path}: references need labels: put each class's pictures in a subfolder named after it")
    return model.fit(data.images, data.labels, names=data.names), data.skipped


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
    return table.join(newer).map(printable)


def printable(value: Any) -> Any:
    """File names can hold bytes that are not text."""
    return value.encode(errors="backslashreplace").decode() if isinstance(value, str) else value


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8, with an apostrophe before any text that a spreadsheet would take for a formula."""

    def as_text(value: Any) -> Any:
        risky = isinstance(value, str) and (value[:1] in ("\t", "\r") or value.lstrip().startswith(tuple("=+-@")))
        return f"'{value}" if risky else value

    table.round(6).map(as_text).to_csv(path, index=False, quoting=csv.QUOTE_NONNUMERIC)
