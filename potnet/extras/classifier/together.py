"""A pile of images that are read together, and which of them are worth naming."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from .estimator import PotentialClassifier
from .joint import JointReader
from .memory import Memory


class Pile(JointReader):
    """Images (n, h, w) that are read together, from the references of a fitted `model`, from names, or from both.

    The network is built once. `names` maps the index of each image that was named to its label. A model that is not
    fitted gives only its settings. Piles of one model that share a dict as their `memory` measure each image once.

    >>> bar = np.pad(np.ones((1, 7)), ((4, 4), (1, 1)))
    >>> pile = Pile([bar, bar.T, np.roll(bar, 2, axis=0)]).name(0, "dash").name(1, "pipe")
    >>> pile.read().label.tolist()
    ['dash', 'pipe', 'dash']
    """

    def __init__(self, images: Any, model: PotentialClassifier | None = None, *, memory: Memory | None = None) -> None:
        is_fitted = hasattr(model, "network_")
        if not is_fitted:
            model = clone(model or PotentialClassifier()).fit(images[:1], [0])
        super().__init__(images, model, is_fitted, memory)


def worth_naming(images: ArrayLike, n: int, model: PotentialClassifier | None = None) -> np.ndarray:
    """The indices of up to `n` images (n, h, w) to name first, the most useful first. A model adds what it knows."""
    return Pile(images, model).worth_naming(n)
