"""What a sign costs beyond its shape. A page shows which signs its writer uses, and how that hand slants.

A 1 that leans like a slash, and a slash as upright as the digits, may still be confused.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from potnet.extras.ink.grouping import LARGE, SPECK

from ..segmentation.specks import BY_CHANCE, ON_THE_LINE
from ..segmentation.symbols import Symbols
from . import grammar


@dataclass(frozen=True)
class Prices:
    """In units of likeness, and tuned together."""

    unknown: float = 0.2  # of a mark that is like no class: a little more than that of calling the largest dot dirt
    taught: float = 0.4  # the share of its unlikeness that counts against a symbol that the user has taught
    point: float = 0.02  # of a point, so that the slightest specks are none
    habit: float = 0.05  # what comes off that, on a page whose small marks are all points, one to a number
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
WIDE_GAP = 0.6  # between two symbols: it ends a number
LEAN = 0.28  # how much more a slash slants than the same hand's digits
PLAIN_LEAN = 0.2  # more lean than this beyond that proves no more, since some 1s have it too
SLASH_HEIGHT = 1
USUAL_SLANT = 0.1  # a hand is taken to have this, with the say of two digits
SMALL_MARKS = [".", ",", "-"]


def prices_on_the_page(symbols: Symbols, labels: np.ndarray, kinds: np.ndarray, first: np.ndarray) -> np.ndarray:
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
    points = elsewhere(is_point[each, first])
    trust = (points / (points + elsewhere(kinds[each, first] == grammar.DIRT) + BY_CHANCE)) ** 2
    numbers = (symbols.starts_cell | (symbols.gaps > WIDE_GAP)).cumsum()
    is_the_only_one = elsewhere(is_point[each, first], within=numbers) == 0
    prices += is_point * (PRICES.point - PRICES.habit * trust * is_the_only_one + for_raising)

    is_small = symbols.place[:, :2].max(axis=1) < LARGE
    small_marks = elsewhere(is_small & np.isin(said, SMALL_MARKS))
    for mark in SMALL_MARKS:
        share_of_rivals = (small_marks - elsewhere(is_small & (said == mark))) / (small_marks + 1)
        prices += (labels == mark) * is_small[:, None] * PRICES.rival_mark * share_of_rivals
    return prices


def slash_evidence(symbols: Symbols, guessed: np.ndarray) -> np.ndarray:
    """Straightening makes a slash look like a 1. It leans more than the hand's digits, is taller, and stands midway."""
    shows_the_hand = np.isin(guessed, list("023456789"))
    slants = pd.Series(symbols.slant).where(shows_the_hand).groupby(symbols.sheet)
    hand = (slants.transform("sum") + 2 * USUAL_SLANT) / (slants.transform("count") + 2)

    is_solid = symbols.longest_stroke >= SPECK
    gaps = symbols[is_solid].gaps
    lopsided = np.zeros(len(symbols))
    lopsided[is_solid] = np.nan_to_num(np.abs(np.roll(gaps, -1) - gaps))

    operators = pd.Series(np.isin(guessed, list("+-x="))).groupby(symbols.sheet).transform("mean").to_numpy()
    lean = symbols.slant - hand.to_numpy() - LEAN * (1 - operators)  # in a sum, less is enough
    evidence = PRICES.lean * np.minimum(lean, PLAIN_LEAN)
    evidence += PRICES.height * np.maximum(symbols.place[:, 0] - SLASH_HEIGHT, 0)
    evidence -= PRICES.lopsided * lopsided
    return np.nan_to_num(evidence).clip(-PRICES.most_evidence, PRICES.most_evidence)
