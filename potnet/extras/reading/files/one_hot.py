"""One-hot labels: a column for each class, with a 1 in the image's own."""

import warnings

import numpy as np
import pandas as pd

from .names import INDEX_NAME, PLAIN_LABEL_NAME
from .text_tables import number

MOST_ROWS_FIT = 0.5  # the least share of rows with just one class


def is_one_hot(table: np.ndarray) -> bool:
    return table.ndim == 2 and bool(np.isin(table, (0, 1)).all() and (table.sum(axis=1) == 1).all())


def classes_in(rows: pd.DataFrame, header: pd.Series, choice: str | None) -> pd.Series | None:
    """The names of each row's classes, if the columns beside the ids are one-hot, but for a few rows."""
    names = header[[not INDEX_NAME.fullmatch(name) for name in header]]
    if len(names) < 2 or not names.is_unique or any(map(PLAIN_LABEL_NAME.fullmatch, names)):
        return None
    values = rows[names.index].fillna("").map(number)
    is_binary = values.isin([0, 1]).all()
    if (values.loc[:, is_binary].sum(axis=1) == 1).mean() < MOST_ROWS_FIT:
        return None
    if choice is None and is_binary.all():
        return pd.Series([names[row == 1].tolist() for row in values.to_numpy()], rows.index)
    if choice in names[is_binary].tolist() and is_binary.sum() > 2:
        two = f"the table is one-hot, with {is_binary.sum()} classes, but label_column={choice!r} makes two of them"
        warnings.warn(f"{two}. For all, give no label_column, and a table with no other columns", stacklevel=7)
    return None


def problem_of(classes: list[str]) -> str:
    return f"has several classes, {', '.join(classes)}" if classes else "has no class"
