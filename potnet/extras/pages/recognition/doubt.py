"""Which symbols a person should check. The table, the desk and the command all take their doubts from here."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from potnet.extras.classifier import PotentialClassifier
from potnet.extras.ink.grouping import SPECK

from ..segmentation.specks import dash_likeness, point_likeness
from ..segmentation.symbols import Symbols
from .context import Choices
from .guesses import Guesses
from .prices import WIDE_GAP


@dataclass(frozen=True)
class Sure:
    """The least that a symbol needs to be beyond doubt. Tuned together."""

    elastic: float = 0.75  # likeness, for plates that bend
    rigid: float = 0.88  # and for those that do not
    lead: float = 0.03  # over any other reading of the symbol, in its row
    cut_lead: float = 0.02  # over any other way to cut the ink that reads differently


SURE = Sure()
BESIDE = 0.8  # a mark that was left out troubles the symbols that are this near
REGULAR = 0.7  # a column has a usual length if this share of its numbers have it,
FEWEST_ALIKE = 4  # and at least so many


def sure_likeness(model: PotentialClassifier) -> float:
    relax = model.preparation_.relax if hasattr(model, "preparation_") else model.relax
    return SURE.elastic if relax else SURE.rigid


def find_doubts(symbols: Symbols, guesses: Guesses, choices: Choices, sure: float, has_rivals: bool) -> np.ndarray:
    """`has_rivals` says that the choices weighed every class, so that the guesses' own close calls are settled."""
    is_settled = has_rivals & ~guesses.is_by_name | (choices.label != guesses.label)
    is_unlike = (choices.likeness < sure) & ~choices.is_dirt
    touches_one_unlike = pd.Series(is_unlike).groupby([symbols.sheet, symbols.blot]).transform("any").to_numpy()
    of_shape = touches_one_unlike | (guesses.is_close_call & ~is_settled)
    of_context = (choices.lead < SURE.lead) | (choices.sacrifice > SURE.lead)
    dash = dash_likeness(symbols.place)
    of_shape |= np.isin(choices.label, [".", "-"]) & (dash > 0) & (dash < 1)  # it could be either
    of_cut = symbols.cut_lead < SURE.cut_lead
    may_be_writing = choices.is_dirt & (
        of_context | (symbols.longest_stroke >= SPECK) | _may_be_a_point(symbols, choices)
    )
    of_place = symbols.is_disturbed | _beside(symbols, may_be_writing, ~choices.is_dirt)
    return of_shape | of_context | of_cut | of_place | _unlike_its_column(symbols, choices)


def _may_be_a_point(symbols: Symbols, choices: Choices) -> np.ndarray:
    """Which lie where a point would: before a digit, in a number that has none. However faint, that may be one."""
    is_kept = ~choices.is_dirt
    is_digit = np.array([label.isdecimal() for label in choices.label], bool)
    kept = symbols[is_kept]
    starts_number = np.zeros(len(symbols), bool)
    starts_number[is_kept] = kept.starts_cell | (kept.gaps > WIDE_GAP)
    table = pd.DataFrame({"start": symbols.start, "is_digit": is_digit, "number": starts_number.cumsum()}, dtype=float)
    following = table[is_kept].reindex(table.index).groupby(symbols.starts_cell.cumsum()).bfill()
    has_point = following.number.isin(table.number[is_kept & np.isin(choices.label, [".", ","])])
    is_before_a_digit = (following.is_digit == 1) & (following.start - symbols.stop < WIDE_GAP)
    is_low = symbols.place[:, 2] > 0
    return (point_likeness(symbols.place) == 1) & is_low & (is_before_a_digit & ~has_point).to_numpy()


def _unlike_its_column(symbols: Symbols, choices: Choices) -> np.ndarray:
    """A number that has lost or gained a symbol, or a rule, mostly has another length than the rest of its column.

    What counts is the length after the point, if there is one. The last symbol of such a number is flagged.
    """
    flagged = np.zeros(len(symbols), bool)
    kept = np.flatnonzero(~choices.is_dirt & (symbols.cell[:, 1] >= 0))
    if not len(kept):
        return flagged
    table = pd.DataFrame({"last": kept, "says": choices.label[kept]})
    cells = table.groupby([symbols.sheet[kept], symbols.cell[kept, 1], symbols.row[kept]]).agg(
        {"last": "max", "says": "".join}
    )
    shapes = cells.says.str.replace(r"^.*[.,]", ".", regex=True).str.replace(r"[^.]", "0", regex=True)
    for _, column in shapes.groupby(level=[0, 1]):
        is_usual = column == column.mode()[0]
        if is_usual.sum() >= max(FEWEST_ALIKE, REGULAR * len(column)):
            flagged[cells["last"][column.index[~is_usual]]] = True
    return flagged


def _beside(symbols: Symbols, left_out: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """The kept symbol that is nearest to each one that was left out, in the same row and the same band of a table."""
    flagged = np.zeros(len(symbols), bool)
    row = symbols.starts_row.cumsum()
    band = symbols.cell[:, 0]
    for index in np.flatnonzero(left_out):
        gaps = np.maximum(symbols.start - symbols.stop[index], symbols.start[index] - symbols.stop)
        gaps = np.where(kept & (row == row[index]) & (band == band[index]), gaps, np.inf)
        flagged[gaps.argmin()] |= gaps.min() < BESIDE
    return flagged
