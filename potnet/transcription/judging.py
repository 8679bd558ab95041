"""A model's verdict on symbols from a page, where size and height in the row count as well as shape."""

from typing import NamedTuple

import numpy as np

from ..classifier import PotentialClassifier, contest
from ..classifier.editing import knowledge
from .answers import framed

FINEST = 0.15  # in symbols' sizes: a smaller height or width is just the pen's
SLACK = np.array([0.3, 0.45, 0.2])  # what a hand varies by: in the log of the height, of the width, and in the drop
STIFFNESS, MOST_MISFIT = np.array([0.4, 0.2, 1.0]), 0.35  # likeness lost for the square of each excess, and at most


class Verdicts(NamedTuple):
    scores: np.ndarray  # (n, classes) in the order of the network's classes, less the misfits
    misfits: np.ndarray  # (n, classes)
    likeness: np.ndarray  # (n,) to the best class, less its misfit


def judged(model: PotentialClassifier, images: np.ndarray, places: np.ndarray, quick: bool = False) -> Verdicts:
    """For square images and their `Scan.places`. A `quick` verdict lets no plate bend."""
    learned, images = knowledge(model), framed(images, model.image_shape_)
    _, best, likeness = contest.standings(learned, images, with_likeness=True, rigid=quick)
    ours, theirs = (np.column_stack([np.log(np.maximum(x[:, :2], FINEST)), x[:, 2]]) for x in (places, learned.places))
    misfits, labels = np.empty_like(best), learned.labels
    for column, label in enumerate(learned.network.classes):
        excess = np.nan_to_num(np.abs(ours[:, None] - theirs[labels == label][:100]) - SLACK).clip(0)
        misfits[:, column] = (excess**2 @ STIFFNESS).min(axis=1).clip(max=MOST_MISFIT)
    scores = best - misfits
    return Verdicts(scores, misfits, (likeness + scores.max(axis=1) - best.max(axis=1)).clip(0))
