"""When to answer "unknown"."""

import warnings
from typing import Any

UNKNOWN = "unknown"
# Each keeps 95% of MNIST's training digits, with two references of each digit. Notebook 14 derives them.
ELASTIC_CUT = 0.6
RIGID_CUT = 0.81


def unknown_cut(model: Any, unknown_below: float | None = None) -> float:
    """The likeness below which an answer is "unknown": the one given, or else the default for this kind of model."""
    if unknown_below is None:
        steps = model.preparation_
        if steps.relax or (steps.directions and steps.straighten):
            return ELASTIC_CUT if steps.relax else RIGID_CUT
        advice = "it finds almost any ink alike, so it always answers. Pass unknown_below=0 to accept that"
        warnings.warn(f'this kind of model has no default cut for "unknown": {advice}', stacklevel=2)
        return 0
    if not 0 <= unknown_below <= 1:
        raise ValueError(f"unknown_below must be a likeness from 0 to 1, got {unknown_below}")
    return unknown_below
