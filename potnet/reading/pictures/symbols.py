"""From the picture of one symbol to an image that looks like MNIST's."""

from pathlib import Path
from typing import IO

import numpy as np
from PIL import Image
from scipy import ndimage

from .darkness import Darkness, darkness
from .decoding import decode, shrunk
from .grouping import holds_a_row
from .marks import CORE, EDGE, bounding_box, pen_darkness, pen_width
from .morphology import dilation, padded
from .writing import BLANK, ROUND, RULE_SPAN, TINY, Writing, find_writing

WORKING_SIDE = 150  # larger pictures are shrunk to about this before we look for ink
ENLARGED_SIDE = 112  # and pictures under half of this are enlarged to about it
BLUR = 1 / 250  # of the picture's side: enough to calm a camera's noise
SMALL = 0.2  # a symbol under this share of the frame gets a closer look
STROKE, STROKE_AREA = 0.3, 0.1  # of the main mark's extent and area: a stroke, wherever it lies
NEAR = 0.55  # a smaller mark must lie within this share of the symbol's size
BOX_DEPTH, FINER = 0.06, 0.75  # of a box's side: how far a tilt takes it inwards; of the symbol's pen: the most it has
SHARPEN, SOFT = 3, 0.12  # an unsharp mask, with its radius as a share of the symbol, opens the holes of blurred print
SOLID, CRISP_TO_BLURRED = 0.75, (0.4, 0.55)  # it sets in as this share of the ink is paler than solid
THINNEST = 0.09  # thinner strokes are widened to this share of the symbol, which is a fine pen in MNIST
FINE_SIDE = 72  # pixels: they are widened at this size, where part of a pixel no longer matters


def read_picture(source: Path | IO[bytes], size: int = 28) -> np.ndarray:
    """(size, size) uint8. A ValueError gives the reason if the picture is blank or cannot be read."""
    return read_symbol(source, size)[0]


def read_symbol(source: Path | IO[bytes], size: int) -> tuple[np.ndarray, bool]:
    """As `read_picture`, and whether the picture plainly holds a row of symbols."""
    levels, factor = shrunk(picture := decode(source, WORKING_SIDE), WORKING_SIDE)
    dark, zoom = _darkness(levels), ENLARGED_SIDE // max(levels.shape[:2])
    if zoom > 1 and not dark.bare:  # too few pixels to part strokes from rules
        levels, _ = shrunk(picture.resize((zoom * picture.width, zoom * picture.height)), WORKING_SIDE)
        dark = _darkness(levels)
    found, side = _symbol(dark), factor * max(levels.shape)
    ink, (rows, columns) = cut_out(found, found.chosen)
    if factor > 1 and max(ink.shape) < SMALL * max(levels.shape):
        margin, picture = max(ink.shape) // 2 + 4, decode(source)
        box = np.array([columns.start - margin, rows.start - margin, columns.stop + margin, rows.stop + margin])
        levels, factor = shrunk(picture.crop(np.clip(factor * box, 0, picture.size * 2).tolist()), WORKING_SIDE)
        ink, _ = find_ink(levels)
    if factor * max(ink.shape) < TINY * side and max(ink.shape) < ROUND * pen_width(ink):
        raise ValueError(f"{BLANK}, apart from specks")
    return as_in_mnist(ink, size), holds_a_row(found.marks, found.chosen)


def find_ink(levels: np.ndarray) -> tuple[np.ndarray, tuple[slice, ...]]:
    """From (h, w, channels) in 0-255: the symbol's ink from 0 to 1, cropped, and where the crop lies."""
    found = _symbol(_darkness(levels))
    return cut_out(found, found.chosen)


