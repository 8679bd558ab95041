"""When to answer "unknown"."""

from typing import Any

import numpy as np

from .estimator import Match, PotentialClassifier

UNKNOWN = "unknown"
# Each keeps 95% of MNIST's training digits, with two references of each digit. Notebook 14 derives them.
ELASTIC_CUT, RIGID_CUT = 0.6, 0.81


def verdict(model: PotentialClassifier, images: Any) -> tuple[Match, np.ndarray]:
    """`match` and `score_samples`, from one contest."""
    return model._verdict(images)


def unknown_cut(model: PotentialClassifier, unknown_below: float | None = None) -> float:
    """The likeness below which an answer is "unknown": the one given, or else the default for this kind of model."""
    if unknown_below is None:
        return ELASTIC_CUT if model.preparation_.relax else RIGID_CUT
    if not 0 <= unknown_below <= 1:
        raise ValueError(f"unknown_below must be a likeness from 0 to 1, got {unknown_below}")
    return unknown_below
