"""load_page: from one picture of many symbols to a Dataset."""

import os
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...checks import label_array
from ..dataset import Page, checked_size, existing, refuse_if_huge
from .darkness import darkness
from .decoding import decode, shrunk
from .layout import arrange
from .symbols import as_in_mnist, cut_out
from .table import Ground
from .writing import ROUND, find_writing

PAGE_SIDE, BLUR = 1100, 0.7  # pixels: larger pictures are shrunk to about the first, and smoothed over the second
MOST_DOTS = 2000


def load_page(path: str | os.PathLike, size: int = 28, *, labels: Sequence[Any] | None = None) -> Page:
    """The separate symbols on one picture, row by row from the top left. Joined-up writing is not split.

    size: the side of each image, in pixels.
    labels: what each row says: a string with one character for each symbol, spaces aside, or a list of names.
    """
    path, size, said = existing(path), checked_size(size), None if labels is None else _rows_of(labels)
    try:
        picture = decode(path, PAGE_SIDE)
        levels, factor = shrunk(picture, PAGE_SIDE)
        dark = darkness(levels, BLUR)
        found = find_writing(dark, Ground(255 - levels if dark.light_ink else levels))
        if len(found.chosen) > MOST_DOTS and found.marks.size(found.chosen) < ROUND * found.width:
            raise ValueError(f"it is {len(found.chosen):,} specks and little else, over the limit of {MOST_DOTS:,}")
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    rows = arrange(found.marks, found.chosen)
    counts = [len(row) for row in rows]
    if said is not None:
        _compare(counts, said, str(path))
    refuse_if_huge(sum(counts), size)

    groups = [group for row in rows for group in row]
    images = [as_in_mnist(cut_out(found, group)[0], size) for group in groups]
    boxes = factor * np.array([np.ravel(np.fliplr(found.marks.corners(group))) for group in groups])
    boxes = np.minimum(boxes, picture.info["shrunk"] * np.array(picture.size * 2))
    names = [f"{path.name}, row {row}, place {place}" for row, count in enumerate(counts) for place in range(count)]
    flat = None if said is None else label_array([label for row in said for label in row], len(names))
    return Page(np.array(images), flat, names, rows=np.repeat(range(len(rows)), counts), boxes=boxes)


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
