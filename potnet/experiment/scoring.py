"""One job: a classifier at one setting, under every condition and in every draw. It gives rows of a tidy table.

A row has the correct answers for one class, or for all, among each kind of image. A *free* image is one of that
network's references, or a copy of one. Every other image is *held out*.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..network import Network
from ..output import without_home
from ..potentials import Field
from ..progress import slices
from ..selection import greedy_picks, pruning_order
from ..training import train
from .laws import RecordedField, field_of

KINDS = ["first", "second", "validation", "first_free", "second_free", "validation_free"]  # the first two are halves
VALIDATION = KINDS.index("validation")
FREE = KINDS.index("first_free")
FEWEST_TO_VALIDATE = 100  # held-out images to choose a setting on
CHOICES = "random", "greedy", "important", "used"
RATES = 0.03, 0.1, 0.3, 1  # of training, to choose among
NO_ANSWER = -1  # in place of a class, where a network has a problem
PIXELS_AT_ONCE = 2**21  # of the references in one product, to keep the memory flat
IN_THE_READERS_CODE = threading.RLock()  # a law or a binarization need not be safe in threads


class Condition(NamedTuple):
    choice: str
    epochs: int
    per_class: int | None  # None for references that were given
    size: int  # the number of references

    @property
    def learns(self) -> bool:
        return self.choice != "random" or self.epochs > 0


class Job(NamedTuple):
    classifier: str
    law: type[Field]
    setting: dict[str, Any]


class Trial(NamedTuple):
    """One network, and what it answered."""

    condition: int
    draw: int
    picks: np.ndarray
    answers: np.ndarray  # a class for each scored and validation image
    rate: float = np.nan
    trained: Network | None = None


@dataclass(frozen=True, eq=False)
class Task:
    """All that scoring needs, and no more, since a cluster gets a copy. Indices are into `images`."""

    images: np.ndarray  # the scored ones, then the validation set, then the others of the pool that are used
    from_pool: np.ndarray  # where in the pool those after the scored ones are
    classes: list  # those of the scored images, and then any that only the pool has
    truth: np.ndarray  # each image's place among them
    identity: np.ndarray  # a number that only copies of an image share
    part: np.ndarray  # for each scored image its half, and then VALIDATION for each of that set
    picks: np.ndarray  # (draws, N): the random or given references. A smaller network has the first of them
    candidates: list[np.ndarray]  # for each draw, to choose among
    lessons: np.ndarray  # the images to choose and train by
    conditions: list[Condition]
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

    @cached_property
    def scored_count(self) -> int:
        return int(np.sum(self.part != VALIDATION))

    @cached_property
    def total(self) -> int:
        """The number that stands for "all", after the scored classes."""
        return int(self.truth[: self.scored_count].max()) + 1

    def is_free(self, condition: int, draw: int) -> np.ndarray:
        """For each scored and validation image. None of those is ever a candidate."""
        choice, _, _, size = self.conditions[condition]
        is_reference = np.zeros(self.identity.max() + 1, bool)
        is_reference[self.identity[self.picks[draw, :size]]] = choice == "random"
        return is_reference[self.identity[: len(self.part)]]

    def count(self, condition: int, draw: int, counted: np.ndarray | None = None) -> np.ndarray:
        """(classes and "all", KINDS): how many images there are, or how many of the `counted` ones."""
        cells = self.truth[: len(self.part)] * len(KINDS) + self.part + FREE * self.is_free(condition, draw)
        counts = np.bincount(cells, counted, self.total * len(KINDS)).reshape(self.total, -1)
        return np.vstack([counts, counts.sum(axis=0)]).astype(np.int32)

    def rows(self, counts: np.ndarray) -> pd.DataFrame:
        """From counts (conditions, draws, classes and "all", KINDS)."""
        places = dict(zip(("condition", "draw", "class"), np.indices(counts.shape[:3], np.int32), strict=True))
        return pd.DataFrame(
            {
                name: one.ravel()
                for name, one in (places | dict(zip(KINDS, np.moveaxis(counts, 3, 0), strict=True))).items()
            }
        )

    @cached_property
    def totals(self) -> pd.DataFrame:
        """The rows that a faultless classifier would have."""
        draws = range(len(self.picks))
        return self.rows(
            np.array([[self.count(number, draw) for draw in draws] for number in range(len(self.conditions))])
        )

    @cached_property
    def has_validation_set(self) -> bool:
        return bool(self.totals.validation[self.totals["class"] == self.total].min() >= FEWEST_TO_VALIDATE)

    def labelled(self, condition: int) -> int:
        """How many labelled images make a network in the first draw. The validation set comes on top."""
        choice, epochs, _, size = self.conditions[condition]
        references = self.picks[0, :size] if choice == "random" else self.candidates[0]
        return (
            len(np.union1d(references, self.lessons))
            if epochs or choice in ("greedy", "important")
            else len(references)
        )

    def blankness(self, threshold: float | None, picks: np.ndarray) -> str:
        if threshold is None or self.charges(threshold)[picks].any():
            return ""
        blank = f"no pixel of the references is above the threshold {threshold:g}"
        return f"{blank}: the brightest pixel is {self.images[picks].max()}"


def problem_of(error: Exception) -> str:
    """Our own ValueErrors explain themselves. Any other error needs its name."""
    is_ours = isinstance(error, ValueError) and str(error)
    return without_home(str(error) if is_ours else f"{type(error).__name__}: {error}")


def score(task: Task, job: Job, keep: bool) -> tuple[pd.DataFrame, list[Trial]]:
    """The job's rows; and if asked to `keep` them, its trials. A network with a `problem` has no correct answer."""
    shape = len(task.conditions), len(task.picks)
    counts = np.zeros((*shape, task.total + 1, len(KINDS)), np.int32)
    problems, rates, kept = np.full(shape, "", object), np.full(shape, np.nan), []
    try:
        for trial in trials(task, job, range(len(task.conditions))):
            place = trial.condition, trial.draw
            problems[place], rates[place] = task.blankness(job.setting["threshold"], trial.picks), trial.rate
            if not problems[place]:
                counts[place] = task.count(*place, trial.answers == task.truth[: len(task.part)])
                kept += [trial] * keep
    except Exception as error:  # the law may fail in any way, and the sweep goes on
        counts[:], problems[:], kept = 0, problem_of(error), []
    return task.rows(counts).assign(problem=problems.repeat(task.total + 1), rate=rates.repeat(task.total + 1)), kept


