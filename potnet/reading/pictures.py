"""From a picture file to a symbol that looks like MNIST's."""

from pathlib import Path
from typing import IO

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError
from scipy import ndimage

from .ink import BLANK, TINY, bounding_box, find_ink, pen_width

FORMATS = ["PNG", "JPEG", "BMP", "GIF", "TIFF", "WEBP", "PPM"]
MAX_PIXELS = 120_000_000
WORKING_SIDE = 800  # larger pictures are shrunk to about this before we look for ink
THINNEST = 0.09  # thinner strokes are widened to this share of the symbol, which is a fine pen in MNIST


def read_picture(source: Path | IO[bytes], size: int = 28) -> np.ndarray:
    """(size, size) uint8. A ValueError gives the reason if the picture is blank or cannot be read."""
    picture = _decode(source)
    factor = -(-max(picture.size) // WORKING_SIDE)
    ink, (rows, columns) = find_ink(_channels(picture, factor))
    margin = max(ink.shape) + 2
    tiny = factor * max(ink.shape) < TINY * max(picture.size)
    if factor > 1 and margin < 60:  # a small symbol in a large frame: look again, closer
        box = np.array([columns.start - margin, rows.start - margin, columns.stop + margin, rows.stop + margin])
        left, top, right, bottom = np.clip(factor * box, 0, picture.size * 2).tolist()
        near = picture.crop((left, top, right, bottom))
        ink, _ = find_ink(_channels(near, -(-max(near.size) // WORKING_SIDE)))
    if tiny and max(ink.shape) < 3.5 * pen_width(ink):
        raise ValueError(f"{BLANK}, apart from specks")
    return _centred(_widened(ink), size)


def _decode(source: Path | IO[bytes]) -> Image.Image:
    """The upright picture, in mode L, RGB, RGBA or F."""
    if isinstance(source, Path) and not source.is_file():
        raise ValueError("cannot be read: it is not a file, or is a broken link")
    try:
        with Image.open(source, formats=FORMATS) as file:
            if file.width * file.height > MAX_PIXELS:
                raise Image.DecompressionBombError
            picture = ImageOps.exif_transpose(file)
            if picture.mode.startswith(("I", "F")):
                levels = np.nan_to_num(np.asarray(picture, np.float32))
                return Image.fromarray(levels * (255 / max(levels.max(), 1e-30)))
            if picture.has_transparency_data:
                return picture.convert("RGBA")
            return picture.convert("L" if picture.mode in ("1", "L") else "RGB")
    except Image.DecompressionBombError:
        raise ValueError(f"it has more pixels than the limit of {MAX_PIXELS:,}") from None
    except UnidentifiedImageError:
        raise ValueError("cannot be read: it is damaged, or not a PNG, JPEG, BMP, GIF, TIFF or WebP picture") from None
    except Exception as error:  # Pillow's decoders raise many kinds
        raise ValueError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _channels(picture: Image.Image, factor: int) -> np.ndarray:
    """(h, w, channels) from 0 to 255, shrunk by `factor`. A transparent ground gets the opposite of the ink's shade."""
    levels = np.atleast_3d(np.asarray(picture.reduce(factor) if factor > 1 else picture, np.float32))
    if picture.mode != "RGBA":
        return levels
    colours, alpha = levels[..., :3], levels[..., 3:] / 255
    ground = 255 if (colours * alpha).mean() < 128 * alpha.mean() else 0
    return colours * alpha + ground * (1 - alpha)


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
