"""What a folder holds: which files are images, and the class of each."""

import os
import re
import unicodedata
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..checks import refuse_arguments
from . import files, labelling, labels
from .joining import NO_ROW, ROWS
from .names import chosen_split

# Those from .jxl on we cannot read as images, and name rather than pass over.
IMAGE_SUFFIXES = {".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".bmp", ".gif", ".tif", ".tiff", ".webp", ".pgm", ".ppm"}
IMAGE_SUFFIXES |= {".avif", ".heic", ".heif", ".jxl", ".jp2", ".svg", ".psd", ".dng", ".cr2", ".nef", ".pdf"}
IMAGE_START = re.compile(
    rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*|RIFF....WEBP|BM....\0{4}|P[1-6]\n|....ftyp(avif|hei[cx])", re.DOTALL
)
SPLIT_NAME = re.compile(
    r"(.*[ _-])?(train(ing)?|test(ing)?|val(id|idation)?|dev|eval(uation)?)([ _-]?(set|data|images))?", re.I
)
IDX_IMAGES = re.compile(r"(?P<split>[^.].*?)[-_.]images[-_.]idx3[-_.]ubyte(\.gz)?", re.IGNORECASE)
IDX_DEPTH = 3  # torchvision keeps them in MNIST/raw/
UNLISTED = "the table of labels does not list it"
MOST_NAMED_FILES = 20  # in one error
FILE = "\0file"  # the images' one column, under a name that no table shares


class Listing(NamedTuple):
    """By each image's path in the folder."""

    names: list[str]
    labels: dict[str, Any]
    problems: dict[str, str]  # why an image has no label


def is_image(path: str | os.PathLike) -> bool:
    if os.path.splitext(path)[1].lower() in IMAGE_SUFFIXES:
        return not os.path.isdir(path)
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as stream:
        return bool(IMAGE_START.match(stream.read(16)))


def images_in(folder: Path, every_pdf: bool = False) -> list[str]:
    """In a data set, a PDF beside folders is its description. Among pages, `every_pdf` counts."""

    def refuse(error: OSError) -> None:
        raise error

    names, visited = [], set()
    for parent, below, found in os.walk(folder, onerror=refuse, followlinks=True):
        visited.add(os.path.realpath(parent))
        below[:] = [
            name for name in sorted(below) if _shown(name) and os.path.realpath(f"{parent}/{name}") not in visited
        ]
        inner = f"{Path(parent).relative_to(folder).as_posix()}/".removeprefix("./")
        for name in found:
            suffix = name[name.rfind(".") :].lower()
            is_a_description = suffix == ".pdf" and below and not every_pdf
            if name[:2] != "._" and not is_a_description and (suffix in IMAGE_SUFFIXES or is_image(f"{parent}/{name}")):
                names.append(inner + name)
    return sorted(names)


def no_images_in(folder: Path) -> str:
    there = ", ".join(sorted(filter(_shown, os.listdir(folder)))[:MOST_NAMED_FILES]) or "nothing"
    return f"no images here, but {there}. For a data-set file, give its own path"


def idx_file(folder: Path, split: str | None) -> Path | None:
    """The file of images that a folder stands for, if it holds a data set as MNIST comes. `t10k` is "test"."""
    splits: dict[str, list[Path]] = {}
    for path in (path for depth in range(IDX_DEPTH) for path in sorted(folder.glob("*/" * depth + "*idx3*"))):
        if path.is_file() and (name := IDX_IMAGES.fullmatch(path.name)):
            same = splits.setdefault(name["split"].lower().replace("t10k", "test"), [])
            if not any(path.is_relative_to(one.parent) or one.is_relative_to(path.parent) for one in same):  # a copy
                same.append(path)
    named = {f"{name} in {path.relative_to(folder)}": path for name in splits for path in splits[name]}
    named = named if max(map(len, splits.values()), default=0) > 1 else {name: splits[name][0] for name in splits}
    return named[chosen_split(split and split.replace("t10k", "test"), named)] if named else None


def listing(folder: Path, names: list[str], split: str | None, labels_file: Any, **table: Any) -> Listing:
    """`table` has the key, the label_column and the encoding of a table of labels, which outranks subfolders."""
    inner = _home(names, split)
    above = [name for name in names if not name.startswith(inner) and inner.startswith(name[: name.rfind("/") + 1])]
    parts = {name: name.removeprefix(inner).split("/") for name in names if name.startswith(inner)}
    names = sorted([*above, *parts])
    if table["label_column"] == "none":
        refuse_arguments("label_column='none'", "it", labels_file=labels_file, key=table["key"])
    elif listed := _from_tables(folder, inner, names, labels_file, table):
        return listed
    else:
        refuse_arguments(folder, "a folder without a table of labels", **table)

    # macOS spells an accented folder name in two code points, where others use one.
    classes = {name: unicodedata.normalize("NFC", path[0]) for name, path in parts.items() if len(path) > 1}
    filled = sorted({path[0] for path in parts.values() if len(path) > 1})
    if len(splits := list(filter(SPLIT_NAME.fullmatch, filled))) > 1:
        chosen_split(None, splits)  # it asks
    if min(map(len, parts.values())) > 2 and len({tuple(path[:2]) for path in parts.values()}) >= 2 * len(filled):
        taken = f"we take {', '.join(filled[:3])}... for the classes, though each holds several folders"
        warnings.warn(f"{folder}: {taken}. If those are the classes, choose their parent with split=", stacklevel=2)
    for home in sorted((folder / inner).iterdir()) if classes else ():
        if home.is_dir() and _shown(home.name) and home.name not in filled:
            warnings.warn(f"{home}: this folder holds no image, so it is no class", stacklevel=2)
    loose = "it lies beside the class folders, so it has no class: move it into one"
    return Listing(names, classes, {name: loose for name in (names if classes else above) if name not in classes})


def _shown(name: str) -> bool:
    return not name.startswith(".") and name not in ("__MACOSX", "@eaDir")


def _home(names: list[str], split: str | None) -> str:
    """The way down, through wrapper folders and the chosen split, to where the classes are: "" or "a/b/"."""
    inner = ""
    while True:
        paths = [name[len(inner) :].split("/") for name in names if name.startswith(inner)]
        below = sorted({path[0] for path in paths if len(path) > 1})
        # A lone folder is a class if it holds images, and a wrapper if it holds only folders, or several of them.
        wraps = len({path[1] for path in paths if len(path) > 2}) > any(len(path) == 2 for path in paths)
        is_lone_split = len(below) == 1 and SPLIT_NAME.fullmatch(below[0])
        if len(below) == 1 and (wraps or is_lone_split) and split not in below and not (is_lone_split and split):
            inner += f"{below[0]}/"
        elif split is None:
            return inner
        else:
            splits = list(filter(SPLIT_NAME.fullmatch, below))
            inner, split = f"{inner}{chosen_split(split, below if split in below else splits)}/", None


def _from_tables(folder: Path, inner: str, names: list[str], labels_file: Any, table: dict) -> Listing | None:
    """From `labels_file`, or else from the CSV file on the way to the images that lists them."""
    if table["key"] == ROWS:
        raise ValueError(f"key={ROWS!r} does not apply to a folder, whose files have no order")
    if labels_file is not None:
        path = files.existing(folder / labels_file if (folder / labels_file).exists() else labels_file)
        found = {path: _read(path, table)}
    else:
        found = {}
        for path in (path for step in (Path(inner), *Path(inner).parents) for path in (folder / step).glob("[!.]*")):
            if path.suffix.lower() == ".csv" and path.is_file() and not path.name.endswith("predictions.csv"):  # ours
                with suppress(ValueError):  # what is no table lists no images
                    found[path] = _read(path, table)
    listings = {path: one for path in sorted(found) if (one := _listed(folder, names, path, found[path], table))}
    if labels_file is not None and not listings:
        raise ValueError(f"{path} has no column that names these images")
    if len(listings) > 1:
        raise ValueError(f"the labels could be in {' or '.join(path.name for path in listings)}: pass labels_file=")
    return next(iter(listings.values()), None)


def _read(path: Path, table: dict) -> labels.Columns:
    return labels.read_table(path, table["encoding"], [table["label_column"], table["key"]])


def _listed(folder: Path, names: list[str], path: Path, columns: labels.Columns, table: dict) -> Listing | None:
    """None if the table is about something else."""
    own = {FILE: pd.Series([f"{folder.absolute().as_posix()}/{name}" for name in names])}
    with files.naming(path):
        key, rest = labelling.keyed(own, columns, len(names), table["key"], table["label_column"])
        if key is None or (read := labels.label_cells(rest, table["label_column"])) is None:
            return None
        cells, faults = read
        rows = dict(zip(names, key.rows().tolist(), strict=True))
        reasons = {row: f"{labels.place_of(cells, row)} of {path.name} {faults[row]}" for row in faults}
        problems = {name: reasons.get(row, UNLISTED) for name, row in rows.items() if row == NO_ROW or row in faults}
        listed = {name: row for name, row in rows.items() if name not in problems}
        found = labels.as_labels(cells.iloc[list(listed.values())]).tolist()
    return Listing(names, dict(zip(listed, found, strict=True)), problems)
