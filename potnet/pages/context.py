"""Read each symbol in the context of its row and its page: as its best guess, a rival class, a point, or dirt."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..reading.pictures.grouping import LARGE, SPECK
from . import grammar
from .columns import Columns
from .guesses import Guesses
from .specks import ON_THE_LINE, POINT_SIZE, point_likeness
from .symbols import Symbols


@dataclass(frozen=True)
class Prices:
    """In units of likeness, and tuned together."""

    unknown: float = 0.2  # of a mark that is like no class: a little more than that of calling the largest dot dirt
    taught: float = 0.4  # the share of its unlikeness that counts against a symbol that the user has taught
    point: float = 0.02  # of a point, so that the slightest specks are none
    raised: float = 0.1  # the further price of a raised one, on a page that has no other point
    sign: float = 0.03  # of any other sign, on a page that has none
    slash: float = 0.02  # and the further price of a slash there
    lone_bracket: float = 0.11  # of a bracket whose row has none that faces it
    rival_mark: float = 0.08  # of a point, a comma or a dash, on a page whose small marks are all of another kind
    lean: float = 0.3  # what a slash earns for each unit of slant beyond LEAN,
    height: float = 0.25  # for each unit of height beyond SLASH_HEIGHT,
    lopsided: float = 0.15  # and loses for each unit by which the gaps on its two sides differ
    most_evidence: float = 0.13  # the most that those three can add or take away


PRICES = Prices()
LEAN = 0.28  # how much more a slash slants than the same hand's digits
PLAIN_LEAN = 0.2  # more lean than this beyond that proves no more, since some 1s have it too
SLASH_HEIGHT = 1
USUAL_SLANT = 0.1  # a hand is taken to have this, with the say of two digits
WIDE_GAP = 0.6
SMALL_MARKS = [".", ",", "-"]

GUESS, POINT, DIRT, FIRST_CLASS = range(4)  # the options of each symbol; the ready model's classes come last


@dataclass(frozen=True, eq=False)
class Choices(Columns):
    label: np.ndarray
    likeness: np.ndarray
    is_dirt: np.ndarray
    sacrifice: np.ndarray  # how much better its best class fits its shape and place alone
    lead: np.ndarray  # over the best reading of the row in which it says anything else


def choose(symbols: Symbols, guesses: Guesses, is_named: np.ndarray, cut: float, classes: np.ndarray) -> Choices:
    """`classes` are those of the ready model. Any other model has none here, so its guesses have no rivals."""
    labels = np.empty((len(symbols), FIRST_CLASS + len(classes)), object)
    labels[:, GUESS] = guesses.label
    labels[:, POINT:] = [".", "", *classes]
    likeness = np.zeros(labels.shape)
    likeness[:, GUESS] = guesses.likeness
    likeness[:, POINT] = point_likeness(symbols.place)
    likeness[:, FIRST_CLASS:] = guesses.by_class[:, : len(classes)]

    is_alike = (guesses.label != "") & (guesses.likeness >= cut)
    has_rivals = is_alike & ~guesses.is_by_name & (len(classes) > 0)
    kinds = np.vectorize(grammar.kind_of, [int])(labels, len(classes) > 0)
    kinds[:, POINT] = grammar.POINT
    kinds[:, DIRT] = grammar.DIRT
    is_dot = symbols.place[:, :2].max(axis=1) < POINT_SIZE  # too small for a digit, whatever it looks like enlarged
    stands = is_alike & ~has_rivals & ~(is_dot & (kinds[:, GUESS] == grammar.DIGIT))
    kinds[~stands & ~is_named, GUESS] = grammar.OTHER

    costs = 1 - likeness
    costs[:, GUESS] = np.select([has_rivals, stands], [np.inf, PRICES.taught * costs[:, GUESS]], PRICES.unknown)
    costs[stands, POINT] = np.inf
    costs[:, DIRT] = symbols.dirt_cost
    costs[~has_rivals, FIRST_CLASS:] = np.inf
    for_a_slash = _slash_evidence(symbols, guesses)[:, None]
    against = np.select([labels == "/", labels == "1"], [-for_a_slash, for_a_slash]).clip(0)
    costs[:, FIRST_CLASS:] += against[:, FIRST_CLASS:]
    costs[is_named] = np.where(np.arange(costs.shape[1]) == GUESS, 0, np.inf)

    # A first reading shows which signs each page uses, and the second prefers those.
    each = np.arange(len(symbols))
    first = _regrets(symbols, costs, kinds).argmin(axis=1)
    regrets = _regrets(symbols, costs + _prices(symbols, labels, kinds, first), kinds)
    choice = regrets.argmin(axis=1)
    label = labels[each, choice]
    return Choices(
        label=np.where(choice == DIRT, guesses.label, label),
        likeness=np.where((choice == DIRT) | (choice == GUESS) & ~stands & is_dot, 0, likeness[each, choice]),
        is_dirt=choice == DIRT,
        sacrifice=np.where(choice >= FIRST_CLASS, guesses.likeness - likeness[each, choice], 0),
        lead=np.where(labels == label[:, None], np.inf, regrets).min(axis=1),
    )


def _regrets(symbols: Symbols, costs: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    has_gap = symbols.gaps > WIDE_GAP
    starts = np.flatnonzero(symbols.starts_cell)
    lengths = np.diff(starts, append=len(symbols))
    regrets = np.empty_like(costs)
    for length in np.unique(lengths):  # rows of one length are read at once, which is faster
        rows = starts[lengths == length] + np.arange(length)[:, None]
        regrets[rows] = grammar.regrets(costs[rows], kinds[rows], has_gap[rows])
    return regrets


def _prices(symbols: Symbols, labels: np.ndarray, kinds: np.ndarray, first: np.ndarray) -> np.ndarray:
    """(symbols, options): a sign costs less, the more of its kind the `first` reading found elsewhere on the page."""
    each = np.arange(len(symbols))
    said = labels[each, first]
    rows = symbols.starts_row.cumsum()

    def elsewhere(flags: np.ndarray, within: np.ndarray = symbols.sheet) -> np.ndarray:
        return (pd.Series(flags).groupby(within).transform("sum").to_numpy() - flags)[:, None]

    is_sign = ~np.isin(kinds, [grammar.DIGIT, grammar.POINT, grammar.OTHER, grammar.DIRT])
    of_a_sign = PRICES.sign + PRICES.slash * (kinds == grammar.SLASH)
    prices = is_sign * of_a_sign / (1 + elsewhere(is_sign[each, first])) ** 2

    for bracket, partner in ("()", ")("):
        has_partner = elsewhere(said == partner, within=rows) > 0
        prices += (labels == bracket) * ~has_partner * PRICES.lone_bracket / (1 + elsewhere(said == bracket, rows))

    is_raised = symbols.place[:, 2] < ON_THE_LINE
    is_point = kinds == grammar.POINT
    for_raising = PRICES.raised * is_raised[:, None] / (1 + elsewhere(is_point[each, first])) ** 2
    prices += is_point * (PRICES.point + for_raising)

    is_small = symbols.place[:, :2].max(axis=1) < LARGE
    small_marks = elsewhere(is_small & np.isin(said, SMALL_MARKS))
    for mark in SMALL_MARKS:
        share_of_rivals = (small_marks - elsewhere(is_small & (said == mark))) / (small_marks + 1)
        prices += (labels == mark) * is_small[:, None] * PRICES.rival_mark * share_of_rivals
    return prices


def _slash_evidence(symbols: Symbols, guesses: Guesses) -> np.ndarray:
    """Straightening makes a slash look like a 1. It leans more than the hand's digits, is taller, and stands midway."""
    shows_the_hand = np.isin(guesses.label, list("023456789"))
    slants = pd.Series(symbols.slant).where(shows_the_hand).groupby(symbols.sheet)
    hand = (slants.transform("sum") + 2 * USUAL_SLANT) / (slants.transform("count") + 2)
    is_solid = symbols.longest_stroke >= SPECK
    gaps = symbols[is_solid].gaps
    lopsided = np.zeros(len(symbols))
    lopsided[is_solid] = np.nan_to_num(np.abs(np.roll(gaps, -1) - gaps))
    operators = pd.Series(np.isin(guesses.label, list("+-x="))).groupby(symbols.sheet).transform("mean").to_numpy()
    lean = symbols.slant - hand.to_numpy() - LEAN * (1 - operators)  # in a sum, less is enough
    evidence = PRICES.lean * np.minimum(lean, PLAIN_LEAN)
    evidence += PRICES.height * np.maximum(symbols.place[:, 0] - SLASH_HEIGHT, 0)
    evidence -= PRICES.lopsided * lopsided
    return np.nan_to_num(evidence).clip(-PRICES.most_evidence, PRICES.most_evidence)
