"""From images to charges."""

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from .checks import finite_array


def binarize(images: ArrayLike, threshold: float = 150) -> np.ndarray:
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
