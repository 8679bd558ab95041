"""Grey morphology with a box, as in scipy.ndimage, whose filters are too slow for our time limit on a photo."""

from typing import Any

import numpy as np


def closing(values: np.ndarray, size: tuple[int, ...], beyond: str = "edge") -> np.ndarray:
    """Fill every hollow that a box of this size cannot enter. `beyond` is numpy.pad's mode, for outside the frame."""
    return _slide(np.minimum, _slide(np.maximum, _padded(values, [side - 1 for side in size], beyond), size), size)


def opening(values: np.ndarray, size: tuple[int, ...], beyond: str = "edge") -> np.ndarray:
    """Level every ridge that a box of this size does not fit under."""
    return -closing(-values, size, beyond)


def dilation(values: np.ndarray, size: tuple[int, ...]) -> np.ndarray:
    """The largest value in a box, of odd sides, around each place."""
    return _slide(np.maximum, _padded(values, [side // 2 for side in size], "constant"), size)


def _padded(values: np.ndarray, margins: list[int], mode: Any) -> np.ndarray:
    return np.pad(values, [(margin, margin) for margin in margins], mode)


def _slide(extreme: np.ufunc, values: np.ndarray, size: tuple[int, ...]) -> np.ndarray:
    """The extreme of every box that fits in `values`. Each pass doubles the length that is covered."""
    for axis, side in enumerate(size):
        covered, before = 1, (slice(None),) * axis
        while step := min(covered, side - covered):
            values, covered = (
                extreme(values[(*before, slice(-step))], values[(*before, slice(step, None))]),
                covered + step,
            )
    return values