def trials(task: Task, job: Job, conditions: Sequence[int]) -> Iterator[Trial]:
    if blank := task.blankness(job.setting["threshold"], task.picks.ravel()):
        raise ValueError(blank)
    charges = task.charges(job.setting["threshold"])
    with IN_THE_READERS_CODE:
        recorded = RecordedField.of(field_of(job.law, job.setting), *charges.shape[1:])

    def network(picks: np.ndarray) -> Network:
        return Network(charges[picks], task.truth[picks].astype(np.min_scalar_type(-len(task.classes))), recorded)

    inputs, lessons = charges[: len(task.part)], (charges[task.lessons], task.truth[task.lessons])
    for choice in dict.fromkeys(task.conditions[number].choice for number in conditions):
        own = {number: task.conditions[number] for number in conditions if task.conditions[number].choice == choice}
        largest = max(own.values(), key=lambda condition: condition.size)
        picks = task.picks[:, : largest.size]
        if choice != "random":
            picks = np.array([some[_chosen(network(some), *lessons, largest)] for some in task.candidates])
        yield from _untrained(
            network, inputs, picks, {number: one.size for number, one in own.items() if not one.epochs}
        )
        for number, condition in own.items():
            if condition.epochs:
                yield from _trained(task, number, network, inputs, lessons, picks[:, : condition.size])


def _chosen(candidates: Network, x: np.ndarray, labels: np.ndarray, condition: Condition) -> np.ndarray:
    """In an order whose every first part is the choice for a smaller network."""
    if condition.choice == "greedy":
        return greedy_picks(candidates, x, labels, condition.per_class or 0)
    return pruning_order(candidates, x, labels if condition.choice == "important" else None)[: condition.size]


def _untrained(network: Callable, inputs: np.ndarray, picks: np.ndarray, sizes: dict[int, int]) -> Iterator[Trial]:
    """All the sizes and many draws share one matrix product."""
    length = picks.shape[1]
    for some in slices(len(picks), PIXELS_AT_ONCE // (length * inputs[0].size)) if sizes else ():
        everyone = network(picks[some].ravel())
        networks = list(product(sizes, range(len(picks[some]))))
        teams = [slice(draw * length, draw * length + sizes[number]) for number, draw in networks]
        for (number, draw), team, winners in zip(networks, teams, everyone.winners_among(inputs, teams), strict=True):
            yield Trial(number, some.start + draw, picks[some].ravel()[team], everyone.labels[team][winners])


def _trained(
    task: Task, condition: int, network: Callable, inputs: np.ndarray, lessons: tuple, picks: np.ndarray
) -> Iterator[Trial]:
    """The first draw chooses the rate on the validation set, for all the draws."""

    def trial(draw: int, rate: float) -> Trial:
        x, labels = lessons
        *_, trained = train(network(picks[draw]), x, labels, task.conditions[condition].epochs, rate, seed=draw)
        return Trial(condition, draw, picks[draw], trained.predict(inputs), rate, trained)

    def on_validation(one: Trial) -> int:
        return task.count(condition, 0, one.answers == task.truth[: len(inputs)])[task.total, VALIDATION]

    yield (first := max((trial(0, rate) for rate in RATES), key=on_validation))
    yield from (trial(draw, first.rate) for draw in range(1, len(picks)))
