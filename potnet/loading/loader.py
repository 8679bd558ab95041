"""load_images: from an image, a folder or a data-set file to a Dataset. And the same from arrays."""

import os
import warnings
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..checks import refuse_arguments, whole_number
from ..dataset import MNIST_SIDE, Dataset
from ..progress import progress
from . import arrays, files, folders, labelling, labels, stacks, tables
from .decoding import within_limits
from .formats import NEXT_STEP
from .images import read_plain, stack_plain
from .names import LABEL_NAME, UNNAMED, column_name
from .text import TextTable

SMALLEST_SIDE = 4  # pixels
ROW_OF_SYMBOLS = "it seems to hold a row of symbols, and was read as one: use potnet.load_page to read each"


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
    key: str | None = None,
    encoding: str | None = None,
    clean: bool = False,
) -> Dataset:
    """Read an image, a folder of images, a folder with a subfolder for each class, or a data-set file.

    Images keep their pixels, made grey. An argument that does not apply to `path` is refused.

    size: the side that image files are scaled to. By default they keep a small size that they share, or else get 28.
    skip_bad: list unreadable image files in `.skipped`, rather than raise a ValueError that names them.
    shape: (h, w) of a data-set file's images, where the file leaves that open.
    transpose: swap a data-set file's rows and columns, as EMNIST needs.
    split: the part to take, such as "train", from a folder or a file that has several.
    labels_file: the labels, if they are not found beside the images. For a folder, a CSV of file names and labels.
    label_column: a table's column of labels, by its name; or "first", "last" or "none".
    key: the column by which a table of labels is joined to the images, or "rows" to take its rows in their order.
    encoding: a CSV's code page, if it is not Unicode.
    clean: for photos and scans of writing: find the ink, and make it bright on black, centred and scaled as in MNIST.
    """
    data = load(**locals())
    if data.notes:
        name, note = next(iter(data.notes.items()))
        more = f". So do {len(data.notes) - 1} more, which .notes lists" if len(data.notes) > 1 else ""
        warnings.warn(f"{name}: {note}{more}", stacklevel=2)
    return data


def load(
    path: str | os.PathLike,
    size: int | None = None,
    skip_bad: bool = False,
    clean: bool = False,
    keep_unlisted: bool = False,
    **options: Any,
) -> Dataset:
    """As `load_images`, but doubts about images are only in `.notes`, for the caller to word.

    keep_unlisted: images that a table of labels leaves out come last, with the label "".
    """
    path, options = files.existing(path), _checked(**options)
    size = None if size is None else checked_size(size)
    if clean not in (True, False):
        raise ValueError(f"clean must be True or False, got {clean!r}")
    if folders.is_image(path):
        refuse_arguments(path, "an image", **options)
        return _from_images(path.parent, folders.Listing([path.name], {}, {}), size, skip_bad, clean)
    names = _image_files(path, options["split"])
    try:
        with files.naming(path):
            if names:
                refuse_arguments(path, "a folder", shape=options.pop("shape"), transpose=options.pop("transpose"))
                listing = folders.listing(path, names, **options)
            else:
                data = _from_file(path, **options)
    except ValueError as error:
        raise ValueError(f"{str(error).rstrip('. ')}. {NEXT_STEP}") from None
    if names:
        return _from_images(path, _with_unlisted(listing) if keep_unlisted else listing, size, skip_bad, clean)
    size = None if (size, size) == data.images.shape[1:] else size
    refuse_arguments(path, "a data-set file", size=size, skip_bad=skip_bad or None, clean=clean or None)
    return data