def cut_out(writing: Writing, group: np.ndarray) -> tuple[np.ndarray, tuple[slice, ...]]:
    """The ink of these marks from 0 to 1, unboxed and sharpened, and where they lie."""
    box = tuple(map(slice, *writing.marks.corners(group)))
    ink = _unboxed(writing.ink[box] * dilation(writing.marks.mask(group, box), (3, 3)))
    ink = ink / pen_darkness(ink)
    if amount := np.interp(np.mean(ink[ink > EDGE] < SOLID), CRISP_TO_BLURRED, (0, 1)):
        around = ndimage.gaussian_filter(ink, SOFT * max(ink.shape), mode="constant").clip(max=1)
        ink = (ink + amount * SHARPEN * (ink - around)) / (1 + amount * (1 - around))  # solid ink stays at 1
    return ink[bounding_box(ink > EDGE)].clip(0, 1), box


def as_in_mnist(ink: np.ndarray, size: int) -> np.ndarray:
    """Cropped ink from 0 to 1, as (size, size) uint8: its longer side fills 20 of 28, and its mass is centred."""
    small = _resized(_widened(ink), size * 20 / 28, Image.Resampling.BICUBIC).clip(0)
    height, width = small.shape
    centre = np.array([small.sum(axis=1) @ np.arange(height), small.sum(axis=0) @ np.arange(width)]) / small.sum()
    top, left = np.clip(np.rint(size / 2 - centre), 0, (size - height, size - width)).astype(int)
    frame = np.zeros((size, size), np.uint8)
    frame[top : top + height, left : left + width] = np.rint(255 * np.minimum(small / min(small.max(), 1), 1))
    return frame


def _darkness(levels: np.ndarray) -> Darkness:
    return darkness(levels, BLUR * max(levels.shape[:2]))


def _symbol(dark: Darkness) -> Writing:
    """The main stroke with the strokes and dots that belong to it, and without far specks."""
    found = find_writing(dark)
    marks, chosen = found.marks, found.chosen
    main = chosen[marks.worth[chosen].argmax()]
    strokes = (marks.extents >= STROKE * marks.extents[main]) & (marks.areas >= STROKE_AREA * marks.areas[main])
    if marks.extents[main] <= 2 * TINY * max(found.ink.shape):  # a tiny symbol has no strokes far away
        strokes &= marks.near(main, 1 / STROKE)
    return found._replace(chosen=chosen[marks.near(chosen[strokes[chosen]], NEAR)[chosen]])


def _unboxed(ink: np.ndarray) -> np.ndarray:
    """Without a box that is drawn round the symbol in a finer line."""
    mask, depth = ink > EDGE * ink.max(), 2 + round(BOX_DEPTH * max(ink.shape))
    sides = mask[:depth], mask[-depth:], mask.T[:depth], mask.T[-depth:]
    if any(side.any(axis=0).mean() < RULE_SPAN for side in sides):
        return ink
    inwards = ndimage.distance_transform_edt(padded(ndimage.binary_fill_holes(mask), 1))[1:-1, 1:-1]
    outline = mask & (inwards <= depth)
    beyond = inwards - 2 * pen_width(outline) - 1
    inside, within = ink * (beyond > 0), mask & (beyond > 0)
    if not within.any() or mask[np.abs(beyond) <= 1].mean() > CORE:  # nothing inside, or no gap before it
        return ink
    heavier = pen_width(within) * pen_darkness(inside) * FINER > pen_width(outline) * pen_darkness(ink * outline)
    return inside if heavier and max(ink[bounding_box(within)].shape) > STROKE * max(ink.shape) else ink


def _widened(ink: np.ndarray) -> np.ndarray:
    if pen_width(ink) >= THINNEST * max(ink.shape):
        return ink
    fine = _resized(padded(ink, 1), FINE_SIDE, Image.Resampling.BILINEAR)
    strokes = fine > STROKE * fine.max()
    growth = max(0.0, THINNEST * FINE_SIDE - pen_width(strokes)) / 2
    wide = np.clip(growth + 1 - ndimage.distance_transform_edt(~padded(strokes, int(growth) + 1)), 0, 1)
    return wide[bounding_box(wide > STROKE)]


def _resized(ink: np.ndarray, longer: float, method: Image.Resampling) -> np.ndarray:
    height, width = (max(1, round(side * longer / max(ink.shape))) for side in ink.shape)
    return np.asarray(Image.fromarray(ink.astype(np.float32)).resize((width, height), method))
