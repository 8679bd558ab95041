"""Which of two readings of the labels fits the images better."""

import numpy as np

FIT_SAMPLE = 2000  # images on which two readings of the labels are compared
CLEARLY_BETTER = 2  # times another reading's F ratio. That of shuffled labels is close to 1


def fits_better(images: np.ndarray, labels: np.ndarray, others: np.ndarray) -> bool:
    """Whether the images of a class are clearly more alike under `labels` than under the `others`."""
    return not np.array_equal(labels, others) and _f_ratio(images, labels) > CLEARLY_BETTER * _f_ratio(images, others)


def _f_ratio(images: np.ndarray, labels: np.ndarray) -> float:
    """The pixels' variance between the classes, over that within them."""
    some = np.random.default_rng(0).permutation(len(images))[:FIT_SAMPLE]
    pixels = images[some].reshape(len(some), -1).astype(np.float32)
    classes, members = np.unique(labels[some], axis=0, return_inverse=True)
    means = np.array([pixels[members == number].mean(axis=0) for number in range(len(classes))])[members]
    between = np.square(means - pixels.mean(axis=0)).sum() / max(1, len(classes) - 1)
    within = np.square(pixels - means).sum() / max(1, len(some) - len(classes))
    return float(between / max(within, 1))
