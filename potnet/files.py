"""Data sets, and the MNIST files that ship with the package."""

import gzip
from dataclasses import dataclass
from pathlib import Path

import numpy as np

DATA = Path(__file__).parent / "data"


@dataclass(frozen=True, eq=False)
class Dataset:
    """Images (n, h, w) as uint8, bright ink on black; their labels (n,), or None; and a name for each."""

    images: np.ndarray
    labels: np.ndarray | None
    names: list[str]

    def __len__(self) -> int:
        return len(self.images)

    def __repr__(self) -> str:
        count, height, width = self.images.shape
        classes = "no labels" if self.labels is None else f"{len(set(self.labels.tolist()))} classes"
        return f"Dataset({count} images of {height}x{width}, {classes})"


def load_mnist(split: str = "test") -> Dataset:
    """The 10,000 "test" or 60,000 "train" digits, named as in the paper: `0_157` is image 157, a zero."""
    if split not in ("test", "train"):
        raise ValueError(f"split must be 'test' or 'train', got {split!r}")
    stem = "t10k" if split == "test" else "train"
    images = _read_idx(DATA / "mnist" / f"{stem}-images-idx3-ubyte.gz")
    labels = _read_idx(DATA / "mnist" / f"{stem}-labels-idx1-ubyte.gz").astype(np.int64)
    return Dataset(images, labels, [f"{label}_{index}" for index, label in enumerate(labels.tolist())])


def _read_idx(path: Path) -> np.ndarray:
    content = gzip.decompress(path.read_bytes())
    shape = np.frombuffer(content, ">u4", count=content[3], offset=4)
    return np.frombuffer(content, np.uint8, offset=4 + shape.nbytes).reshape(shape).copy()
