"""The label of each image, from a table that is not the images' own."""

import re

import numpy as np
import pandas as pd

from . import joining, labels
from .joining import NO_ROW, Key
from .labels import Columns
from .names import LABEL_NAME


def keyed(own: Columns, table: Columns, count: int, key: str | None, column: str | None) -> tuple[Key | None, Columns]:
    """The key, and the table without it. A column that is known to hold the labels is never the key."""
    known = labels.candidates(table) if column is None else [labels.chosen_column(table, column)]
    known = known if len(known) == 1 or any(map(LABEL_NAME.fullmatch, known)) else []
    others = {name: cells for name, cells in table.items() if name == key or name not in known}
    found = joining.find_key(own, others, count, key)
    return found, {name: cells for name, cells in table.items() if not found or name not in found.names}


def joined(own: Columns, table: Columns, count: int, key: str | None, column: str | None) -> np.ndarray:
    """For `count` images, which have the columns `own`. Each must get a label."""
    own = {name: ids for name, ids in own.items() if name == key or not LABEL_NAME.fullmatch(name)}
    found, rest = keyed(own, table, count, key, column)
    if (read := labels.label_cells(rest, column)) is None:
        raise ValueError("it has no column of labels")
    cells, problems = read
    if len(cells) != (len(found.theirs) if found else count):
        raise ValueError(f"there are {count:,} images but {len(cells):,} labels{_hint(cells, count)}")
    if found is None and key is None:
        joining.check_rows_may_go_in_order(own, {name: ids for name, ids in table.items() if ids is not cells})
    rows = np.arange(count) if found is None else found.rows()
    if found and NO_ROW in rows:
        missing = f"{found.title} is the key, but has no row for {found.own[rows.argmin()]}"
        spare = found.theirs[~found.theirs.isin(found.own)]
        missing += f". It has {spare.iloc[0]}, which is no image" if len(spare) else ""
        raise ValueError(f"{missing}. Mend the ids, or pass {joining.BY_ROWS}")
    for row in problems.keys() & set(rows.tolist()):
        raise ValueError(f"{labels.place_of(cells, row)} {problems[row]}")
    return labels.as_labels(cells.iloc[rows])


def _hint(cells: pd.Series, count: int) -> str:
    if cells.index.name != labels.LINE:
        return ""
    if (
        len(cells) == count + 1 and cells.index[0] == 1 and not re.fullmatch("[1-9].*", cells.iloc[0])
    ):  # pandas writes 0
        return f". If its first line is a header, pass label_column={cells.iloc[0].strip()!r}"
    gaps = cells.index[:-1][np.diff(cells.index) > 1]
    return f": line {gaps[0] + 1} has no label" if len(cells) < count and len(gaps) else ""
