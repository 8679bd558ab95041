"""From what a data-set file holds, or what the reader's code gives, to a Dataset."""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from potnet.checks import ignore_arguments
from potnet.dataset import Dataset

from . import arrays, csv_files, labels, stacks

Shape = tuple[int, int] | None
MOST_PLANES = 4  # along an axis that could be one of colours


def from_arrays(images: np.ndarray, found: np.ndarray, shape: Shape, source: str) -> Dataset:
    """As from an .npz of the two."""
    with arrays.naming(source):
        contents = stacks.picked({"images": images, "labels": found})
        data = _unlabelled(contents.pixels, shape)
    assert contents.labels is not None
    return replace(data, labels=labels.checked(contents.labels, len(data), source))


def from_file(
    path: Path,
    shape: Shape,
    split: str | None,
    labels_file: Path | None,
    label_column: str | None,
    encoding: str | None,
) -> Dataset:
    kind = arrays.kind_of(path)
    if kind == "text":
        # With a second file, the column to choose is that file's, unless the choice is "none".
        own_column = label_column if labels_file is None or label_column == "none" else None
        pixels, found, keys = csv_files.read_csv(path, shape, own_column, encoding, split, labels_file is None)
        label_column = None if own_column else label_column
        side = math.isqrt(pixels.shape[1])
        if shape is None and pixels.ndim == 2 and (side**2 == pixels.shape[1] or not keys):
            shape = (side, side) if side**2 == pixels.shape[1] else pixels.shape
    elif kind == "array":
        ignore_arguments(path, "a file with one set of images", split=split)
        pixels, found, keys = stacks.Contents(arrays.read_array(path))
    else:
        pixels, found, keys = stacks.pick_arrays(path, split, labels_file is None)

    second = labels_file or labels.beside(path)
    if second and not labels_file and found is not None and not labels.shares_a_key(second, keys, encoding):
        second = None
    if second is None or arrays.kind_of(second) != "text":
        unused = {"label_column": label_column, "encoding": None if kind == "text" else encoding}
        ignore_arguments(path, "labels that are not text", **unused)

    def labels_of(images: np.ndarray) -> np.ndarray | None:
        given = labels.from_file(second, images, keys, label_column, encoding) if second else found
        source = f"{path} with {second}" if second else str(path)
        return None if given is None else labels.checked(given, len(images), source)

    if kind == "mat" and shape is None and pixels.ndim > 2:
        pixels, shape = _images_first(pixels, labels_of, path)
    with arrays.naming(path):
        data = _unlabelled(pixels, shape)
    try:
        return replace(data, labels=labels_of(data.images))
    except ValueError as error:
        if labels_file or not second or (kind == "array" and second.suffix.lower() not in (".csv", ".txt", ".npz")):
            raise
        warnings.warn(f"no labels are taken: {error}", stacklevel=4)  # the name alone is weak evidence of a pair
        return data


def _unlabelled(pixels: np.ndarray, shape: Shape) -> Dataset:
    pixels = stacks.stacked(pixels, shape)
    images, scale = stacks.grey_levels(pixels), stacks.black_and_white(pixels)
    return Dataset(images, None, list(map(str, range(len(images)))), scaled_from=None if scale == (0, 255) else scale)


def _images_first(pixels: np.ndarray, labels_of: Callable, path: Path) -> tuple[np.ndarray, Shape]:
    """MATLAB's habit is (h, w, n), and NumPy's is (n, h, w). The labels settle which this is, if they fit only one."""

    def fits(images: np.ndarray) -> bool:
        try:
            with warnings.catch_warnings(action="ignore"):
                return labels_of(images) is not None
        except ValueError:
            return False

    moved = np.moveaxis(pixels, -1, 0)
    is_first, is_last = fits(pixels), fits(moved)
    if is_first != is_last:
        pixels = moved if is_last else pixels
        return pixels, pixels.shape[1:] if pixels.ndim == 3 else None
    if pixels.ndim > 3 or min(pixels.shape) <= MOST_PLANES or len(pixels) != pixels.shape[1] == pixels.shape[2]:
        return pixels, None
    count, height, width = pixels.shape
    either = f"no labels settle whether its images are {count}x{height} or {height}x{width}, and we take the second"
    warnings.warn(f"{path}: {either}. If they lie along the last axis, pass shape=({count}, {height})", stacklevel=5)
    return pixels, (height, width)
