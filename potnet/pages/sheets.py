"""Sheets: their text, and a folder of them as one Dataset."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..classifier import PotentialClassifier
from ..reading import folders
from ..reading.dataset import Dataset, existing
from ..reading.files import arrays
from ..reading.files.text_tables import as_utf8
from ..reading.loader import MNIST_SIDE
from .loading import load_page, rows_of

ALIKE = 0.78  # the usual cosine between copies of one symbol is higher, and between different ones lower
BOX = ["left", "top", "right", "bottom"]
PLACES = ["sheet", "row", "place", *BOX]


def are_taught_sheets(path: str | os.PathLike) -> bool:
    """Whether `path` is one picture, or a flat folder of pictures that each have their text beside them."""
    path = existing(path)
    if not path.is_dir():
        return folders.is_picture(path)
    return all("/" not in name and text_file(path / name) for name in folders.pictures_in(path))


def taught(path: str | os.PathLike, text: Any, size: int = 28) -> Dataset:
    """The symbols of each sheet, labelled by `text`, or else by the .txt file of the same name."""
    return taught_with_places(path, text, size, skip_bad=False)[0]


def taught_with_places(path: str | os.PathLike, text: Any, size: int, skip_bad: bool) -> tuple[Dataset, np.ndarray]:
    """With `skip_bad`, a row or a sheet that does not fit its text is left out, with a note."""
    sheets, symbols, notes = sheets_at(path), [], dict[str, str]()
    if text and len(sheets) > 1:
        raise ValueError(f"{path}: the text is for one sheet: give each of these a .txt file of its own name")
    for name, sheet in sheets.items():
        try:
            lines = lines_of(text or text_beside(sheet))
            rows, more = rows_of(sheet, _repeated_names(sheet, lines), skip_bad)
        except ValueError as error:
            if not skip_bad or len(sheets) == 1:
                raise
            rows, more = [], {name: f"left out: {error}"}
        notes |= more
        for number, (page, row, groups, labels) in enumerate(rows):
            for place, spot in enumerate(page.places(row, groups) if groups else []):
                where = f"{sheet.name}, row {number}, place {place}"
                symbols.append((page.image(groups[place], size), str(labels[place]), where, spot))
    if not symbols:
        raise ValueError("\n".join([f"{path}: no row fits its text", *map(": ".join, notes.items())]))
    images, labels, names, places = zip(*symbols, strict=True)
    return Dataset(np.array(images), np.array(labels), list(names), notes=notes), np.array(places)


def _repeated_names(sheet: Path, lines: list[Any]) -> list[Any]:
    """A word alone on its line names every symbol of its row, if those all look alike."""
    words = [isinstance(line, str) and line.strip().isalpha() and len(set(line.strip())) > 1 for line in lines]
    if not any(words) or len(rows := rows_of(sheet, None)[0]) != len(lines):
        return lines

    def alike(page: Any, groups: list[np.ndarray]) -> bool:
        images = np.array([page.image(group, MNIST_SIDE) for group in groups])
        model = PotentialClassifier().fit(images, range(len(images)))
        return bool(
            np.median(model.network_.class_scores(model.charges(images))[~np.eye(len(images), dtype=bool)]) + 0.5
            > ALIKE
        )

    return [
        [line.strip()] * len(groups) if word and len(groups) > 1 and alike(page, groups) else line
        for line, word, (page, _, groups, _) in zip(lines, words, rows, strict=True)
    ]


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


def text_file(sheet: Path) -> Path | None:
    """sheet.txt or sheet.jpg.txt, in any case."""
    if (exact := sheet.with_suffix(".txt")).is_file():
        return exact
    files = {path.name.casefold(): path for path in sorted(sheet.parent.glob("*.[tT][xX][tT]")) if path.is_file()}
    return files.get(exact.name.casefold()) or files.get(f"{sheet.name.casefold()}.txt")


def text_beside(sheet: Path) -> str:
    if not (path := text_file(sheet)):
        raise ValueError(
            f"{sheet}: references need labels: write what each row says in {sheet.stem}.txt, or give the text"
        )
    with arrays.opened(path) as stream:
        text = as_utf8(stream.read(), None).decode(errors="replace")
        if "\ufffd" in text:
            raise ValueError("it is not Unicode: save it as UTF-8")
    return text


def lines_of(text: Any) -> list[Any]:
    return [line for line in text.splitlines() if line.strip()] if isinstance(text, str) else list(text)
