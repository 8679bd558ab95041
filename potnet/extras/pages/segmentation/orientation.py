"""Which way is up: the turn after which a page's marks are most like the references."""

import numpy as np

from potnet.extras.classifier import PotentialClassifier
from potnet.extras.ink.grouping import LARGE

from ..layout.rows import Rows
from ..models.scoring import Scorer

TRIED_TURNED = 200  # marks that are enough to tell
UPRIGHT = 0.015  # the likeness that a turn must gain, on average
FEW_MARKS = 4  # so many marks prove less, and must gain twice that
ROWS_BONUS = 0.06  # the likeness that speaks against a quarter turn, if the marks already stand in rows
MOST_SAY = 0.1  # the most likeness that one mark may gain or lose


def find_turns(rows: Rows, model: PotentialClassifier) -> int:
    """Quarters, anticlockwise."""
    layout = rows.layout
    marks = np.concatenate(rows.members)
    large = marks[layout.marks.extents[marks] > LARGE * layout.size][:TRIED_TURNED]
    images = np.array([layout.image(mark, min(model.image_shape_)) for mark in large[:, None]])
    nowhere = np.full((len(images), 3), np.nan)
    turned = (np.rot90(images, turns, (1, 2)) for turns in range(4))
    likeness = np.array([Scorer(model).score(views, nowhere, quick=True).likeness for views in turned])
    gains = (likeness - likeness[0]).clip(-MOST_SAY, MOST_SAY).mean(axis=1)
    gains[1::2] -= ROWS_BONUS * _share_side_by_side(layout.marks.bounds.middles[large])
    return int(gains.argmax()) if gains.max() > UPRIGHT * (1 + FEW_MARKS / len(images)) else 0


def _share_side_by_side(places: np.ndarray) -> float:
    """Of the marks at these (y, x), those whose nearest neighbour is beside them, and not above or below."""
    offsets = np.abs(places[:, None] - places)
    distances = np.linalg.norm(offsets, axis=2)
    np.fill_diagonal(distances, np.inf)
    down, across = offsets[np.arange(len(places)), distances.argmin(axis=1)].T
    return float(np.mean(across > down))
