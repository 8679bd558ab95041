"""load_page: the symbols of one sheet without a model, and with their names if its text is given."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..checks import label_array
from ..reading.dataset import Page, checked_size, existing, refuse_if_huge
from ..reading.pictures import grouping
from ..reading.pictures.decoding import Source
from .alignment import Row, align, rows_by_gaps
from .layout import find_layout
from .photo import open_photo
from .rows import find_rows
from .sheets import nearest_splitting, splittings
from .transcript import symbol_name

MANY = 6  # one symbol seldom has as many tall strokes that stand apart
LEGIBLE = 12  # pixels: the least size of a symbol on a page


@dataclass(frozen=True, eq=False)
class Sheet:
    path: Path
    rows: list[Row]
    notes: dict[str, str]  # remarks for the user, by what they concern


class Misfit(ValueError):
    """A sheet that cannot be lined up with its text."""

    sheet: Path
    lines: Sequence[Any]
    boxes: list[list[tuple[int, int, int, int]]]  # of each row's symbols
    brief: str  # the cause, in one short line


def load_page(path: str | os.PathLike, size: int = 28, *, labels: Sequence[Any] | None = None) -> Page:
    """The separate symbols on one picture, row by row from the top left. `transcribe` also parts those that touch.

    size: the side of each image, in pixels.
    labels: what each row says: a string with one character for each symbol, spaces aside, or a list of names.
    """
    path = existing(path)
    size = checked_size(size)
    lines = None if labels is None else _checked_lines(labels)
    sheet = open_sheet(path)
    if lines is not None:
        sheet = with_names(sheet, lines)

    counts = [len(row.groups) for row in sheet.rows]
    refuse_if_huge(sum(counts), size)
    names = [symbol_name(path.name, row, place) for row, count in enumerate(counts) for place in range(count)]
    given = [name for row in sheet.rows for name in row.names]
    for where, note in sheet.notes.items():
        warnings.warn(f"{where}: {note}", stacklevel=2)
    return Page(
        images=np.array([image for row in sheet.rows for image in row.images(size)]),
        labels=None if lines is None else label_array(given, len(names)),
        names=names,
        notes=sheet.notes,
        rows=np.repeat(range(len(counts)), counts),
        boxes=np.array([box for row in sheet.rows for box in row.boxes()]),
    )


def open_sheet(path: Path) -> Sheet:
    try:
        photo = open_photo(path)
        page = find_rows(find_layout(photo))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    notes = {}
    if photo.pages > 1:
        notes[path.name] = f"only the first of its {photo.pages} pages is read"
    if title_marks := np.sum(page.layout.marks.extents[page.strays] >= grouping.LARGE * page.layout.size):
        notes[f"{path.name}, outside its boxes"] = f"{title_marks} marks are taken for a title, and passed over"
    return Sheet(path, rows_by_gaps(page), notes)


def with_names(sheet: Sheet, lines: Sequence[Any], skip_bad: bool = False) -> Sheet:
    """Each row aligned with its line. With `skip_bad`, a row that does not fit loses its symbols, with a note."""
    if len(sheet.rows) != len(lines):
        raise _misfit(
            sheet,
            lines,
            brief=f"it has {len(sheet.rows)} rows, but its text has {len(lines)} lines",
            details=f"it has {len(sheet.rows)} rows, of {[len(row.groups) for row in sheet.rows]} symbols, but labels "
            f"has {len(lines)}, which we split as {[splittings(line)[0] for line in lines]}. Is the sheet upright?",
        )
    rows = []
    for number, (row, line) in enumerate(zip(sheet.rows, lines, strict=True)):
        try:
            rows.append(align(row, line))
        except ValueError as error:
            if not skip_bad:
                count = len(nearest_splitting(line, len(row.groups)))
                brief = f"line {number + 1} of its text has {count} names, but that row has {len(row.groups)} symbols"
                raise _misfit(sheet, lines, brief, details=str(error)) from None
            rows.append(replace(row, groups=[], note=f"left out: {error}"))
    notes = {f"{sheet.path.name}, row {number}": row.note for number, row in enumerate(rows) if row.note}
    return Sheet(sheet.path, rows, sheet.notes | notes)


def holds_many(source: Source) -> bool:
    """Whether a picture, seen as a page, plainly holds many symbols. Shrunk to one symbol, it may not show that."""
    try:
        page = find_rows(find_layout(open_photo(source)))
    except ValueError:
        return False
    layout = page.layout
    heights = layout.bounds.around([group for row in rows_by_gaps(page) for group in row.groups]).sides[:, 0]
    has_many = np.sum(heights > grouping.TALL) >= MANY
    return bool(layout.size >= LEGIBLE and (has_many or grouping.holds_a_row(layout.marks, layout.writing.chosen)))


def _checked_lines(labels: Any) -> list[Any]:
    lines = list(labels) if np.iterable(labels) and not isinstance(labels, str) else None
    if lines is None or not all(map(np.iterable, lines)):
        wanted = 'a list with a string or a list for each row, such as ["012", ["tick"]]'
        raise ValueError(f"labels must be {wanted}, got {labels!r}")
    return lines


def _misfit(sheet: Sheet, lines: Sequence[Any], brief: str, details: str) -> Misfit:
    error = Misfit(f"{sheet.path}: {details}")
    error.sheet = sheet.path
    error.lines = lines
    error.boxes = [row.boxes() for row in sheet.rows]
    error.brief = brief
    return error
