"""Questions and changes to a fitted classifier that scikit-learn has no method for."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from potnet.network import Network

from .estimator import Match, PotentialClassifier
from .learned import Learned


def knowledge(model: PotentialClassifier) -> Learned:
    """All that the model knows now. Later lessons do not change it."""
    return model._learned()


def verdict(model: PotentialClassifier, images: Any) -> tuple[Match, np.ndarray]:
    """`match` and `score_samples`, from one contest."""
    return model._verdict(images)


def restore(model: PotentialClassifier, learned: Learned) -> PotentialClassifier:
    """Make the model know just this, in place."""
    return model._adopt(learned)


def with_text_labels(model: PotentialClassifier) -> PotentialClassifier:
    """Turn the model's labels into strings, in place, so that it can learn a class of any name."""
    return model._adopt(model._learned().with_text_labels())


def around(net: Network) -> PotentialClassifier:
    """A classifier that binarizes its inputs for this network."""
    if net.references.ndim != 3 or not np.isin(net.references, (0, 1)).all():
        raise ValueError("this Network's charges are not binary, so its preparation is unknown: save the classifier")
    model = PotentialClassifier.paper(**asdict(net.field)).fit(net.references, net.labels.astype(str))
    return with_text_labels(model._adopt(replace(model._learned(), network=net, classes=net.classes)))


def with_places(model: PotentialClassifier, places: np.ndarray) -> PotentialClassifier:
    """Say where the newest references stood in their rows, in place. A mean plate stood nowhere."""
    if model.preparation_.superpose:
        return model
    earlier = model.places_[: len(model.places_) - len(places)]
    return model._adopt(replace(model._learned(), places=np.concatenate([earlier, places])))
