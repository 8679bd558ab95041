"""Sheets as the second release read them: by `load_page`, without a model."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..dataset import Dataset
from ..extras.pages.results.transcript import PLACES
from ..extras.pages.sheets import sheets_at
from ..extras.pages.teaching.loading import load_page
from ..extras.pages.teaching.teaching import labelled_symbols


def taught(path: str | os.PathLike, text: Any, size: int = 28) -> Dataset:
    """The symbols of each sheet, labelled by `text`, or else by the .txt file of the same name."""
    return labelled_symbols(path, text, size, skip_bad=False)[0]


def read(path: str | os.PathLike, size: int = 28) -> tuple[Dataset, pd.DataFrame]:
    """The symbols of one sheet or a folder of them, and the PLACES where they lie."""
    data = Dataset(np.empty((0, size, size), np.uint8), None, [])
    places = []
    for name, sheet in sheets_at(path).items():
        try:
            page = load_page(sheet, size)
        except ValueError as error:
            data.skipped[name] = str(error).removeprefix(f"{sheet}: ")
            continue
        within = np.arange(len(page)) - np.searchsorted(page.rows, page.rows)
        places += [(name, row, place, *box) for row, place, box in zip(page.rows, within, page.boxes, strict=True)]
        names = [name.removesuffix(sheet.name) + symbol for symbol in page.names]
        data = replace(data, images=np.concatenate([data.images, page.images]), names=data.names + names)
    return data, pd.DataFrame(places, columns=PLACES).astype(dict.fromkeys(PLACES[1:], "Int64"))
