"""From the parameters to a run's task: the images to score, the pool that the references come from, and their parts."""

import hashlib
import os
import zlib
from collections.abc import Callable, Mapping
from itertools import product
from typing import Any

import joblib
import numpy as np
import pandas as pd

from .. import paper
from ..charges import PAPERS_THRESHOLD, otsu_threshold
from ..checks import whole_number
from ..dataset import Dataset, load_mnist
from ..selection import random_picks, random_rounds
from .parameters import FROM_CODE, MNIST, MOST_ROWS, OPTIONS
from .scoring import CHOICES, VALIDATION, Condition, Task

PER_CLASS = 3  # random references, as many as the paper has
DEFAULT_DRAWS = 10
CANDIDATES = 30  # of each class, in each draw
MOST_TO_VALIDATE = 2000  # images: enough to choose on, and little beside the scoring
MOST_TO_LEARN = 5000  # images to choose references and to train by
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
        from ..loading.sides import load_sides  # MNIST does without the loader

        loaded = load_sides(sides, parameters)
    else:
        loaded = [load_mnist(**parameters[name]) for name in sides]
    for data in loaded:
        labels_of(data).flags.writeable = data.images.flags.writeable = False
    return loaded[0], loaded[-1]


def fingerprints(arrays: Mapping[str, Any]) -> dict[str, str]:
    """By which to notice that data from code has changed."""
    return {name: joblib.hash(data) for name, data in arrays.items()}


def conditions_of(pool: Dataset, given: list[int], parameters: Mapping[str, Any]) -> list[Condition]:
    """Every combination, with `per_class` running fastest."""
    per_class = [whole_number(each, "per_class", 1) for each in parameters["per_class"]]
    epochs = dict.fromkeys(whole_number(each, "epochs", 0) for each in parameters["epochs"])
    choices, counts = parameters["choice"], np.unique(labels_of(pool), return_counts=True)[1]
    if not epochs or not choices or not set(choices) <= set(CHOICES):
        raise ValueError(
            f"choice must be among {', '.join(CHOICES)}, and epochs a number, got {choices} and {[*epochs]}"
        )
    if given and (per_class or choices != ["random"]):
        raise ValueError("per_class or choice picks the references, so it does not apply when references are given")
    if choices != ["random"] and max(per_class, default=0) > CANDIDATES:
        raise ValueError(f"choice picks among {CANDIDATES} of each class, so per_class cannot be {max(per_class)}")
    sizes: dict[Any, int] = {each: each * len(counts) for each in per_class or [min(PER_CLASS, int(counts.min()))]}
    if given or (not per_class and choices == ["random"] and mnist_split_of(pool) == "test"):
        sizes = {None: len(given) or len(paper.references())}
    return [Condition(choice, count, each, sizes[each]) for choice, count, each in product(choices, epochs, sizes)]


def drawn(
    pool: Dataset, given: list[int], conditions: list[Condition], draws: int | None, seed: int, rows_each: int
) -> np.ndarray:
    """(draws, N) indices into `pool`: those `given`, or the paper's 30 on MNIST's test set, or else random ones.

    Random ones come a round of classes at a time, so a smaller network has the first of the same rounds.
    """
    per_class = max(condition.per_class or 0 for condition in conditions)
    if not per_class and (draws not in (None, 1) or seed):
        raise ValueError("draws and seed apply only to random references: give per_class, and no references")
    labels = labels_of(pool)
    draws = whole_number(DEFAULT_DRAWS if draws is None else draws, "draws", 1) if per_class else 1
    if (rows := draws * max(rows_each * len(conditions), *(one.size for one in conditions))) > MOST_ROWS:
        raise ValueError(f"the results are limited to {MOST_ROWS:,} rows, got {rows:,}: give fewer settings or draws")
    if not per_class:
        return np.array([given or paper.references().test_index])
    random_picks(labels, per_class, 0)  # it refuses more than the smallest class has
    chooses = any(condition.choice != "random" for condition in conditions)
    rng = np.random.default_rng(seed)
    return np.array([random_rounds(labels, CANDIDATES if chooses else per_class, rng) for _ in range(draws)])


