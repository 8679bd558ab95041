"""A table with an image on each row, from a CSV file or a DataFrame: which columns are pixels, and in what order."""

import math
import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from .names import FILE_NAME, SPLIT_WORD, UNNAMED, chosen_split, column_name
from .stacks import Shape
from .text import TextTable, number

FEWEST_COLUMNS = 5  # a label and an index lie in the outer two at each end, and there must be pixels between
FEWEST_IN_A_CELL = 9  # numbers, from which they are an image
BLANK_CORNER = 0.8  # the least share of rows in which an image's corner is blank,
CORNER_LEAD = 0.2  # and its least lead over a column of labels
WORDY = 0.3  # a column with this share of words is text, and with fewer it has stray cells
MOST_CLASSES = 100  # of one image each: a longer column that counts upwards is an index
ROW_NUMBER = re.compile(r"(?<![a-z])(?:y|r|row)[ _=]?(\d+)", re.IGNORECASE)
COLUMN_NUMBER = re.compile(r"(?<![a-z])(?:x|c|col|column)[ _=]?(\d+)", re.IGNORECASE)


class Contents(NamedTuple):
    """What a data set holds: its pixels, and its other columns by name, such as labels and ids."""

    pixels: np.ndarray
    columns: dict[str, pd.Series]


def from_text(text: TextTable, shape: Shape, split: str | None, label_column: str | None) -> Contents:
    head, *rest = text.first.values()
    if packed := [place for place, cell in enumerate((rest or [head])[0]) if _is_an_image(cell)]:
        has_header = not any(map(_is_an_image, head))
        contents = _from_one_cell(text.parse(has_header), head if has_header else [], packed[0])
    else:
        contents = _from_columns(text, shape, label_column)
    if split is None:
        return contents
    parts = next(filter(is_of_splits, contents.columns.values()), pd.Series([], dtype=str)).str.strip()
    chosen = (parts == chosen_split(split, parts.unique())).to_numpy()
    return Contents(contents.pixels[chosen], {name: column[chosen] for name, column in contents.columns.items()})


def is_of_splits(column: pd.Series) -> bool:
    """Whether it says `Training` or `PublicTest` in each row."""
    return all(SPLIT_WORD.search(str(cell)) and not FILE_NAME.fullmatch(str(cell)) for cell in column.unique())


def _from_columns(text: TextTable, shape: Shape, label_column: str | None) -> Contents:
    head, *rest = text.first.values()
    if text.width < FEWEST_COLUMNS:
        raise ValueError("this is not an image, IDX, .npy or .npz file, nor a CSV file with an image on each row")
    inner = [number(cell) for cell in head[2:-1]]
    counts_upwards = len(inner) > 3 and any(inner == [*range(start, start + len(inner))] for start in range(4))
    header = head if counts_upwards or inner.count(None) > len(inner) / 2 else []
    if header and not rest:
        raise ValueError("it has a header but no images")
    if header and len(header) != text.width:
        raise ValueError(f"its header has {len(header)} names, but there are {text.width} columns")
    names = list(map(column_name, header))
    family = _family(names, text.width, label_column)
    table = text.parse(bool(header), as_text=set(range(text.width)) - set(family[2:-2]))
    return from_frame(table, names, shape, label_column)


def from_frame(table: pd.DataFrame, names: list[str], shape: Shape, label_column: str | None) -> Contents:
    """Its columns are numbered, and `names` is its header, if it has one.

    The pixels are (n, h * w); or (h, w) for one image as a grid; or (n, h, w) if the header names each x and y.
    """
    family = _family(names, table.shape[1], label_column)
    columns = {names[place]: table[place] for place in table.columns.difference(family)}
    grid = _named_grid([names[place] for place in family] if names else [])
    count = math.prod(grid or shape or [math.isqrt(len(family))] * 2)
    spare = len(family) - count
    if not columns and label_column is None and (shape or (len(table),) * 2) == table.shape and not grid:
        return Contents(_numbers(table), {})  # `stacks` asks, if it could also be an image on each row
    if spare > 2 and label_column in (None, "last") and is_one_hot(ones := _numbers(table[family[count:]])):
        columns["label"], family = pd.Series(ones.argmax(axis=1)), family[:count]
    elif not 0 <= spare <= 2:
        wanted = f"{shape[0]}x{shape[1]} image" if shape else "square image"
        advice = f"pass shape=(height, width), which is {table.shape} if the whole table is one image"
        raise ValueError(f"{len(family)} columns are not a {wanted}, a label and an index: {advice}")
    elif spare:
        for place, role in _roles(table[family], spare, label_column).items():
            columns[role] = table[place]
            family.remove(place)
    if names:
        family = _in_reading_order(family, names, bool(grid))
    pixels = _numbers(table[family])
    return Contents(pixels.reshape(-1, *grid) if grid else pixels, columns)


def _family(names: list[str], width: int, label_column: str | None) -> list[int]:
    """The columns that are named as most are, but for their numbers; or else all."""
    patterns = [re.sub(r"\d+", "0", name) if name != label_column else "" for name in names]
    commonest, count = Counter(patterns).most_common(1)[0] if names else ("", 0)
    return [place for place in range(width) if count <= width / 2 or patterns[place] == commonest]


