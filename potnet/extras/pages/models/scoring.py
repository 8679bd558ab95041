"""A model's scores for symbols from a page. Their size and height in the row count, as well as their shape."""

from typing import NamedTuple

import numpy as np

from potnet.extras.classifier import PotentialClassifier, contest
from potnet.extras.classifier.editing import knowledge
from potnet.extras.classifier.memory import Memory, keep, remembered
from potnet.extras.classifier.together import Pile
from potnet.extras.ink.symbols import framed

FINEST = 0.15  # a smaller height or width is just the pen's
SLACK = np.array([0.3, 0.45, 0.2])  # what a hand varies by: in the log of the height, of the width, and in the drop
STIFFNESS = np.array([0.4, 0.2, 1.0])  # the likeness that is lost for the square of each excess
MOST_MISFIT = 0.35  # the most likeness that can be lost
KEEN = 2  # a bent likeness falls about this many times as far as a cosine, or a quick likeness
MOST_PLACES = 100  # references of a class that are enough to show where its symbols stand


class Scores(NamedTuple):
    by_class: np.ndarray  # (n, classes) in the order of the network's classes: the score for shape, less the misfit
    misfits: np.ndarray  # (n, classes): what the symbol's place costs it in each class
    likeness: np.ndarray  # (n,) to the best class, less its misfit


class Scorer:
    """One model's scores. It measures each picture only once, since a page's symbols are scored again and again."""

    def __init__(self, model: PotentialClassifier) -> None:
        self.model = model
        self._memory: Memory = {}

    def score(self, images: np.ndarray, places: np.ndarray, quick: bool = False) -> Scores:
        """For square images and their `Rows.places`. With `quick`, no plate bends."""
        learned = knowledge(self.model)
        if quick:
            shapes = contest.standings(learned, self._framed(images), with_likeness=True, rigid=True)
        else:
            shapes = contest.recalled(learned, self._framed(images), self._memory)

        def measure_misfits(new: np.ndarray) -> list[np.ndarray]:
            labels = learned.labels
            usual_places = (learned.places[labels == label][:MOST_PLACES] for label in learned.network.classes)
            return [np.column_stack([misfit(places[new], usual).min(axis=1) for usual in usual_places])]

        (misfits,) = remembered(self._memory, "misfits", places, measure_misfits)
        by_class = shapes.best - misfits
        likeness = shapes.likeness + by_class.max(axis=1) - shapes.best.max(axis=1)
        return Scores(by_class, misfits, likeness.clip(0))

    def best_plates(self, images: np.ndarray) -> np.ndarray:
        """(n, classes): each class's plate with the best rigid score."""
        net = self.model.network_

        def measure(new: np.ndarray) -> list[np.ndarray]:
            scores = net.scores(self.model.charges(self._framed(images[new])))
            plates_by_class = (np.flatnonzero(net.labels == label) for label in net.classes)
            return [np.column_stack([plates[scores[:, plates].argmax(axis=1)] for plates in plates_by_class])]

        return remembered(self._memory, "plates", images, measure)[0]

    def pile(self, images: np.ndarray) -> Pile:
        """A model that is not fitted gives only its settings."""
        return Pile(self._framed(images), self.model, memory=self._memory)

    def take_over(self, other: "Scorer", images: np.ndarray) -> None:
        """What another scorer of the same model knows of just these images."""
        keep(self._memory, other._memory, "standings", self._framed(images))

    def _framed(self, images: np.ndarray) -> np.ndarray:
        return framed(images, getattr(self.model, "image_shape_", images.shape[1:]))


def misfit(places: np.ndarray, others: np.ndarray) -> np.ndarray:
    """(n, m): the likeness that a symbol loses by standing otherwise than another. What is unknown costs nothing."""
    excess = np.fmax(np.abs(_comparable(places)[:, None] - _comparable(others)) - SLACK, 0)
    return (excess**2 @ STIFFNESS).clip(max=MOST_MISFIT)


def _comparable(places: np.ndarray) -> np.ndarray:
    return np.column_stack([np.log(np.maximum(places[:, :2], FINEST)), places[:, 2]])