def load_arrays(given: Any, source: str, **options: Any) -> Dataset:
    """A Dataset or (images, labels), checked and scaled as a file is. Errors speak of `source`."""
    options = _checked(**options)
    pair = (given.images, given.labels) if isinstance(given, Dataset) else given
    with files.naming(source):
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise ValueError(f"it must be a path, a Dataset or the pair (images, labels), got {type(given).__name__}")
        if pair[1] is None or not np.ndim(pair[1]):
            raise ValueError(f"the images need labels, as a list or an array, got {type(pair[1]).__name__}")
        images, found = pair
        if isinstance(images, pd.DataFrame):
            header = list(map(column_name, images.columns))
            contents = tables.from_frame(images.set_axis(range(len(header)), axis=1), header, options["shape"], "none")
        else:
            contents = tables.Contents(files.plain_array(images), {})
        contents = tables.Contents(contents.pixels, _index_of(images) | contents.columns)
        if isinstance(found, pd.DataFrame):
            table = tables.named_columns(found.set_axis(range(found.shape[1]), axis=1), list(found.columns))
        else:
            listed = np.asarray(found, object if isinstance(found, list | tuple) else None)
            table = {"label": arrays.as_column(listed, (len(contents.pixels),))}
        table = {name: column.reset_index(drop=True) for name, column in table.items()}
        data = _dataset(contents, _index_of(found) | table, False, options)
        if not isinstance(given, Dataset):
            return data
        if len(given.names) != len(data):
            raise ValueError(f"there are {len(data):,} images but {len(given.names):,} names")
    scaled_from = data.scaled_from or given.scaled_from
    return replace(data, names=list(map(str, given.names)), skipped=dict(given.skipped), scaled_from=scaled_from)


def holds_images(path: str | os.PathLike, split: str | None = None) -> bool:
    """Whether this is one image file or a folder of them, so that `clean` applies."""
    path = files.existing(path)
    return folders.is_image(path) or bool(_image_files(path, _checked(split=split)["split"]))


def checked_size(size: int) -> int:
    return whole_number(size, "size", SMALLEST_SIDE, stacks.LARGEST_SIDE)


def refuse_if_huge(count: int, side: int) -> None:
    files.refuse_over(count * side**2, f"{count:,} images of size={side}")


def _checked(shape: Any = None, transpose: bool = False, labels_file: Any = None, **names: Any) -> dict[str, Any]:
    """Every option, with None for one that is not given. YAML makes a number of a name such as 2024."""
    if shape is not None and np.shape(shape) != (2,):
        raise ValueError(f"shape must be (height, width), got {shape!r}")
    options = {name: names.pop(name, None) for name in ("split", "label_column", "key", "encoding")}
    refuse_arguments("load_images", "any data", **names)
    return {name: None if value is None else str(value) for name, value in options.items()} | {
        "shape": None if shape is None else tuple(whole_number(side, "shape", 1) for side in shape),
        "transpose": transpose or None,
        "labels_file": labels_file,
    }


def _index_of(data: Any) -> labels.Columns:
    is_pandas = isinstance(data, pd.DataFrame | pd.Series)
    return {str(data.index.name or UNNAMED): pd.Series(list(data.index))} if is_pandas else {}


def _image_files(path: Path, split: str | None) -> list[str]:
    """Those of a folder, unless `split` is in none of their folders and IDX files lie beside them."""
    names = folders.images_in(path) if path.is_dir() else []
    is_elsewhere = split is not None and not any(split.lower() in name.lower().rpartition("/")[0] for name in names)
    return [] if names and is_elsewhere and any(path.rglob("*idx3*")) else names


def _from_file(path: Path, split: str | None, labels_file: Any, encoding: str | None, **options: Any) -> Dataset:
    if path.is_dir():
        if (file := folders.idx_file(path, split)) is None:
            raise ValueError(folders.no_images_in(path))
        path, split = file, None
    kind, choice = files.kind_of(path), options["label_column"]
    second = labels.beside(path) if labels_file is None else files.existing(labels_file)
    if kind == "text":
        text = TextTable(path, encoding)
        # With a second file, the column to choose is that file's.
        own_choice = text.label if choice is None or (labels_file and choice != "none") else choice
        read = partial(tables.from_text, text, options["shape"], split)
        contents = read(own_choice)
        if not second or (not labels_file and own_choice in contents.columns):
            options["label_column"] = own_choice
    else:
        contents = arrays.picked(files.read_arrays(path), split)
    has_labels = any(map(LABEL_NAME.fullmatch, contents.columns)) or options["label_column"] in contents.columns
    if labels_file is None and (has_labels or choice == "none"):
        second = None
    if kind != "text" and not (second and files.kind_of(second) == "text"):
        refuse_arguments(path, "a file that is not text", encoding=encoding)
    if second is None:
        refuse_arguments(
            path, "a file that has only images", label_column=None if contents.columns or choice == "none" else choice
        )
        refuse_arguments(path, "images without a second file of labels", key=options["key"])
        return _dataset(contents, None, kind == "mat", options)
    options["label_column"] = None if choice == "none" else choice
    known = [options["label_column"], options["key"], *filter(None, contents.columns)]
    table = labels.read_table(second, encoding, known, (len(contents.pixels), contents.pixels.shape[-1]))
    return _dataset(contents, table, kind == "mat", options, second)


