"""CSV files with an image on each row, as Kaggle gives them, or with one image as a grid."""

import math
import re
import warnings
from collections import defaultdict
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from potnet.checks import ignore_arguments

from . import labels
from .arrays import naming
from .names import INDEX_NAME
from .one_hot import is_one_hot
from .pixel_strings import read_strings
from .stacks import Contents
from .text_tables import TextTable, number

FEWEST_COLUMNS = 5  # columns: labels and indices lie in the outer two at each end, and there must be pixels between
BLANK_CORNER, CORNER_LEAD = 0.8, 0.2  # the least share of rows in which a corner is blank, and its lead over a label
FEWEST_PIXELS, MOST_CLASSES = 64, 100  # the pixels in an image, and the classes of one image each, that are likely
NAMES = 0.3  # a column with this share of words is text, and with fewer it has stray cells
ROW_NUMBER = re.compile(r"(?<![a-z])(?:y|r|row)[ _=]?(\d+)", re.IGNORECASE)
COLUMN_NUMBER = re.compile(r"(?<![a-z])(?:x|c|col|column)[ _=]?(\d+)", re.IGNORECASE)


def read_csv(
    path: Path,
    shape: tuple[int, int] | None,
    label_column: str | None,
    encoding: str | None,
    split: str | None = None,
    has_labels: bool = True,
) -> Contents:
    """Its pixels are (n, h * w); or (h, w) for a grid; or (n, h, w) if the header names each pixel's x and y.

    Without `has_labels`, the labels are in another file, and this one's other columns can only be keys.
    """
    text = TextTable(path, encoding)
    with naming(path):
        if text.has_runs:
            return read_strings(text, label_column if has_labels else "none", split)
        ignore_arguments(path, "a file with one set of images", split=split)
        header, edges, middle = _parsed(text)
        count, width = len(middle), text.width
        grid = _named_grid(header)
        pixels = math.prod(grid or shape or [math.isqrt(width)] * 2)
        extras = _named_extras(edges, header, text.label)

        def joined(*left_out: int | None) -> np.ndarray:
            sides = [
                [place for place in side if place not in left_out] for side in (edges.columns[:2], edges.columns[2:])
            ]
            return np.hstack([_numbers(edges[sides[0]]), middle, _numbers(edges[sides[1]])])

        label = None
        if label_column is None and not extras and (shape or (count, count)) == (count, width):
            either = f"it could be one image, or one on each row: pass shape=({count}, {count}) or their shape"
            if shape or width - pixels > 2:
                return Contents(joined())
            if pixels < FEWEST_PIXELS:
                raise ValueError(either)
            warnings.warn(f"{path}: {either}. We take the second", stacklevel=4)
        if width - pixels > 2 and label_column in (None, "last") and is_one_hot(joined()[:, pixels:]):
            return Contents(joined()[:, :pixels], joined()[:, pixels:].argmax(axis=1))
        if not 0 <= width - pixels <= 2:
            wanted = f"{shape[0]}x{shape[1]} image" if shape else "square image"
            advice = f"pass shape=(height, width), which is ({count}, {width}) if the whole file is one image"
            raise ValueError(f"{width} columns are not a {wanted}, a label and an index: {advice}")
        if width == pixels:
            if label_column not in (None, "none") or len(extras) in (1, 2):
                raise ValueError("without its label or index a row is not a square image: pass shape=(height, width)")
            extras = {}
        elif len(extras) == width - pixels:
            label = labels.place_by_name(extras, (label_column or text.label) if has_labels else "none")
        else:
            label, index = _roles_by_content(edges, width - pixels, label_column, middle)
            extras = {column: header[column] if header else "" for column in (label, index) if column is not None}

        names = [name for place, name in enumerate(header) if place not in extras]
        table = _in_reading_order(joined(*extras), names, grid)
        keys = {name: edges[place].to_numpy() for place, name in extras.items()}
        if label is None or (label_column is None and labels.are_file_names(edges[label])):
            return Contents(table, None, keys)
        return Contents(table, labels.from_cells(edges[label]), keys)


def _coordinates(name: str) -> tuple[int, int] | None:
    """The row and the column in a name such as `x3_y14`."""
    row, column = ROW_NUMBER.search(name), COLUMN_NUMBER.search(name)
    return (int(row[1]), int(column[1])) if row and column else None


def _named_grid(header: list[str]) -> tuple[int, int] | None:
    """(h, w), if the header names each pixel of a whole image by its row and column."""
    places = set(filter(None, map(_coordinates, header)))
    height, width = len({row for row, _ in places}), len({column for _, column in places})
    return (height, width) if height * width == len(places) > len(header) / 2 else None


def _in_reading_order(table: np.ndarray, names: list[str], grid: tuple[int, int] | None) -> np.ndarray:
    """Sort the columns by the numbers in their names, since a program may have put pixel10 before pixel2."""
    numbers = [(grid and _coordinates(name)) or tuple(map(int, re.findall(r"\d+", name))) for name in names]
    if len(set(numbers)) != table.shape[1]:
        return table
    if numbers != sorted(numbers):
        table = table[:, sorted(range(len(numbers)), key=numbers.__getitem__)]
        if not grid and numbers == sorted(numbers, key=lambda pair: pair[::-1]):
            taken = f"in a name such as {names[1]!r}, we take the first number for the row"
            warnings.warn(f"{taken}. If it is the column, pass transpose=True", stacklevel=6)
    return table.reshape(-1, *grid) if grid else table


