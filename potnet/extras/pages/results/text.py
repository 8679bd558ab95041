"""Set the answers in lines, with spaces between the numbers or words."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
import regex

from ..columns import Columns
from ..recognition.recognition import Readings
from ..segmentation.symbols import Symbols

WORD_GAP_PERCENTILE = 30  # this percentile of a row's gaps is taken for the gap between neighbours in a word
FEWEST_ROW_GAPS = 3  # a row with fewer takes that gap from the whole page
SPACE = 0.5  # a space is wider than that gap by this much
SPACE_RATIO = 1.6  # and by this factor
SPACE_IN_A_CELL = 1  # in place of SPACE, since a cell seldom holds two numbers
DECIMAL_MARKS = [".", ","]
MOSTLY_WORDS = 0.5  # where more of the names are words, "p z" must not run together into one


@dataclass(frozen=True, eq=False)
class Text(Columns):
    """One entry for each symbol that is kept."""

    symbol: np.ndarray  # its index among all the symbols
    sheet: np.ndarray
    row: np.ndarray  # counted from 0 on each page, without rows that hold only dirt
    place: np.ndarray  # counted from 0 in each row
    says: np.ndarray  # its name, or ?
    spaced: np.ndarray  # whether a space comes before it

    def pages(self) -> dict[str, str]:
        """The text of each page that has any."""
        pieces: dict[str, list[str]] = {}
        for sheet, place, says, spaced in zip(self.sheet, self.place, self.says, self.spaced, strict=True):
            separator = "\n" if place == 0 else " " if spaced else ""
            pieces.setdefault(sheet, []).append(separator + says)
        return {sheet: "".join(page).removeprefix("\n") for sheet, page in pieces.items()}


def compose_text(
    symbols: Symbols, readings: Readings, spaces: np.ndarray | None = None, runs: Collection[str] = ()
) -> Text:
    """`spaces` overrules our own choice for each symbol: True or False, or None to leave it.

    `runs` are names such as 17 that stand for several symbols which touch, and so are no words.
    """
    kept = np.flatnonzero(readings.is_kept & (symbols.sheet != ""))
    symbols = symbols[kept]
    readings = readings[kept]
    starts_row = pd.Series(symbols.starts_row)
    row = starts_row.groupby(symbols.sheet).cumsum().to_numpy(int) - 1
    place = starts_row.groupby(starts_row.cumsum()).cumcount().to_numpy()

    spaced = _has_wide_gap(symbols, readings.says) | symbols.starts_cell
    is_word = np.array([len(regex.findall(r"\X", name)) > 1 and name not in runs for name in readings.says], bool)
    spaced |= _either_side(is_word) | (
        pd.Series(is_word).groupby(symbols.sheet).transform("mean").to_numpy() > MOSTLY_WORDS
    )
    if spaces is not None:
        spaced = np.where(pd.isna(spaces[kept]), spaced, spaces[kept].astype(bool))
    return Text(kept, symbols.sheet, row, place, readings.says, spaced & ~symbols.starts_row)


def _has_wide_gap(symbols: Symbols, says: np.ndarray) -> np.ndarray:
    """Whether the gap before each symbol is wide enough for a space."""
    gaps = pd.Series(symbols.gaps)
    by_row = gaps.groupby(symbols.starts_row.cumsum())
    in_row = by_row.transform("quantile", WORD_GAP_PERCENTILE / 100)
    on_page = gaps.groupby(symbols.sheet).transform("quantile", WORD_GAP_PERCENTILE / 100)
    usual = in_row.where(by_row.transform("count") >= FEWEST_ROW_GAPS, on_page).to_numpy()

    # A decimal mark goes with the nearer digit, and with both if they are about as near.
    is_digit = np.array([name.isdecimal() for name in says], bool)
    is_mark = np.isin(says, DECIMAL_MARKS) & np.roll(is_digit, 1) & np.roll(is_digit, -1)
    usual = np.where(is_mark, np.fmax(usual, np.roll(gaps, -1)), usual)
    usual = np.where(np.roll(is_mark, 1), np.fmax(usual, np.roll(gaps, 1)), usual)
    space = np.where(symbols.cell[:, 1] >= 0, SPACE_IN_A_CELL, SPACE)
    return symbols.gaps > np.maximum(usual + space, SPACE_RATIO * usual)


def _either_side(flags: np.ndarray) -> np.ndarray:
    """For the gap before each symbol: whether the symbol on either side of it has the flag."""
    return flags | np.roll(flags, 1)
