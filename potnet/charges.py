"""From images to charges: the paper's one step, and ours. Notebook 08 shows what each of ours earns."""

from collections.abc import Iterator
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from .checks import finite_array

PAPERS_THRESHOLD = 150  # a grey level, which suits MNIST

# All the constants below, and the numbers in `straighten` and `direction_plates`, belong to the format of saved models:
# a saved model's new inputs must be prepared as its references were.
# Chosen on the MNIST training set and on drawn symbols. Slant and proportion are evened out only in part,
# because they are all that tells / from | and O from 0.
SIDE = 24  # pixels across a straightened image
SPREAD = 0.25  # the ink's standard deviation along its longer axis, as a share of SIDE
UNSLANT = 0.75  # the share of the slant that is removed
STEEPEST = 0.6  # the most slant that counts as handwriting
RESHAPE = 0.75  # 0 keeps the symbol's proportions, and 1 makes them square
CELLS = 8  # cells across a direction plate
POSES = (-10, 10)  # degrees


def binarize(images: ArrayLike, threshold: float = PAPERS_THRESHOLD) -> np.ndarray:
    """The paper's charges: True, one charge q, where a pixel is above `threshold`. The shape is kept.

    >>> binarize([[0, 150, 151]]).tolist()
    [[False, False, True]]
    """
    pixels = finite_array(images, "images")
    if not isinstance(threshold, Real) or not 0 <= float(threshold) <= 255:
        raise ValueError(f"threshold must be a grey level from 0 to 255, got {threshold!r}")
    if threshold >= 1 and 0 < pixels.max(initial=0) <= 1:
        raise ValueError(
            f"threshold={threshold} needs images in 0-255, got images in 0-1: "
            f"multiply them by 255, or pass threshold={threshold / 255:.3f}"
        )
    return pixels > threshold


def otsu_threshold(images: np.ndarray) -> float:
    """The grey level of uint8 images that best parts dark from bright: the variance between the two is then largest.

    >>> otsu_threshold(np.array([[0, 1, 1, 15, 16]], np.uint8))
    7.0
    """
    counts = np.sum(
        [np.bincount(part, minlength=256) for part in np.array_split(images.ravel(), 1 + images.size // 2**20)], 0
    )
    share, mass = np.cumsum([counts, counts * np.arange(256)], axis=1) / images.size
    spread = share * (1 - share)
    between = (mass[-1] * share - mass) ** 2 / np.where(spread > 0, spread, np.inf)
    return float(np.floor(np.flatnonzero(between == between.max()).mean()))  # the middle, if no pixel lies between


def grey(images: np.ndarray) -> np.ndarray:
    """Charges from 0 to 1, in proportion to the ink of each image (n, h, w). Values below zero are background."""
    ink = np.maximum(images, 0, dtype=float)
    peaks = ink.max(axis=(1, 2), keepdims=True)
    return ink / np.where(peaks > 0, peaks, 1)


def straighten(charges: np.ndarray) -> np.ndarray:
    """Centre, unslant and scale charges (n, h, w) from 0 to 1 by their moments, onto (n, SIDE, SIDE)."""
    from scipy import ndimage  # slow to import, and the paper's network does without it

    ink = np.maximum(charges - 0.2, 0)  # haze over the whole frame would outweigh the strokes
    ink /= np.maximum(ink.sum(axis=(1, 2), keepdims=True), 1e-12)
    y, x = np.arange(ink.shape[1]), np.arange(ink.shape[2])
    mean_y, mean_x = ink.sum(axis=2) @ y, ink.sum(axis=1) @ x
    var_y = ink.sum(axis=2) @ y**2 - mean_y**2 + 0.25  # a pixel has a size of its own
    var_x = ink.sum(axis=1) @ x**2 - mean_x**2 + 0.25
    covariance = ink @ x @ y - mean_y * mean_x
    slant = UNSLANT * np.clip(covariance / var_y, -STEEPEST, STEEPEST)
    spreads = np.sqrt([var_y, var_x - 2 * slant * covariance + slant**2 * var_y])
    steps = spreads**RESHAPE * spreads.max(axis=0) ** (1 - RESHAPE) / (SPREAD * SIDE)  # old pixels for each new one

    straight = np.empty((len(charges), SIDE, SIDE))
    for i, (image, step) in enumerate(zip(charges, steps.T, strict=True)):
        if step.max() > 1.5:  # or thin strokes would fall between the samples
            image = ndimage.gaussian_filter(image, step / 2, mode="constant")
        matrix = np.array([[step[0], 0], [slant[i] * step[0], step[1]]])
        offset = [mean_y[i], mean_x[i]] - matrix.sum(axis=1) * (SIDE - 1) / 2
        ndimage.affine_transform(image, matrix, offset, (SIDE, SIDE), straight[i], order=1, mode="grid-constant")
    return straight


def turn(charges: np.ndarray, degrees: float) -> np.ndarray:
    from scipy import ndimage

    return ndimage.rotate(charges.astype(float), degrees, axes=(1, 2), reshape=False, order=1, mode="grid-constant")


def direction_plates(charges: np.ndarray) -> np.ndarray:
    """(n, h, w) to (n, 8, CELLS, CELLS): a plate for each way that an edge can face, charged where one does."""
    rows, columns = _pooling(charges.shape[1]), _pooling(charges.shape[2]).T
    plates = [rows @ plate @ columns for plate in edges(charges.astype(float))]
    return np.sqrt(np.stack(plates, axis=1))  # so that a faint edge still counts


def edges(charges: np.ndarray) -> Iterator[np.ndarray]:
    """Sobel's gradient of float charges (n, h, w), split among eight directions: eight arrays of that shape."""
    padded = np.pad(charges, ((0, 0), (1, 1), (1, 1)))
    across, down = padded[:, :, 2:] - padded[:, :, :-2], padded[:, 2:] - padded[:, :-2]
    gx = across[:, :-2] + 2 * across[:, 1:-1] + across[:, 2:]
    gy = down[:, :, :-2] + 2 * down[:, :, 1:-1] + down[:, :, 2:]
    for _ in range(4):
        # A gradient is the sum of a step along the nearest axis and a step along the nearest diagonal.
        yield np.maximum(gx - np.abs(gy), 0)
        yield np.maximum(2**0.5 * np.minimum(gx, gy), 0)
        gx, gy = gy, -gx


def _pooling(pixels: int) -> np.ndarray:
    """(CELLS, pixels): how much each pixel gives to each cell."""
    places = (np.arange(pixels) + 0.5) * CELLS / pixels - 0.5
    return np.exp(-0.5 * ((places - np.arange(CELLS)[:, None]) / 0.45) ** 2)
