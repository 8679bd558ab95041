"""The files of sheets: which pages lie at a path, and the text beside each."""

import os
import unicodedata
import warnings
from pathlib import Path
from typing import Any

import regex

from potnet.loading import folders
from potnet.loading.files import existing
from potnet.loading.text import read_text
from potnet.output import printable

from ..ink.decoding import page_numbers

DRAWN = ".boxes.png"  # ends the name of a page that we drew, with its boxes
LONGEST_NUMBER = 30  # digits in a file's name
JOINERS = "\u200c\u200d"
INVISIBLE = regex.compile(r"[\u00ad\u061c\u180e\u200b\u200e\u200f\u202a-\u202e\u2060-\u2069\ufeff\x1a]")


def sheets_at(path: str | os.PathLike) -> dict[str, Path]:
    """One file, or all the images in a folder, by name. PDFs count only in a folder that has no other images."""
    path = existing(path)
    if not path.is_dir():
        return {path.name: path}
    names = _sheet_names(path)
    for name in sorted(set(files_in(path)) - set(names)):
        advice = "since its pages may be among the images beside it. To read it, give its own path"
        warnings.warn(f"{printable(name)}: this PDF is passed over, {advice}", stacklevel=2)
    return {name: path / name for name in names}


def files_in(folder: Path) -> list[str]:
    """Its images and PDFs, without the pages that we drew ourselves."""
    if not (names := folders.images_in(folder, every_pdf=True)):
        raise ValueError(f"{folder}: {folders.no_images_in(folder)}")
    found = [name for name in names if not name.endswith(DRAWN)]
    if not found:
        raise ValueError(f"{folder}: no images here, but the *{DRAWN} of an earlier run")
    return found


def in_page_order(files: dict[str, Path]) -> dict[str, Path]:
    """Numbers in their names count by their value, so that 2 comes before 10."""

    def parts(name: str) -> str:
        return regex.sub(r"[0-9]+", lambda number: number[0].zfill(LONGEST_NUMBER), name)

    return {name: files[name] for name in sorted(files, key=parts)}


def _sheet_names(folder: Path) -> list[str]:
    found = files_in(folder)
    return [name for name in found if not name.lower().endswith(".pdf")] or found


def pages_at(path: str | os.PathLike) -> dict[str, tuple[Path, int]]:
    """Every page of those files by its name: its file, and its number there."""
    pages: dict[str, tuple[Path, int]] = {}
    for name, file in in_page_order(sheets_at(path)).items():
        numbers = page_numbers(file)
        pages |= {page: (file, number) for page, number in zip(page_names(name, len(numbers)), numbers, strict=True)}
    return pages


def page_names(file: str, count: int) -> list[str]:
    return [printable(f"{file}, page {number + 1}" if count > 1 else file) for number in range(count)]


def are_taught_sheets(path: str | os.PathLike) -> bool:
    """Whether `path` is one image, or a flat folder of images that each have their text beside them."""
    path = existing(path)
    if not path.is_dir():
        return folders.is_image(path)
    return all("/" not in name and text_file(path / name) for name in _sheet_names(path))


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
    if "\ufffd" in (text := read_text(path)):
        raise ValueError(f"{path}: it is not Unicode: save it as UTF-8")
    return text


def lines_of(text: Any) -> list[Any]:
    return [line for line in text.splitlines() if letters_of(line)] if isinstance(text, str) else list(text)


def visible(line: str) -> str:
    """Without the characters that show nothing, such as marks of direction. A joiner inside a letter stays."""
    return unicodedata.normalize("NFC", INVISIBLE.sub("", line))


def letters_of(line: str) -> list[str]:
    letters = regex.findall(r"\X", "".join(visible(line).split()))
    return [letter.rstrip(JOINERS) for letter in letters if letter.strip(JOINERS)]


def splittings(line: Any) -> list[list[Any]]:
    """The ways to split a line into names, the likeliest first: at commas, into letters, or into words."""
    if not isinstance(line, str):  # a list is already split
        return [list(line)]
    line = visible(line).strip()
    letters = letters_of(line)
    words = [word.strip(JOINERS) for word in line.split() if word.strip(JOINERS)]
    items = [item.strip() for item in line.removesuffix(",").split(",")]
    if len(items) < 2 or any(len(item.split()) != 1 for item in items):
        return [letters, words]
    return [items, letters] if len(words) == len(items) else [items, letters, words]


def nearest_splitting(line: Any, count: int) -> list[Any]:
    return min(splittings(line), key=lambda names: abs(len(names) - count))
