"""What the readers of data sets and of pages share: a page's Dataset, and checks of paths and sizes."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from potnet.checks import whole_number
from potnet.dataset import Dataset

MOST_PIXELS = 2**31  # in all the images that one call makes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Page(Dataset):
    """The symbols on one picture, in reading order."""

    rows: np.ndarray  # (n,) the row of each, from 0
    boxes: np.ndarray  # (n, 4) left, top, right, bottom, in pixels of the upright picture, as Pillow's crop takes them


def existing(path: str | os.PathLike) -> Path:
    path = Path(path).expanduser()
    if not path.exists():
        where = f". Relative paths start from {Path.cwd()}"
        raise FileNotFoundError(
            f"{path}: no such file or folder in {path.absolute().parent}" + ("" if path.is_absolute() else where)
        )
    return path


def checked_size(size: int) -> int:
    return whole_number(size, "size", 4, 1024)


def refuse_if_huge(count: int, size: int) -> None:
    if count * size**2 > MOST_PIXELS:
        raise ValueError(
            f"{count:,} images of size={size} need {count * size**2 / 1e9:.1f} GB of memory, over the limit of "
            f"{MOST_PIXELS / 1e9:.1f} GB: pass a smaller size, or load them in parts"
        )


def framed(images: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """Square images (n, side, side) in the middle of a frame that need not be square."""
    spare = np.maximum(np.subtract(shape, images.shape[1:]), 0)
    return np.pad(images, [(0, 0), *((extra // 2, extra - extra // 2) for extra in spare)])
