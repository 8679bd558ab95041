"""The text of a ruled table, cell by cell.

There is one grid for a page, with a column for every upright rule, also where cells are merged.
"""

import numpy as np
import pandas as pd

from .text import Text


def table_of(text: Text, cells: np.ndarray, rules: tuple[int, int]) -> pd.DataFrame:
    """For the symbols of one table, their `Symbols.cell`, and its numbers of level and of upright rules.

    Every band and column between two rules has its place. One outside them has a place only if it holds writing.
    """
    level_rules, upright_rules = rules
    bands, columns = cells.T
    pieces = pd.Series(np.where(text.spaced, " ", "") + text.says.astype(object))
    written = pieces.groupby([bands, text.row, columns]).sum().str.strip().unstack(fill_value="")

    empty_bands = [(band, 0) for band in range(1, level_rules) if band not in bands]
    every_row = sorted([*written.index, *empty_bands])
    every_column = np.union1d(columns, np.arange(1, upright_rules))
    whole = written.reindex(index=every_row, columns=every_column, fill_value="")
    return pd.DataFrame(whole.to_numpy())
