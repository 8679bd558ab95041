"""From the arrays of a data-set file, in any usual layout and range, to images (n, h, w) in 0-255."""

import math
import re
import warnings
from pathlib import Path

import numpy as np

from potnet.checks import finite_array, ignore_arguments, is_whole
from potnet.progress import chunks

from .arrays import LABEL_NAME, read_npz
from .labels import INDEX_NAME, are_file_names

SCALE_SLACK = 0.25  # how far resampling or noise may carry a value past the ends of 0-1
FEWEST_LEVELS = 16  # fractions on a shorter scale than this would be lost in rounding
COLOUR_CORRELATION = 0.8  # the correlation above which three planes are the colours of one picture


def pick_arrays(path: Path, split: str | None) -> tuple[np.ndarray, np.ndarray | None]:
    arrays = read_npz(path)
    if "potnet_format" in arrays:
        raise ValueError(f"{path}: this is a saved model, not images: open it with potnet.load")
    labels = [name for name, array in arrays.items() if array.ndim == 1 or (array.ndim and LABEL_NAME.search(name))]
    stacks = [name for name, array in arrays.items() if array.ndim > 1 and name not in labels]
    chosen = [split] if split in stacks else [name for name in stacks if (split or "") in name]
    if not stacks:
        raise ValueError(f"{path}: none of its arrays holds images: {', '.join(arrays)}")
    if len(chosen) != 1:
        raise ValueError(
            f"{path}: it has the images {', '.join(stacks)}: choose with split=, such as split={stacks[0]!r}"
        )
    if len(stacks) > 1:  # x_train goes with y_train, and train_images with train_labels
        part = re.sub(r"^x|x$|images?|imgs?|data", "", chosen[0].lower()).strip("_- ")
        labels = [name for name in labels if part in name.lower()]
    unnamed = [name for name in labels if not INDEX_NAME.fullmatch(name) and not are_file_names(arrays[name])]
    labels = [name for name in labels if LABEL_NAME.search(name)] or unnamed
    if len(labels) > 1:
        labels = [name for name in labels if len(arrays[name]) == len(arrays[chosen[0]])] or labels[:1]
    if len(labels) > 1:
        raise ValueError(f"{path}: the labels could be any of {', '.join(labels)}: save it with only one of them")
    return arrays[chosen[0]], arrays[labels[0]] if labels else None


def stacked(pixels: np.ndarray, shape: tuple[int, int] | None) -> np.ndarray:
    if pixels.ndim == 4 and 1 in (pixels.shape[1], pixels.shape[3]):
        pixels = pixels[..., 0] if pixels.shape[3] == 1 else pixels[:, 0]
    if pixels.ndim not in (2, 3) or pixels.size == 0:
        hint = ". If these are labels, give the file of images" if pixels.ndim == 1 else ""
        raise ValueError(f"it must hold grey images, as (n, h, w) or (n, h * w), got shape {pixels.shape}{hint}")
    if pixels.ndim == 2:
        return _from_rows(pixels, shape)
    count, height, width = pixels.shape
    if shape == (height, width):
        return pixels
    if shape == (count, height):
        planes = np.moveaxis(pixels, 2, 0)
        varied = [plane.ravel() for plane in planes[:3] if np.ptp(plane)]
        if width in (3, 4) and varied and np.abs(np.corrcoef(varied)).min() > COLOUR_CORRELATION:
            return planes[:3].max(axis=0, keepdims=True)
        return planes
    either = f"the images of {pixels.shape} could be {count}x{height} or {height}x{width}: pass shape=(height, width)"
    if shape is None and width <= 4 < min(count, height) and (count == height or math.isqrt(height) ** 2 != height):
        raise ValueError(either)
    if 1 in (height, width):
        return _from_rows(pixels.reshape(count, -1), shape)
    if shape is None and count == height != width:
        warnings.warn(f"{either}. We take the second", stacklevel=4)
    ignore_arguments("the file", f"its array of {pixels.shape}", shape=shape)
    return pixels


def _from_rows(pixels: np.ndarray, shape: tuple[int, int] | None) -> np.ndarray:
    rows, columns = pixels.shape
    side = math.isqrt(columns)
    if pixels.shape == shape or (shape is None and rows == columns != side**2):
        return pixels[None]
    if shape is None and rows == columns:
        raise ValueError(f"it could be one image or {rows} flat ones: pass shape=({rows}, {rows}) or ({side}, {side})")
    if math.prod(shape := shape or (side, side)) != columns:
        raise ValueError(f"rows of {columns} values are not {shape[0]}x{shape[1]} images: pass shape=(height, width)")
    return pixels.reshape(rows, *shape)


def grey_levels(images: np.ndarray) -> np.ndarray:
    low, high = float(finite_array(images, "pixels").min()), float(images.max())
    if images.dtype == np.uint8:
        return images
    if high <= 1 + SCALE_SLACK and low >= -1 - SCALE_SLACK:
        black, white = 0 if low >= -SCALE_SLACK else -1, 1
    elif low >= 0 and high <= 255:
        black, white = 0, 255
        if high < FEWEST_LEVELS and not is_whole(images):
            warnings.warn(f"pixels reach only {high:g} of 255, and lose their fractions: rescale them", stacklevel=4)
    else:
        raise ValueError(f"pixels must be in -1 to 1, 0-1 or 0-255, got {low:g} to {high:g}: rescale them")
    levels = np.empty_like(images, np.uint8)
    for part in chunks(len(images), 2**20 // images[0].size, "converting"):
        scaled = (
            images[part] if white == 255 else ((images[part] - np.float32(black)) * (255 / (1 - black))).clip(0, 255)
        )
        levels[part] = np.rint(scaled)
    return levels
