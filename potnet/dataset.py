"""The Dataset, and the MNIST that ships with the package."""

import gzip
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

DATA = Path(__file__).parent / "data"
MNIST_SIDE = 28  # pixels


@dataclass(frozen=True, eq=False)
class Dataset:
    """Images (n, h, w) as uint8, bright ink on black; their labels (n,), or None; and a name for each.

    `skipped` maps the name of each image that was left out to the reason. `notes` does the same for doubts
    about images that were read. `cleaned` says that they were rebuilt from their ink, and `scaled_from` gives the
    file's own black and white, if those were not 0 and 255.
    """

    images: np.ndarray
    labels: np.ndarray | None
    names: list[str]
    skipped: dict[str, str] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
    cleaned: bool = False
    scaled_from: tuple[int, int] | None = None

    def __len__(self) -> int:
        return len(self.images)

    def __repr__(self) -> str:
        count, height, width = self.images.shape
        classes = "no labels" if self.labels is None else f"{len(set(self.labels.tolist()))} classes"
        skipped = f", {len(self.skipped)} skipped" if self.skipped else ""
        return f"Dataset({count} images of {height}x{width}, {classes}{skipped})"

    def name(self, index: int) -> str:
        """What to call an image: its file's name, or else its label and its index, as the paper does."""
        has_only_a_number = self.names[index] == str(index) and self.labels is not None
        return f"{self.labels[index]}_{index}" if has_only_a_number else self.names[index]  # type: ignore[index]

    def find(self, picture: int | str, parameter: str = "the image") -> int:
        """The index of an image that is given by its name or its index. Errors speak of `parameter`.

        >>> load_mnist().find("1_46")
        46
        """
        text = str(picture).strip()
        if isinstance(picture, str) and text in self.names:
            return self.names.index(text)
        _, is_named, number = text.rpartition("_")
        number = number.removesuffix(".0")
        if not number.isdecimal() or int(number) >= len(self):
            raise ValueError(
                f"{parameter} must be an image's name, such as {self.name(0)}, "
                f"or its index, from 0 to {len(self) - 1}, got {picture!r}"
            )
        index = int(number)
        if is_named and text != self.name(index):
            raise ValueError(f"{parameter}: no image is called {text}. Image {index} is {self.name(index)}")
        return index

    def find_all(self, pictures: Any, parameter: str = "each image") -> list[int]:
        """As `find`, for a list of images, or for text that parts them by commas or spaces.

        >>> load_mnist().find_all("0_157, 46")
        [157, 46]
        """
        if isinstance(pictures, str) and pictures not in self.names:
            parts = [part.strip(" '\"") for part in pictures.strip("[]() ").split(",")]
            pictures = [word for part in parts for word in ([part] if part in self.names else part.split())]
        elif isinstance(pictures, str) or not isinstance(pictures, Iterable):
            pictures = [] if pictures is None else [pictures]
        return [self.find(picture, parameter) for picture in pictures]


def load_mnist(split: str = "test") -> Dataset:
    """The 10,000 "test" or 60,000 "train" digits, named as in the paper: `0_157` is image 157, a zero."""
    if split not in ("test", "train"):
        raise ValueError(f"split must be 'test' or 'train', got {split!r}")
    stem = "t10k" if split == "test" else "train"
    images = _idx_body(f"{stem}-images-idx3-ubyte.gz", dimensions=3).reshape(-1, MNIST_SIDE, MNIST_SIDE)
    labels = _idx_body(f"{stem}-labels-idx1-ubyte.gz", dimensions=1).astype(np.int64)
    return Dataset(images, labels, [f"{label}_{index}" for index, label in enumerate(labels.tolist())])


def mnist_split(validate: bool) -> tuple[np.ndarray, ...]:
    """Images and labels to learn from, then to score on: the test set, or else the last 10,000 training images."""
    train, test = load_mnist("train"), load_mnist("test")
    assert train.labels is not None and test.labels is not None
    if validate:
        return train.images[:50_000], train.labels[:50_000], train.images[50_000:], train.labels[50_000:]
    return train.images, train.labels, test.images, test.labels


def _idx_body(name: str, dimensions: int) -> np.ndarray:
    """An IDX file has four bytes for its type and four for each dimension, and then its values."""
    content = gzip.decompress((DATA / "mnist" / name).read_bytes())
    return np.frombuffer(content, np.uint8, offset=4 + 4 * dimensions).copy()
