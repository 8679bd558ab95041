"""From a user's references, in any form, to a model."""

import copy
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from potnet.checks import refuse_arguments
from potnet.dataset import MNIST_SIDE, Dataset
from potnet.extras.classifier import PotentialClassifier, saved_models
from potnet.extras.classifier.editing import around, with_places, with_text_labels
from potnet.extras.ink.decoding import is_pdf
from potnet.extras.ink.symbols import framed
from potnet.loading.loader import holds_images, load_images
from potnet.network import Network
from potnet.output import printable

from .. import sheets
from ..results.transcript import symbol_name
from .alignment import Row
from .loading import Sheet, open_sheet, with_names
from .proofreading import Proofreader


def teach(path: str | os.PathLike, text: Any = None, model: PotentialClassifier | None = None) -> PotentialClassifier:
    """A model of the symbols on a sheet, or a folder of sheets. Its labels are text.

    text: what each row says, a line for each; by default from the .txt file beside the sheet.
    model: what the new model knows as well. This one is not changed.

    A row that cannot be lined up with its text is left out, with a warning.
    """
    new = PotentialClassifier(relax=True) if model is None else with_text_labels(copy.copy(model))
    shape = getattr(new, "image_shape_", (MNIST_SIDE, MNIST_SIDE))
    data, places = labelled_symbols(path, text, min(shape), skip_bad=True)
    for where, note in data.notes.items():
        warnings.warn(f"{where}: {note}", stacklevel=2)
    new.partial_fit(framed(data.images, shape), np.asarray(data.labels), names=data.names)
    return with_places(new, places)


def learn(
    path: str | os.PathLike, model: PotentialClassifier, sheet_text: Any = None, **options: Any
) -> tuple[PotentialClassifier, dict]:
    """`model` fitted on the images or sheets at `path`, or the model saved there; and the images with problems."""
    are_sheets = "labels_file" not in options and sheets.are_taught_sheets(path)
    if sheet_text and not are_sheets:
        raise ValueError(f"{path}: sheet_text applies only when the references are the image of a sheet")
    if saved_models.is_model(Path(path).expanduser()):
        refuse_arguments(path, "a saved model", **options)
        return load_classifier(path), {}
    if are_sheets:
        size = options.pop("size", MNIST_SIDE)
        refuse_arguments(path, "a sheet", **options)
        data, places = labelled_symbols(path, sheet_text, size, skip_bad=False)
    else:
        if holds_images(path, options.get("split")):
            options = {"skip_bad": True, "clean": True} | options
        data = load_images(path, **options)
        places = np.empty((0, 3))
    if not len(data):
        raise ValueError("\n".join([f"{path}: no image can be used", *map(": ".join, data.skipped.items())]))
    if data.labels is None:
        raise ValueError(f"{path}: references need labels: put each class's images in a subfolder named after it")
    return with_places(model.fit(data.images, data.labels, names=data.names), places), data.skipped | data.notes


def load_classifier(path: str | os.PathLike) -> PotentialClassifier:
    """The model that is saved there. A bare network gets a classifier around it."""
    saved = saved_models.load(path)
    return around(saved) if isinstance(saved, Network) else saved


def examples(model: PotentialClassifier) -> dict[str, np.ndarray]:
    """The first reference of each class, by its name."""
    labels, firsts = np.unique(model.network_.labels.astype(str), return_index=True)
    return dict(zip(map(printable, labels.tolist()), model.images_[model.sources_[firsts]], strict=True))


def labelled_symbols(path: str | os.PathLike, text: Any, side: int, skip_bad: bool) -> tuple[Dataset, np.ndarray]:
    """The symbols of each sheet, and their places. Without a `text`, that of each sheet is in the file beside it.

    With `skip_bad`, a row or a sheet that does not fit its text is left out, with a note.
    """
    files = sheets.sheets_at(path)
    if text and len(files) > 1:
        raise ValueError(f"{path}: the text is for one sheet: give each of these a .txt file of its own name")
    rows: list[Row] = []
    names = []
    notes = {}
    for name, file in files.items():
        try:
            sheet = _named_sheet(file, text, skip_bad)
        except ValueError as error:
            if not skip_bad or len(files) == 1:
                raise
            notes[name] = f"left out: {error}"
            continue
        notes |= sheet.notes
        rows += [row for row in sheet.rows if row.groups]
        for number, row in enumerate(sheet.rows):
            names += [symbol_name(file.name, number, place) for place in range(len(row.groups))]
    if not rows:
        raise ValueError("\n".join([f"{path}: no row fits its text", *map(": ".join, notes.items())]))
    images = np.array([image for row in rows for image in row.images(side)])
    labels = np.array([str(name) for row in rows for name in row.names])
    return Dataset(images, labels, names, notes=notes), np.concatenate([row.places() for row in rows])


def _named_sheet(file: Path, text: Any, skip_bad: bool) -> Sheet:
    lines = sheets.lines_of(text or sheets.text_beside(file))
    return with_names(open_sheet(file, every_page=is_pdf(file)), lines, Proofreader(), skip_bad)
