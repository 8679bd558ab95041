"""From a picture file to its pixels, upright and of a size that we can work with."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import IO

import numpy as np
from PIL import ExifTags, Image, UnidentifiedImageError

from .. import formats

FORMATS = ["PNG", "JPEG", "BMP", "GIF", "TIFF", "WEBP", "PPM", *["AVIF"] * (".avif" in Image.registered_extensions())]
MAX_PIXELS = 120_000_000
LONGEST_STRIP = 4  # times the wanted side: a long, narrow picture is shrunk to this, however few pixels it has
_OUR_LIMIT = threading.Lock()  # Pillow's is a global
_TURNS = dict(zip(range(2, 9), map(Image.Transpose, (0, 3, 1, 5, 4, 6, 2)), strict=True))  # by EXIF orientation

Source = Path | IO[bytes]


def decode(source: Source, side: int = MAX_PIXELS, page: int = 0) -> Image.Image:
    """The upright picture, in mode L, RGB, RGBA or F. A JPEG far larger than `side` comes as a smaller draft.

    Its `info` says by what factor it has "shrunk", and how many "pages" its file has.
    """
    with _opened(source) as picture:
        pages = _pages(picture)
        picture.seek(page)
        if picture.width * picture.height > MAX_PIXELS:
            raise Image.DecompressionBombError
        full_width = picture.width
        shrink = max(1, _factor(picture, side) // 2)
        picture.draft(None, (picture.width // shrink, picture.height // shrink))
        picture.load()
        info: dict = {"shrunk": round(full_width / picture.width), "pages": pages}
        decoded = _in_plain_mode(_upright(picture))
        decoded.info |= info
        return decoded


def count_pages(source: Source) -> int:
    """Without decoding any. A file that cannot be read has one, and decoding that will give the reason."""
    try:
        with _opened(source) as picture:
            return _pages(picture)
    except ValueError:
        return 1


def shrunk(picture: Image.Image, side: int) -> tuple[np.ndarray, int]:
    """(h, w, channels) from 0 to 255, with about side² pixels at most; and by what factor it has shrunk."""
    factor = _factor(picture, side)
    levels: np.ndarray = np.atleast_3d(np.asarray(picture.reduce(factor) if factor > 1 else picture, np.float32))
    if picture.mode == "RGBA":  # a transparent ground gets the opposite of the ink's shade
        colours = levels[..., :3]
        alpha = levels[..., 3:] / 255
        ground = 255 if (colours * alpha).mean() < 128 * alpha.mean() else 0
        levels = colours * alpha + ground * (1 - alpha)
    return levels, factor * picture.info.get("shrunk", 1)


@contextmanager
def _opened(source: Source) -> Iterator[Image.Image]:
    """Whatever goes wrong inside becomes a ValueError that names the cause."""
    if isinstance(source, Path) and not source.is_file():
        raise ValueError("cannot be read: it is not a file, or is a broken link")
    try:
        # Never by name: Pillow would map a plain TIFF into memory, and garble it if it is also turned.
        with source.open("rb") if isinstance(source, Path) else nullcontext(source) as stream, _our_limit():
            stream.seek(0)
            signature = stream.read(formats.SIGNATURE_BYTES)
            stream.seek(0)
            yield Image.open(stream, formats=FORMATS)
    except Image.DecompressionBombError:
        raise ValueError(f"it has more pixels than the limit of {MAX_PIXELS:,}") from None
    except UnidentifiedImageError:
        unknown = f"it is damaged, or not a picture in {', '.join(FORMATS)}"
        raise ValueError(f"cannot be read: {formats.advice(signature) or unknown}") from None
    except Exception as error:  # Pillow's decoders raise many kinds
        raise ValueError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


@contextmanager
def _our_limit() -> Iterator[None]:
    """Or Pillow would warn of pictures that are within our limit."""
    with _OUR_LIMIT:
        usual = Image.MAX_IMAGE_PIXELS
        Image.MAX_IMAGE_PIXELS = MAX_PIXELS**2
        try:
            yield
        finally:
            Image.MAX_IMAGE_PIXELS = usual


def _pages(picture: Image.Image) -> int:
    return getattr(picture, "n_frames", 1) if picture.format == "TIFF" else 1  # other frames are previews or films


def _upright(picture: Image.Image) -> Image.Image:
    turn = None
    with suppress(Exception):  # only the orientation matters. ImageOps would rewrite every tag, and fail on a bad one
        turn = _TURNS.get(picture.getexif().get(ExifTags.Base.Orientation, 1))
    return picture if turn is None else picture.transpose(turn)


def _in_plain_mode(picture: Image.Image) -> Image.Image:
    if picture.mode.startswith(("I", "F")):
        levels = np.nan_to_num(np.asarray(picture, float), posinf=0, neginf=0)
        levels -= min(levels.min(), 0)
        picture = Image.fromarray((levels * 255 / (levels.max() or 1)).astype(np.float32))
    mode = "RGBA" if picture.has_transparency_data else {"1": "L", "L": "L", "F": "F"}.get(picture.mode, "RGB")
    return picture if picture.mode == mode else picture.convert(mode)


def _factor(picture: Image.Image, side: int) -> int:
    by_area = round(math.sqrt(picture.width * picture.height) / side)
    by_length = max(picture.size) // (LONGEST_STRIP * side)
    return max(1, by_area, by_length)
