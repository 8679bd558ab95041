"""MATLAB files up to version 7, as named arrays."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from . import arrays


def read_mat(path: Path) -> dict[str, np.ndarray]:
    """A struct's fields get names such as `train_images`. Axes of length 1 are dropped, since MATLAB has no vectors."""
    from scipy.io import loadmat, whosmat  # slow to import

    with arrays.opened(path) as stream:
        try:
            values = sum(math.prod(shape) for _, shape, _ in whosmat(stream))
            variables = loadmat(stream, simplify_cells=True) if values <= arrays.MAX_BYTES else {}
        except Exception as error:  # SciPy raises many kinds
            raise ValueError(f"this MATLAB file is damaged or truncated ({error})") from None
        arrays.refuse_over(values, arrays.MAX_BYTES)
    return dict(_arrays_in(variables, ""))


def _arrays_in(struct: dict[str, Any], prefix: str) -> Iterator[tuple[str, np.ndarray]]:
    for name, value in struct.items():
        if isinstance(value, dict):
            yield from _arrays_in(value, f"{prefix}{name}_")
        elif not name.startswith("__") and (array := _plain(value)).ndim and not array.dtype.hasobject:
            yield prefix + name, np.char.strip(array) if array.dtype.kind == "U" else array


def _plain(value: Any) -> np.ndarray:
    """A sparse matrix is filled in, and a list of cells that are all of one shape is stacked."""
    array = value.toarray() if hasattr(value, "toarray") else np.asarray(value, getattr(value, "dtype", object))
    if array.dtype.hasobject and array.ndim == 1 and len(set(map(np.shape, array))) == 1:
        return np.array(array.tolist())
    return array
