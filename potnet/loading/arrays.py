"""Among the named arrays of an .npz or a MATLAB file: the images of one split, and the lists that go with them."""

import re

import numpy as np
import pandas as pd

from .names import SPLIT_WORD, chosen_split, mentions_labels
from .tables import Contents, is_one_hot

ROLE = re.compile(r"^[xy]|[xy]$|images?|imgs?|data|fea(t(ures?)?)?|labels?|targets?|gnd")


def picked(arrays: dict[str, np.ndarray], split: str | None) -> Contents:
    if "potnet_format" in arrays:
        raise ValueError("this is a saved model, not images: open it with potnet.load")
    largest = max(arrays.values(), key=np.size, default=None)
    lists = {name: array for name, array in arrays.items() if array is not largest and _is_a_list(name, array)}
    stacks = [name for name, array in arrays.items() if array.ndim > 1 and name not in lists]
    if not stacks:
        there = ", ".join(f"{name or 'an array'} of shape {array.shape}" for name, array in arrays.items())
        raise ValueError(f"it holds no images, but {there or 'cells or text'}. For labels, give the file of images")
    if (
        not lists and split is None and len(set(map(_split_in, stacks))) < len(stacks)
    ):  # as with an array for each class
        raise ValueError(f"it has several arrays of images, {', '.join(stacks)}, and no labels")
    stack = chosen_split(split, stacks if split is None else filter(None, stacks))
    pixels = arrays[stack]
    ends = len(pixels), pixels.shape[-1]
    return Contents(pixels, columns_of({name: lists[name] for name in lists if _goes_with(name, stack, stacks)}, ends))


def columns_of(lists: dict[str, np.ndarray], counts: tuple[int, ...]) -> dict[str, pd.Series]:
    """The lists of one length: that of the labels, and if there is a choice, the first of `counts` that any has."""
    columns = {name: as_column(array, counts) for name, array in lists.items() if array.ndim}
    labels = [name for name in columns if mentions_labels(name)]
    lengths = [len(columns[name]) for name in labels or columns]
    length = next((count for count in (*counts, *lengths) if count in lengths), None)
    columns = {name: column for name, column in columns.items() if len(column) == length}
    if len(labels := [name for name in labels if name in columns]) == 1:
        columns["label"] = columns.pop(labels[0])
    return columns


def as_column(array: np.ndarray, counts: tuple[int, ...]) -> pd.Series:
    """From a list, one row or column of a matrix, or a one-hot matrix of so many rows or columns."""
    if array.size == max(array.shape):
        array = array.ravel()
    elif one_hot := [table for table in (array, array.T) if is_one_hot(table)]:
        array = max(one_hot, key=lambda table: len(table) in counts).argmax(axis=1)
    else:
        raise ValueError(f"labels must be a list, or one-hot, got an array of shape {array.shape}")
    if array.dtype.kind == "S":
        array = np.char.decode(array, "utf-8", "backslashreplace")
    return pd.Series(array.astype(array.dtype.newbyteorder("=")))


def _is_a_list(name: str, array: np.ndarray) -> bool:
    return array.ndim > 0 and (array.size == max(array.shape) or mentions_labels(name))


def _goes_with(name: str, stack: str, stacks: list[str]) -> bool:
    """`y_train` goes with `x_train`, and `train_labels` with `train_images`. Neither goes with another split."""
    if _part(name) in map(_part, stacks):
        return _part(name) == _part(stack)
    own, theirs = _split_in(stack), _split_in(name)
    return (own == theirs != "") or (len(stacks) == 1 and not (own and theirs))


def _split_in(name: str) -> str:
    found = SPLIT_WORD.search(name)
    return found[0].lower() if found else ""


def _part(name: str) -> str:
    """What is left of a name without its word for images or for labels."""
    return ROLE.sub("", name.lower()).strip("_- ")
