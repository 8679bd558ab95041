"""The inner loops of relaxation, compiled by Numba. Notebook 14 has the same steps in NumPy.

Lengths are in pixels, with axis 0 down and axis 1 across. `relaxation.Sheet` describes the arrays.

Numba takes a few seconds to compile this the first time.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

STEPS = 3  # at each gap; more gain nothing
OVERSHOOT = 1.3  # a membrane that starts far off falls short with plain Gauss-Newton steps
_FAINTEST = 1e-4  # a weaker reading than this is a blank, and its cosine would be rounding noise
_ZERO, _ONE = np.float32(0), np.uint64(1)  # typed, or Numba would widen every sum and guard every index


def _compiled(function: Callable) -> Any:
    options: dict[str, Any] = {"nogil": True, "fastmath": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder is writable, so each process compiles anew
        return numba.njit(**options)(function)


@_compiled
def fill_factors(steepness: np.ndarray, modes: np.ndarray, springs: np.ndarray, factors: np.ndarray) -> None:
    for i in range(len(factors)):
        _curvature(steepness[i], modes, springs, factors[i])
        _factorize(factors[i])


@_compiled
def _curvature(steepness: np.ndarray, modes: np.ndarray, springs: np.ndarray, matrix: np.ndarray) -> None:
    """Fill the lower half of `matrix`: how fast the force on each mode changes with each amplitude.

    steepness (3, points): the products of the slopes down and down, across and down, across and across.
    """
    count, weighted = len(modes), np.empty_like(modes[0])
    for row in range(2 * count):
        for axis in range(row // count + 1):
            for p in range(len(weighted)):
                weighted[p] = modes[row % count, p] * steepness[row // count + axis, p]
            for column in range(axis * count, min(row + 1, (axis + 1) * count)):
                matrix[row, column] = _dot(weighted, modes[column - axis * count])
        matrix[row, row] += springs[row]


@_compiled
def _factorize(matrix: np.ndarray) -> None:
    """Cholesky's factor in place of the lower half. At this size, a library call would take longer than the work."""
    for row in range(len(matrix)):
        for column in range(row):
            matrix[row, column] -= _dot(matrix[column, :column], matrix[row])
            matrix[row, column] /= matrix[column, column]
        matrix[row, row] = np.sqrt(matrix[row, row] - _dot(matrix[row, :row], matrix[row]))


@_compiled
def pull(
    table: np.ndarray,
    places: np.ndarray,
    readings: np.ndarray,
    slopes: np.ndarray,
    forces: np.ndarray,
    misses: np.ndarray,
) -> Any:
    """Read the other plate's `table` at `places`. Fill `forces` (2, points), and `misses` with the squared mismatch.

    Returns the squared length of what was read.
    """
    last, theirs = np.float32(len(table) - 1.001), _ZERO
    for p in range(len(readings)):
        y, x = min(max(places[0, p], _ZERO), last), min(max(places[1, p], _ZERO), last)
        row, column = np.uint64(y), np.uint64(x)
        y, x = y - np.float32(row), x - np.float32(column)
        down, across, miss = _ZERO, _ZERO, _ZERO
        for c in range(readings.shape[1]):
            top, bottom = table[row, column, c], table[row + _ONE, column, c]
            top += x * (table[row, column + _ONE, c] - top)
            bottom += x * (table[row + _ONE, column + _ONE, c] - bottom)
            felt = top + y * (bottom - top)
            lack = readings[p, c] - felt
            down += lack * slopes[0, p, c]
            across += lack * slopes[1, p, c]
            miss += lack * lack
            theirs += felt * felt
        forces[0, p], forces[1, p], misses[p] = down, across, miss
    return theirs


@_compiled
def settle(
    sheet: tuple, tables: np.ndarray, points: np.ndarray, modes: np.ndarray, springs: np.ndarray, path: np.ndarray
) -> tuple[float, float, np.ndarray]:
    """Let `sheet` bend in the other plate's `tables`. Returns the cosine, the cost and the misses at the end.

    path (gaps * STEPS + 1, 2 * modes): the first row has the amplitudes to start from, and each step fills another.
    """
    readings, slopes, factors = sheet
    places, forces, misses = np.empty_like(points), np.empty_like(points), np.empty_like(points[0])
    on_modes = np.empty((2, len(modes)), np.float32)
    net = on_modes.reshape(-1)
    for step in range(len(path)):
        gap = min(step // STEPS, len(tables) - 1)
        np.dot(path[step].reshape(2, -1), modes, places)
        for axis in range(2):
            for p in range(points.shape[1]):
                places[axis, p] += points[axis, p]
        theirs = pull(tables[gap], places, readings[gap], slopes[gap], forces, misses)
        if step + 1 < len(path):
            np.dot(forces, modes.T, on_modes)
            for m in range(len(net)):
                net[m] -= springs[m] * path[step, m]
            _solve(factors[gap], net)
            for m in range(len(net)):
                path[step + 1, m] = path[step, m] + OVERSHOOT * net[m]
    ours, cost = _dot(readings[-1].reshape(-1), readings[-1].reshape(-1)), 0.0
    for m in range(len(springs)):
        cost += springs[m] * path[-1, m] ** 2
    cosine = (ours + theirs - misses.sum()) / (2 * np.sqrt(ours * theirs)) if ours * theirs > _FAINTEST else 0.0
    return cosine, cost, misses


@_compiled
def _solve(factor: np.ndarray, values: np.ndarray) -> None:
    """Solve `factor @ factor.T @ x = values` in place."""
    for i in range(len(values)):
        values[i] = (values[i] - _dot(factor[i, :i], values)) / factor[i, i]
    for i in range(len(values) - 1, -1, -1):
        solved = values[i] = values[i] / factor[i, i]
        for j in range(i):
            values[j] -= solved * factor[i, j]


@_compiled
def _dot(a: np.ndarray, b: np.ndarray) -> Any:
    total = _ZERO
    for i in range(len(a)):
        total += a[i] * b[i]
    return total
