"""The images to score, the pool that the references come from, and the references."""

import hashlib
import os
import zlib
from collections.abc import Mapping
from typing import Any

import joblib
import numpy as np

from .. import paper
from ..charges import PAPERS_THRESHOLD, otsu_threshold
from ..checks import whole_number
from ..dataset import Dataset, load_mnist
from ..selection import random_picks
from .parameters import FROM_CODE, MNIST, MOST_ROWS, OPTIONS

PER_CLASS = 3  # random references, as many as the paper has
DEFAULT_DRAWS = 10
MNIST_SPLITS = {0x5E2D1B3C: "test", 0xE6320344: "train"}  # by a checksum, so that we know them in any file
TAKEN_BY: dict[str, tuple[str, tuple[str, ...]]] = {  # the options of the data that is not in a file
    "": ("the MNIST that comes with potnet takes", ("split",)),
    FROM_CODE: ("arrays take", ("shape", "transpose", "label_column", "key")),
}


def pool_parameter(parameters: Mapping[str, Any]) -> str:
    return "reference_data" if parameters["reference_data"] else "data"


def load(parameters: Mapping[str, Any], arrays: Mapping[str, Any]) -> tuple[Dataset, Dataset]:
    """The scored images and the pool."""
    sides = {"data_options": arrays.get("data", parameters["data"])}
    if parameters["reference_data"] == MNIST:
        if os.path.exists(MNIST):
            raise ValueError(f"reference_data: {MNIST} names the MNIST that we ship. For your own, write ./{MNIST}")
        sides["reference_options"] = ""
    elif parameters["reference_data"] or parameters["reference_options"]:
        sides["reference_options"] = arrays.get(source := pool_parameter(parameters), parameters[source])
    for name, side in sides.items():
        if isinstance(side, str) and side == FROM_CODE:
            source = "data" if name == "data_options" else pool_parameter(parameters)
            again = f"give it again, as in `{source} = (images, labels)`, in a cell before the run"
            raise ValueError(f"{source} came from code in the run that is repeated, and was not saved: {again}")
        whose, known = TAKEN_BY.get(side if isinstance(side, str) else FROM_CODE, ("load_images takes", OPTIONS))
        if unknown := ", ".join(sorted(parameters[name].keys() - known)):
            raise ValueError(f"{name}: {unknown} does not apply, since {whose} only {', '.join(known)}")
    if parameters["data"] or parameters["reference_data"] not in ("", MNIST):
        from .sides import load_sides  # MNIST does without the loader

        loaded = load_sides(sides, parameters)
    else:
        loaded = [load_mnist(**parameters[name]) for name in sides]
    for data in loaded:
        labels_of(data).flags.writeable = data.images.flags.writeable = False
    return loaded[0], loaded[-1]


def fingerprints(arrays: Mapping[str, Any]) -> dict[str, str]:
    """By which to notice that data from code has changed."""
    return {name: joblib.hash(data) for name, data in arrays.items()}


def sizes_of(pool: Dataset, given: list[int], parameters: Mapping[str, Any]) -> dict[int | None, int]:
    """For each `per_class`, how many references its networks have. None stands for references that are not random."""
    per_class = [whole_number(each, "per_class", 1) for each in parameters["per_class"]]
    if not per_class and (given or mnist_split_of(pool) == "test"):
        return {None: len(given) or len(paper.references())}
    counts = np.unique(labels_of(pool), return_counts=True)[1]
    return {each: each * len(counts) for each in per_class or [min(PER_CLASS, int(counts.min()))]}


def check_rows(scored: Dataset, settings: int, sizes: dict, draws: int | None) -> None:
    """Before anything is drawn, since drawing takes time."""
    draws = 1 if None in sizes else draws or DEFAULT_DRAWS
    rows = settings * len(sizes) * draws * (len(np.unique(labels_of(scored))) + 1)
    if rows > MOST_ROWS:
        raise ValueError(f"the results are limited to {MOST_ROWS:,} rows, got {rows:,}: give fewer settings or draws")


def choose_references(
    pool: Dataset, given: list[int], per_class: int | None = None, draws: int | None = None, seed: int = 0
) -> np.ndarray:
    """(draws, N) indices into `pool`: those `given`, or the paper's 30 on MNIST's test set, or else random ones.

    Random ones come a round of classes at a time, and a smaller `per_class` gives the first of the same rounds.
    """
    if given and per_class is not None:
        raise ValueError("per_class draws references at random, so it does not apply when references are given")
    if not given and (per_class is not None or mnist_split_of(pool) != "test"):
        each = whole_number(PER_CLASS if per_class is None else per_class, "per_class", 1)
        most = max(1, MOST_ROWS // each // len(np.unique(labels_of(pool))))
        count = whole_number(DEFAULT_DRAWS if draws is None else draws, "draws", 1, most)
        rng = np.random.default_rng(seed)
        return np.array([random_picks(labels_of(pool), each, rng) for _ in range(count)])
    if draws not in (None, 1) or seed:
        raise ValueError("draws and seed apply only to random references: give per_class, and no references")
    return np.array([given or paper.references().test_index])


def classes_of(scored: Dataset, pool: Dataset, picks: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The scored classes, and each side's labels as places among them, or -1. They are compared as text: 7 is "7"."""
    classes, truth = np.unique(labels_of(scored), return_inverse=True)
    places = {str(label): place for place, label in enumerate(classes.tolist())}
    answers = np.array([places.get(str(label), -1) for label in labels_of(pool).tolist()])
    if (answers[picks] < 0).all():
        some = np.unique(labels_of(pool)[picks])[:5].tolist()
        raise ValueError(f"no reference has a class of the data: they have {some}, and it {list(places)[:5]}")
    return classes, truth, answers


def labels_of(data: Dataset) -> np.ndarray:
    if data.labels is None:
        raise ValueError(f"the images need labels, got {data}: give a folder for each class, or a file of labels")
    return data.labels


def mnist_split_of(data: Dataset) -> str:
    """Which of MNIST's two sets this is, or "" if neither."""
    labels = "".join(map(str, labels_of(data).tolist())).encode(errors="replace")
    return MNIST_SPLITS.get(zlib.crc32(labels, zlib.crc32(np.ascontiguousarray(data.images).data)), "")


def default_threshold(scored: Dataset, pool: Dataset) -> tuple[float, str]:
    """And where it comes from."""
    if mnist_split_of(scored) and (pool is scored or mnist_split_of(pool)):
        return float(PAPERS_THRESHOLD), "the paper's, for MNIST"
    return otsu_threshold(pool.images), "Otsu's, for the references' data"


def checksum(data: Dataset) -> str:
    """Of the pixels and the labels as they were scored, whatever file they came from."""
    about = repr((data.images.shape, list(map(str, labels_of(data).tolist()))))
    return hashlib.sha256(about.encode() + data.images.tobytes()).hexdigest()
