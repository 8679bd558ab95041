"""The text of a ruled table, cell by cell.

There is one grid for a page, with a column for every upright rule, also where cells are merged.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .text import Text


class Cells(NamedTuple):
    text: pd.DataFrame
    doubts: pd.DataFrame  # of the same shape
    places: np.ndarray  # (symbols, 2): the row and the column of each symbol in those


def table_of(text: Text, cells: np.ndarray, rules: tuple[int, int], doubts: np.ndarray, lost: np.ndarray) -> Cells:
    """For the symbols of one table, their `Symbols.cell` and their doubts, and its numbers of level and upright rules.

    Every band and column between two rules has its place. One outside them has a place only if it holds writing.
    `lost` (n, 2) has the cell of each mark that was passed over, and could be writing. An empty cell is then in doubt.
    """
    level_rules, upright_rules = rules
    bands, columns = cells.T
    written = list(zip(bands.tolist(), text.row.tolist(), strict=True))
    empty_bands = [(band, 0) for band in range(1, level_rules) if band not in bands]
    every_row = pd.MultiIndex.from_tuples(sorted({*written, *empty_bands}))
    every_column = np.union1d(columns, np.arange(1, upright_rules))
    places = np.column_stack([every_row.get_indexer(written), every_column.searchsorted(columns)])

    says = np.full((len(every_row), len(every_column)), "", object)
    in_doubt = np.zeros(says.shape, bool)
    for (row, column), name, is_spaced, doubt in zip(places, text.says, text.spaced, doubts, strict=True):
        says[row, column] += " " + name if is_spaced and says[row, column] else name
        in_doubt[row, column] |= doubt
    for band, column in lost:
        in_doubt |= np.outer(every_row.get_level_values(0) == band, every_column == column) & (says == "")
    return Cells(pd.DataFrame(says), pd.DataFrame(in_doubt), places)
