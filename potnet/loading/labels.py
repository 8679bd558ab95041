"""Tables of labels: reading one, and telling which of its columns holds the labels."""

import re
import unicodedata
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from . import files
from .arrays import columns_of
from .names import FILE_NAME, ID_NAME, LABEL_NAME, column_name, is_about_labels
from .tables import is_of_splits, is_one_hot, named_columns
from .text import LINE, TextTable, number

Columns = dict[str, pd.Series]
STRAYS = 0.02  # words in no more than this share of the rows are more likely slips than classes
WHOLE = re.compile(r"-?(0|[1-9][0-9]{0,14})([.,]0*)?|[0-9]([.,][0-9]+)?[eE]\+0[0-9]")  # not 007, which is a name
MISSING = re.compile(r"nan|-?inf|n/a|na|null|#\S+", re.IGNORECASE)


def beside(path: Path) -> Path | None:
    """The file whose name has `labels` for `images`, or `y_` for `x_`; of the same format if there is a choice."""

    def spelling(name: str) -> str:
        return name.lower().removesuffix(".gz").replace(".idx", "-idx")

    wanted = re.sub(r"^x(?=[_.-])", "y", re.sub("images|imgs", "labels", spelling(path.name)).replace("idx3", "idx1"))
    names = {spelling(other.name): other for other in sorted(path.parent.iterdir()) if other.is_file()}
    options = [wanted, *(Path(wanted).stem + suffix for suffix in (".npy", ".npz", ".csv", ".txt"))]
    return None if wanted == spelling(path.name) else next((names[name] for name in options if name in names), None)


def read_table(path: Path, encoding: str | None, known: list[str | None], counts: tuple[int, ...] = ()) -> Columns:
    """`known` are names that show a first row to be a header. `counts` are the numbers of images that there may be."""
    with files.naming(path):
        if files.kind_of(path) != "text":
            return columns_of({name or "label": array for name, array in files.read_arrays(path).items()}, counts)
        table = TextTable(path, encoding).parse().fillna("")
        if len(table) == 1 and table.shape[1] in counts:
            return {"label": table.iloc[0].set_axis(pd.Index([*table.index] * table.shape[1], name=LINE))}
        if _has_header(table, known):
            return named_columns(table.iloc[1:], table.iloc[0].tolist())
        if table.shape[1] > 2 and is_one_hot(ones := table.map(number).to_numpy(float)):
            return {"label": pd.Series(ones.argmax(axis=1))}
        return named_columns(table, [])


def _has_header(table: pd.DataFrame, known: list[str | None]) -> bool:
    """By what the first row says. That the counts would then agree is not enough, since an image may be missing."""

    def is_a_value(cell: str) -> bool:
        return number(cell) is not None or bool(FILE_NAME.fullmatch(cell.strip()))

    for place, name in table.iloc[0].map(column_name).items():
        rest = table[place].iloc[1:]
        is_known = LABEL_NAME.fullmatch(name) or ID_NAME.fullmatch(name)
        is_unlike_the_rest = not is_a_value(name) and len(rest) > 1 and all(map(is_a_value, filter(None, rest)))
        if name in known or (name not in set(rest) and name != "#" and (is_known or is_unlike_the_rest)):
            return True
    return False


def are_file_names(column: pd.Series) -> bool:
    return all(FILE_NAME.fullmatch(str(cell).strip()) for cell in column.iloc[:20])


def candidates(columns: Columns) -> list[str]:
    """The columns that could be labels: those that say so, or else all but ids, splits and the like."""
    others = [name for name, column in columns.items() if not ID_NAME.fullmatch(name) and not are_file_names(column)]
    others = [name for name in others if not is_of_splits(columns[name]) and not is_about_labels(name)]
    return list(filter(LABEL_NAME.fullmatch, columns)) or others


def chosen_column(columns: Columns, choice: str) -> str:
    """A column by its name, or the "first" or the "last" of those that are no ids."""
    others = [name for name in columns if not ID_NAME.fullmatch(name)] or list(columns)
    if choice not in columns and not (choice in ("first", "last") and others):
        raise ValueError(f"label_column must be one of {[*columns, 'first', 'last', 'none']}, got {choice!r}")
    return choice if choice in columns else others[0 if choice == "first" else -1]


def label_cells(columns: Columns, choice: str | None) -> tuple[pd.Series, dict[int, str]] | None:
    """Each row's label, and by its position, the problem with each one-hot row that gives none."""
    names = candidates(columns) if choice is None else [chosen_column(columns, choice)]
    if len(names) < 2:
        return (columns[names[0]], {}) if names else None
    ones = np.column_stack([pd.to_numeric(columns[name], errors="coerce").astype(float) for name in names])
    if not np.isin(ones, (0, 1)).all() or np.mean(ones.sum(axis=1) == 1) < 0.5:
        raise ValueError(f"which column is the label? Pass label_column= one of {[*names, 'none']}")
    problems = {}
    for row in np.flatnonzero(ones.sum(axis=1) != 1).tolist():
        classes = ", ".join(np.compress(ones[row], names))
        problems[row] = f"has several classes, {classes}" if classes else "has no class"
    lines = columns[names[0]].index.rename(LINE)  # so that a header's numbers become numbers, as cells do
    return pd.Series(np.array(names)[ones.argmax(axis=1)], lines), problems


def place_of(cells: pd.Series, row: int) -> str:
    return f"line {cells.index[row]}" if cells.index.name == LINE else f"row {row}, counted from 0,"


def as_labels(cells: pd.Series) -> np.ndarray:
    """Whole numbers if they all are. Only cells from text are parsed."""
    is_missing = cells.isna().to_numpy() | (cells.astype(str).str.strip() == "").to_numpy()
    if is_missing.any():
        raise ValueError(f"{place_of(cells, int(is_missing.argmax()))} has no label")
    if cells.index.name == LINE:
        return _parsed(cells.str.replace("\xa0", " ").str.strip())
    labels = np.array(cells.tolist())
    return labels.astype(np.int64) if labels.dtype.kind == "f" and (labels % 1 == 0).all() else labels


def _parsed(cells: pd.Series) -> np.ndarray:
    distinct = cells.drop_duplicates()
    words = distinct[
        [not WHOLE.fullmatch(unicodedata.normalize("NFKC", cell)) or number(cell) is None for cell in distinct]
    ]
    if words.empty:
        return cells.map({cell: number(cell) for cell in distinct}).to_numpy(np.int64)
    if len(garbled := words[words.str.contains("\ufffd")]):
        raise ValueError(f"the label on line {garbled.index[0]} is not UTF-8: pass its code page, as encoding='cp1252'")
    first = f"line {words.index[0]} has {words.iloc[0]!r}"
    if len(words) < len(distinct) and all(map(MISSING.fullmatch, words)):
        raise ValueError(f"{first} where a label should be")
    if cells.isin(words).sum() <= max(1, STRAYS * len(cells)) < len(cells) - 1:  # it may yet be a rare class
        warnings.warn(f"{first} among labels that are numbers: it becomes a class, and all become text", stacklevel=2)
    return np.array([unicodedata.normalize("NFC", cell) for cell in cells])
