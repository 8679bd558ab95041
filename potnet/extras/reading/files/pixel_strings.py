"""A table in which one column holds all of an image's pixels, parted by spaces, as FER2013's does."""

import numpy as np
import pandas as pd

from . import labels
from .names import SPLIT_WORD
from .stacks import Contents
from .text_tables import TextTable, is_a_run, number


def read_strings(text: TextTable, label_column: str | None, split: str | None) -> Contents:
    """A column that says `Training` or `PublicTest` is no label: `split` chooses among its rows."""
    table = text.parse(text.first[0][0]).fillna("")
    place = table.head(len(text.first)).map(is_a_run).sum().idxmax()
    headed = not is_a_run(table[place].iloc[0])
    names = table.iloc[0].str.strip() if headed else pd.Series("", table.columns)
    table = table.iloc[int(headed) :]
    others = list(table.columns.drop(place))
    splits = [other for other in others if names[other] != label_column and table[other].str.contains(SPLIT_WORD).all()]
    if split is not None:
        table = _of_split(table, splits, split)
    pixels = _pixels(table[place])
    keys = {names[other]: table[other].to_numpy() for other in others}
    choices = {other: names[other] for other in others if other not in splits}
    label = labels.place_by_name(choices, label_column) if headed or len(choices) > 1 else next(iter(choices), None)
    if label is None or label_column == "none" or labels.are_file_names(table[label]):
        return Contents(pixels, None, keys)
    return Contents(pixels, labels.from_cells(table[label]), keys)


def _of_split(table: pd.DataFrame, splits: list[int], split: str) -> pd.DataFrame:
    parts = table[splits[0]].str.strip() if splits else pd.Series("", table.index)
    there = list(filter(None, parts.unique()))
    chosen = [split] if split in there else [part for part in there if str(split).lower() in part.lower()]
    if len(chosen) != 1:
        raise ValueError(f"split={split!r} must name one of its splits, which are: {', '.join(there) or 'none'}")
    return table[parts == chosen[0]]


def _pixels(strings: pd.Series) -> np.ndarray:
    rows: list[np.ndarray] = []
    for line, string in strings.items():
        cells = string.replace(",", ".").split()
        if rows and len(cells) != len(rows[0]):
            raise ValueError(f"line {line} has {len(cells)} pixels, but line {strings.index[0]} has {len(rows[0])}")
        try:
            rows.append(np.array(cells, np.float32))
        except ValueError:
            stray = next(cell for cell in cells if number(cell) is None)
            raise ValueError(f"line {line} has {stray[:40]!r} where a pixel should be") from None
    return np.array(rows)
