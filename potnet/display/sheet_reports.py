"""Notebook 11's sheets: their text, a folder of them as one Dataset, and the answers drawn on the photo."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.patches import Rectangle

from ..reading import folders
from ..reading.dataset import Dataset, existing
from ..reading.files import arrays
from ..reading.files.text_tables import as_utf8
from ..reading.pictures.decoding import decode
from ..reading.pictures.pages import load_page
from . import plots

SHOWN_SIDE = 900  # pixels: enough to read by eye, and small in the notebook's file
PLACES = ["sheet", "row", "place", "left", "top", "right", "bottom"]


def are_taught_sheets(path: str | os.PathLike) -> bool:
    """Whether `path` is one picture, or a flat folder of pictures that each have their text beside them."""
    path = existing(path)
    if not path.is_dir():
        return folders.is_picture(path)
    return all("/" not in name and (path / name).with_suffix(".txt").is_file() for name in folders.pictures_in(path))


def taught(path: str | os.PathLike, text: Any, size: int = 28) -> Dataset:
    """The symbols of each sheet, labelled by `text`, or else by the .txt file of the same name."""
    sheets = _sheets(path)
    if text and len(sheets) > 1:
        raise ValueError(f"{path}: sheet_text is for one sheet: give each of these a .txt file of its own name")
    pages = [load_page(sheet, size, labels=_rows(text or _text_beside(sheet))) for sheet in sheets.values()]
    images, labels = (np.concatenate([getattr(page, part) for page in pages]) for part in ("images", "labels"))
    return Dataset(images, labels.astype(str), [name for page in pages for name in page.names])


def read(path: str | os.PathLike, size: int = 28) -> tuple[Dataset, pd.DataFrame]:
    """The symbols of one sheet or a folder of them, and the PLACES where they lie."""
    data, places = Dataset(np.empty((0, size, size), np.uint8), None, []), []
    for name, sheet in _sheets(path).items():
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


def draw(path: str | os.PathLike, table: pd.DataFrame, most: int) -> None:
    """Print every sheet's text row by row, and draw the first few with their boxes. ? stands for "unknown"."""
    sheets = _sheets(path)
    for number, (name, symbols) in enumerate(table.groupby("sheet", sort=False)):
        said = symbols.label.where(symbols.label == symbols.best_guess, "?")
        between = " " if said.str.len().max() > 1 else ""
        print(symbols.name.iloc[0].rpartition(", row")[0], *said.groupby(symbols.row).agg(between.join), sep="\n    ")
        if number < most:
            _draw_one(sheets[name], symbols[PLACES[3:]].to_numpy(int), said.tolist())


def _draw_one(path: Path, boxes: np.ndarray, said: list[str]) -> None:
    picture = decode(path)
    width, height = picture.size
    picture.thumbnail((SHOWN_SIDE, SHOWN_SIDE))
    _, ax = plt.subplots(figsize=(7 * min(1, width / height), 7 * min(1, height / width)))
    ax.imshow(picture, cmap="gray", extent=(0, width, height, 0), interpolation="antialiased")
    ax.set_axis_off()
    for (left, top, right, bottom), text in zip(boxes, said, strict=True):
        colour = plots.RED if text == "?" else plots.BLUE
        ax.add_patch(Rectangle((left, top), right - left, bottom - top, fill=False, color=colour, linewidth=0.8))
        style: dict[str, Any] = {
            "color": "white",
            "weight": "bold",
            "va": "bottom",
            "bbox": {"color": colour, "pad": 0.8},
        }
        ax.text(left, top, text[:12], **style | plots.plain(text))
    plt.show()


def _sheets(path: str | os.PathLike) -> dict[str, Path]:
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
