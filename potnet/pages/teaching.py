"""From a user's references, in any form, to a model."""

import copy
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ..checks import ignore_arguments, refuse_arguments
from ..classifier import PotentialClassifier, saved_models
from ..classifier.editing import around, with_places, with_text_labels
from ..network import Network
from ..reading.loader import MNIST_SIDE, load_images
from . import sheets
from .answers import framed, printable


def teach(path: str | os.PathLike, text: Any = None, model: PotentialClassifier | None = None) -> PotentialClassifier:
    """A model of the symbols on a sheet, or a folder of sheets. Its labels are text.

    text: what each row says, a line for each; by default from the .txt file beside the sheet.
    model: what the new model knows as well. This one is not changed.

    A row that cannot be lined up with its text is left out, with a warning.
    """
    new = PotentialClassifier(relax=True) if model is None else with_text_labels(copy.copy(model))
    shape = getattr(new, "image_shape_", (MNIST_SIDE, MNIST_SIDE))
    data, places = sheets.taught_with_places(path, text, min(shape), skip_bad=True)
    for where, note in data.notes.items():
        warnings.warn(f"{where}: {note}", stacklevel=2)
    new.partial_fit(framed(data.images, shape), np.asarray(data.labels), names=data.names)
    return with_places(new, places)


def learn(
    path: str | os.PathLike, model: PotentialClassifier, sheet_text: Any = None, **options: Any
) -> tuple[PotentialClassifier, dict]:
    """`model` fitted on the images or sheets at `path`, or the model saved there; and the pictures with problems."""
    are_sheets = "labels_file" not in options and sheets.are_taught_sheets(path)
    if sheet_text and not are_sheets:
        raise ValueError(f"{path}: sheet_text applies only when the references are the picture of a sheet")
    if saved_models.is_model(Path(path).expanduser()):
        ignore_arguments(path, "a saved model", **options)
        saved = saved_models.load(path)
        return around(saved) if isinstance(saved, Network) else saved, {}
    if are_sheets:
        size = options.pop("size", MNIST_SIDE)
        refuse_arguments(path, "a sheet", **options)
        data, places = sheets.taught_with_places(path, sheet_text, size, skip_bad=False)
    else:
        options.setdefault("skip_bad", True)
        data, places = load_images(path, **options), np.empty((0, 3))
    if not len(data):
        raise ValueError("\n".join([f"{path}: no picture can be used", *map(": ".join, data.skipped.items())]))
    if data.labels is None:
        raise ValueError(f"{path}: references need labels: put each class's pictures in a subfolder named after it")
    return with_places(model.fit(data.images, data.labels, names=data.names), places), data.skipped | data.notes


def examples(model: PotentialClassifier) -> dict[str, np.ndarray]:
    """The first reference of each class, by its name."""
    labels, firsts = np.unique(model.network_.labels.astype(str), return_index=True)
    return dict(zip(map(printable, labels.tolist()), model.images_[model.sources_[firsts]], strict=True))
