"""A ready classifier for handwritten digits, from the MNIST that ships with the package."""

import copy
from functools import cache
from itertools import product

import numpy as np
from PIL import Image, ImageDraw

from ..classifier import PotentialClassifier
from ..classifier.editing import with_places
from ..reading.dataset import load_mnist
from ..reading.pictures.symbols import as_in_mnist

POOL = 6000  # training images to choose from
STYLES = 40  # typical ones that are kept of each digit
# MNIST is American: it has few 1s with an upstroke, crossed 7s or curled 9s. Corners are (across, down), out of 100.
_LOOP = [(55, 25), (40, 42), (18, 45), (3, 32), (5, 12), (25, 0), (48, 3), (56, 20)]
EUROPEAN = [
    (1, [[(0, 45), (40, 0), (40, 100)]]),
    (1, [[(10, 25), (40, 0), (40, 100)]]),
    (1, [[(0, 70), (45, 0), (45, 100)]]),
    (1, [[(10, 30), (40, 0), (40, 100)], [(10, 100), (70, 100)]]),
    (7, [[(0, 0), (60, 0), (25, 100)], [(15, 52), (70, 50)]]),
    (7, [[(0, 15), (0, 0), (55, 0), (40, 100)], [(15, 55), (75, 50)]]),
    (9, [[*_LOOP, (55, 85), (40, 100), (15, 100), (3, 88)]]),
    (9, [[*_LOOP, (50, 60), (35, 100)]]),
]
SLANTS = (0, 0.2)  # each is drawn upright and leaning
PENS = (4, 12)  # in a fine pen and a broad one


def digits() -> PotentialClassifier:
    """Elastic plates for the digits 0-9, whose labels are whole numbers. Each call gives a model of its own."""
    return copy.copy(_built())


@cache
def _built() -> PotentialClassifier:
    train = load_mnist("train")
    assert train.labels is not None
    typical = PotentialClassifier(superpose=STYLES).fit(train.images[:POOL], train.labels[:POOL]).names_.astype(int)
    drawn = [(digit, _drawn(lines, slant, pen)) for (digit, lines), slant, pen in product(EUROPEAN, SLANTS, PENS)]
    images = [*train.images[typical], *(image for _, image in drawn)]
    labels = [*train.labels[typical], *(digit for digit, _ in drawn)]
    names = [f"MNIST train {index}" for index in typical] + [f"European {digit}" for digit, _ in drawn]
    model = PotentialClassifier(relax=True).fit(np.array(images), labels, names=names)
    return with_places(model, np.tile([1, np.nan, 0], (len(labels), 1)))  # as tall as the row, and of any width


def _drawn(strokes: list[list[tuple[int, int]]], slant: float, pen: int) -> np.ndarray:
    picture = Image.new("L", (140, 140))
    for stroke in strokes:
        ImageDraw.Draw(picture).line([(20 + x + slant * (100 - y), 20 + y) for x, y in stroke], 255, pen, "curve")
    return as_in_mnist(np.asarray(picture.crop(picture.getbbox())) / 255, 28)
