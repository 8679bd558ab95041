"""Images in folders: which files they are, and the class of each."""

import os
import re
import unicodedata
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from potnet.checks import ignore_arguments
from potnet.dataset import MNIST_SIDE, Dataset
from potnet.progress import progress

from .datasets import refuse_if_huge
from .files.arrays import kind_of
from .formats import advice

# Those from .jxl on we cannot read as images, and name rather than pass over.
PICTURE_SUFFIXES = {".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".bmp", ".gif", ".tif", ".tiff", ".webp", ".pgm", ".ppm"}
PICTURE_SUFFIXES |= {".avif", ".heic", ".heif", ".jxl", ".jp2", ".svg", ".psd", ".dng", ".cr2", ".nef", ".pdf"}
PICTURE_START = re.compile(
    rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*|RIFF....WEBP|BM....\0{4}|P[1-6]\n|....ftyp(avif|hei[cx])", re.DOTALL
)
SPLIT_NAME = re.compile(
    r"(.*[ _-])?(train(ing)?|test(ing)?|val(id|idation)?|dev|eval(uation)?)([ _-]?(set|data|images))?", re.I
)
UNLISTED = "the table of labels does not list it"
ROW_OF_SYMBOLS = "it seems to hold a row of symbols, and was read as one: use potnet.load_page to read each"
NOT_WRITING = "If these images are not writing, pass clean=False to keep their pixels. In notebook 16, `clean false`."
MOST_NAMED_FILES = 20  # files in one error


class NoPicturesError(ValueError):
    """A folder may still hold a data set in another form."""


def is_picture(path: Path) -> bool:
    if path.suffix.lower() in PICTURE_SUFFIXES:
        return not path.is_dir()
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as stream:
        return bool(PICTURE_START.match(stream.read(16)))


def pictures_in(folder: Path, every_pdf: bool = False) -> list[str]:
    """In a data set, a PDF beside folders is its description. Among pages, `every_pdf` counts."""

    def refuse(error: OSError) -> None:
        raise error

    names, visited = [], set()
    for parent, folders, found in os.walk(folder, onerror=refuse, followlinks=True):
        visited.add(os.path.realpath(parent))
        folders[:] = [
            name for name in sorted(folders) if _shown(name) and os.path.realpath(Path(parent, name)) not in visited
        ]
        paths = [Path(parent, name) for name in found if not name.startswith("._")]
        paths = [
            path for path in paths if is_picture(path) and (every_pdf or not folders or path.suffix.lower() != ".pdf")
        ]
        names += [path.relative_to(folder).as_posix() for path in paths]
    if not names:
        there = ", ".join(sorted(filter(_shown, os.listdir(folder)))[:MOST_NAMED_FILES]) or "nothing"
        raise NoPicturesError(f"{folder}: no images here, but {there}. For a data-set file, give its own path")
    return sorted(names)


def load_folder(
    folder: Path,
    size: int | None,
    skip_bad: bool,
    split: str | None,
    labels_file: Any,
    keep_unlisted: bool = False,
    clean: bool = True,
    **table: Any,
) -> Dataset:
    """`table` holds the label_column and the encoding of a table of file names."""
    found = pictures_in(folder)
    names = [name for name in found if not name.lower().endswith(".pdf")] or found
    inner = _home(folder, names, split)
    passed = {name: f"cannot be read: {advice(b'%PDF')}" for name in set(found) - set(names) if name.startswith(inner)}
    above = [name for name in names if not name.startswith(inner) and inner.startswith(name[: name.rfind("/") + 1])]
    parts = {name: name.removeprefix(inner).split("/") for name in names if name.startswith(inner)}
    names = sorted([*above, *parts])
    # macOS spells an accented folder name in two code points, where others use one.
    labels = {name: unicodedata.normalize("NFC", path[0]) for name, path in parts.items() if len(path) > 1}
    has_classes = not labels_file and len({*labels.values()}) > 1
    listed, unclear = ({}, {}) if has_classes else _listed(folder, inner, names, labels_file, table)
    unlisted = [name for name in names if name not in listed]
    if listed and set(unlisted) - set(unclear) and not (skip_bad or labels_file):
        _doubt(folder, f"a table here lists {len(listed)} of {len(names)} images, and is not used: see labels_file=")
        listed = {}
    elif not listed:
        ignore_arguments(folder, "a folder without a table of labels", **table)
    if listed and unlisted and keep_unlisted:
        names = [name for name in names if name in listed] + unlisted
        labels = {name: str(listed.get(name, "")) for name in names}
        problems = {}
    elif listed:
        labels = listed
        problems = dict.fromkeys(unlisted, UNLISTED) | unclear
    else:
        loose = "it lies beside the class folders, so it has no class: move it into one"
        problems = {name: loose for name in (names if labels else above) if name not in labels}
        filled = {name.removeprefix(inner).split("/")[0] for name in [*parts, *passed]}
        homes = [home.name for home in (folder / inner).iterdir() if labels and home.is_dir() and _shown(home.name)]
        passed |= {f"{inner}{home}/": "this class folder holds no image" for home in homes if home not in filled}
        if min(map(len, parts.values())) > 2 and len({tuple(path[:2]) for path in parts.values()}) >= 2 * len(filled):
            taken = f"we take {', '.join(sorted(filled)[:3])}... for the classes, though each holds several folders"
            _doubt(folder, f"{taken}. If those are the classes, choose their parent with split=")
    for name in [] if skip_bad else sorted(passed):
        _doubt(folder / name, f"passed over: {passed[name]}")
    return load_pictures(folder, names, size, skip_bad, labels, problems | passed if skip_bad else problems, clean)


def load_pictures(
    folder: Path,
    names: list[str],
    size: int | None,
    skip_bad: bool,
    labels: dict[str, Any],
    problems: dict[str, str],
    clean: bool = True,
) -> Dataset:
    from .pictures.plain import read_plain, stack_plain
    from .pictures.symbols import read_symbol  # SciPy is slow to import
    from .pictures.writing import BLANK

    side = size or MNIST_SIDE
    refuse_if_huge(len(names), side)
    pictures, skipped, notes = dict[str, np.ndarray](), dict(problems), dict[str, str]()
    for name in progress([name for name in names if name not in problems], "loading images"):
        try:
            picture, is_row = read_symbol(folder / name, side) if clean else (read_plain(folder / name, size), False)
        except ValueError as error:
            skipped[name] = str(error)
        else:
            refuse_if_huge(len(names), min(picture.shape))
            pictures[name] = picture
            notes |= {name: ROW_OF_SYMBOLS} if is_row else {}
    skipped = dict(sorted(skipped.items()))
    if skipped and not skip_bad:
        lines = [f"{os.path.join(folder, name)}: {reason}" for name, reason in skipped.items()]
        lines[MOST_NAMED_FILES:] = [f"... and {len(lines) - MOST_NAMED_FILES:,} more"] * (len(lines) > MOST_NAMED_FILES)
        lines += [NOT_WRITING] * any(BLANK in reason for reason in skipped.values())
        raise ValueError("\n".join([*lines, "Pass skip_bad=True to go on without these."]))
    found = np.array([labels[name] for name in pictures]) if labels else None
    return Dataset(stack_plain(list(pictures.values()), size), found, list(pictures), skipped, notes, cleaned=clean)


def _shown(name: str) -> bool:
    return not name.startswith(".") and name not in ("__MACOSX", "@eaDir")


def _doubt(source: Path, text: str) -> None:
    warnings.warn(f"{source}: {text}", stacklevel=4)


def _home(folder: Path, names: list[str], split: str | None) -> str:
    """The way down, through wrapper folders and the chosen split, to where the classes are: "" or "a/b/"."""
    inner, wanted = "", split
    while True:
        paths = [name[len(inner) :].split("/") for name in names if name.startswith(inner)]
        below = sorted({path[0] for path in paths if len(path) > 1})
        splits = [name for name in below if SPLIT_NAME.fullmatch(name)]
        chosen = [wanted] if wanted in below else [name for name in splits if wanted and wanted.lower() in name.lower()]
        # A lone folder is a class if it holds images, and a wrapper if it holds only folders, or several of them.
        wraps = len({path[1] for path in paths if len(path) > 2}) > any(len(path) == 2 for path in paths)
        if len(chosen) == 1:
            inner, wanted = f"{inner}{chosen[0]}/", None
        elif len(below) == 1 and (splits or wraps):
            inner += f"{below[0]}/"
        else:
            break
    choose = f"choose with split=, such as split={next(iter(splits), '')!r}"
    if len(splits) > 1 and splits == below and any(len(path) > 2 for path in paths):
        raise ValueError(f"{folder}: it has the splits {', '.join(splits)}: {choose}")
    if len(splits) > 1:
        _doubt(folder, f"we take {', '.join(splits)} for classes. If they are splits, {choose}")
    ignore_arguments(folder, f"its folders, {below}", split=wanted)
    if inner and (wanted or not split):
        taken = f"we take {inner} for a wrapper, not a class, and look for the classes inside it"
        _doubt(folder, f"{taken}. If that is right, give its path; if it is a class, put its images directly in it")
    return inner


def _listed(folder: Path, inner: str, names: list[str], labels_file: Any, table: dict[str, Any]) -> tuple[dict, dict]:
    """As `of_pictures`, from `labels_file`, or else from the CSV file on the way to the images that lists them."""
    homes = [folder / step for step in (Path(inner), *Path(inner).parents)]
    found = [path for home in homes for path in sorted(home.glob("[!.]*.[cC][sS][vV]"))]
    found = [path for path in found if path.is_file() and not path.name.endswith("predictions.csv")]  # our own answers
    if labels_file is None and not found:
        return {}, {}
    from .files.labels import of_pictures  # pandas is slow to import

    if labels_file is not None:
        path = folder / labels_file if (folder / labels_file).exists() else Path(labels_file).expanduser()
        listed = of_pictures(path, folder, names, **table) if path.is_file() and kind_of(path) == "text" else ({}, {})
        if not listed[0]:
            _doubt(path, f"labels_file= is ignored, since this is not a table that names the images in {folder}")
        return listed
    tables = {}
    for path in found:
        try:
            tables[path.name] = of_pictures(path, folder, names, **table) if path.stat().st_size else ({}, {})
        except ValueError as error:  # nobody asked for this file, so it must not stop the images from loading
            _doubt(folder, f"no labels are taken from {error}")
    tables = {name: listed for name, listed in tables.items() if listed[0]}
    if len(tables) > 1:
        _doubt(folder, f"no labels are taken, since they could be in any of {', '.join(tables)}: see labels_file=")
    return tables.popitem()[1] if len(tables) == 1 else ({}, {})
