"""Each image's answer, and the network that gave ours, at the chosen settings."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..checks import whole_number
from ..dataset import Dataset
from ..network import Network
from ..potentials import Field
from .comparison import NO_ANSWER, OURS, Entry
from .laws import RecordedField, field_of
from .sources import labels_of


@dataclass(frozen=True, eq=False)
class Blueprint:
    """Builds any draw's network at one setting. All the draws' potentials would take far more room."""

    field: Field
    recorded: RecordedField  # the field as it was in the run, since a law may depend on values that change
    plates: np.ndarray  # the charges of the references of all draws
    labels: np.ndarray

    def network(self, picks: np.ndarray) -> Network:
        return with_field(Network(self.plates[picks], self.labels[picks], self.recorded), self.field)

    def __getstate__(self) -> dict:
        return vars(replace(self, field=without_code(self.field, self.recorded)))


def blueprint_of(ours: Entry, setting: dict, pool: Dataset) -> Blueprint:
    task = ours.task
    first_reference = len(task.part)
    plates = task.charges(setting["threshold"])[first_reference:].copy()
    field = field_of(ours.law, setting)
    labels = labels_of(pool)[task.from_pool[-len(plates) :]]
    return Blueprint(field, RecordedField.of(field, *plates.shape[1:]), plates, labels)


def with_field(network: Network, field: Field) -> Network:
    return Network.assembled(network.references, network.labels, field, network.potentials, network.biases)


def without_code(field: Field, recorded: RecordedField) -> Field:
    """What a pickle holds. potnet's own laws are defined wherever it is opened."""
    return field if type(field).__module__ == Field.__module__ else recorded


@dataclass(frozen=True, eq=False)
class Answers:
    sizes: dict[int | None, int]  # the number of references, for each `per_class`
    picks: np.ndarray  # (draws, N) indices into a blueprint's plates
    labels: np.ndarray  # (draws, N) of the references, written as the scored data writes them
    reference_identity: np.ndarray  # (draws, N) numbers that only copies of an image share,
    scored_identity: np.ndarray  # and the same for the scored images
    winners: dict[str, np.ndarray]  # each classifier's, (sizes, draws, scored images)
    blueprints: list[Blueprint | None]  # for each size, at the first half's setting; None if that has a problem
    halves_differ: list[bool]  # for each size

    def size_index(self, per_class: int | None) -> int:
        if per_class is None:
            return int(np.argmax(list(self.sizes.values())))
        if per_class not in self.sizes:
            had = "its references are not random" if None in self.sizes else f"it has {list(self.sizes)}"
            raise ValueError(f"per_class must be None or one of the run's, and {had}, got {per_class!r}")
        return list(self.sizes).index(per_class)

    def _place(self, draw: int, per_class: int | None) -> tuple[int, int, int]:
        size_index = self.size_index(per_class)
        return size_index, list(self.sizes.values())[size_index], whole_number(draw, "draw", 0, len(self.picks) - 1)

    def table(self, scored: Dataset, draw: int, per_class: int | None) -> pd.DataFrame:
        size_index, size, draw = self._place(draw, per_class)
        index = np.arange(len(scored))
        table = {"index": index, "name": list(map(scored.name, range(len(scored)))), "label": labels_of(scored)}
        table["held_out"] = ~np.isin(self.scored_identity, self.reference_identity[draw, :size])
        for name, winners in self.winners.items():
            found = winners[size_index, draw]
            table[name] = np.append(self.labels[draw], [None])[found].tolist()  # NO_ANSWER picks the None
        return pd.DataFrame(table)

    def network(self, draw: int, per_class: int | None) -> Network:
        size_index, size, draw = self._place(draw, per_class)
        blueprint = self.blueprints[size_index]
        if blueprint is None or (self.winners[OURS][size_index, draw] == NO_ANSWER).all():
            raise ValueError(f"draw {draw} has no network at the chosen setting: its `problem` is in run.results")
        return blueprint.network(self.picks[draw, :size])


def answers_of(entries: dict[str, Entry], sizes: dict[int | None, int], pool: Dataset) -> Answers:
    ours = entries[OURS]
    task = ours.task
    chosen = [ours.choose(size_index) for size_index in range(len(sizes))]
    working = {first for first, _ in chosen if (ours.problems[first] == "").any()}
    blueprints = {number: blueprint_of(ours, ours.settings[number], pool) for number in working}
    truth = task.truth[task.picks]
    pool_labels = labels_of(pool)[task.from_pool[task.picks - task.scored_count]].astype(object)
    return Answers(
        sizes=sizes,
        picks=task.picks - len(task.part),
        labels=np.where(truth >= 0, np.array(task.classes, object)[truth], pool_labels),
        reference_identity=task.identity[task.picks],
        scored_identity=task.identity[: task.scored_count],
        winners={name: one.winners for name, one in entries.items()},
        blueprints=[blueprints.get(first) for first, _ in chosen],
        halves_differ=[bool(first != second) for first, second in chosen],
    )


def confusion(answers: pd.DataFrame) -> pd.DataFrame:
    """Our network's counts on the held-out images, with a row for each true class and a column for each answer."""
    counted = answers[answers.held_out & answers[OURS].notna()]
    classes = list(dict.fromkeys([*sorted(set(answers.label)), *counted[OURS]]))
    counts = np.zeros((len(classes), len(classes)), int)
    place = pd.Index(classes, object).get_indexer
    np.add.at(counts, (place(counted.label), place(counted[OURS])), 1)
    return pd.DataFrame(counts, classes, classes)
