"""Ink for made-up sheets."""

import potnet
from potnet import digits

TRAIN = potnet.load_mnist("train")
# Hands that the ready digits have not seen and read rightly alone, so that only the page can be at fault.
_SOME = slice(50_000, 50_300)
_CLEAR = (digits().predict(TRAIN.images[_SOME]) == TRAIN.labels[_SOME]) & (
    digits().score_samples(TRAIN.images[_SOME]) > 0.88
)
INK = potnet.Dataset(TRAIN.images[_SOME][_CLEAR], TRAIN.labels[_SOME][_CLEAR], [])
RINGS = {"O": (0, 0, 39, 59), "o": (6, 28, 32, 59), "°": (8, 0, 28, 22)}
