"""Image files as they are, made grey. Their size, depth and background are decided once for the whole set."""

import warnings
from typing import NamedTuple

import numpy as np
from PIL import ExifTags, Image

from ..dataset import MNIST_SIDE
from .decoding import open_image, streamed, upright
from .stacks import black_and_white, grey_levels

LONGEST_KEPT = 128  # pixels: images of one size keep it up to here, which covers the classic sets of faces
DEPTHS = 8, 10, 12, 14, 16  # bits that cameras and scanners give
WHITE_IS_ZERO = 0  # a TIFF's photometric interpretation. Pillow undoes it only up to 8 bits
DARK_INK = 64  # a grey level. Darker ink would be lost on black, so a transparent background becomes white


class Plain(NamedTuple):
    levels: np.ndarray  # (h, w): uint8; or float32 on the file's own scale; or (h, w, 2), grey and alpha
    white_is_zero: bool


def read_plain(path: str, size: int | None) -> Plain:
    """A large image is scaled at once. Call it `within_limits`."""
    with streamed(path) as (stream, start):
        image = open_image(stream, start)
        if image.format != "HEIF":  # whose draft is a thumbnail
            image.draft(None, (4 * max(size or 0, LONGEST_KEPT),) * 2)
        image.load()
        is_deep = image.mode.startswith(("I", "F"))
        interpretation = getattr(image, "tag_v2", {}).get(ExifTags.Base.PhotometricInterpretation) if is_deep else None
        image = upright(image)
        if is_deep:
            image = Image.fromarray(np.asarray(image, np.float32))
        elif image.has_transparency_data:
            image = image.convert("RGBA").convert("LA")
        elif image.mode != "L":
            image = image.convert("L")
        if size or max(image.size) > LONGEST_KEPT:
            image = _scaled(image, size or MNIST_SIDE)
        return Plain(np.asarray(image), interpretation == WHITE_IS_ZERO)


def stack_plain(read: list[Plain], size: int | None) -> np.ndarray:
    """(n, h, w) uint8."""
    images = [one.levels for one in read]
    if len(shapes := {image.shape[:2] for image in images}) > 1:
        both = " and ".join(f"{height}x{width}" for height, width in sorted(shapes)[:2])
        scaled = f"so all are scaled to {MNIST_SIDE}x{MNIST_SIDE}: pass size= to choose"
        warnings.warn(f"the images have several sizes, such as {both}, {scaled}", stacklevel=2)
        images = [np.asarray(_scaled(Image.fromarray(image), MNIST_SIDE)) for image in images]
    stack = np.empty((len(images), *(images[0].shape[:2] if images else (size or MNIST_SIDE,) * 2)), np.uint8)
    kinds = [
        _on_a_background if one.ndim == 3 else np.asarray if one.dtype == np.uint8 else _in_8_bits for one in images
    ]
    for convert in set(kinds):
        members = [place for place, kind in enumerate(kinds) if kind is convert]
        stack[members] = convert(np.array([images[place] for place in members]))
    stack[[one.white_is_zero for one in read]] ^= 255
    return stack


def _in_8_bits(deep: np.ndarray) -> np.ndarray:
    """The least usual depth that holds the brightest of them all is white."""
    white = next((2**bits - 1 for bits in DEPTHS if deep.max() < 2**bits), 255)
    return grey_levels(deep, *((0, white) if white > 255 and deep.min() >= 0 else black_and_white(deep)))


def _on_a_background(layers: np.ndarray) -> np.ndarray:
    grey, alpha = layers[..., 0], layers[..., 1] / np.float32(255)
    partly_clear = (alpha < 1).any(axis=(1, 2))
    background = 255 if (grey * alpha)[partly_clear].sum() < DARK_INK * alpha[partly_clear].sum() else 0
    return np.rint(grey * alpha + background * (1 - alpha))


def _scaled(image: Image.Image, side: int) -> Image.Image:
    return image.resize((side, side), Image.Resampling.BILINEAR)
