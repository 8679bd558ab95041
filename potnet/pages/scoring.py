"""A model's verdict on symbols from a page, where size and height in the row count as well as shape."""

from typing import NamedTuple

import numpy as np

from ..classifier import PotentialClassifier, contest
from ..classifier.editing import knowledge
from .answers import framed

FINEST = 0.15  # in symbols' sizes: a smaller height or width is just the pen's
SLACK = np.array([0.3, 0.45, 0.2])  # what a hand varies by: in the log of the height, of the width, and in the drop
STIFFNESS, MOST_MISFIT = np.array([0.4, 0.2, 1.0]), 0.35  # likeness lost for the square of each excess, and at most
MOST_PLACES = 100  # references of a class: enough to show where its symbols stand


class Verdicts(NamedTuple):
    scores: np.ndarray  # (n, classes) in the order of the network's classes, less the misfits
    misfits: np.ndarray  # (n, classes)
    likeness: np.ndarray  # (n,) to the best class, less its misfit


def judged(
    model: PotentialClassifier, images: np.ndarray, places: np.ndarray, quick: bool = False, memory: dict | None = None
) -> Verdicts:
    """For square images and their `Scan.places`. A `quick` verdict lets no plate bend."""
    learned, images = knowledge(model), framed(images, model.image_shape_)
    _, best, likeness = (
        contest.standings(learned, images, True, rigid=True) if quick else contest.recalled(learned, images, memory)
    )
    each = (learned.places[learned.labels == label][:MOST_PLACES] for label in learned.network.classes)
    misfits = np.column_stack([misfit(places, theirs).min(axis=1) for theirs in each])
    scores = best - misfits
    return Verdicts(scores, misfits, (likeness + scores.max(axis=1) - best.max(axis=1)).clip(0))


def misfit(places: np.ndarray, others: np.ndarray) -> np.ndarray:
    """(n, m): the likeness that a symbol loses by standing otherwise than another. What is unknown costs nothing."""
    ours, theirs = (np.column_stack([np.log(np.maximum(x[:, :2], FINEST)), x[:, 2]]) for x in (places, others))
    return (np.fmax(np.abs(ours[:, None] - theirs) - SLACK, 0) ** 2 @ STIFFNESS).clip(max=MOST_MISFIT)
