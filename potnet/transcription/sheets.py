"""Sheets: their text, and a folder of them as one Dataset."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..reading import folders
from ..reading.dataset import Dataset, existing
from ..reading.files import arrays
from ..reading.files.text_tables import as_utf8
from ..reading.pictures.pages import load_page

PLACES = ["sheet", "row", "place", "left", "top", "right", "bottom"]


def are_taught_sheets(path: str | os.PathLike) -> bool:
    """Whether `path` is one picture, or a flat folder of pictures that each have their text beside them."""
    path = existing(path)
    if not path.is_dir():
        return folders.is_picture(path)
    return all("/" not in name and (path / name).with_suffix(".txt").is_file() for name in folders.pictures_in(path))


def taught(path: str | os.PathLike, text: Any, size: int = 28) -> Dataset:
    """The symbols of each sheet, labelled by `text`, or else by the .txt file of the same name."""
    sheets = sheets_at(path)
    if text and len(sheets) > 1:
        raise ValueError(f"{path}: sheet_text is for one sheet: give each of these a .txt file of its own name")
    pages = [load_page(sheet, size, labels=_rows(text or _text_beside(sheet))) for sheet in sheets.values()]
    images, labels = (np.concatenate([getattr(page, part) for page in pages]) for part in ("images", "labels"))
    return Dataset(images, labels.astype(str), [name for page in pages for name in page.names])


def read(path: str | os.PathLike, size: int = 28) -> tuple[Dataset, pd.DataFrame]:
    """The symbols of one sheet or a folder of them, and the PLACES where they lie."""
    data, places = Dataset(np.empty((0, size, size), np.uint8), None, []), []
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


def sheets_at(path: str | os.PathLike) -> dict[str, Path]:
    path = existing(path)
    return {name: path / name for name in folders.pictures_in(path)} if path.is_dir() else {path.name: path}


def _text_beside(sheet: Path) -> str:
    path = sheet.with_suffix(".txt")
    if not path.is_file():
        raise ValueError(f"{sheet}: references need labels: write what each row says in {path.name}, or in sheet_text")
    with arrays.opened(path) as stream:
        text = as_utf8(stream.read(), None).decode(errors="replace")
        if "\ufffd" in text:
            raise ValueError("it is not Unicode: save it as UTF-8")
    return text


def _rows(text: Any) -> list[Any]:
    """A line for each row: names with spaces between them, or else one character for each symbol."""
    if not isinstance(text, str):
        return text
    return [words if len(words) > 1 else words[0] for words in map(str.split, text.splitlines()) if words]
