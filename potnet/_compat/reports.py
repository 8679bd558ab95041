"""What copies of the second release's notebook 11 call. It read sheets with `load_page`, and then classified them."""

import os
import warnings
from dataclasses import replace
from typing import Any

import pandas as pd

from ..checks import refuse_arguments
from ..dataset import Dataset
from ..extras.classifier import PotentialClassifier
from ..extras.classifier.unknown import unknown_cut
from ..extras.pages.results.answers import answers, load_inputs
from ..extras.reading.datasets import framed
from . import sheets as old_sheets


def read(
    path: str | os.PathLike, model: PotentialClassifier, sheets: bool, unknown_below: float | None, **options: Any
) -> tuple[Dataset, pd.DataFrame]:
    """The images at `path`, in the model's shape, and the table of `answers`. For sheets it has their places too."""
    if sheets:
        refuse_arguments(path, "sheets", **options)
        data, places = old_sheets.read(path, min(model.image_shape_))
        data = replace(data, images=framed(data.images, model.image_shape_))
    else:
        data = load_inputs(path, model, **options)
        places = pd.DataFrame()
    for name, note in data.notes.items():
        warnings.warn(f"{name}: {note}", stacklevel=2)
    return data, answers(model, data, unknown_cut(model, unknown_below)).join(places)
