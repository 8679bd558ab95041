"""load_page: the symbols of one sheet without a model, and with their names if its text is given."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from potnet.checks import label_array
from potnet.dataset import Dataset
from potnet.extras.ink import grouping
from potnet.extras.ink.decoding import page_numbers
from potnet.extras.ink.writing import BLANK
from potnet.loading.decoding import Source
from potnet.loading.files import existing
from potnet.loading.loader import checked_size, refuse_if_huge

from ..layout.photo import open_photo
from ..pipeline import rows_of
from ..results.transcript import symbol_name
from ..sheets import letters_of, nearest_splitting, page_names, splittings
from .alignment import Aligner, Row, forms_of, rows_by_gaps
from .matching import match_rows

MANY_STROKES = 6  # one symbol seldom has as many tall strokes that stand apart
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


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Page(Dataset):
    """The symbols on one picture, in reading order."""

    rows: np.ndarray  # (n,) the row of each, from 0
    boxes: np.ndarray  # (n, 4) left, top, right, bottom, in pixels of the upright picture, as Pillow's crop takes them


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
        if len(lines) != len(sheet.rows):
            raise _unmatched(sheet, lines, "Is the sheet upright?")
        sheet = with_names(sheet, lines, Aligner())

    counts = _counts(sheet)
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


def open_sheet(path: Path, every_page: bool = False) -> Sheet:
    """The rows of its first page, or those of `every_page`, one after another."""
    numbers = page_numbers(path)
    rows = []
    problems = []
    notes = {}
    for name, number in zip(page_names(path.name, len(numbers)), numbers if every_page else numbers[:1], strict=False):
        try:
            photo = open_photo(path, number)
            page = rows_of(photo)
        except ValueError as error:
            problems.append(error)
            notes[name] = f"left out: {error}"
            continue
        rows += rows_by_gaps(page)
        if photo.notes:
            notes[name] = "; ".join(photo.notes)
        strays = np.setdiff1d(page.strays, page.layout.edges.scraps)
        if title_marks := np.sum(page.layout.marks.extents[strays] >= grouping.LARGE * page.layout.size):
            notes[f"{name}, outside its boxes"] = f"{title_marks} marks are taken for a title, and passed over"
    if not rows:
        raise ValueError(f"{path}: {problems[0] if problems else BLANK}")
    if len(numbers) > 1 and not every_page:
        notes[path.name] = f"only the first of its {len(numbers)} pages is read"
    return Sheet(path, rows, notes)


def with_names(sheet: Sheet, lines: Sequence[Any], aligner: Aligner, skip_bad: bool = False) -> Sheet:
    """Each line aligned with its row. Other rows lose their symbols, with a note.

    With `skip_bad`, so does a row that does not fit its line.
    """
    rows = [replace(row, groups=[]) for row in sheet.rows]
    notes = {}
    forms = list(map(forms_of, sheet.rows))
    matched = _matched_rows(sheet, forms, lines, aligner)
    for number, (line, index) in enumerate(zip(lines, matched, strict=True), start=1):
        try:
            if index is None:
                raise ValueError(f"no row fits it. The rows have {_counts(sheet)} symbols. Is the sheet upright?")
            rows[index] = aligner.align(_best_form(forms[index], line, aligner), line)
            note = rows[index].note
        except ValueError as error:
            if not skip_bad:
                brief = _why_not(number, line, None if index is None else sheet.rows[index])
                raise _misfit(sheet, lines, brief, details=f"line {number}: {error}") from None
            note = f"left out: {error}"
        if note:
            notes[f"{sheet.path.name}, line {number}"] = note
    for number, index in _taken_for_one_name(rows, lines, matched) if skip_bad else ():
        notes[f"{sheet.path.name}, line {number}"] = f"left out: we could not part {rows[index].names[0]} into symbols"
        rows[index] = replace(rows[index], groups=[], names=[])
    if others := [index + 1 for index in range(len(rows)) if index not in matched]:
        notes[f"{sheet.path.name}, other ink"] = f"skipped, since its text has no line for rows {others} from the top"
    return Sheet(sheet.path, rows, sheet.notes | notes)


def _taken_for_one_name(rows: list[Row], lines: Sequence[Any], matched: list[int | None]) -> list[tuple[int, int]]:
    """Where most lines that are one number were spelt out, so was the rest. Gives the line's number, and its row."""
    numerals = [
        (number, index)
        for number, (line, index) in enumerate(zip(lines, matched, strict=True), start=1)
        if index is not None and rows[index].groups and _is_one_number(line)
    ]
    whole = [(number, index) for number, index in numerals if len(rows[index].names) == 1]
    return whole if len(whole) < len(numerals) - len(whole) else []


def _is_one_number(line: Any) -> bool:
    """Several digits or signs, typed with no space."""
    is_one_word = isinstance(line, str) and len(line.split()) == 1
    return is_one_word and len(letters_of(line)) > 1 and not any(map(str.isalpha, line))


def _best_form(forms: list[Row], line: Any, aligner: Aligner) -> Row:
    return forms[0] if len(forms) == 1 else min(forms, key=lambda form: aligner.cost(form, line))


def _matched_rows(sheet: Sheet, forms: list[list[Row]], lines: Sequence[Any], aligner: Aligner) -> list[int | None]:
    if len(sheet.rows) == len(lines):
        return list(range(len(lines)))
    costs = [[min(aligner.cost(form, line) for form in row) for row in forms] for line in lines]
    matched = match_rows(np.reshape(costs, (len(lines), len(sheet.rows))))
    if matched is None:
        raise _unmatched(
            sheet, lines, "Two ways to line them up fit equally well: crop the photo, or give each row a line"
        )
    return matched


def _unmatched(sheet: Sheet, lines: Sequence[Any], advice: str) -> Misfit:
    rows = len(sheet.rows)
    lengths = [len(splittings(line)[0]) for line in lines]
    details = f"it has {rows} rows, of {_counts(sheet)} symbols, but labels has {len(lines)}, of {lengths}. {advice}"
    return _misfit(sheet, lines, f"it has {rows} rows, but its text has {len(lines)} lines", details)


def _counts(sheet: Sheet) -> list[int]:
    return [len(row.groups) for row in sheet.rows]


def _why_not(number: int, line: Any, row: Row | None) -> str:
    if row is None:
        return f"line {number} of its text fits no row"
    count = len(nearest_splitting(line, len(row.groups)))
    if count == len(row.groups):
        return f"line {number} of its text has names that seem to be written out"
    return f"line {number} of its text has {count} names, but that row has {len(row.groups)} symbols"


def holds_many(source: Source) -> bool:
    """Whether a picture, seen as a page, plainly holds many symbols. Shrunk to one symbol, it may not show that."""
    try:
        page = rows_of(open_photo(source))
    except ValueError:
        return False
    layout = page.layout
    heights = layout.bounds.around([group for row in rows_by_gaps(page) for group in row.groups]).sides[:, 0]
    has_many = np.sum(heights > grouping.TALL) >= MANY_STROKES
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
