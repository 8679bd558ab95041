"""Count a setting's right answers, for every number of references and every draw at once.

Counts have the shape (sizes, draws, classes, 3, 2). The last two axes say which part an image is in, and whether it
is held out or free. A free image is one of that network's references, or a copy of one.
"""

import threading
from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import product
from typing import Any

import numpy as np

from ..dataset import Dataset
from ..network import Network
from ..potentials import Field
from ..progress import slices
from ..threads import side_by_side_map
from .sources import classes_of

HALVES = slice(0, 2)  # the parts: two halves of the scored images,
SPARE = 2  # and pictures of the pool that are not scored
HELD_OUT, FREE = 0, 1
FEWEST_SPARE = 100  # held-out pictures to choose on
MOST_SPARE = 2000  # enough to choose on, and little beside the scoring
PIXELS_AT_ONCE = 2**21  # of the references in one product, to keep the memory flat
IN_THE_READERS_CODE = threading.RLock()  # a law or a binarization need not be safe in threads


@dataclass(frozen=True, eq=False)
class Task:
    """All that scoring needs, and no more, since a cluster gets a copy."""

    pictures: np.ndarray  # the scored ones, then the spare ones, then the references
    from_pool: np.ndarray  # where in the pool those after the scored ones are
    truth: np.ndarray  # each picture's place among `classes`, or -1
    identity: np.ndarray  # a number that only copies of a picture share
    part: np.ndarray  # of each scored or spare picture
    picks: np.ndarray  # (draws, N) indices into `pictures`
    sizes: list[int]  # a network has so many first references of a draw
    classes: list
    binarization: Callable[[np.ndarray, float], np.ndarray]
    newest: dict = field(default_factory=dict)  # the charges at the last threshold

    def charges(self, threshold: float | None) -> np.ndarray:
        """Of all the pictures. With no threshold, they keep their grey levels."""
        if threshold is None:
            return self.pictures
        with IN_THE_READERS_CODE:
            if threshold not in self.newest:
                charges = np.asarray(self.binarization(self.pictures.copy(), threshold))
                if charges.ndim != 3 or len(charges) != len(self.pictures):
                    raise TypeError(f"the binarization must give a plate for each picture, got shape {charges.shape}")
                self.newest.clear()
                self.newest[threshold] = charges
            return self.newest[threshold]

    def right(self, law: type[Field], setting: Mapping[str, Any]) -> Iterator[tuple[int, int, np.ndarray]]:
        """For each size and draw, which of the scored and spare pictures its network reads rightly."""
        charges = self.charges(setting["threshold"])
        inputs = slice(len(self.part))
        length = self.picks.shape[1]
        for some in slices(len(self.picks), PIXELS_AT_ONCE // (length * charges[0].size)):
            picks = self.picks[some]
            networks = list(product(range(len(self.sizes)), range(len(picks))))
            teams = [slice(draw * length, draw * length + self.sizes[size]) for size, draw in networks]
            with IN_THE_READERS_CODE:
                everyone = Network(charges[picks.ravel()], picks.ravel(), field_of(law, setting))
            for (size, draw), winners in zip(networks, everyone.winners_among(charges[inputs], teams), strict=True):
                yield size, some.start + draw, self.truth[picks[draw]][winners] == self.truth[inputs]

    def is_free(self, size: int, draw: int) -> np.ndarray:
        is_reference = np.zeros(self.identity.max() + 1, bool)
        is_reference[self.identity[self.picks[draw, : self.sizes[size]]]] = True
        return is_reference[self.identity[: len(self.part)]]

    def is_scored(self, pictures: np.ndarray) -> np.ndarray:
        """Whether each of these pictures is a scored one, or a copy of one."""
        return np.isin(self.identity[pictures], self.identity[np.flatnonzero(self.part != SPARE)])

    def count(self, size: int, draw: int, chosen: np.ndarray | None = None) -> np.ndarray:
        """(classes, 3, 2): how many pictures there are of each kind, or how many of the chosen ones."""
        shape = len(self.classes), SPARE + 1, 2
        kinds = np.ravel_multi_index((self.truth[: len(self.part)], self.part, self.is_free(size, draw)), shape)
        return np.bincount(kinds, chosen, np.prod(shape)).astype(int).reshape(shape)

    @cached_property
    def images(self) -> np.ndarray:
        """The counts that a faultless network would have."""
        return np.array(
            [[self.count(size, draw) for draw in range(len(self.picks))] for size in range(len(self.sizes))]
        )

    @cached_property
    def has_spare(self) -> bool:
        return bool(self.images[..., SPARE, HELD_OUT].sum(axis=-1).min() >= FEWEST_SPARE)

    def blankness(self, threshold: float | None) -> np.ndarray:
        """(sizes, draws): the problem with each network whose references have no charge, or ""."""
        problems = np.full((len(self.sizes), len(self.picks)), "", object)
        charges = self.charges(threshold)
        for size, draw in np.ndindex(problems.shape):
            picks = self.picks[draw, : self.sizes[size]]
            if threshold is not None and not charges[picks].any():
                blank = f"no pixel of the references is above the threshold {threshold:g}"
                problems[size, draw] = f"{blank}: the brightest pixel is {self.pictures[picks].max()}"
        return problems


def field_of(law: type[Field], setting: Mapping[str, Any]) -> Field:
    return law(**{name: value for name, value in setting.items() if name != "threshold"})


def score(task: Task, law: type[Field], setting: Mapping[str, Any]) -> tuple[np.ndarray, np.ndarray]:
    """The counts; and for each size and draw, the problem that leaves it without a result, or ""."""
    counts = np.zeros((len(task.sizes), len(task.picks), len(task.classes), SPARE + 1, 2), np.int32)
    try:
        problems = task.blankness(setting["threshold"])
        for size, draw, right in task.right(law, setting):
            counts[size, draw] = task.count(size, draw, right)
    except ValueError as error:
        problems = np.full(counts.shape[:2], str(error), object)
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
    spare = rng.permutation(np.flatnonzero((theirs > own.max()) & (answers >= 0)))[:MOST_SPARE]
    # Each class is dealt out to the two halves in turn, and a picture's copies go with it.
    distinct = rng.permutation(np.unique(own, return_index=True)[1])
    by_class = distinct[truth[distinct].argsort(kind="stable")]
    turn = own[by_class].argsort()  # of each identity
    part = np.concatenate([turn[own] % 2, np.full(len(spare), SPARE)])
    used = np.unique(picks)
    from_pool = np.concatenate([spare, used])
    return Task(
        pictures=np.concatenate([scored.images, pool.images[from_pool]]),
        from_pool=from_pool,
        truth=np.concatenate([truth, answers[from_pool]]),
        identity=np.concatenate([own, theirs[from_pool]]),
        part=part,
        picks=len(part) + used.searchsorted(picks),
        sizes=sizes,
        classes=classes.tolist(),
        binarization=binarization,
    )
