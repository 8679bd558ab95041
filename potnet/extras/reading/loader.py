"""load_images: from a picture, a folder or a data-set file to a Dataset."""

import math
import os
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from potnet.checks import ignore_arguments, refuse_arguments, whole_number
from potnet.dataset import Dataset

from . import folders
from .datasets import checked_size, existing
from .files import arrays, idx_folders


def load_images(
    path: str | os.PathLike,
    size: int | None = None,
    *,
    skip_bad: bool = False,
    shape: tuple[int, int] | None = None,
    transpose: bool = False,
    split: str | None = None,
    labels_file: str | os.PathLike | None = None,
    label_column: str | None = None,
    encoding: str | None = None,
    clean: bool = True,
) -> Dataset:
    """Read a picture, a folder of pictures, a folder with a subfolder for each class, or a data-set file.

    Pictures come out as bright ink on black, centred and scaled as MNIST's are. Data-set files (IDX, CSV, .npy, .npz,
    .mat) keep their pixels. An argument that does not apply to `path` gets a warning.

    size: the side that pictures get, in pixels; 28 by default.
    skip_bad: list blank or unreadable pictures in `.skipped`, rather than raise a ValueError that names them.
    shape: (h, w) of a data-set file's images, where the file leaves that open.
    transpose: swap a data-set file's rows and columns, as EMNIST needs.
    split: the part to take, such as "train", from a folder, an .npz or a .mat that has several.
    labels_file: the labels, if they are not found beside the images. For a folder, a CSV of file names and labels.
    label_column: in a CSV, "first", "last", "none", or a name from the header.
    encoding: a CSV's code page, if it is not Unicode.
    clean: False keeps the pixels of pictures, made grey, and their size too if they share a small one.
    """
    table = labels_file, label_column, encoding
    data = load_dataset(path, size, skip_bad, shape, transpose, split, *table, clean=clean)
    if data.notes:
        name, note = next(iter(data.notes.items()))
        more = f". So do {len(data.notes) - 1} more, which .notes lists" if len(data.notes) > 1 else ""
        warnings.warn(f"{name}: {note}{more}", stacklevel=2)
    return data


def load_dataset(
    path: str | os.PathLike,
    size: int | None = None,
    skip_bad: bool = False,
    shape: tuple[int, int] | None = None,
    transpose: bool = False,
    split: str | None = None,
    labels_file: str | os.PathLike | None = None,
    label_column: str | None = None,
    encoding: str | None = None,
    keep_unlisted: bool = False,
    clean: bool = True,
) -> Dataset:
    """As `load_images`, but doubts about pictures are only in `.notes`, for the caller to word.

    keep_unlisted: with `skip_bad`, pictures that a table of labels leaves out come last, with the label "".
    """
    path = existing(path)
    side = None if size is None else checked_size(size)
    table = {"label_column": label_column, "encoding": encoding}
    if clean not in (True, False):
        raise ValueError(f"clean must be True or False, got {clean!r}")
    if file := _idx_file(path, split):
        path, split = file, None
    if path.is_dir():
        ignore_arguments(path, "a folder of pictures", shape=shape, transpose=transpose or None)
        return folders.load_folder(path, side, skip_bad, split, labels_file, keep_unlisted and skip_bad, clean, **table)
    if folders.is_picture(path):
        ignore_arguments(
            path, "a picture", shape=shape, transpose=transpose or None, split=split, labels_file=labels_file, **table
        )
        return folders.load_pictures(path.parent, [path.name], side, skip_bad, {}, {}, clean)
    refuse_arguments(path, "a data-set file, which always keeps its pixels", clean=None if clean else clean)
    if shape is not None:
        if np.shape(shape) != (2,):
            raise ValueError(f"shape must be (height, width), got {shape!r}")
        shape = whole_number(shape[0], "height", 1), whole_number(shape[1], "width", 1)
    data = _load_file(path, shape, split, None if labels_file is None else existing(labels_file), **table)
    images = np.ascontiguousarray(data.images.swapaxes(1, 2) if transpose else data.images)
    if size != images.shape[1]:
        ignore_arguments(
            path, f"a data-set file, which keeps its {images.shape[1]}x{images.shape[2]} pixels", size=size
        )
    if data.labels is not None and len(data) > 1 and (data.labels == data.labels[0]).all():
        warnings.warn(f"{path}: every label is {data.labels[0]}, so there is one class alone", stacklevel=3)
    return replace(data, images=images)


def holds_pictures(path: str | os.PathLike, split: str | None = None) -> bool:
    """Whether `clean` applies to this path."""
    path = existing(path)
    return not _idx_file(path, split) and (path.is_dir() or folders.is_picture(path))


def _idx_file(path: Path, split: str | None) -> Path | None:
    """The file of images that a folder stands for. Its pictures come first, unless `split` names only an IDX file."""
    if not (splits := path.is_dir() and idx_folders.splits_in(path)):
        return None
    with suppress(folders.NoPicturesError):
        pictures = folders.pictures_in(path)
        if split not in splits or any(split in name.lower().rpartition("/")[0] for name in pictures):
            return None
    return idx_folders.chosen(path, splits, split)


def _load_file(
    path: Path, shape: Any, split: str | None, labels_file: Path | None, label_column: str | None, encoding: str | None
) -> Dataset:
    from .files import csv_files, labels, stacks  # pandas is slow to import

    kind = arrays.kind_of(path)
    if kind in ("text", "array"):
        ignore_arguments(path, "a file with one set of images", split=split)
    if kind == "text":
        # With a second file, the column to choose is that file's, unless the choice is "none".
        own_column = label_column if labels_file is None or label_column == "none" else None
        pixels, found, ids = csv_files.read_csv(path, shape, own_column, encoding)
        label_column = None if own_column else label_column
        side = math.isqrt(pixels.shape[1])
        if shape is None and pixels.ndim == 2:
            shape = (side, side) if side**2 == pixels.shape[1] else pixels.shape
    elif kind == "array":
        pixels, found, ids = stacks.Contents(arrays.read_array(path))
    else:
        pixels, found, ids = stacks.pick_arrays(path, split)
    with arrays.naming(path):
        pixels = stacks.stacked(pixels, shape)
        images, scale = stacks.grey_levels(pixels), stacks.black_and_white(pixels)
    data = Dataset(images, None, list(map(str, range(len(images)))), scaled_from=None if scale == (0, 255) else scale)

    second = labels_file or (labels.beside(path) if found is None else None)
    try:
        if second is None or arrays.kind_of(second) != "text":
            unused = {"label_column": label_column, "encoding": None if kind == "text" else encoding}
            ignore_arguments(path, "labels that are not text", **unused)
        found = labels.from_file(second, images, ids, label_column, encoding) if second else found
        source = f"{path} with {second}" if second else str(path)
        return data if found is None else replace(data, labels=labels.checked(found, len(images), source))
    except ValueError as error:
        if labels_file or not second or (kind == "array" and second.suffix.lower() not in (".csv", ".txt", ".npz")):
            raise
        warnings.warn(f"no labels are taken: {error}", stacklevel=3)  # the name alone is weak evidence of a pair
        return data
