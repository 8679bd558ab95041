"""From the picture of one symbol to an image that looks like MNIST's.

An empty box is refused, unless it is hand-drawn, on pure white, or fills under 82% of the picture.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
from PIL import Image
from scipy import ndimage

from potnet.dataset import MNIST_SIDE
from potnet.loading.decoding import Source

from .darkness import Darkness, darkness
from .decoding import decode, shrunk, with_square_pixels
from .grouping import holds_a_row
from .marks import CORE, INK_EDGE, bounding_box, depth_inside, pen_darkness, pen_width
from .morphology import dilation, padded
from .tone import darkness_of_paper
from .writing import BLANK, ROUND, RULE_SPAN, TINY, Writing, find_writing

WORKING_SIDE = 150  # larger pictures are shrunk to about this before we look for ink
ENLARGED_SIDE = 112  # and pictures under half of this are enlarged to about it
BLUR = 1 / 250  # of the picture's side: enough to calm a camera's noise
SMALL = 0.2  # a symbol under this share of the frame gets a closer look
STROKE = 0.3  # a mark with this share of the main mark's extent is a stroke, wherever it lies,
STROKE_AREA = 0.1  # if it also has this share of its area
NEAR = 0.55  # a smaller mark must lie within this share of the symbol's size
BOX_DEPTH = 0.06  # of a box's side: how far a tilt takes it inwards
FINER = 0.75  # a box is drawn with at most this share of the symbol's pen
SHARPEN = 3  # the strength of an unsharp mask, which opens the holes of blurred print
SOFT = 0.12  # its radius, as a share of the symbol
SOLID = 0.75  # of the pen's darkness: paler ink is blurred
CRISP_TO_BLURRED = (0.4, 0.55)  # sharpening sets in as this share of the ink is blurred
THINNEST = 0.09  # thinner strokes are widened to this share of the symbol, which is a fine pen in MNIST
FINE_SIDE = 72  # pixels: they are widened at this size, where part of a pixel no longer matters
FEWEST_VOTERS = 5  # files that decide the polarity of a set. Fewer are each judged alone
MOST_VOTERS = 100
DIGIT_SIDE = 20  # pixels that a digit spans in one of MNIST's images


def reader_of(paths: list[str], size: int) -> Callable[[Source], tuple[np.ndarray, bool]]:
    """`read_symbol` for a set of files. A sample of them decides whether its ink is light."""
    votes = []
    for path in paths[:: 1 + len(paths) // MOST_VOTERS] if len(paths) >= FEWEST_VOTERS else ():
        with suppress(ValueError):  # reading it will give the reason
            votes.append(darkness_of_paper(shrunk(decode(path, WORKING_SIDE), WORKING_SIDE)[0]))
    known = [vote for vote in votes if vote is not None]
    light_ink = bool(np.mean(known) > 0.5) if len(known) >= FEWEST_VOTERS else None
    return partial(read_symbol, size=size, light_ink=light_ink)


def read_symbol(source: Source, size: int, light_ink: bool | None = None) -> tuple[np.ndarray, bool]:
    """(size, size) uint8, and whether the picture plainly holds a row of symbols. A blank one is refused."""
    picture = with_square_pixels(decode(source, WORKING_SIDE))
    levels, factor = shrunk(picture, WORKING_SIDE)
    dark = _darkness(levels, light_ink)
    zoom = ENLARGED_SIDE // max(levels.shape[:2])
    if zoom > 1 and not dark.bare:  # too few pixels to tell strokes from rules
        levels, _ = shrunk(picture.resize((zoom * picture.width, zoom * picture.height)), WORKING_SIDE)
        dark = _darkness(levels, light_ink)

    symbol = _symbol(dark)
    picture_side = factor * max(levels.shape)
    ink, window = cut_out(symbol, symbol.chosen)
    if factor > 1 and max(ink.shape) < SMALL * max(levels.shape):
        levels, factor = _close_up(source, window, factor, margin=max(ink.shape) // 2 + 4)
        ink, _ = find_ink(levels)
    if factor * max(ink.shape) < TINY * picture_side and max(ink.shape) < ROUND * pen_width(ink):
        raise ValueError(f"{BLANK}, apart from specks")
    return as_in_mnist(ink, size), holds_a_row(symbol.marks, symbol.chosen)


def find_ink(levels: np.ndarray) -> tuple[np.ndarray, tuple[slice, ...]]:
    """From (h, w, channels) in 0-255: the symbol's ink from 0 to 1, cropped, and where the crop lies."""
    symbol = _symbol(_darkness(levels))
    return cut_out(symbol, symbol.chosen)


def cut_out(writing: Writing, group: np.ndarray) -> tuple[np.ndarray, tuple[slice, ...]]:
    """The ink of these marks from 0 to 1, unboxed and sharpened, and where they lie."""
    window = writing.marks.window(group)
    ink = _unboxed(writing.ink[window] * dilation(writing.marks.mask(group, window), (3, 3)))
    ink = _sharpened(ink / pen_darkness(ink))
    return ink[bounding_box(ink > INK_EDGE)].clip(0, 1), window