def task_of(
    scored: Dataset, pool: Dataset, picks: np.ndarray, conditions: list[Condition], binarization: Callable
) -> Task:
    """`picks` are indices into `pool`. Labels are compared as text, so 7 is "7"."""
    classes, truth = np.unique(labels_of(scored), return_inverse=True)
    by_text = {str(label): label for label in classes.tolist()}
    pool_classes, members = np.unique(labels_of(pool), return_inverse=True)
    by_text |= {str(label): label for label in pool_classes.tolist() if str(label) not in by_text}
    pool_truth = pd.Index(by_text, object).get_indexer(list(map(str, pool_classes.tolist())))[members]
    if (pool_truth[picks] >= len(classes)).all():
        some = np.unique(labels_of(pool)[picks])[:5].tolist()
        raise ValueError(f"no reference has a class of the data: they have {some}, and it {classes[:5].tolist()}")
    numbers: dict[bytes, int] = {}
    own = _identities(scored, numbers)
    theirs = own if pool is scored else _identities(pool, numbers)

    rng = np.random.default_rng(0)  # the parts depend on the data alone
    spare = rng.permutation(np.flatnonzero((theirs > own.max()) & (pool_truth < len(classes))))
    learns = any(condition.learns for condition in conditions)
    validation = spare[: min(MOST_TO_VALIDATE, len(spare) // 2) if learns else MOST_TO_VALIDATE]
    # Each class is dealt out to the two halves in turn, and an image's copies go with it.
    distinct = rng.permutation(np.unique(own, return_index=True)[1])
    turn = own[distinct[truth[distinct].argsort(kind="stable")]].argsort()  # of each identity
    part = np.concatenate([turn[own] % 2, np.full(len(validation), VALIDATION)])

    is_unseen = (theirs > own.max()) & ~np.isin(theirs, theirs[validation])
    lessons = rng.permutation(np.flatnonzero(is_unseen & np.isin(pool_truth, pool_truth[picks])))[
        : MOST_TO_LEARN * learns
    ]
    candidates = [draw[is_unseen[draw]] for draw in picks if any(one.choice != "random" for one in conditions)]
    _check_there_is_enough(pool_truth, lessons, validation, candidates, conditions)
    picks = picks[:, : max(condition.size for condition in conditions)]
    used = np.unique(np.concatenate([picks.ravel(), lessons, *candidates]))
    from_pool = np.concatenate([validation, used])
    return Task(
        images=np.concatenate([scored.images, pool.images[from_pool]]),
        from_pool=from_pool,
        classes=list(by_text.values()),
        truth=np.concatenate([truth, pool_truth[from_pool]]),
        identity=np.concatenate([own, theirs[from_pool]]),
        part=part,
        picks=len(part) + used.searchsorted(picks),
        candidates=[len(part) + used.searchsorted(some) for some in candidates],
        lessons=len(part) + used.searchsorted(lessons),
        conditions=conditions,
        binarization=binarization,
    )


def _identities(data: Dataset, numbers: dict[bytes, int]) -> np.ndarray:
    digests = (hashlib.sha1(image.tobytes(), usedforsecurity=False).digest() for image in data.images)
    return np.array([numbers.setdefault(digest, len(numbers)) for digest in digests])


def _check_there_is_enough(
    truth: np.ndarray, lessons: np.ndarray, validation: np.ndarray, candidates: list, conditions: list[Condition]
) -> None:
    if any(condition.learns for condition in conditions) and not (len(lessons) and len(validation)):
        raise ValueError("choice and epochs learn from images that are not scored: give a separate reference_data")
    per_class = max(condition.per_class or 0 for condition in conditions)
    for some in candidates:
        if (fewest := np.bincount(truth[some], minlength=truth.max() + 1)[np.unique(truth)].min()) < per_class:
            left = f"a class has only {fewest} candidates that are neither scored nor in the validation set"
            raise ValueError(
                f"choice: {left}, for per_class = {per_class}. Give more reference_data, or a lower per_class"
            )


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
