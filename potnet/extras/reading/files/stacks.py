"""From the arrays of a data-set file, in any usual layout and range, to images (n, h, w) in 0-255."""

import math
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from potnet.checks import finite_array, ignore_arguments, is_whole
from potnet.progress import chunks

from .arrays import naming
from .labels import are_file_names, read_named
from .names import INDEX_NAME, LABEL_NAME, SPLIT_WORD, label_names

SCALE_SLACK = 0.25  # how far resampling or noise may carry a value past the ends of 0-1
FEWEST_LEVELS = 16  # fractions on a shorter scale than this would be lost in rounding
COLOUR_CORRELATION = 0.8  # the correlation above which three planes are the colours of one image
LUMA = (0.299, 0.587, 0.114)  # the shares of red, green and blue in a grey, by ITU-R BT.601
SMOOTHER = 1.25  # how much rougher than another reading a scrambled image is, at least


class Contents(NamedTuple):
    """What a data-set file holds. `keys` are its other columns, by name, for joining the labels of a second file."""

    pixels: np.ndarray
    labels: np.ndarray | None = None
    keys: Mapping[str, np.ndarray] = {}


def pick_arrays(path: Path, split: str | None, has_labels: bool = True) -> Contents:
    """Without `has_labels`, the labels are in another file, and this one's lists can only be keys."""
    arrays = read_named(path)
    with naming(path):
        return picked(arrays, split, has_labels)


def picked(arrays: dict[str, np.ndarray], split: str | None = None, has_labels: bool = True) -> Contents:
    """Of named arrays, the images of one split, and the lists that go with them."""
    if sum(array.ndim > 1 for array in arrays.values()) > 1:  # beside the images, one column or one row is a list
        arrays = {name: array.ravel() if _is_a_list(array, arrays) else array for name, array in arrays.items()}
    if "potnet_format" in arrays:
        raise ValueError("this is a saved model, not images: open it with potnet.load")
    lists = [name for name, array in arrays.items() if array.ndim == 1 or (array.ndim and LABEL_NAME.search(name))]
    stacks = [name for name, array in arrays.items() if array.ndim > 1 and name not in lists]
    if not stacks:
        raise ValueError(f"none of its arrays holds images: {', '.join(arrays) or 'it has only cells or text'}")
    stack = _chosen(stacks, split, bool(lists))
    pixels = arrays[stack]
    lists = [name for name in lists if _goes_with(name, stack, stacks)]

    ids = [name for name in lists if INDEX_NAME.fullmatch(name) or are_file_names(arrays[name])]
    labels = label_names(name for name in lists if LABEL_NAME.search(name) or name not in ids)
    if len(labels) > 1:
        labels = [name for name in labels if len(arrays[name]) in (len(pixels), pixels.shape[-1])] or labels[:1]
    if len(labels) > 1:
        labels = [name for name in labels if len(arrays[name]) == len(pixels)] or labels
    if len(labels) > 1 and has_labels:
        raise ValueError(f"the labels could be any of {', '.join(labels)}: save it with only one of them")
    found = arrays[labels[0]] if labels else None
    # MATLAB's habit is to count the images along the last axis.
    is_square = pixels.ndim == 2 or pixels.shape[0] == pixels.shape[1]
    if found is not None and is_square and len(pixels) not in found.shape and pixels.shape[-1] in found.shape:
        pixels = np.moveaxis(pixels, -1, 0)
    return Contents(pixels, found, {name: arrays[name] for name in lists if arrays[name].ndim == 1})


def _chosen(stacks: list[str], split: str | None, has_lists: bool) -> str:
    chosen = [split] if split in stacks else [name for name in stacks if (split or "") in name]
    if len(chosen) == 1:
        return chosen[0]
    if len(stacks) == 1:
        raise ValueError(f"it has no split {split!r}, but only the images in {stacks[0]!r}")
    if not has_lists and len(set(map(_split_in, stacks))) < len(stacks):  # as with an array for each class
        raise ValueError(f"it has several arrays of images, {', '.join(stacks)}, and no labels")
    raise ValueError(f"it has the images {', '.join(stacks)}: choose with split=, such as split={stacks[0]!r}")


def _goes_with(name: str, stack: str, stacks: list[str]) -> bool:
    """`y_train` goes with `x_train`, and `train_labels` with `train_images`. Neither goes with another split."""
    own, theirs = _split_in(stack), _split_in(name)
    if theirs not in ("", own) and (own or theirs in map(_split_in, stacks)):
        return False
    other_parts = {_part(other) for other in stacks} - {_part(stack)}
    return len(stacks) == 1 or (_part(stack) in name.lower() and _part(name) not in other_parts)


