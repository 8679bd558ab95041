"""Count a setting's correct answers, for every number of references and every draw at once.

Counts have the shape (sizes, draws, classes, 3, 2). The last two axes say which part an image is in, and whether it
is held out or free. A free image is one of that network's references, or a copy of one.
"""

import threading
from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import product
from typing import Any

import numpy as np

from ..dataset import Dataset
from ..network import Network
from ..output import without_home
from ..potentials import Field
from ..progress import slices
from ..threads import side_by_side_map
from .laws import field_of
from .sources import classes_of

HALVES = slice(0, 2)  # the parts: two halves of the scored images,
VALIDATION = 2  # and the validation set: images of the pool that are not scored
HELD_OUT, FREE = 0, 1
FEWEST_TO_VALIDATE = 100  # held-out images to choose on
MOST_TO_VALIDATE = 2000  # enough to choose on, and little beside the scoring
PIXELS_AT_ONCE = 2**21  # of the references in one product, to keep the memory flat
IN_THE_READERS_CODE = threading.RLock()  # a law or a binarization need not be safe in threads


@dataclass(frozen=True, eq=False)
class Task:
    """All that scoring needs, and no more, since a cluster gets a copy."""

    images: np.ndarray  # the scored ones, then the validation set, then the references
    from_pool: np.ndarray  # where in the pool those after the scored ones are
    truth: np.ndarray  # each image's place among `classes`, or -1
    identity: np.ndarray  # a number that only copies of an image share
    part: np.ndarray  # of each scored or validation image
    picks: np.ndarray  # (draws, N) indices into `images`
    sizes: list[int]  # a network has so many first references of a draw
    classes: list
    binarization: Callable[[np.ndarray, float], np.ndarray]
    newest: dict = field(default_factory=dict)  # the charges at the last threshold

    def charges(self, threshold: float | None) -> np.ndarray:
        """Of all the images. With no threshold, they keep their grey levels."""
        if threshold is None:
            return self.images
        with IN_THE_READERS_CODE:
            if threshold not in self.newest:
                charges = np.asarray(self.binarization(self.images.copy(), threshold))
                if charges.ndim != 3 or len(charges) != len(self.images):
                    raise TypeError(f"the binarization must give a plate for each image, got shape {charges.shape}")
                self.newest.clear()
                self.newest[threshold] = charges
            return self.newest[threshold]

    def winners(self, law: type[Field], setting: Mapping[str, Any]) -> Iterator[tuple[int, int, np.ndarray]]:
        """For each size's index and draw: which of the references wins, for each scored and validation image."""
        charges = self.charges(setting["threshold"])
        inputs = charges[: len(self.part)]
        length = self.picks.shape[1]
        for some in slices(len(self.picks), PIXELS_AT_ONCE // (length * charges[0].size)):
            picks = self.picks[some]
            networks = list(product(range(len(self.sizes)), range(len(picks))))
            teams = [slice(draw * length, draw * length + self.sizes[size_index]) for size_index, draw in networks]
            with IN_THE_READERS_CODE:
                everyone = Network(charges[picks.ravel()], picks.ravel(), field_of(law, setting))
            for (size_index, draw), winners in zip(networks, everyone.winners_among(inputs, teams), strict=True):
                yield size_index, some.start + draw, winners

    def is_correct(self, draw: int, winners: np.ndarray) -> np.ndarray:
        """For the first images, as many as there are `winners`."""
        return self.truth[self.picks[draw]][winners] == self.truth[: len(winners)]

    def of_one_size(self, size_index: int) -> "Task":
        size = self.sizes[size_index]
        return replace(self, sizes=[size], picks=self.picks[:, :size])

    @property
    def scored_count(self) -> int:
        return int(np.sum(self.part != VALIDATION))

    def is_free(self, size_index: int, draw: int) -> np.ndarray:
        is_reference = np.zeros(self.identity.max() + 1, bool)
        is_reference[self.identity[self.picks[draw, : self.sizes[size_index]]]] = True
        return is_reference[self.identity[: len(self.part)]]

    def is_scored(self, images: np.ndarray) -> np.ndarray:
        """Whether each of these images is a scored one, or a copy of one."""
        return np.isin(self.identity[images], self.identity[: self.scored_count])

    def count(self, size_index: int, draw: int, chosen: np.ndarray | None = None) -> np.ndarray:
        """(classes, 3, 2): how many images there are of each kind, or how many of the chosen ones."""
        shape = len(self.classes), VALIDATION + 1, 2
        kinds = np.ravel_multi_index((self.truth[: len(self.part)], self.part, self.is_free(size_index, draw)), shape)
        return np.bincount(kinds, chosen, np.prod(shape)).astype(int).reshape(shape)

    @cached_property
    def totals(self) -> np.ndarray:
        """The counts that a faultless network would have."""
        draws = range(len(self.picks))
        return np.array([[self.count(size_index, draw) for draw in draws] for size_index in range(len(self.sizes))])

    @cached_property
    def has_validation_set(self) -> bool:
        return bool(self.totals[..., VALIDATION, HELD_OUT].sum(axis=-1).min() >= FEWEST_TO_VALIDATE)

    def blankness(self, threshold: float | None) -> np.ndarray:
        """(sizes, draws): the problem with each network whose references have no charge, or ""."""
        problems = np.full((len(self.sizes), len(self.picks)), "", object)
        charges = self.charges(threshold)
        for size_index, draw in np.ndindex(problems.shape):
            picks = self.picks[draw, : self.sizes[size_index]]
            if threshold is not None and not charges[picks].any():
                blank = f"no pixel of the references is above the threshold {threshold:g}"
                problems[size_index, draw] = f"{blank}: the brightest pixel is {self.images[picks].max()}"
        return problems


def problem_of(error: Exception) -> str:
    """Our own ValueErrors explain themselves. Any other error needs its name."""
    return without_home(
        str(error) if isinstance(error, ValueError) and str(error) else f"{type(error).__name__}: {error}"
    )


def score(task: Task, law: type[Field], setting: Mapping[str, Any]) -> tuple[np.ndarray, np.ndarray]:
    """The counts; and for each size and draw, the problem that leaves it without a result, or ""."""
    counts = np.zeros((len(task.sizes), len(task.picks), len(task.classes), VALIDATION + 1, 2), np.int32)
    try:
        problems = task.blankness(setting["threshold"])
        for size_index, draw, winners in task.winners(law, setting) if "" in problems else ():
            counts[size_index, draw] = task.count(size_index, draw, task.is_correct(draw, winners))
    except Exception as error:  # the law may fail in any way, and the sweep goes on
        problems = np.full(counts.shape[:2], problem_of(error), object)
    return counts, problems


def scores(task: Task, law: type[Field], settings: list[dict]) -> Generator:
    """As `score`, for each setting in turn."""
    return side_by_side_map(partial(score, task, law), settings)


def task_of(scored: Dataset, pool: Dataset, picks: np.ndarray, sizes: list[int], binarization: Callable) -> Task:
    """`picks` are indices into `pool`."""
    classes, truth, answers = classes_of(scored, pool, picks)
    numbers: dict[bytes, int] = {}

    def identities(data: Dataset) -> np.ndarray:
        return np.array([numbers.setdefault(image.tobytes(), len(numbers)) for image in data.images])

    own = identities(scored)
    theirs = own if pool is scored else identities(pool)

    rng = np.random.default_rng(0)  # the parts depend on the data alone
    validation = rng.permutation(np.flatnonzero((theirs > own.max()) & (answers >= 0)))[:MOST_TO_VALIDATE]
    # Each class is dealt out to the two halves in turn, and an image's copies go with it.
    distinct = rng.permutation(np.unique(own, return_index=True)[1])
    by_class = distinct[truth[distinct].argsort(kind="stable")]
    turn = own[by_class].argsort()  # of each identity
    part = np.concatenate([turn[own] % 2, np.full(len(validation), VALIDATION)])
    used = np.unique(picks)
    from_pool = np.concatenate([validation, used])
    return Task(
        images=np.concatenate([scored.images, pool.images[from_pool]]),
        from_pool=from_pool,
        truth=np.concatenate([truth, answers[from_pool]]),
        identity=np.concatenate([own, theirs[from_pool]]),
        part=part,
        picks=len(part) + used.searchsorted(picks),
        sizes=sizes,
        classes=classes.tolist(),
        binarization=binarization,
    )
