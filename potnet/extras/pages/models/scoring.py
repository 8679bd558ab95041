"""A model's scores for symbols from a page. Their size and height in the row count, as well as their shape."""

from typing import NamedTuple

import numpy as np

from potnet.extras.classifier import PotentialClassifier, contest
from potnet.extras.classifier.editing import knowledge
from potnet.extras.classifier.memory import remembered
from potnet.extras.reading.datasets import framed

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


def score(
    model: PotentialClassifier, images: np.ndarray, places: np.ndarray, quick: bool = False, memory: dict | None = None
) -> Scores:
    """For square images and their `Rows.places`. With `quick`, no plate bends."""
    learned = knowledge(model)
    images = framed(images, model.image_shape_)
    if quick:
        shapes = contest.standings(learned, images, with_likeness=True, rigid=True)
    else:
        shapes = contest.recalled(learned, images, memory)

    def measure_misfits(new: np.ndarray) -> list[np.ndarray]:
        labels = learned.labels
        usual_places = (learned.places[labels == label][:MOST_PLACES] for label in learned.network.classes)
        return [np.column_stack([misfit(places[new], usual).min(axis=1) for usual in usual_places])]

    (misfits,) = remembered(memory, "misfits", places, measure_misfits)
    by_class = shapes.best - misfits
    likeness = shapes.likeness + by_class.max(axis=1) - shapes.best.max(axis=1)
    return Scores(by_class, misfits, likeness.clip(0))


def misfit(places: np.ndarray, others: np.ndarray) -> np.ndarray:
    """(n, m): the likeness that a symbol loses by standing otherwise than another. What is unknown costs nothing."""
    excess = np.fmax(np.abs(_comparable(places)[:, None] - _comparable(others)) - SLACK, 0)
    return (excess**2 @ STIFFNESS).clip(max=MOST_MISFIT)


def _comparable(places: np.ndarray) -> np.ndarray:
    return np.column_stack([np.log(np.maximum(places[:, :2], FINEST)), places[:, 2]])
