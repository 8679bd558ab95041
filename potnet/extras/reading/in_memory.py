"""Images and labels that come from the reader's own code, and not from a file."""

import hashlib
import warnings
from typing import Any

import numpy as np
import pandas as pd

from potnet.dataset import Dataset


def as_arrays(data: Any) -> tuple[np.ndarray, np.ndarray]:
    """Copies of the images and the labels of a Dataset, or of a pair of anything that NumPy takes for arrays."""
    pair = (data.images, data.labels) if isinstance(data, Dataset) else data
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise ValueError(f"it must be a path, a Dataset or the pair (images, labels), got {type(data).__name__}")
    if pair[1] is None:
        raise ValueError("the images need labels")
    return _images(pair[0]), _labels(pair[1])


def warn_of_unlike_rows(data: Any) -> None:
    """pandas's users expect two tables to be aligned by their index, and scikit-learn's by position."""
    if not isinstance(data, Dataset) and all(isinstance(one, pd.DataFrame | pd.Series) for one in data):
        own, theirs = (one.index for one in data)
        if not own.equals(theirs) and own.isin(theirs).all():
            warnings.warn("images and labels are matched by position, though their indexes differ", stacklevel=2)


def fingerprint(data: Any) -> str:
    """Changes when the images or the labels do."""
    images, labels = as_arrays(data)
    digest = hashlib.sha256(repr((images.shape, images.dtype, labels.tolist())).encode())
    digest.update(np.ascontiguousarray(images).data)
    return digest.hexdigest()


def _images(images: Any) -> np.ndarray:
    try:
        array = np.asarray(images.toarray() if hasattr(images, "toarray") else images)
        array = np.array(array.tolist()) if array.dtype.hasobject else array.copy()  # as a column of arrays is
    except ValueError:
        raise ValueError("the images must all have one size") from None
    if array.dtype.kind not in "biuf" or array.ndim < 2:
        raise ValueError(f"the images must be an array of numbers, got {array.dtype} of shape {array.shape}")
    return array


def _labels(labels: Any) -> np.ndarray:
    array = np.asarray(labels)
    if not array.ndim:
        raise ValueError(f"the labels must be a list or an array, got {type(labels).__name__}")
    if len(missing := np.argwhere(pd.isna(np.asarray(labels, object)))):
        raise ValueError(f"row {missing[0, 0]}, counted from 0, has no label")
    return np.array(array.tolist()) if array.dtype.hasobject else array.copy()
