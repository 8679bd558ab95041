"""Points and dirt. A small mark must earn its place, and the page itself says how common specks are.

A mark under a quarter of the usual size counts as dirt, unless the model knows it. So does a point with no digit after
it, more often than not; the symbol beside it is then in doubt.
"""

import numpy as np

from potnet.extras.ink.grouping import LARGE

from ..layout.rows import Rows

POINT_SIZE = 0.25  # a point is no larger, and its shape says nothing
POINT_DROPS = (-0.3, 0.65)  # how far below the middle of the row it lies
ON_THE_LINE = 0.2  # with less drop, it is raised
OVERSIZE = 1.5  # the likeness that it loses for each unit by which it is too large, too high or too low

SLIGHTEST = 0.25  # in squared pen widths: a mark with so little ink costs nothing to leave out
PER_DOUBLING = 0.04  # the cost of each doubling of that ink,
FULL_DOT = 0.1  # up to this
PER_SIZE = 1.1  # the further cost of each unit of length,
SHORT = 0.17  # beyond this

NEAR_TO_FAR = (0.5, 0.85)  # all that cost fades as the mark lies so far from its row's line

ALONE = 0.7  # a small mark that lies this far from any large one is no part of the writing
SPECK_SHARE = 0.6  # of a mark's ink: what another needs to be as much of a speck
BY_CHANCE = 2  # so many prove nothing, and may be one sign
RARE = 0.01  # such specks in a square of a symbol's size
PER_CLUTTER = 0.025  # what comes off the cost each time that they are twice as common


def point_likeness(places: np.ndarray) -> np.ndarray:
    """From its size and its height in the row alone."""
    highest, lowest = POINT_DROPS
    too_large = np.maximum(places[:, :2].max(axis=1) - POINT_SIZE, 0)
    astray = np.maximum(highest - places[:, 2], places[:, 2] - lowest).clip(0)
    return np.nan_to_num(1 - OVERSIZE * (too_large + astray)).clip(0)


def dash_likeness(places: np.ndarray) -> np.ndarray:
    """From its size and its height in the row alone: 1 if it is midway up, too wide for a point, and flat."""
    heights, widths, drops = places.T
    is_thin_and_midway = (heights < POINT_SIZE) & (np.abs(drops) < ON_THE_LINE) & (widths < LARGE)
    return np.nan_to_num(np.interp(widths / heights, (1, 2), (0, 1)) * is_thin_and_midway * (widths > POINT_SIZE))


def dirt_costs(rows: Rows) -> np.ndarray:
    """For each mark: the likeness that a reading loses if it leaves the mark out."""
    regions = rows.regions
    inks = regions.shapes.weights
    lengths = regions.bounds.sides.max(axis=1)
    for_ink = (PER_DOUBLING * np.log2(inks / (SLIGHTEST * regions.writing.width**2))).clip(0, FULL_DOT)
    for_length = PER_SIZE * np.maximum(lengths - SHORT, 0)

    specks = np.sort(inks[_lone_specks(rows)])
    as_large = np.maximum(len(specks) - specks.searchsorted(SPECK_SHARE * inks) - BY_CHANCE, 0)
    density = as_large * regions.size**2 / regions.shapes.parts.size
    for_clutter = PER_CLUTTER * np.log2(1 + density / RARE) * (lengths < LARGE)
    return (for_ink + for_length) * _belonging(rows) - for_clutter


def _belonging(rows: Rows) -> np.ndarray:
    """From 1 for a mark that reaches its row's line, to 0 for one far off it, such as a scrap of the next row."""
    bounds = rows.regions.bounds
    distances = np.zeros(len(bounds.low))
    for number, row in enumerate(rows.members):
        line = rows.line(number, bounds.middles[row, 1])
        distances[row] = np.nan_to_num(np.maximum(bounds.low[row, 0] - line, line - bounds.high[row, 0]))
    return np.interp(distances, NEAR_TO_FAR, (1, 0))


def _lone_specks(rows: Rows) -> np.ndarray:
    bounds = rows.regions.bounds
    chosen = rows.regions.writing.chosen
    is_large = bounds.sides[chosen].max(axis=1) >= LARGE
    low, high = (corner[chosen[is_large]] for corner in bounds)
    gaps = [np.maximum(low - middle, middle - high).max(axis=1).min() for middle in bounds.middles[chosen[~is_large]]]
    return chosen[~is_large][np.greater(gaps, ALONE)]
