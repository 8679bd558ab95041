"""One-hot labels: a column for each class, with a 1 in the image's own."""

import warnings

import numpy as np
import pandas as pd

from .names import INDEX_NAME, PLAIN_LABEL_NAME
from .text_tables import number


def is_one_hot(table: np.ndarray) -> bool:
    return table.ndim == 2 and bool(np.isin(table, (0, 1)).all() and (table.sum(axis=1) == 1).all())


def classes_in(rows: pd.DataFrame, header: pd.Series, choice: str | None) -> pd.Series | None:
    """The names of each row's classes, if the columns beside the ids are one-hot, but for a few rows."""
    names = header[[not INDEX_NAME.fullmatch(name) for name in header]]
    if len(names) < 2 or not names.is_unique or any(map(PLAIN_LABEL_NAME.fullmatch, names)):
        return None
    values = rows[names.index].fillna("").map(number)
    if not values.isin([0, 1]).all(axis=None) or (values.sum(axis=1) == 1).mean() < 0.5:
        return None
    if choice is None:
        return pd.Series([names[row == 1].tolist() for row in values.to_numpy()], rows.index)
    if len(names) > 2:
        whole = f"the table is one-hot, with {len(names)} classes"
        warnings.warn(f"{whole}, but label_column={choice!r} makes two of them: leave it out to get all", stacklevel=7)
    return None


def problem_of(classes: list[str]) -> str:
    return f"has several classes, {', '.join(classes)}" if classes else "has no class"
