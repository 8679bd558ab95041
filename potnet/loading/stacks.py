"""From an array in any usual layout and on any usual scale, to images (n, h, w) in 0-255."""

import math

import numpy as np

from ..checks import finite_array, is_whole
from ..progress import chunks
from .files import refuse_over

Shape = tuple[int, int] | None
LARGEST_SIDE = 1024  # pixels
OVERSHOOT = 0.25  # how far resampling may carry a value past the ends of a scale from 0 or -1 to 1,
MEAN_OVERSHOOT = 0.005  # and how far on average
FEWEST_LEVELS = 16  # fractions on a shorter scale than this would be lost in rounding
LUMA = (0.299, 0.587, 0.114)  # the shares of red, green and blue in a grey, by ITU-R BT.601
PLANES = 1, 3, 4  # of grey, colour, and colour with alpha
SCRAMBLED = 1.25  # how much rougher than the true image one with the wrong length of rows is, at least
PIXELS_AT_ONCE = 2**20  # to keep the memory flat


def stacked(pixels: np.ndarray, shape: Shape, labels: int | None, either_end: bool) -> np.ndarray:
    """(n, h, w), with so many `labels`, if known. MATLAB counts the images along `either_end` of an array."""
    if pixels.dtype.kind not in "biuf" or pixels.ndim not in (2, 3, 4) or not pixels.size:
        needed = "an array of numbers, of one size, as (n, h, w), (n, h * w) or (n, h, w, 3)"
        raise ValueError(f"the images must be {needed}, got {pixels.dtype} of shape {pixels.shape}")
    refuse_over(pixels.nbytes, "the images")
    if pixels.ndim == 3 and 1 in pixels.shape[1:] and shape != pixels.shape[1:] and len(pixels) != pixels.shape[1]:
        pixels = pixels.reshape(len(pixels), -1)
    if pixels.ndim == 3:
        images = _images_first(pixels, shape, labels, either_end)
    else:
        pixels = np.moveaxis(pixels, -1, 0) if len(pixels) != labels == pixels.shape[-1] else pixels
        images = _from_rows(pixels, shape, labels) if pixels.ndim == 2 else _colours_last(pixels)
    height, width = images.shape[1:3]
    if max(height, width) > LARGEST_SIDE:
        raise ValueError(f"an image's side is limited to {LARGEST_SIDE} pixels, got {height}x{width}: scale them down")
    if shape not in (None, (height, width)):
        raise ValueError(f"shape={shape} does not apply to an array of shape {pixels.shape}")
    return _in_grey(images) if images.ndim == 4 else images


def _images_first(pixels: np.ndarray, shape: Shape, labels: int | None, either_end: bool) -> np.ndarray:
    """NumPy's habit is (n, h, w), and MATLAB's (h, w, n). `shape` settles which it is, or else the labels do."""
    first, last = pixels, np.moveaxis(pixels, -1, 0)
    if fitting := [one for one in (first, last) if one.shape[1:] == shape]:
        if fitting[0] is last and len(last) in PLANES[1:] and labels != len(last):
            raise ValueError("it could be one image in colour: save images as (n, h, w), or (n, h, w, 3)")
        return fitting[0]
    if shape or (len(first) != labels == len(last)) or (len(last) != labels == len(first)):
        return last if len(first) != labels == len(last) and not shape else first
    count, height, width = pixels.shape
    if (count != height == width) if either_end else not (count == height != width or width in PLANES[1:]):
        return first
    either = f"its images could be {count}x{height} or {height}x{width}"
    raise ValueError(f"{either}, and no labels settle which: pass shape=(height, width)")


def _from_rows(pixels: np.ndarray, shape: Shape, labels: int | None) -> np.ndarray:
    rows, columns = pixels.shape
    side = math.isqrt(columns)
    if pixels.shape == shape or (shape is None and rows == columns != side**2):
        return pixels[None]
    if shape is None and rows == columns != labels:
        raise ValueError(f"it could be one image or {rows} flat ones: pass shape=({rows}, {rows}) or ({side}, {side})")
    if math.prod(shape := shape or (side, side)) != columns:
        in_colour = ". If they are in colour, save them as (n, h, w, 3)" * (columns % 3 == 0)
        wanted = f"{shape[0]}x{shape[1]} images"
        raise ValueError(f"rows of {columns} values are not {wanted}: pass shape=(height, width){in_colour}")
    images, by_columns = pixels.reshape(rows, *shape), pixels[:100].reshape(-1, *shape[::-1])
    if min(shape) > 1 and _roughness(images[:100]) > SCRAMBLED * _roughness(by_columns):
        mend = f"pass shape={shape[::-1]} and transpose=True"
        raise ValueError(f"the images come out scrambled. If they are stored by columns, as in MATLAB, {mend}")
    return images


def _roughness(images: np.ndarray) -> float:
    """The mean step from a pixel to the one below it."""
    return float(np.abs(np.diff(finite_array(images, "pixels").astype(float), axis=1)).mean())


def _colours_last(pixels: np.ndarray) -> np.ndarray:
    if pixels.shape[3] not in PLANES and pixels.shape[1] not in PLANES:
        raise ValueError(f"images in colour must be (n, h, w, 3) or (n, 3, h, w), got shape {pixels.shape}")
    return pixels if pixels.shape[3] in PLANES else np.moveaxis(pixels, 1, 3)


def _in_grey(colours: np.ndarray) -> np.ndarray:
    if colours.shape[3] == 1:
        return colours[..., 0]
    if colours.shape[3] == 4 and colours[..., 3].min() != colours[..., 3].max():
        raise ValueError("its images are partly transparent: lay them on a background, or save only the plane you mean")
    parts = chunks(len(colours), PIXELS_AT_ONCE // colours[0].size, "converting")
    grey = np.concatenate([colours[part, ..., :3] @ np.array(LUMA, np.float32) for part in parts])
    return np.rint(grey) if colours.max() > 1 and is_whole(colours) else grey


def black_and_white(images: np.ndarray) -> tuple[int, int]:
    """The ends of the scale that these pixels are on."""
    low, high = float(finite_array(images, "pixels").min()), float(images.max())
    black = -1 if low < OVERSHOOT - 1 else 0
    if black - OVERSHOOT <= low and high <= 1 + OVERSHOOT:
        some = images[:: 1 + images.size // PIXELS_AT_ONCE].astype(np.float32)
        if np.abs(some - some.clip(black, 1)).mean() <= MEAN_OVERSHOOT:
            return black, 1
    elif low >= 0 and high <= 255 and (high >= FEWEST_LEVELS or is_whole(images)):
        return 0, 255
    raise ValueError(f"pixels must be in -1 to 1, 0-1 or 0-255, got {low:g} to {high:g}: rescale them")


def grey_levels(images: np.ndarray, black: int, white: int) -> np.ndarray:
    """A copy in 0-255."""
    if images.dtype == np.uint8 and white == 255:
        return images.copy()
    levels = np.empty(images.shape, np.uint8)
    for part in chunks(len(images), PIXELS_AT_ONCE // images[0].size, "converting"):
        levels[part] = np.rint((images[part] - np.float32(black)) * (255 / (white - black))).clip(0, 255)
    return levels
