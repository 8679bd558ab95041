"""The files of sheets: which pages lie at a path, and the text beside each."""

import os
import unicodedata
from pathlib import Path
from typing import Any

import regex

from ..reading import folders
from ..reading.dataset import existing
from ..reading.files import arrays
from ..reading.files.text_tables import as_utf8
from ..reading.pictures.decoding import count_pages
from .output import printable


def sheets_at(path: str | os.PathLike) -> dict[str, Path]:
    """One file, or all the pictures in a folder, by name."""
    path = existing(path)
    return {name: path / name for name in folders.pictures_in(path)} if path.is_dir() else {path.name: path}


def pages_at(path: str | os.PathLike) -> dict[str, tuple[Path, int]]:
    """Every page of those files by its name: its file, and its number there."""
    return {
        page_name: (file, number)
        for name, file in sheets_at(path).items()
        for number, page_name in enumerate(page_names(name, count_pages(file)))
    }


def page_names(file: str, count: int) -> list[str]:
    return [printable(f"{file}, page {number + 1}" if count > 1 else file) for number in range(count)]


def are_taught_sheets(path: str | os.PathLike) -> bool:
    """Whether `path` is one picture, or a flat folder of pictures that each have their text beside them."""
    path = existing(path)
    if not path.is_dir():
        return folders.is_picture(path)
    return all("/" not in name and text_file(path / name) for name in folders.pictures_in(path))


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


def splittings(line: Any) -> list[list[Any]]:
    """The ways to split a line into names, the likeliest first: at commas, into letters, or into words."""
    if not isinstance(line, str):  # a list is already split
        return [list(line)]
    line = unicodedata.normalize("NFC", line).strip()
    letters = regex.findall(r"\X", "".join(line.split()))
    words = line.split()
    items = [item.strip() for item in line.removesuffix(",").split(",")]
    if len(items) < 2 or any(len(item.split()) != 1 for item in items):
        return [letters, words]
    return [items, letters] if len(words) == len(items) else [items, letters, words]


def nearest_splitting(line: Any, count: int) -> list[Any]:
    return min(splittings(line), key=lambda names: abs(len(names) - count))
