"""Grey morphology with a box, as in scipy.ndimage, whose filters are too slow for our time limit on a photo."""

from typing import Any

import numpy as np


def closing(values: np.ndarray, size: tuple[int, ...], beyond: str = "edge") -> np.ndarray:
    """Fill every hollow that a box of this size cannot enter. `beyond` is numpy.pad's mode, for outside the frame."""
    return _there_and_back(np.maximum, np.minimum, values, size, beyond)


def opening(values: np.ndarray, size: tuple[int, ...], beyond: str = "edge") -> np.ndarray:
    """Level every ridge that a box of this size does not fit under."""
    return _there_and_back(np.minimum, np.maximum, values, size, beyond)


def _there_and_back(there: Any, back: Any, values: np.ndarray, size: tuple[int, ...], beyond: str) -> np.ndarray:
    for axis, side in enumerate(size):
        values = _slide(there, _padded(values, axis, side - 1, beyond), axis, side)
    for axis in reversed(range(len(size))):
        values = _slide(back, values, axis, size[axis])
    return values


def dilation(values: np.ndarray, size: tuple[int, ...]) -> np.ndarray:
    """The largest value in a box, of odd sides, around each place."""
    for axis, side in enumerate(size):
        values = _slide(np.maximum, _padded(values, axis, side // 2, "constant"), axis, side)
    return values


def padded(values: np.ndarray, margin: int) -> np.ndarray:
    return _padded(_padded(values, 0, margin, "constant"), 1, margin, "constant")


def _padded(values: np.ndarray, axis: int, margin: int, mode: Any) -> np.ndarray:
    """As numpy.pad along one axis. On a small picture, that takes longer than the filter itself."""
    if mode != "constant":
        return values.take(np.pad(np.arange(values.shape[axis]), margin, mode), axis)
    zeros = np.zeros((*values.shape[:axis], margin, *values.shape[axis + 1 :]), values.dtype)
    return np.concatenate([zeros, values, zeros], axis)


def _slide(extreme: np.ufunc, values: np.ndarray, axis: int, side: int) -> np.ndarray:
    """The extreme of every stretch of this length along one axis. Each pass doubles the length that is covered."""
    covered = 1
    before = (slice(None),) * axis
    while step := min(covered, side - covered):
        values = extreme(values[(*before, slice(-step))], values[(*before, slice(step, None))])
        covered += step
    return values