def _coordinates(name: str) -> tuple[int, ...]:
    """The row and the column in a name such as `x3_y14`, or nothing."""
    row, column = ROW_NUMBER.search(name), COLUMN_NUMBER.search(name)
    return (int(row[1]), int(column[1])) if row and column else ()


def _named_grid(names: list[str]) -> Shape:
    places = set(filter(None, map(_coordinates, names)))
    height, width = len({row for row, _ in places}), len({column for _, column in places})
    return (height, width) if height * width == len(places) == len(names) > 0 else None


def _in_reading_order(places: list[int], names: list[str], is_a_grid: bool) -> list[int]:
    """By the numbers in their names, since a program may have put pixel10 before pixel2."""
    numbers = {
        place: _coordinates(names[place]) if is_a_grid else tuple(map(int, re.findall(r"\d+", names[place])))
        for place in places
    }
    return sorted(places, key=numbers.__getitem__) if len(set(numbers.values())) == len(places) else places


def _numbers(cells: pd.DataFrame) -> np.ndarray:
    words = cells.select_dtypes(exclude=["number", "bool"])
    numbers = cells.copy(deep=False)
    for place in words:
        numbers[place] = words[place].map({cell: number(str(cell)) for cell in words[place].unique()}).astype(float)
    pixels = numbers.to_numpy(np.float32, na_value=np.nan)
    if np.isnan(pixels).any():
        row, column = np.argwhere(np.isnan(pixels))[0]
        cell = cells.iat[row, column]
        found = "nothing" if pd.isna(cell) else repr(str(cell)[:40])
        where = f"{cells.index.name or 'row'} {cells.index[row]}"
        raise ValueError(f"{where} has {found} in column {cells.columns[column] + 1}, where a pixel should be")
    return pixels


def is_one_hot(table: np.ndarray) -> bool:
    return table.ndim == 2 and bool(np.isin(table, (0, 1)).all() and (table.sum(axis=1) == 1).all())


def _roles(table: pd.DataFrame, spare: int, choice: str | None) -> dict[int, str]:
    """Names for the one or two columns that are no pixels, where no header tells. Of two, the first is an index."""
    leading, first, last = table.columns[[0, spare - 1, -1]]
    index = {leading: UNNAMED} if spare == 2 else {}
    settle = "pass label_column='first' or 'last'" + (", or 'none'" if spare == 1 else "")
    if choice in ("first", "last"):
        return index | {first if choice == "first" else last: "label"}
    if choice == "none" and spare == 1:
        return {leading: "id"}
    if choice is not None:
        raise ValueError(f"label_column={choice!r} does not fit this table: {settle}")
    if index and not table[leading].is_unique:
        raise ValueError(f"two columns are not pixels, and the first does not look like an index: {settle}")
    ends = table[[first, last]].map(lambda cell: number(str(cell))).astype(np.float32)
    if not index and len(table) > 2 and ends[first].iloc[0] in (0, 1) and (np.diff(ends[first]) == 1).all():
        if len(table) <= MOST_CLASSES:
            raise ValueError(f"the first column counts upwards, and could be labels or an index: {settle}")
        return {leading: UNNAMED}
    # A label is text, or else it is the end that cannot be the blank corner of an image.
    levels, counts = np.unique(_numbers(table.iloc[:100, 2:-2]), return_counts=True)
    paper = levels[counts.argmax()]
    blank = (ends == paper).mean().mask(ends.isna().mean() > WORDY, -1)
    label, corner = blank.sort_values().index
    could_be_ink = ends[label].isin([paper, levels[-1]]).all()
    is_a_corner = blank[label] < 0 or blank[corner] >= BLANK_CORNER
    if could_be_ink or not is_a_corner or blank[label] > blank[corner] - CORNER_LEAD:
        raise ValueError(f"the label could be in the first column or in the last: {settle}")
    return index | {label: "file" if FILE_NAME.fullmatch(str(table[label].iloc[0])) else "label"}


def _is_an_image(cell: str) -> bool:
    return sum(number(word) is not None for word in cell.split(" ", 2 * FEWEST_IN_A_CELL)) >= FEWEST_IN_A_CELL


def _from_one_cell(table: pd.DataFrame, header: list[str], packed: int) -> Contents:
    """All of an image's pixels are in the column `packed`, parted by spaces, as in FER2013."""
    rows: list[np.ndarray] = []
    for line, cell in table[packed].fillna("").items():
        words = cell.replace(",", ".").split()
        if rows and len(words) != len(rows[0]):
            raise ValueError(f"line {line} has {len(words)} pixels, but line {table.index[0]} has {len(rows[0])}")
        try:
            rows.append(np.array(words, np.float32))
        except ValueError:
            stray = next(word for word in words if number(word) is None)
            raise ValueError(f"line {line} has {stray[:40]!r} where a pixel should be") from None
    return Contents(np.array(rows), named_columns(table.drop(columns=packed), header))


def named_columns(table: pd.DataFrame, header: list[str]) -> dict[str, pd.Series]:
    """A column that the header does not name is called by its number, from 1."""
    names = [column_name(header[place]) if place < len(header) else f"#{place + 1}" for place in table.columns]
    if len(set(names)) < len(names):
        raise ValueError(f"two columns have the name {Counter(names).most_common(1)[0][0]!r}")
    return {name: table[place] for name, place in zip(names, table.columns, strict=True)}
