"""load_page: from one picture of many symbols to a Dataset."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..checks import label_array
from ..reading.dataset import Page, checked_size, existing, refuse_if_huge
from ..reading.pictures import grouping as layout
from .alignment import lined_up, nearest_reading, readings
from .layout import PAGE_SIDE, Scan, scan

__all__ = ["PAGE_SIDE", "load_page"]
MANY, LEGIBLE = 6, 12  # tall symbols, of so many pixels: one symbol seldom has as many separate strokes
Row = tuple[Scan, int, list[np.ndarray], list[Any]]  # its page, its place among the rows, its symbols, their names


class Misfit(ValueError):
    """A sheet that cannot be lined up with its text."""

    sheet: Path
    lines: Sequence[Any]
    brief: str


def load_page(path: str | os.PathLike, size: int = 28, *, labels: Sequence[Any] | None = None) -> Page:
    """The separate symbols on one picture, row by row from the top left. `transcribe` also parts those that touch.

    size: the side of each image, in pixels.
    labels: what each row says: a string with one character for each symbol, spaces aside, or a list of names.
    """
    path, size = existing(path), checked_size(size)
    if labels is not None and (
        isinstance(labels, str) or not np.iterable(labels) or not all(map(np.iterable, labels := list(labels)))
    ):
        wanted = 'a list with a string or a list for each row, such as ["012", ["tick"]]'
        raise ValueError(f"labels must be {wanted}, got {labels!r}")
    rows, notes = rows_of(path, labels)
    counts = [len(groups) for _, _, groups, _ in rows]
    refuse_if_huge(sum(counts), size)
    images = np.array([page.image(group, size) for page, _, groups, _ in rows for group in groups])
    boxes = np.array([page.box(group) for page, _, groups, _ in rows for group in groups])
    names = [f"{path.name}, row {row}, place {place}" for row, count in enumerate(counts) for place in range(count)]
    flat = None if labels is None else label_array([name for *_, said in rows for name in said], len(names))
    for where, note in notes.items():
        warnings.warn(f"{where}: {note}", stacklevel=2)
    return Page(images, flat, names, notes=notes, rows=np.repeat(range(len(rows)), counts), boxes=boxes)


def holds_many(source: Path | IO[bytes]) -> bool:
    """Whether a picture, seen as a page, plainly holds many symbols. Shrunk to one symbol, it may not show that."""
    try:
        page = scan(source)
    except ValueError:
        return False
    marks, rows = page.writing.marks, layout.symbols(page.rows, *page.slots)
    tall = sum(layout.extent(one, *page.corners)[0] > layout.TALL for row in rows for one in row)
    return page.size >= LEGIBLE and (tall >= MANY or layout.holds_a_row(marks, page.writing.chosen))


def rows_of(path: Path, lines: Sequence[Any] | None, skip_bad: bool = False) -> tuple[list[Row], dict[str, str]]:
    """A page's rows, lined up with `lines`, and notes. With `skip_bad`, a row that does not fit gets no symbols."""
    try:
        page = scan(path)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    arranged = layout.symbols(page.rows, *page.slots)
    rows: list[Row] = [(page, place, groups, []) for place, groups in enumerate(arranged) if groups]
    notes = {path.name: f"only the first of its {page.pages} pages is read"} if page.pages > 1 else {}
    if count := np.sum(page.writing.marks.extents[page.strays] >= layout.LARGE * page.size):
        notes[f"{path.name}, outside its boxes"] = f"{count} marks are taken for a title, and passed over"
    if lines is not None and len(rows) != len(lines):
        raise _misfit(
            path,
            lines,
            f"it has {len(rows)} rows, but its text has {len(lines)} lines",
            f"it has {len(rows)} rows, of {[len(row[2]) for row in rows]} symbols, but labels has "
            f"{len(lines)}, which we split as {[readings(line)[0] for line in lines]}. Is the sheet upright?",
        )
    for number, ((_, place, groups, _), line) in enumerate(zip(rows, lines or [], strict=False)):
        try:
            parted, groups, names, note = lined_up(page, place, groups, line)
        except ValueError as error:
            if not skip_bad:
                count = len(nearest_reading(line, len(groups)))
                brief = f"line {number + 1} of its text has {count} names, but that row has {len(groups)} symbols"
                raise _misfit(path, lines or [], brief, str(error)) from None
            parted, groups, names, note = page, [], [], f"left out: {error}"
        rows[number] = parted, place, groups, names
        notes |= {f"{path.name}, row {number}": note} if note else {}
    return rows, notes


def _misfit(sheet: Path, lines: Sequence[Any], brief: str, details: str) -> Misfit:
    error = Misfit(f"{sheet}: {details}")
    error.sheet, error.lines, error.brief = sheet, lines, brief
    return error
