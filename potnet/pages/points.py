"""Decimal points, which are too small to be read by their shape."""

from typing import Any

import numpy as np

from ..reading.pictures.grouping import SPECK

SMALL = 0.33  # a point is smaller than this
LOW = 0.15  # and its middle lies this far below the row's
COMMA = 1.7  # a point that is this many times as tall as wide may be something else


def is_point(places: np.ndarray) -> np.ndarray:
    return (places[:, :2].max(axis=1) < SMALL) & (places[:, 2] > LOW)


def beside_digits(symbols: Any, point: np.ndarray, is_digit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which points come just after a digit, and which just before one."""
    solid = np.flatnonzero(point | (symbols.longest_stroke >= SPECK))
    row = symbols[solid]
    is_close = ~row.starts_row[1:] & (row.start[1:] - row.stop[:-1] < 1)
    digit = (is_digit & ~point)[solid]
    after, before = np.zeros((2, len(symbols)), bool)
    after[solid[1:]] = is_close & digit[:-1]
    before[solid[:-1]] = is_close & digit[1:]
    return point & after, point & before
