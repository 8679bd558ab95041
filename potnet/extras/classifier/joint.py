"""Read many images jointly, on a network of resistors. `together.Pile` is its public face.

Past MOST_BENT images, rigid plates set the resistors, even with `relax`. Past `resistors.EXACT_UP_TO`, FAISS finds
the neighbours approximately.
"""

from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from potnet.checks import label_array, positive, whole_number
from potnet.progress import chunks

from . import contest, resistors
from .memory import Memory, remembered
from .poisson import LEAK, Poisson
from .unknown import ELASTIC_CUT, RIGID_CUT

COPY = 0.9999  # an image with this likeness is a reference again, and keeps its label
CANDIDATES = 400  # images that are tried as the next to name
MOST_BENT = 2500  # images and references; past this, bending needs too much memory, and gains little
MOST_PICTURES, MOST_SCORES = 200_000, 20_000_000  # with the references; and those times the classes


class Reading(NamedTuple):
    label: np.ndarray  # (n,) the answer
    margin: np.ndarray  # (n,) its lead over the next class: near 1 where all neighbours agree, near 0 for a close call
    likeness: np.ndarray  # (n,) to the best reference or named image alone, on the scale of `score_samples`


class JointReader:
    """The working of `Pile`. Unless the fitted `model` `has_references` that count, it gives only its settings."""

    _memory: Memory | None = None

    def __init__(
        self,
        images: Any,
        model: Any,
        has_references: bool = True,
        memory: Memory | None = None,
        plates: list | None = None,
    ) -> None:
        """Readers of the same images and settings may share a list, in which the first leaves its `plates`."""
        self.names: dict[int, Any] = {}
        self._has_model = has_references
        self._memory = memory
        learned = self._learned = model._learned()
        self._labels = learned.labels if self._has_model else learned.labels[:0]
        _refuse_if_huge(len(images) + len(self._labels), len(learned.classes))
        images = model._inputs(images)
        # Each distinct image once, in an order of our own, so that neither copies nor the pile's order matter.
        keys = np.ascontiguousarray(images).reshape(len(images), -1).view(f"V{images[0].nbytes}").ravel()
        _, firsts, self._distinct = np.unique(keys, return_index=True, return_inverse=True)
        self._images = images = images[firsts]
        net = learned.network

        def measure(new: np.ndarray) -> tuple[np.ndarray, ...]:
            if plates is not None and not plates:
                plates.extend(contest.plates(learned, images[new]))
            parts = (
                (resistors.points(x, net.field), *contest.rigid_standings(learned, x, with_likeness=True)[1:])
                for x in plates or contest.plates(learned, images[new])
            )
            return tuple(map(np.concatenate, zip(*parts, strict=True)))

        self._points, best, cosines = remembered(memory, "points", images, measure)
        self._inked, self._likeness = np.flatnonzero(self._points.any(axis=1)), cosines * self._has_model
        if learned.preparation.relax and self._has_model:
            _, best, self._likeness = contest.recalled(learned, images, memory)
        # Any model's scores as cosines: the winner's own, and the others behind it by their share of an energy.
        energy = 1 if learned.preparation.normalize else -2 * net.biases.mean()
        self._scores = cosines[:, None] + (best - best.max(axis=1, keepdims=True)) / energy

    def __len__(self) -> int:
        return len(self._distinct)

    def name(self, index: int, label: Any) -> Self:
        """Say what one image is, of an old class or a new one. It is never overruled; None takes it back."""
        self.names.pop(index := whole_number(index, "index", 0, len(self) - 1), None)
        if label is not None:
            self.names[index] = label_array([label], 1).tolist()[0]
        return self

    def read(self, leak: float = LEAK) -> Reading:
        """The answers, given the names so far. A blank image has a margin and a likeness of 0."""
        if not self._has_model and not self.names:
            raise ValueError("a pile needs a model, or a name for at least one image: see worth_naming")
        leak, (classes, sources, scores, likeness) = positive(leak, "leak", "share"), self._evidence()
        final = scores.copy()
        if len(inked := self._inked):
            examples = max(1, (self._learned.n_samples_seen * self._has_model + len(self.names)) / len(classes))
            final[inked] = Poisson(self._network, sources, scores[inked], likeness[inked] >= COPY, examples).settled(
                leak
            )
        answers, leaders = classes[final.argmax(axis=1)], np.sort(final, axis=1)[:, -2:]
        reading = Reading(*(part[self._distinct] for part in (answers, leaders[:, -1] - leaders[:, 0], likeness)))
        for index, label in self.names.items():
            reading.label[index], reading.margin[index], reading.likeness[index] = label, 1, 1
        return reading

    def worth_naming(self, count: int, among: ArrayLike | None = None) -> np.ndarray:
        """Up to `count` indices, of all or just `among` these, the most useful first. No blank, copy or named one."""
        count, references = whole_number(count, "count", 0), len(self._labels)
        allowed = np.arange(len(self))[slice(None) if among is None else np.asarray(among)]
        pictures, firsts = np.unique(self._distinct[allowed], return_index=True)
        free = np.flatnonzero(np.isin(self._inked, np.setdiff1d(pictures, self._distinct[list(self.names)])))
        tried = np.random.default_rng(0).permutation(free)[: max(CANDIDATES, 2 * count)]
        if not len(tried):
            return tried
        reach = np.empty((len(tried), len(self._inked)), np.float32)
        for part in chunks(len(tried), 2**20 // len(self._inked), "trying names"):
            currents = np.arange(references + len(self._inked))[:, None] == references + tried[part]
            reach[part] = np.sqrt(self._network.potentials(currents, LEAK)[references:].T)
        reached = np.zeros(len(self._inked))
        if self._has_model or self.names:  # a reference's current must flow somewhere, but it explains only its like
            _, sources, _, likeness = self._evidence()
            known = np.interp(likeness[self._inked], (self._cut, (1 + self._cut) / 2), (0, 1))
            volts = self._network.potentials(sources, LEAK)[references:].max(axis=1)
            reached = known * np.sqrt(volts)
        picks: list[int] = []
        for _ in range(min(count, len(tried))):
            gains = np.maximum(reach, reached, dtype=np.float32).sum(axis=1)
            gains[picks] = -1
            picks.append(int(gains.argmax()))
            reached = np.maximum(reached, reach[picks[-1]])
        return allowed[firsts[pictures.searchsorted(self._inked[tried[picks]])]]

    def likeness_to(self, indices: ArrayLike) -> np.ndarray:
        """(n, len(indices)): how like each of those images every image is, on the scale of `score_samples`."""
        cosines = self._points @ self._points[self._distinct[np.asarray(indices)]].T
        return self._on_our_scale(cosines[self._distinct]).clip(0, 1)

    def reach(self) -> np.ndarray:
        """(n,): the potential that the names raise at each image. It is about 1 if they are spread evenly."""
        named, volts = np.isin(self._inked, self._distinct[list(self.names)]), np.zeros(len(self._images))
        currents = np.append(np.zeros(len(self._labels)), named / named.sum())[:, None]
        volts[self._inked] = self._network.potentials(currents, LEAK)[len(self._labels) :, 0]
        return volts[self._distinct] * LEAK * self._network.totals.sum()

    def _on_our_scale(self, cosines: np.ndarray) -> np.ndarray:
        return 1 - (1 - cosines) * (1 - self._cut) / (1 - RIGID_CUT)

    @property
    def _cut(self) -> float:
        return ELASTIC_CUT if self._learned.preparation.relax else RIGID_CUT

    @cached_property
    def _network(self) -> resistors.Resistors:
        """Its nodes are the references, and then the distinct images that have ink."""
        learned, net, count = self._learned, self._learned.network, len(self._labels)
        unposed = np.unique(learned.sources, return_index=True)[1]
        rows = np.concatenate([resistors.points(net.references[unposed], net.field)[:count], self._points[self._inked]])
        if not learned.preparation.relax or not 1 < len(rows) <= MOST_BENT:
            return resistors.Resistors(*resistors.nearest(rows, resistors.NEIGHBOURS))
        from .relaxation import Elastic  # Numba is slow to import

        elastic, images = Elastic(net.field, learned.preparation.stiffness), self._images[self._inked]
        (inks,) = remembered(
            self._memory, "inks", images, lambda new: learned.preparation.plates_and_inks(images[new])[1:]
        )
        inks = np.concatenate([learned.inks[:count], inks])
        keys = [ink.tobytes() for ink in inks]

        def scores(pairs: np.ndarray) -> np.ndarray:
            both = [(keys[a], keys[b]) for a, b in pairs.tolist()]
            return remembered(self._memory, "pairs", both, lambda new: [elastic.pair_scores(inks, pairs[new])])[0]

        return resistors.Resistors(*resistors.rescored(resistors.nearest(rows, resistors.BENT_NEIGHBOURS)[0], scores))

    def _evidence(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The classes; the nodes that are sources of each; each distinct image's own scores and likeness."""
        known = self._learned.network.classes if self._has_model else self._labels
        columns = {label: place for place, label in enumerate(dict.fromkeys([*known.tolist(), *self.names.values()]))}
        _refuse_if_huge(len(self._labels) + len(self._points), len(columns))
        sources = np.zeros((len(self._labels) + len(self._inked), len(columns)), bool)
        sources[range(len(self._labels)), [columns[label] for label in self._labels.tolist()]] = True
        scores, likeness = np.zeros((len(self._points), len(columns)), np.float32), self._likeness.copy()
        scores[:, : len(known)] = self._scores[:, : len(known)]
        named = dict(zip(self._distinct[list(self.names)].tolist(), self.names.values(), strict=True))
        for (picture, label), cosines in zip(named.items(), self._points[list(named)] @ self._points.T, strict=True):
            sources[len(self._labels) + np.flatnonzero(self._inked == picture), columns[label]] = True
            cosines[picture] /= COPY  # to outscore a reference that it copies
            scores[:, columns[label]] = np.maximum(scores[:, columns[label]], cosines)
            likeness = np.maximum(likeness, self._on_our_scale(cosines))
        classes = known if len(columns) == len(known) else label_array(list(columns), len(columns))
        return classes, sources, scores, likeness.clip(0, 1)


def _refuse_if_huge(pictures: int, classes: int) -> None:
    if pictures > MOST_PICTURES or pictures * classes > MOST_SCORES:
        raise ValueError(
            f"a pile may hold {min(MOST_PICTURES, MOST_SCORES // classes):,} images, references included, for "
            f"{classes:,} classes, got {pictures:,}: classify it in parts"
        )
