"""CSV files with an image on each row, as Kaggle gives them and as spreadsheets save them."""

import codecs
import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import IO

import numpy as np

from ..progress import progress
from . import arrays

INDEX_NAME = re.compile(r"|unnamed: 0|index|idx|row|#|(image|img|row)?[ _]?id", re.IGNORECASE)
LONGEST_LINE = 2**24
Row = tuple[int, list[str]]  # the line number, and the cells


def read_csv(
    path: Path, shape: tuple[int, int] | None, label_column: str | None, encoding: str | None
) -> tuple[np.ndarray, np.ndarray | None]:
    """Pixels (n, h * w), and labels (n,) or None."""
    with arrays.opened(path) as stream:
        size = 0
        while piece := stream.read(2**22):
            arrays.refuse_over(size := size + len(piece), arrays.MAX_BYTES)
        stream.seek(0)
        header, rows = _table(_rows(stream, encoding))
        lines, edges, middles, width = [], [], [], len(header or ())
        for line, cells in progress(rows, "reading"):
            width = width or len(cells)
            if len(cells) != width:
                raise ValueError(
                    f"line {line} has {len(cells)} values, not {width}: cells are empty, or the file is cut short"
                )
            lines.append(line)
            edges.append([cell.strip() for cell in cells[:2] + cells[-2:]])  # labels and indices can only be here
            middles.append(_numbers(cells[2:-2], line))
        if not lines:
            raise ValueError("it has a header but no images")

        pixels = math.prod(shape) if shape else math.isqrt(width) ** 2
        if not 0 <= width - pixels <= 2:
            wanted = f"{shape[0]}x{shape[1]} image" if shape else "square image"
            raise ValueError(f"{width} columns are not a {wanted}, a label and an index: pass shape=(height, width)")
        columns = dict(zip((0, 1, width - 2, width - 1), zip(*edges, strict=True), strict=True))
        middle = np.array(middles)
        extras = _named_extras(columns, header)
        if width == pixels:
            if label_column not in (None, "none") or len(extras) in (1, 2):
                raise ValueError("without its label or index a row is not a square image: pass shape=(height, width)")
            label, extras = None, {}
        elif len(extras) == width - pixels:
            label = _label_by_name(extras, label_column)
        else:
            levels, counts = np.unique(middle[:500], return_counts=True)
            background = float(levels[counts.argmax()])
            label, index = _roles_by_content(columns, width - pixels, label_column, background)
            extras = {column: "" for column in (label, index) if column is not None}

        def outer(*places: int) -> list[list[np.ndarray]]:
            cells = (zip(columns[place], lines, strict=True) for place in places if place not in extras)
            return [[_numbers([cell], line) for cell, line in column] for column in cells]

        table = np.hstack([*outer(0, 1), middle, *outer(width - 2, width - 1)])
        names = [re.fullmatch(r"\D*(\d+)", name) for place, name in enumerate(header or ()) if place not in extras]
        numbers = [int(name[1]) for name in names if name]
        if len(set(numbers)) == pixels and numbers != sorted(numbers):  # as when pixel10 was sorted before pixel2
            table = table[:, np.argsort(numbers)]
        return table, None if label is None else _labels(columns[label], lines)


def _rows(stream: IO[bytes], encoding: str | None) -> Iterator[Row]:
    """Rows that are not empty, without empty cells at their ends."""
    start = stream.read(200)
    stream.seek(0)
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif not encoding and b"\0" in start:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = io.TextIOWrapper(stream, encoding or "utf-8", errors="replace")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None

    def lines() -> Iterator[str]:
        while line := text.readline(LONGEST_LINE):
            if "\0" in line:
                raise ValueError("it has NUL bytes, so it is not CSV, and it is not a picture, IDX, .npy or .npz file")
            if len(line) == LONGEST_LINE:
                raise ValueError(f"a line is over the limit of {LONGEST_LINE:,} characters")
            yield line.strip("\ufeff\x1a")

    rest = lines()
    sample = list(islice(rest, 20))
    # A semicolon or a tab outranks a comma, which may be a decimal one.
    counts = {mark: max((line.count(mark) for line in sample), default=0) for mark in ";\t|, "}
    delimiter = next(mark for mark, count in counts.items() if count >= max(counts.values()) / 3)
    reader = csv.reader(chain(sample, rest), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            while cells and not cells[-1].strip():
                cells.pop()
            if cells and not (cells[0].startswith("#") and len(cells) < 5):
                yield reader.line_num, cells
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num} is not valid CSV: {error}") from None


