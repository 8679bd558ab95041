"""load_page: from one picture of many symbols to a Dataset."""

import os
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...checks import label_array
from ..dataset import Page, checked_size, existing, refuse_if_huge
from . import decoding, ink, layout, page_ink, symbols

PAGE_SIDE = 1100  # larger pictures are shrunk to about this


def load_page(path: str | os.PathLike, size: int = 28, *, labels: Sequence[Any] | None = None) -> Page:
    """The separate symbols on one picture, row by row from the top left. Joined-up writing is not split.

    size: the side of each image, in pixels.
    labels: what each row says: a string with one character for each symbol, spaces aside, or a list of names.
    """
    path, size, said = existing(path), checked_size(size), None if labels is None else _rows_of(labels)
    try:
        picture = decoding.decode(path)
        levels, factor = decoding.shrunk(picture, PAGE_SIDE)
        darkness, marks, writing = page_ink.find_marks(levels)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    rows = layout.arrange(marks, writing)
    counts = [len(row) for row in rows]
    if said is not None:
        _compare(counts, said, str(path))
    refuse_if_huge(sum(counts), size)

    images, boxes = [], []
    for symbol in (symbol for row in rows for symbol in row):
        (top, left), (bottom, right) = marks.low[symbol].min(axis=0), marks.high[symbol].max(axis=0)
        box = np.s_[top:bottom, left:right]
        images.append(symbols.as_in_mnist(ink.finished(darkness[box], np.isin(marks.parts[box], symbol + 1)), size))
        boxes.append(np.minimum(factor * np.array([left, top, right, bottom]), picture.size * 2))
    names = [f"{path.name}, row {row}, place {place}" for row, count in enumerate(counts) for place in range(count)]
    flat = None if said is None else label_array([label for row in said for label in row], len(names))
    return Page(np.array(images), flat, names, rows=np.repeat(range(len(rows)), counts), boxes=np.array(boxes))


def _rows_of(labels: Any) -> list[list[Any]]:
    if isinstance(labels, str) or not np.iterable(labels) or not all(map(np.iterable, labels := list(labels))):
        raise ValueError(
            f'labels must be a list with a string or a list for each row, such as ["012", ["tick"]], got {labels!r}'
        )
    return [_characters(row) if isinstance(row, str) else list(row) for row in labels]


def _characters(text: str) -> list[str]:
    """An accent or a vowel sign stays with its letter."""
    characters: list[str] = []
    for character in "".join(unicodedata.normalize("NFC", text).split()):
        joins = characters and unicodedata.category(character).startswith("M")
        characters.append(characters.pop() + character if joins else character)
    return characters


def _compare(counts: list[int], said: list[list[Any]], source: str) -> None:
    advice = (
        "Symbols must stand apart, since joined-up writing is not split. Call load_page without labels to see the boxes"
    )
    if len(counts) != len(said):
        raise ValueError(
            f"{source}: it has {len(counts)} rows, of {counts} symbols, but labels has {len(said)}. {advice}"
        )
    for row, (count, names) in enumerate(zip(counts, said, strict=True)):
        if count != len(names):
            raise ValueError(
                f"{source}: row {row} (counted from 0) has {count} symbols but {len(names)} labels. {advice}"
            )
