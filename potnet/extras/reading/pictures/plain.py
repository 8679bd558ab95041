"""Pictures as they are: made grey, with no search for ink, no cropping, no centring and no inverting."""

import warnings
from pathlib import Path

import numpy as np
from PIL import Image

from potnet.dataset import MNIST_SIDE

from ..files.stacks import grey_levels, luminance
from .decoding import decode, shrunk

LONGEST_KEPT = 128  # pixels: pictures of one size keep it up to here, which covers the classic sets of faces
SIXTEEN_BITS = 2**16 - 1


def read_plain(path: Path, size: int | None) -> np.ndarray:
    """Grey levels (h, w): uint8, or else float32 on the file's own scale. A large picture is scaled at once."""
    picture = decode(path, 2 * max(size or 0, LONGEST_KEPT))
    if "levels" in picture.info:
        levels = picture.info["levels"].astype(np.float32)
    else:
        colours, _ = shrunk(picture, max(picture.size))
        levels = np.rint(luminance(colours) if colours.shape[2] > 1 else colours[..., 0]).astype(np.uint8)
    return _scaled(levels, size or MNIST_SIDE) if size or max(levels.shape) > LONGEST_KEPT else levels


def stack_plain(pictures: list[np.ndarray], size: int | None) -> np.ndarray:
    """(n, h, w) uint8. Deep pictures are brought to 0-255 together, so that a dark one stays dark."""
    shapes = {picture.shape for picture in pictures}
    if len(shapes) > 1:
        both = " and ".join(f"{height}x{width}" for height, width in sorted(shapes)[:2])
        scaled = f"so all are scaled to {MNIST_SIDE}x{MNIST_SIDE}: pass size= to choose"
        warnings.warn(f"the pictures have several sizes, such as {both}, {scaled}", stacklevel=6)
        pictures = [_scaled(picture, MNIST_SIDE) for picture in pictures]
    if not pictures:
        return np.empty((0, size or MNIST_SIDE, size or MNIST_SIDE), np.uint8)
    images, is_deep = np.array(pictures), np.array([picture.dtype != np.uint8 for picture in pictures])
    if is_deep.any():
        deep = images[is_deep]
        images[is_deep] = grey_levels(deep * 255 / SIXTEEN_BITS if 255 < deep.max() <= SIXTEEN_BITS else deep)
    return images.astype(np.uint8, copy=False)


def _scaled(levels: np.ndarray, side: int) -> np.ndarray:
    return np.asarray(Image.fromarray(levels).resize((side, side), Image.Resampling.BILINEAR))