def _table(rows: Iterator[Row]) -> tuple[list[str] | None, Iterator[Row]]:
    """Pass over titles, and take the header if there is one."""
    first = list(islice(rows, 20))
    width = max((len(cells) for _, cells in first), default=0)
    while first and len(first[0][1]) < width / 2 and None in map(_number, first[0][1]):
        first.pop(0)
    if width < 5:
        raise ValueError("this is not a picture, IDX, .npy or .npz file, nor a CSV file with an image on each row")
    inner = [_number(cell) for cell in first[0][1][2:-1]]
    words = inner.count(None) > len(inner) / 2
    numbered = len(inner) > 3 and inner[0] in (0, 1, 2, 3) and inner == [inner[0] + i for i in range(len(inner))]
    header = [cell.strip() for cell in first.pop(0)[1]] if words or numbered else None
    return header, chain(first, rows)


def _named_extras(columns: dict[int, tuple[str, ...]], header: list[str] | None) -> dict[int, str]:
    """The outer columns whose names are not those of pixels."""
    names = {place: header[place] for place in columns} if header else {}
    return {place: name for place, name in names.items() if INDEX_NAME.fullmatch(name) or not re.search(r"\d", name)}


def _label_by_name(extras: dict[int, str], choice: str | None) -> int | None:
    if choice == "none":
        return None
    places = [place for place, name in extras.items() if name == choice]
    others = [place for place, name in extras.items() if not INDEX_NAME.fullmatch(name)]
    if choice in ("first", "last"):
        places = (others or list(extras))[:: 1 if choice == "first" else -1][:1]
    elif choice is None:
        places = [place for place in others if arrays.LABEL_NAME.search(extras[place])] or others
    if len(places) > 1 or (choice is not None and not places):
        raise ValueError(f"which column is the label? Pass label_column= one of {[*extras.values(), 'none']}")
    return places[0] if places else None


def _roles_by_content(
    columns: dict[int, tuple[str, ...]], spare: int, choice: str | None, background: float
) -> tuple[int | None, int | None]:
    """The places of the label and of the index, when no header tells. Of two spare columns, the first is an index."""
    first, last, count, index = spare - 1, max(columns), len(columns[0]), 0 if spare == 2 else None
    settle = "pass label_column='first' or 'last'" + (", or 'none'" if spare == 1 else "")
    if choice in ("first", "last"):
        return first if choice == "first" else last, index
    if choice == "none" and spare == 1:
        return None, 0
    if choice is not None:
        raise ValueError(f"label_column={choice!r} does not fit this file: {settle}")
    if spare == 2 and len(set(columns[0])) < count:
        raise ValueError(f"two columns are not pixels, and the first does not look like an index: {settle}")
    numbers = {c: [_number(cell) for cell in columns[c]] for c in (first, last)}
    if spare == 1 and count > 2 and numbers[0] in (list(range(count)), list(range(1, count + 1))):
        if count <= 100:
            raise ValueError(f"the first column counts upwards, and could be labels or an index: {settle}")
        return None, 0
    # A label is text, or else it is the end that does not look like the blank corner of an image.
    blank = {c: -1 if None in values else values.count(background) / count for c, values in numbers.items()}
    label, corner = sorted(blank, key=blank.__getitem__)
    if blank[label] > blank[corner] - 0.2 or (blank[label] >= 0 and blank[corner] < 0.8):
        raise ValueError(f"the label could be in the first column or in the last: {settle}")
    return label, index


def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def _numbers(cells: list[str], line: int) -> np.ndarray:
    try:
        return np.array(cells, np.float32)
    except ValueError:
        numbers = [_number(cell) for cell in cells]
        if None in numbers:
            raise ValueError(f"line {line} has {cells[numbers.index(None)][:40]!r} where a pixel should be") from None
        return np.array(numbers, np.float32)


def _labels(cells: tuple[str, ...], lines: list[int]) -> np.ndarray:
    for cell, line in zip(cells, lines, strict=True):
        if not cell:
            raise ValueError(f"line {line} has no label")
        if "\ufffd" in cell:
            raise ValueError(f"the label on line {line} is not UTF-8: pass its code page, such as encoding='cp1252'")
    wide_digits = str.maketrans("０１２３４５６７８９", "0123456789")
    whole = r"-?(0|[1-9][0-9]{0,14})([.,]0*)?|[0-9]([.,][0-9]+)?[eE]\+0[0-9]"  # not 007, which is a name
    numeric = [bool(re.fullmatch(whole, cell.translate(wide_digits))) for cell in cells]
    if all(numeric):
        return np.array([_number(cell) for cell in cells]).astype(np.int64)
    words = [(cell, line) for cell, line, number in zip(cells, lines, numeric, strict=True) if not number]
    if any(numeric) and all(re.fullmatch(r"(?i)nan|-?inf|n/a|na|null|#\S+", cell) for cell, _ in words):
        raise ValueError(f"line {words[0][1]} has {words[0][0]!r} where a label should be")
    return np.array([unicodedata.normalize("NFC", cell) for cell in cells])