def as_in_mnist(ink: np.ndarray, size: int) -> np.ndarray:
    """Cropped ink from 0 to 1, as (size, size) uint8: its longer side fills 20 of 28, and its mass is centred."""
    small = _resized(_widened(ink), size * DIGIT_SIDE / MNIST_SIDE, Image.Resampling.BICUBIC).clip(0)
    height, width = small.shape
    centre = np.array([small.sum(axis=1) @ np.arange(height), small.sum(axis=0) @ np.arange(width)]) / small.sum()
    top, left = np.clip(np.rint(size / 2 - centre), 0, (size - height, size - width)).astype(int)
    frame = np.zeros((size, size), np.uint8)
    frame[top : top + height, left : left + width] = np.rint(255 * np.minimum(small / min(small.max(), 1), 1))
    return frame


def _darkness(levels: np.ndarray, light_ink: bool | None = None) -> Darkness:
    return darkness(levels, BLUR * max(levels.shape[:2]), light_ink=light_ink)


def _close_up(source: Source, window: tuple[slice, ...], factor: int, margin: int) -> tuple[np.ndarray, int]:
    """As `shrunk`, for just this window of a picture that had shrunk by `factor`."""
    picture = with_square_pixels(decode(source))
    rows, columns = window
    box = np.array([columns.start - margin, rows.start - margin, columns.stop + margin, rows.stop + margin])
    return shrunk(picture.crop(np.clip(factor * box, 0, picture.size * 2).tolist()), WORKING_SIDE)


def _symbol(dark: Darkness) -> Writing:
    """The main stroke with the strokes and dots that belong to it, and without far specks."""
    writing = find_writing(dark)
    marks = writing.marks
    chosen = writing.chosen
    main = chosen[marks.worth[chosen].argmax()]
    is_stroke = (marks.extents >= STROKE * marks.extents[main]) & (marks.areas >= STROKE_AREA * marks.areas[main])
    if marks.extents[main] <= 2 * TINY * max(writing.ink.shape):  # a tiny symbol has no strokes far away
        is_stroke &= marks.near(main, 1 / STROKE)
    belongs = marks.near(chosen[is_stroke[chosen]], NEAR)
    return writing._replace(chosen=chosen[belongs[chosen]])


def _unboxed(ink: np.ndarray) -> np.ndarray:
    """Without a box that is drawn round the symbol in a finer line."""
    inked = ink > INK_EDGE * ink.max()
    band = 2 + round(BOX_DEPTH * max(ink.shape))
    sides = inked[:band], inked[-band:], inked.T[:band], inked.T[-band:]
    if any(side.any(axis=0).mean() < RULE_SPAN for side in sides):
        return ink

    depth = depth_inside(ndimage.binary_fill_holes(inked))
    box = inked & (depth <= band)
    past_the_box = depth - 2 * pen_width(box) - 1
    symbol = inked & (past_the_box > 0)
    if not symbol.any() or inked[np.abs(past_the_box) <= 1].mean() > CORE:  # nothing inside, or no gap before it
        return ink

    inside = ink * (past_the_box > 0)
    box_is_finer = pen_width(symbol) * pen_darkness(inside) * FINER > pen_width(box) * pen_darkness(ink * box)
    symbol_is_large = max(ink[bounding_box(symbol)].shape) > STROKE * max(ink.shape)
    return inside if box_is_finer and symbol_is_large else ink


def _sharpened(ink: np.ndarray) -> np.ndarray:
    amount = np.interp(np.mean(ink[ink > INK_EDGE] < SOLID), CRISP_TO_BLURRED, (0, 1))
    if not amount:
        return ink
    around = ndimage.gaussian_filter(ink, SOFT * max(ink.shape), mode="constant").clip(max=1)
    return (ink + amount * SHARPEN * (ink - around)) / (1 + amount * (1 - around))  # solid ink stays at 1


def _widened(ink: np.ndarray) -> np.ndarray:
    if pen_width(ink) >= THINNEST * max(ink.shape):
        return ink
    fine = _resized(padded(ink, 1), FINE_SIDE, Image.Resampling.BILINEAR)
    strokes = fine > STROKE * fine.max()
    growth = max(0.0, THINNEST * FINE_SIDE - pen_width(strokes)) / 2
    distance = ndimage.distance_transform_edt(~padded(strokes, int(growth) + 1))
    wide = np.clip(growth + 1 - distance, 0, 1)
    return wide[bounding_box(wide > STROKE)]


def _resized(ink: np.ndarray, longer: float, method: Image.Resampling) -> np.ndarray:
    height, width = (max(1, round(side * longer / max(ink.shape))) for side in ink.shape)
    return np.asarray(Image.fromarray(ink.astype(np.float32)).resize((width, height), method))


def framed(images: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """Square images (n, side, side) in the middle of a frame that need not be square."""
    spare = np.maximum(np.subtract(shape, images.shape[1:]), 0)
    return np.pad(images, [(0, 0), *((extra // 2, extra - extra // 2) for extra in spare)])
