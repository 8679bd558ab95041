"""load_images: from an image, a folder or a data-set file to a Dataset."""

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
from .formats import with_the_next_step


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
    """Read an image, a folder of images, a folder with a subfolder for each class, or a data-set file.

    Images come out as bright ink on black, centred and scaled as MNIST's are. Data-set files (IDX, CSV, ARFF, .npy,
    .npz, .mat) keep their pixels. An argument that does not apply to `path` gets a warning.

    size: the side that images get, in pixels; 28 by default.
    skip_bad: list blank or unreadable images in `.skipped`, rather than raise a ValueError that names them.
    shape: (h, w) of a data-set file's images, where the file leaves that open.
    transpose: swap a data-set file's rows and columns, as EMNIST needs.
    split: the part to take, such as "train", from a folder or a file that has several.
    labels_file: the labels, if they are not found beside the images. For a folder, a CSV of file names and labels.
    label_column: in a CSV, "first", "last", "none", or a name from the header.
    encoding: a CSV's code page, if it is not Unicode.
    clean: False keeps the pixels of images, made grey, and their size too if they share a small one.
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
    """As `load_images`, but doubts about images are only in `.notes`, for the caller to word.

    keep_unlisted: with `skip_bad`, images that a table of labels leaves out come last, with the label "".
    """
    path = existing(path)
    side = None if size is None else checked_size(size)
    table = {"label_column": label_column, "encoding": encoding}
    if clean not in (True, False):
        raise ValueError(f"clean must be True or False, got {clean!r}")
    if file := _idx_file(path, split):
        path, split = file, None
    if path.is_dir():
        ignore_arguments(path, "a folder of images", shape=shape, transpose=transpose or None)
        keep_unlisted = keep_unlisted and skip_bad
        with with_the_next_step(folders.NoPicturesError):
            return folders.load_folder(path, side, skip_bad, split, labels_file, keep_unlisted, clean, **table)
    if folders.is_picture(path):
        ignore_arguments(
            path, "an image", shape=shape, transpose=transpose or None, split=split, labels_file=labels_file, **table
        )
        return folders.load_pictures(path.parent, [path.name], side, skip_bad, {}, {}, clean)
    refuse_arguments(path, "a data-set file, which always keeps its pixels", clean=None if clean else clean)
    from .files import contents  # pandas is slow to import

    shape, second = _checked_shape(shape), None if labels_file is None else existing(labels_file)
    with with_the_next_step():
        data = _finished(contents.from_file(path, shape, split, second, label_column, encoding), transpose, path)
    height, width = data.images.shape[1:]
    if size != height:
        ignore_arguments(path, f"a data-set file, which keeps its {height}x{width} pixels", size=size)
    return data


def load_arrays(given: Any, source: str, shape: Any = None, transpose: bool = False) -> Dataset:
    """A Dataset or (images, labels), checked and scaled as an .npz is. Errors speak of `source`."""
    from . import in_memory
    from .files import contents

    with arrays.naming(source):
        images, labels = in_memory.as_arrays(given)
    in_memory.warn_of_unlike_rows(given)
    data = _finished(contents.from_arrays(images, labels, _checked_shape(shape), source), transpose, source)
    if not isinstance(given, Dataset):
        return data
    if len(given.names) != len(data):
        raise ValueError(f"{source}: there are {len(data):,} images but {len(given.names):,} names")
    scaled_from = data.scaled_from or given.scaled_from
    return replace(data, names=list(map(str, given.names)), skipped=dict(given.skipped), scaled_from=scaled_from)


def _checked_shape(shape: Any) -> tuple[int, int] | None:
    if shape is None:
        return None
    if np.shape(shape) != (2,):
        raise ValueError(f"shape must be (height, width), got {shape!r}")
    return whole_number(shape[0], "height", 1), whole_number(shape[1], "width", 1)


def _finished(data: Dataset, transpose: bool, source: object) -> Dataset:
    if data.labels is not None and len(data) > 1 and (data.labels == data.labels[0]).all():
        warnings.warn(f"{source}: every label is {data.labels[0]}, so there is one class alone", stacklevel=4)
    return replace(data, images=np.ascontiguousarray(data.images.swapaxes(1, 2) if transpose else data.images))


def holds_pictures(path: str | os.PathLike, split: str | None = None) -> bool:
    """Whether `clean` applies to this path."""
    path = existing(path)
    return not _idx_file(path, split) and (path.is_dir() or folders.is_picture(path))


def _idx_file(path: Path, split: str | None) -> Path | None:
    """The file of images that a folder stands for. Its images come first, unless `split` names only an IDX file."""
    if not (splits := path.is_dir() and idx_folders.splits_in(path)):
        return None
    with suppress(folders.NoPicturesError):
        pictures = folders.pictures_in(path)
        if split not in splits or any(split in name.lower().rpartition("/")[0] for name in pictures):
            return None
    return idx_folders.chosen(path, splits, split)
