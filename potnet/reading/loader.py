"""load_images: from a picture, a folder or a data-set file to a Dataset."""

import math
import os
import re
import unicodedata
from pathlib import Path

import numpy as np

from ..checks import finite_array, whole_number
from ..progress import chunks, progress
from . import csv_files
from .arrays import LABEL_NAME, opened, read_array, read_npz
from .dataset import Dataset

# The second line is what we cannot read, and name rather than pass over.
PICTURE_SUFFIXES = {".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".bmp", ".gif", ".tif", ".tiff", ".webp", ".pgm", ".ppm"}
PICTURE_SUFFIXES |= {".heic", ".heif", ".avif", ".jxl", ".jp2", ".svg", ".psd", ".dng", ".cr2", ".nef"}
PICTURE_START = re.compile(rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*|RIFF....WEBP|BM....\0{4}|P[1-6]\n", re.DOTALL)


def load_images(
    path: str | os.PathLike,
    size: int = 28,
    *,
    skip_bad: bool = False,
    shape: tuple[int, int] | None = None,
    transpose: bool = False,
    split: str | None = None,
    labels_file: str | os.PathLike | None = None,
    label_column: str | None = None,
    encoding: str | None = None,
) -> Dataset:
    """Read a picture, a folder of pictures, a folder with a subfolder for each class, or a data-set file.

    Pictures come out as bright ink on black, centred and scaled as MNIST's are:
    size: their side, in pixels.
    skip_bad: list blank or unreadable ones in `.skipped`, rather than raise a ValueError that names them.

    Data-set files (IDX, CSV, .npy, .npz) keep their pixels:
    shape: (h, w) of flat images that are not square.
    transpose: swap rows and columns, as EMNIST needs.
    split: the images to take from an .npz that has several: part of their name, such as "train".
    labels_file: an IDX or .npy file of labels, if it is not found beside the images.
    label_column: in a CSV, "first", "last", "none", or a name from the header.
    encoding: a CSV's code page, if it is not Unicode.
    """
    path, size = Path(path).expanduser(), whole_number(size, "size", 4, 1024)
    if not path.exists():
        raise FileNotFoundError(f"{path}: no such file or folder")
    if path.is_dir():
        return _load_pictures(path, _pictures_in(path), size, skip_bad)
    if _is_picture(path):
        return _load_pictures(path.parent, [path.name], size, skip_bad)
    if shape is not None:
        if np.shape(shape) != (2,):
            raise ValueError(f"shape must be (height, width), got {shape!r}")
        shape = whole_number(shape[0], "height", 1), whole_number(shape[1], "width", 1)

    with opened(path) as stream:
        start = stream.read(4)
    if start.startswith(b"PK\x03") or path.suffix.lower() == ".npz":
        pixels, labels = _pick_arrays(path, split)
    elif start == b"\x93NUM" or (start[:2] == b"\0\0" and start[2:3] < b"\xfe") or path.suffix.lower() == ".npy":
        pixels, labels = read_array(path), None
        labels_file = labels_file or _labels_beside(path)
    else:
        pixels, labels = csv_files.read_csv(path, shape, label_column, encoding)
        shape = shape or (math.isqrt(pixels.shape[1]),) * 2
    try:
        images = _grey_levels(_stack(pixels, shape))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    if labels_file is not None:
        labels = read_array(Path(labels_file).expanduser())
    if labels is not None:
        labels = _label_list(labels, len(images), f"{path}" + (f" with {labels_file}" if labels_file else ""))
    images = np.ascontiguousarray(images.swapaxes(1, 2) if transpose else images)
    return Dataset(images, labels, [str(index) for index in range(len(images))])


def _is_picture(path: Path) -> bool:
    if path.suffix.lower() in PICTURE_SUFFIXES:
        return not path.is_dir()
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as stream:
        return bool(PICTURE_START.match(stream.read(16)))


def _pictures_in(folder: Path) -> list[str]:
    def refuse(error: OSError) -> None:
        raise error

    names, visited = [], set()
    for parent, folders, found in os.walk(folder, onerror=refuse, followlinks=True):
        visited.add(os.path.realpath(parent))
        wanted = [name for name in sorted(folders) if not name.startswith(".") and name not in ("__MACOSX", "@eaDir")]
        folders[:] = [name for name in wanted if os.path.realpath(Path(parent, name)) not in visited]
        paths = [Path(parent, name) for name in found if not name.startswith("._")]
        names += [path.relative_to(folder).as_posix() for path in paths if _is_picture(path)]
    if not names:
        raise ValueError(f"{folder}: no pictures here. For a data-set file, give the path of the file itself")
    return sorted(names)


def _load_pictures(folder: Path, names: list[str], size: int, skip_bad: bool) -> Dataset:
    from .pictures import read_picture  # SciPy is slow to import

    labelled = any("/" in name for name in names)
    images, kept, skipped = np.empty((len(names), size, size), np.uint8), list[str](), {}
    for name in progress(names, "loading pictures"):
        try:
            if labelled and "/" not in name:
                raise ValueError("it lies beside the class folders, so it has no class: move it into one")
            images[len(kept)] = read_picture(folder / name, size)
            kept.append(name)
        except ValueError as error:
            skipped[name] = str(error)
    if skipped and not skip_bad:
        reasons = [f"{folder / name}: {reason}" for name, reason in skipped.items()]
        raise ValueError("\n".join([*reasons, "Pass skip_bad=True to go on without these."]))
    # macOS spells an accented folder name in two code points, where others use one.
    labels = np.array([unicodedata.normalize("NFC", name.split("/")[0]) for name in kept], str)
    return Dataset(images[: len(kept)], labels if labelled else None, kept, skipped)


def _labels_beside(path: Path) -> Path | None:
    def spelling(name: str) -> str:
        return name.lower().removesuffix(".gz").replace(".idx", "-idx")

    wanted = re.sub(r"^x(?=[_.-])", "y", spelling(path.name).replace("images", "labels").replace("idx3", "idx1"))
    found = (other for other in sorted(path.parent.iterdir()) if spelling(other.name) == wanted and other.is_file())
    return None if wanted == spelling(path.name) else next(found, None)


def _pick_arrays(path: Path, split: str | None) -> tuple[np.ndarray, np.ndarray | None]:
    arrays = read_npz(path)
    if "potnet_format" in arrays:
        raise ValueError(f"{path}: this is a saved model, not images: open it with potnet.load")
    labels = [name for name, array in arrays.items() if array.ndim == 1 or (array.ndim and LABEL_NAME.search(name))]
    stacks = [name for name, array in arrays.items() if array.ndim > 1 and name not in labels]
    chosen = [split] if split in stacks else [name for name in stacks if (split or "") in name]
    if not stacks:
        raise ValueError(f"{path}: none of its arrays holds images: {', '.join(arrays)}")
    if len(chosen) != 1:
        raise ValueError(
            f"{path}: it has the images {', '.join(stacks)}: choose with split=, such as split={stacks[0]!r}"
        )
    if len(stacks) > 1:  # x_train goes with y_train, and train_images with train_labels
        part = re.sub(r"^x|x$|images?|imgs?|data", "", chosen[0].lower()).strip("_- ")
        labels = [name for name in labels if part in name.lower()]
    labels = [name for name in labels if LABEL_NAME.search(name)] or labels
    if len(labels) > 1:
        labels = [name for name in labels if len(arrays[name]) == len(arrays[chosen[0]])] or labels[:1]
    if len(labels) > 1:
        raise ValueError(f"{path}: the labels could be any of {', '.join(labels)}: save it with only one of them")
    return arrays[chosen[0]], arrays[labels[0]] if labels else None


def _stack(pixels: np.ndarray, shape: tuple[int, int] | None) -> np.ndarray:
    """Any usual layout as (n, h, w)."""
    if pixels.ndim == 4 and 1 in (pixels.shape[1], pixels.shape[3]):
        pixels = pixels[..., 0] if pixels.shape[3] == 1 else pixels[:, 0]
    if pixels.ndim not in (2, 3) or pixels.size == 0:
        hint = ". If these are labels, give the file of images" if pixels.ndim == 1 else ""
        raise ValueError(f"it must hold grey images, as (n, h, w) or (n, h * w), got shape {pixels.shape}{hint}")
    if pixels.ndim == 3:
        return pixels
    rows, columns = pixels.shape
    side = math.isqrt(columns)
    if pixels.shape == shape or (shape is None and rows == columns != side**2):
        return pixels[None]
    if shape is None and rows == columns:
        raise ValueError(f"it could be one image or {rows} flat ones: pass shape=({rows}, {rows}) or ({side}, {side})")
    if math.prod(shape := shape or (side, side)) != columns:
        raise ValueError(f"rows of {columns} values are not {shape[0]}x{shape[1]} images: pass shape=(height, width)")
    return pixels.reshape(rows, *shape)


def _grey_levels(images: np.ndarray) -> np.ndarray:
    low, high = finite_array(images, "pixels").min(), images.max()
    if low < 0 or high > 255:
        raise ValueError(f"pixels must be in 0-1 or 0-255, got {low:g} to {high:g}")
    if images.dtype == np.uint8:
        return images
    levels = np.empty(images.shape, np.uint8)
    for part in chunks(len(images), 2**22 // images[0].size, "converting"):
        levels[part] = np.rint(images[part] * (255.0 if high <= 1 + 1e-6 else 1.0))
    return levels


def _label_list(labels: np.ndarray, count: int, source: str) -> np.ndarray:
    if labels.ndim == 2 and labels.shape[1] == 1:
        labels = labels[:, 0]
    elif labels.ndim == 2 and np.isin(labels, (0, 1)).all() and (labels.sum(axis=1) == 1).all():
        labels = labels.argmax(axis=1)  # one-hot
    if labels.shape != (count,):
        got = f"{len(labels):,} labels" if labels.ndim == 1 else f"labels of shape {labels.shape}"
        raise ValueError(f"{source}: there are {count:,} images but {got}")
    if labels.dtype.kind == "S":
        return np.char.decode(labels, "utf-8", "backslashreplace")
    whole = labels.dtype.kind in "iu" or (labels.dtype.kind == "f" and (labels % 1 == 0).all())
    return labels.astype(np.int64) if whole else labels