def _split_in(name: str) -> str:
    found = SPLIT_WORD.search(name)
    return found[0].lower() if found else ""


def _part(name: str) -> str:
    """What is left of a name without its word for images or for labels."""
    return re.sub(r"^[xy]|[xy]$|images?|imgs?|data|fea|labels?|targets?|gnd", "", name.lower()).strip("_- ")


def _is_a_list(array: np.ndarray, arrays: dict[str, np.ndarray]) -> bool:
    ends = [end for other in arrays.values() if other.size > array.size for end in (len(other), other.shape[-1])]
    return array.ndim == 2 and 1 in array.shape and (array.shape[1] == 1 or array.size in ends)


def luminance(colours: np.ndarray) -> np.ndarray:
    """(..., 3) to grey."""
    return colours @ np.array(LUMA, np.float32)


def in_grey(pixels: np.ndarray) -> np.ndarray:
    """Colour images (n, h, w, 3) or (n, 3, h, w), with or without an alpha plane, as (n, h, w)."""
    if pixels.ndim != 4 or 1 in (pixels.shape[1], pixels.shape[3]) or not {3, 4} & {pixels.shape[1], pixels.shape[3]}:
        return pixels
    colours = finite_array(pixels if pixels.shape[3] in (3, 4) else np.moveaxis(pixels, 1, 3), "pixels")
    if colours[..., 3:].size and np.ptp(colours[..., 3:].astype(np.float32)):
        raise ValueError("its images are partly transparent: lay them on a background, or save only the plane you mean")
    warnings.warn("the images are in colour, and are made grey by their luminance", stacklevel=5)
    parts = chunks(len(colours), 2**20 // colours[0].size, "converting")
    grey = np.concatenate([luminance(colours[part, ..., :3].astype(np.float32)) for part in parts])
    return np.rint(grey) if colours.max() > 1 and is_whole(colours) else grey


def stacked(pixels: np.ndarray, shape: tuple[int, int] | None) -> np.ndarray:
    pixels = in_grey(pixels)
    if pixels.ndim == 4 and 1 in (pixels.shape[1], pixels.shape[3]):
        pixels = pixels[..., 0] if pixels.shape[3] == 1 else pixels[:, 0]
    if pixels.ndim not in (2, 3) or pixels.size == 0:
        hint = ". If these are labels, give the file of images" if pixels.ndim == 1 else ""
        raise ValueError(
            f"it must hold images, as (n, h, w), (n, h * w) or (n, h, w, 3), got shape {pixels.shape}{hint}"
        )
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
        in_colour = ". If they are in colour, save them as (n, h, w, 3)" * (columns % 3 == 0)
        wanted = f"{shape[0]}x{shape[1]} images"
        raise ValueError(f"rows of {columns} values are not {wanted}: pass shape=(height, width){in_colour}")
    images, turned = pixels.reshape(rows, *shape), pixels.reshape(rows, *shape[::-1])
    if min(shape) > 1 and _roughness(images) > SMOOTHER * _roughness(turned):
        mend = f"pass shape={shape[::-1]} and transpose=True"
        warnings.warn(f"the images look scrambled. If they are stored by columns, as in MATLAB, {mend}", stacklevel=6)
    return images


def _roughness(images: np.ndarray) -> float:
    """The mean step from a pixel to the one below it, in the first images."""
    return float(np.abs(np.diff(finite_array(images[:100], "pixels").astype(float), axis=1)).mean())


def black_and_white(images: np.ndarray) -> tuple[int, int]:
    """The ends of the scale that these pixels are on."""
    low, high = float(finite_array(images, "pixels").min()), float(images.max())
    if high <= 1 + SCALE_SLACK and low >= -1 - SCALE_SLACK:
        return 0 if low >= -SCALE_SLACK else -1, 1
    if low >= 0 and high <= 255:
        return 0, 255
    raise ValueError(f"pixels must be in -1 to 1, 0-1 or 0-255, got {low:g} to {high:g}: rescale them")


def grey_levels(images: np.ndarray) -> np.ndarray:
    black, white = black_and_white(images)
    if images.dtype == np.uint8 and white == 255:
        return images
    if white == 255 and (high := images.max()) < FEWEST_LEVELS and not is_whole(images):
        warnings.warn(f"pixels reach only {high:g} of 255, and lose their fractions: rescale them", stacklevel=4)
    levels = np.empty_like(images, np.uint8)
    for part in chunks(len(images), 2**20 // images[0].size, "converting"):
        scaled = (
            images[part] if white == 255 else ((images[part] - np.float32(black)) * (255 / (1 - black))).clip(0, 255)
        )
        levels[part] = np.rint(scaled)
    return levels
