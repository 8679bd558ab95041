"""The scikit-learn estimator: preparation of the images, a network, and the file that it is saved in."""

from .estimator import PotentialClassifier as PotentialClassifier
