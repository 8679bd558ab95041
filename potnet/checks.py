"""Checks of arguments, shared by every step."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def positive(value: Any, name: str, meaning: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        shown = repr(value) if isinstance(value, str) else value
        raise ValueError(f"{name} must be a positive {meaning}, got {shown}")
    return float(value)


def whole_number(value: Any, name: str, low: int, high: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        span = f"of at least {low}" if high == math.inf else f"from {low} to {high}"
        raise ValueError(f"{name} must be a whole number {span}, got {value}")
    return int(value)


def finite_array(values: ArrayLike, name: str) -> np.ndarray:
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} must all have the same shape") from error
    if array.dtype.kind not in "buif":
        raise ValueError(f"{name} must be an array of real numbers, got {type(values).__name__} of {array.dtype}")
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, got NaN or infinity")
    return array


def label_array(labels: Any, count: int) -> np.ndarray:
    """One label for each of `count` images. Numbers listed among strings stay numbers."""
    array = np.array(labels)
    if array.shape != (count,):
        raise ValueError(f"labels must have shape ({count},), one for each image, got {array.shape}")
    if array.dtype.kind == "U" and not all(isinstance(label, str) for label in labels):
        array = np.array(labels, dtype=object)
    if (array != array).any():
        raise ValueError("labels must not be NaN")
    return array


def is_whole(array: np.ndarray) -> bool:
    return array.dtype.kind != "f" or bool((array == np.rint(array)).all())


def refuse_arguments(source: object, what: str, **arguments: object) -> None:
    """Raise if any of these arguments was given, since none applies to `what`."""
    for name, value in arguments.items():
        if value is not None:
            raise ValueError(f"{source}: {name}= does not apply to {what}")
