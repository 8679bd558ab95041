"""The scikit-learn estimator: preparation of the images, a network, and the file that it is saved in."""

from .estimator import LONGEST_STRIP, Match, PotentialClassifier
from .preparation import POSED_PER_CLASS

__all__ = ["LONGEST_STRIP", "POSED_PER_CLASS", "Match", "PotentialClassifier"]
