"""From a picture file to a symbol that looks like MNIST's."""

from pathlib import Path
from typing import IO

import numpy as np
from PIL import Image
from scipy import ndimage

from .darkness import border
from .decoding import decode, shrunk
from .ink import BLANK, FAINTEST, TINY, cropped, find_symbol
from .layout import holds_a_row
from .marks import Marks, bounding_box, pen_width

WORKING_SIDE = 150  # larger pictures are shrunk to about this before we look for ink
ENLARGED_SIDE = 112  # and pictures under half of this are enlarged to about it
SMALL = 0.2  # a symbol under this share of the frame gets a closer look
ROUND = 3.5  # a mark that is fewer pen widths long is a dot
THINNEST = 0.09  # thinner strokes are widened to this share of the symbol, which is a fine pen in MNIST


def read_picture(source: Path | IO[bytes], size: int = 28) -> np.ndarray:
    """(size, size) uint8. A ValueError gives the reason if the picture is blank or cannot be read."""
    return read_symbol(source, size)[0]


def read_symbol(source: Path | IO[bytes], size: int) -> tuple[np.ndarray, bool]:
    """As `read_picture`, and whether the picture plainly holds a row of symbols."""
    picture = _enlarged(decode(source))
    levels, factor = shrunk(picture, WORKING_SIDE)
    symbol = find_symbol(levels)
    ink, (rows, columns) = cropped(symbol)
    marks = Marks(symbol.mask, symbol.ink)
    is_row = holds_a_row(marks, np.arange(len(marks.areas)))
    share = max(ink.shape) / max(levels.shape)
    if share < SMALL:
        margin = max(ink.shape) // 2 + 4
        box = np.array([columns.start - margin, rows.start - margin, columns.stop + margin, rows.stop + margin])
        left, top, right, bottom = np.clip(factor * box, 0, picture.size * 2).tolist()
        levels, factor = shrunk(picture.crop((left, top, right, bottom)), WORKING_SIDE)
        ink, _ = cropped(find_symbol(levels))
    if factor * max(ink.shape) < TINY * max(picture.size) and max(ink.shape) < ROUND * pen_width(ink):
        raise ValueError(f"{BLANK}, apart from specks")
    return as_in_mnist(ink, size), is_row


def as_in_mnist(ink: np.ndarray, size: int) -> np.ndarray:
    """Cropped ink from 0 to 1, as (size, size) uint8."""
    return _centred(_widened(ink), size)


def _enlarged(picture: Image.Image) -> Image.Image:
    """A tiny picture has too few pixels to part strokes from rules. One with a plain border has no rules to part."""
    zoom = ENLARGED_SIDE // max(picture.size)
    if zoom < 2 or np.ptp(border(np.asarray(picture)), axis=0).max() <= FAINTEST:
        return picture
    return picture.resize((zoom * picture.width, zoom * picture.height), Image.Resampling.BICUBIC)


def _widened(ink: np.ndarray) -> np.ndarray:
    if pen_width(ink) >= THINNEST * max(ink.shape):
        return ink
    zoom = -(-100 // max(ink.shape))  # so that a small picture can grow by part of a pixel
    fine = _resized(np.pad(ink, 1), zoom * (ink.shape[0] + 2), zoom * (ink.shape[1] + 2), Image.Resampling.BILINEAR)
    strokes = fine > 0.3
    growth = max(0.0, THINNEST * zoom * max(ink.shape) - pen_width(strokes)) / 2
    wide = np.clip(growth + 1 - ndimage.distance_transform_edt(~np.pad(strokes, int(growth) + 2)), 0, 1)
    return wide[bounding_box(wide > 0.3)]


def _centred(ink: np.ndarray, size: int) -> np.ndarray:
    """As in MNIST: the longer side fills 20 of 28 pixels, and the centre of mass is in the middle."""
    height, width = (max(1, round(side * size * 20 / 28 / max(ink.shape))) for side in ink.shape)
    small = np.clip(_resized(ink, height, width, Image.Resampling.BICUBIC), 0, None)
    corner = np.rint(size / 2 - np.array(ndimage.center_of_mass(small)))
    top, left = np.clip(corner, 0, (size - height, size - width)).astype(int)
    frame = np.zeros((size, size), np.uint8)
    frame[top : top + height, left : left + width] = np.rint(255 * np.minimum(small / min(small.max(), 1), 1))
    return frame


def _resized(ink: np.ndarray, height: int, width: int, method: Image.Resampling) -> np.ndarray:
    return np.asarray(Image.fromarray(ink.astype(np.float32)).resize((width, height), method))