def _dataset(
    contents: tables.Contents, table: labels.Columns | None, either_end: bool, options: dict, second: Path | None = None
) -> Dataset:
    """The labels are in `table`, or if there is none, among the images' own columns."""
    rows = len(next(iter((contents.columns or table or {}).values()), ())) or None
    pixels = stacks.stacked(contents.pixels, options["shape"], rows, either_end)
    scale = stacks.black_and_white(pixels)
    images = stacks.grey_levels(pixels.swapaxes(1, 2) if options["transpose"] else pixels, *scale)
    choice, found = options["label_column"], None
    with files.naming(second) if second else nullcontext():
        if table is not None:
            found = labelling.joined(contents.columns, table, len(images), options["key"], choice)
        elif choice != "none" and (choice or labels.candidates(contents.columns)):
            found = labelling.joined({}, contents.columns, len(images), "rows", choice)
    return Dataset(images, found, list(map(str, range(len(images)))), scaled_from=None if scale == (0, 255) else scale)


def _with_unlisted(listing: folders.Listing) -> folders.Listing:
    unlisted = [name for name, problem in listing.problems.items() if problem == folders.UNLISTED]
    if not unlisted:
        return listing
    as_text = {name: str(label) for name, label in listing.labels.items()} | dict.fromkeys(unlisted, "")
    return folders.Listing(list(as_text), as_text, {k: v for k, v in listing.problems.items() if k not in as_text})


def _from_images(folder: Path, listing: folders.Listing, size: int | None, skip_bad: bool, clean: bool) -> Dataset:
    paths = {name: f"{folder}/{name}" for name in listing.names if name not in listing.problems}
    refuse_if_huge(len(paths), size or MNIST_SIDE)
    read: Any = partial(read_plain, size=size)
    if clean:
        from ..extras.ink.symbols import reader_of

        read = reader_of(list(paths.values()), size or MNIST_SIDE)
    images, skipped = {}, dict(listing.problems)
    with within_limits():
        for name in progress(paths, "loading images"):
            try:
                images[name] = read(paths[name])
            except ValueError as error:
                skipped[name] = str(error)
            else:
                refuse_if_huge(len(paths), min(images[name][0].shape[:2]))
    skipped = dict(sorted(skipped.items()))
    if skipped and not skip_bad:
        lines = [f"{os.path.join(folder, name)}: {reason}" for name, reason in skipped.items()]
        if len(lines) > folders.MOST_NAMED_FILES:
            lines[folders.MOST_NAMED_FILES :] = [f"... and {len(lines) - folders.MOST_NAMED_FILES:,} more"]
        lines += ["If these images are not writing, leave clean false."] * clean
        raise ValueError("\n".join([*lines, "Pass skip_bad=True to go on without these."]))
    found = np.array([listing.labels[name] for name in images]) if listing.labels else None
    if not clean:
        with files.naming(folder):
            return Dataset(stack_plain(list(images.values()), size), found, list(images), skipped)
    stack = np.array([image for image, _ in images.values()], np.uint8).reshape(-1, *(size or MNIST_SIDE,) * 2)
    notes = {name: ROW_OF_SYMBOLS for name, (_, is_a_row) in images.items() if is_a_row}
    return Dataset(stack, found, list(images), skipped, notes, cleaned=True)
