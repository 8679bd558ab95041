"""A benchmark, not a test: how often a run warns that its labels may not belong to its images.

python -m tests.benchmarks.chance
"""

import contextlib

import numpy as np
import pandas as pd

import potnet
from potnet import experiment

TRIALS = 100
COUNTS = (100, 500)
NOISE = 0.25  # the share of pixels that are replaced by random grey levels


def shuffled_labels(images, labels, rng):
    return images, rng.permutation(labels)


def shuffled_unequal_classes(images, labels, rng):
    return images, rng.permutation(labels < 2)


def unchanged(images, labels, rng):
    return images, labels


def noisy_pixels(images, labels, rng):
    return np.where(rng.random(images.shape) < NOISE, rng.integers(0, 256, images.shape, np.uint8), images), labels


def a_third_mislabelled(images, labels, rng):
    return images, np.where(rng.random(len(labels)) < 1 / 3, (labels + rng.integers(1, 10, len(labels))) % 10, labels)


def odd_or_even(images, labels, rng):
    return images, labels % 2


def is_warned(digits, kind, count, seed):
    rng = np.random.default_rng(seed)
    chosen = np.concatenate([rng.choice(np.flatnonzero(digits.labels == d), count // 10, False) for d in range(10)])
    with contextlib.redirect_stdout(None):
        run = experiment.run(data=kind(digits.images[chosen], digits.labels[chosen], rng), seed=seed)
    return any("than chance" in remark for remark in run.remarks)


if __name__ == "__main__":
    digits = potnet.load_mnist("test")
    kinds = shuffled_labels, shuffled_unequal_classes, unchanged, noisy_pixels, a_third_mislabelled, odd_or_even
    warned = {
        f"{count} images": {
            kind.__name__: sum(is_warned(digits, kind, count, seed) for seed in range(TRIALS)) for kind in kinds
        }
        for count in COUNTS
    }
    print(f"Runs that warned, of {TRIALS}:\n{pd.DataFrame(warned)}")
