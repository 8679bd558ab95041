"""Read each symbol in the context of its row and its page: as its best guess, a rival class, a point, or dirt."""

from dataclasses import dataclass

import numpy as np

from ..columns import Columns
from ..segmentation.specks import POINT_SIZE, dash_likeness, point_likeness
from ..segmentation.symbols import Symbols
from . import grammar
from .guesses import Guesses
from .prices import PRICES, WIDE_GAP, prices_on_the_page, slash_evidence

AS_GUESS, AS_POINT, AS_DIRT, FIRST_CLASS = range(4)  # the options of each symbol; the ready model's classes come last
RIVALS = slice(FIRST_CLASS, None)


@dataclass(frozen=True, eq=False)
class Choices(Columns):
    label: np.ndarray  # for dirt, the best guess
    likeness: np.ndarray
    is_dirt: np.ndarray
    sacrifice: np.ndarray  # how much better its best class fits its shape and place alone
    lead: np.ndarray  # over the best reading of the row in which it says anything else


@dataclass(frozen=True, eq=False)
class _Options:
    """Each is (symbols, options)."""

    labels: np.ndarray
    likeness: np.ndarray
    kinds: np.ndarray  # those of `grammar`
    costs: np.ndarray  # of the option by itself; infinite if the symbol does not have it


def choose(symbols: Symbols, guesses: Guesses, is_named: np.ndarray, cut: float, classes: np.ndarray) -> Choices:
    """`classes` are those of the ready model. Any other model has none here, so its guesses have no rivals."""
    options = _options(symbols, guesses, is_named, cut, classes)

    # A first reading shows which signs each page uses, and the second prefers those.
    first = _regrets(symbols, options.costs, options.kinds).argmin(axis=1)
    prices = prices_on_the_page(symbols, options.labels, options.kinds, first)
    prices[:, AS_GUESS] = 0  # what the user has taught is none of our signs
    regrets = _regrets(symbols, options.costs + prices, options.kinds)

    each = np.arange(len(symbols))
    choice = regrets.argmin(axis=1)
    label = options.labels[each, choice]
    likeness = options.likeness[each, choice]
    return Choices(
        label=np.where(choice == AS_DIRT, guesses.label, label),
        likeness=likeness,
        is_dirt=choice == AS_DIRT,
        sacrifice=np.where(choice >= FIRST_CLASS, guesses.likeness - likeness, 0),
        lead=np.where(options.labels == label[:, None], np.inf, regrets).min(axis=1),
    )


def _options(symbols: Symbols, guesses: Guesses, is_named: np.ndarray, cut: float, classes: np.ndarray) -> _Options:
    has_signs = len(classes) > 0
    labels = np.empty((len(symbols), FIRST_CLASS + len(classes)), object)
    labels[:, AS_GUESS] = guesses.label
    labels[:, AS_POINT:] = [".", "", *classes]
    kinds = np.vectorize(grammar.kind_of, [int])(labels, has_signs)
    kinds[:, AS_POINT] = grammar.POINT
    kinds[:, AS_DIRT] = grammar.DIRT

    # A symbol chooses among the ready classes, or its guess stands, or it is unknown.
    is_alike = (guesses.label != "") & (guesses.likeness >= cut)
    has_rivals = is_alike & has_signs & ~guesses.is_by_name
    is_dot = symbols.place[:, :2].max(axis=1) < POINT_SIZE
    is_too_small = is_dot & (kinds[:, AS_GUESS] == grammar.DIGIT) & ~is_named  # whatever it looks like enlarged
    stands = is_alike & ~has_rivals & ~is_too_small
    kinds[~stands & ~is_named, AS_GUESS] = grammar.OTHER

    likeness = np.zeros(labels.shape)
    likeness[:, AS_GUESS] = np.where(is_too_small, 0, guesses.likeness)
    likeness[:, AS_POINT] = point_likeness(symbols.place)
    likeness[:, RIVALS] = guesses.by_class[:, : len(classes)]

    # The shape of a small mark says little, but its flatness tells a short dash from a point.
    dash = dash_likeness(symbols.place)[:, None]
    likeness = np.where(labels == "-", np.maximum(likeness, dash), likeness)
    likeness = np.where(kinds == grammar.POINT, np.minimum(likeness, 1 - dash / 2), likeness)

    costs = 1 - likeness
    costs[:, AS_GUESS] = np.select([has_rivals, stands], [np.inf, PRICES.taught * costs[:, AS_GUESS]], PRICES.unknown)
    costs[stands & (guesses.label != "."), AS_POINT] = np.inf  # a point that follows a name is still a point
    costs[:, AS_DIRT] = symbols.dirt_cost
    costs[~has_rivals, RIVALS] = np.inf
    for_a_slash = slash_evidence(symbols, guesses.label)[:, None]
    costs[:, RIVALS] += np.select([labels == "/", labels == "1"], [-for_a_slash, for_a_slash]).clip(0)[:, RIVALS]
    costs[is_named] = np.inf
    costs[is_named, AS_GUESS] = 0
    return _Options(labels, likeness, kinds, costs)


def _regrets(symbols: Symbols, costs: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    has_gap = symbols.gaps > WIDE_GAP
    starts = np.flatnonzero(symbols.starts_cell)
    lengths = np.diff(starts, append=len(symbols))
    regrets = np.empty_like(costs)
    for length in np.unique(lengths):  # rows of one length are read at once, which is faster
        rows = starts[lengths == length] + np.arange(length)[:, None]
        regrets[rows] = grammar.regrets(costs[rows], kinds[rows], has_gap[rows])
    return regrets