def _parsed(text: TextTable) -> tuple[list[str], pd.DataFrame, np.ndarray]:
    """The header, if there is one; the four outer columns as text; and the others as numbers."""
    if text.width < FEWEST_COLUMNS:
        raise ValueError("this is not an image, IDX, .npy or .npz file, nor a CSV file with an image on each row")
    line, cells = text.first[0]
    inner = [number(cell) for cell in cells[2:-1]]
    numbered = len(inner) > 3 and inner[0] in (0, 1, 2, 3) and inner == [inner[0] + i for i in range(len(inner))]
    header = cells if numbered or inner.count(None) > len(inner) / 2 else []
    if len(text.first) == bool(header):
        raise ValueError("it has a header but no images")
    if header and len(header) != text.width:
        raise ValueError(f"the header on line {line} has {len(header)} names, but there are {text.width} columns")
    outer, start = [0, 1, text.width - 2, text.width - 1], line + bool(header)
    decimal = "," if any("," in cell for _, cells in text.first[bool(header) :] for cell in cells[2:-2]) else "."
    as_text = dict.fromkeys([*outer, *range(text.width, 2 * text.width)], str)
    for kind, gaps in ((np.int64, False), (np.float32, False), (np.float32, True)):  # the fastest first
        with suppress(ValueError, OverflowError), np.errstate(all="ignore"):
            table = text.parse(start, defaultdict(partial(np.dtype, kind), as_text), gaps, decimal=decimal)
            break
    else:  # read it as text, to find the cell
        table = text.parse(start)
    filled = table.notna().to_numpy() if gaps else np.ones((1, text.width), bool)
    if not (whole := filled[:, 2:].all(axis=1)).all():
        line, found = table.index[~whole][0], filled[~whole][0].sum()
        raise ValueError(f"line {line} has {found} values, not {text.width}: cells are empty, or the file is cut short")
    return header, table[outer].fillna(""), _numbers(table.iloc[:, 2:-2])


def _numbers(cells: pd.DataFrame) -> np.ndarray:
    try:
        return cells.to_numpy(np.float32)
    except ValueError:
        numbers = cells.map(number).astype(np.float32)
    if len(stray := np.argwhere(numbers.isna())):
        row, column = stray[0]
        where = f"in column {cells.columns[column] + 1}, where a pixel should be"
        raise ValueError(f"line {cells.index[row]} has {cells.iat[row, column][:40]!r} {where}")
    return numbers.to_numpy()


def _named_extras(edges: pd.DataFrame, header: list[str], label: str | None) -> dict[int, str]:
    """The outer columns whose names are not those of pixels."""
    names = {place: header[place] for place in edges} if header else {}
    numbered = {name for name in names.values() if re.search(r"\d", name) and not INDEX_NAME.fullmatch(name)}
    return {place: name for place, name in names.items() if name == label or name not in numbered}


def _roles_by_content(
    edges: pd.DataFrame, spare: int, choice: str | None, middle: np.ndarray
) -> tuple[int | None, int | None]:
    """The places of the label and of the index, when no header tells. Of two spare columns, the first is an index."""
    first, last, index = spare - 1, edges.columns[-1], 0 if spare == 2 else None
    settle = "pass label_column='first' or 'last'" + (", or 'none'" if spare == 1 else "")
    if choice in ("first", "last"):
        return first if choice == "first" else last, index
    if choice == "none" and spare == 1:
        return None, 0
    if choice is not None:
        raise ValueError(f"label_column={choice!r} does not fit this file: {settle}")
    if spare == 2 and not edges[0].is_unique:
        raise ValueError(f"two columns are not pixels, and the first does not look like an index: {settle}")
    numbers = edges[[first, last]].map(number).astype(float)
    if spare == 1 and len(edges) > 2 and numbers[0].iloc[0] in (0, 1) and (np.diff(numbers[0]) == 1).all():
        either = f"the first column counts upwards, and could be labels or an index: {settle}"
        if len(edges) <= MOST_CLASSES:
            raise ValueError(either)
        warnings.warn(f"{either}. We take it for an index", stacklevel=5)
        return None, 0
    # A label is text, or else it is the end that does not look like the blank corner of an image.
    levels, counts = np.unique(middle[:100], return_counts=True)
    paper = levels[counts.argmax()]
    blank = (numbers.astype(np.float32) == paper).mean().mask(numbers.isna().mean() > NAMES, -1)
    label, corner = blank.sort_values().index
    if blank[label] > blank[corner] - CORNER_LEAD or (blank[label] >= 0 and blank[corner] < BLANK_CORNER):
        raise ValueError(f"the label could be in the first column or in the last: {settle}")
    if numbers[label].isin([paper, levels[-1]]).all():
        warnings.warn(f"we take column {label + 1} for the labels, though it could be ink: {settle}", stacklevel=5)
    return label, index
