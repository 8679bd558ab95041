"""From a picture file to its pixels, upright and of a size that we can work with."""

import math
from contextlib import suppress

import numpy as np
from PIL import Image

from potnet.loading.decoding import MAX_PIXELS, Source, frames_of, open_image, streamed, upright, within_limits

from . import pdf

LONGEST_SIDE = 4  # times the wanted side: a long, narrow picture is shrunk to this, however few pixels it has
ASPECTS = (1.1, 4.5)  # of a pixel that is not square: less does not matter, and more is a slip in the file


def decode(source: Source, side: int = MAX_PIXELS, page: int = 0) -> Image.Image:
    """The upright picture, in mode L, RGB, RGBA or F. A JPEG far larger than `side` comes as a smaller draft.

    Its `info` says by what factor it has "shrunk", how many "pages" its file has, and its "pixel_aspect", which
    is a pixel's height over its width. A picture of over 8 bits is stretched to 0-255.
    """
    with streamed(source) as (stream, start), within_limits():
        picture = open_image(stream, start, page)
        pages = frames_of(picture)
        full_width = picture.width
        if picture.format != "HEIF":  # whose draft is a thumbnail
            shrink = max(1, _factor(picture, side) // 2)
            picture.draft(None, (picture.width // shrink, picture.height // shrink))
        picture.load()
        info: dict = {"shrunk": round(full_width / picture.width), "pages": len(pages)}
        turned = upright(picture)
        aspect = _pixel_aspect(picture)
        info["pixel_aspect"] = aspect if turned.size == picture.size else 1 / aspect
        decoded = _in_plain_mode(turned)
        decoded.info |= info
        return decoded


def decode_page(source: Source, side: int = MAX_PIXELS, page: int = 0) -> Image.Image:
    """As `decode`, but the file may also be a PDF."""
    with streamed(source) as (stream, start):
        if pdf.is_pdf(start):
            picture = pdf.render(stream, page, MAX_PIXELS)
            picture.info |= {"shrunk": 1, "pixel_aspect": 1, "pages": pdf.count_pages(stream)}
            return picture
    return decode(source, side, page)


def page_numbers(source: Source) -> list[int]:
    """Without decoding any. A file that cannot be read has one, and decoding that will give the reason."""
    with suppress(ValueError), streamed(source) as (stream, start):
        if pdf.is_pdf(start):
            return list(range(pdf.count_pages(stream))) or [0]
        with within_limits():
            return frames_of(open_image(stream, start))
    return [0]


def is_pdf(source: Source) -> bool:
    with suppress(ValueError), streamed(source) as (_, start):
        return pdf.is_pdf(start)
    return False


def with_square_pixels(picture: Image.Image) -> Image.Image:
    """A decoded picture, stretched along its coarser side. A fax has twice as many pixels across as down."""
    aspect = picture.info["pixel_aspect"]
    size = round(picture.width * max(1, 1 / aspect)), round(picture.height * max(1, aspect))
    if math.prod(size) > MAX_PIXELS:
        raise ValueError(f"with square pixels, it has more than the limit of {MAX_PIXELS:,}")
    return picture if aspect == 1 else picture.resize(size, Image.Resampling.BICUBIC)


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


def _pixel_aspect(picture: Image.Image) -> float:
    with suppress(TypeError, ValueError, ZeroDivisionError):
        densities = (picture.info.get(key) for key in ("dpi", "resolution", "jfif_density", "aspect"))
        across, down = map(float, next(filter(None, densities), (1, 1)))
        least, most = ASPECTS
        return across / down if least < max(across / down, down / across) < most else 1
    return 1


def _in_plain_mode(picture: Image.Image) -> Image.Image:
    if picture.mode.startswith(("I", "F")):
        levels = np.nan_to_num(np.asarray(picture, float), posinf=0, neginf=0)
        raised = levels - min(levels.min(), 0)
        picture = Image.fromarray((raised * 255 / (raised.max() or 1)).astype(np.float32))
    mode = "RGBA" if picture.has_transparency_data else {"1": "L", "L": "L", "F": "F"}.get(picture.mode, "RGB")
    return picture if picture.mode == mode else picture.convert(mode)


def _factor(picture: Image.Image, side: int) -> int:
    by_area = round(math.sqrt(picture.width * picture.height) / side)
    by_length = max(picture.size) // (LONGEST_SIDE * side)
    return max(1, by_area, by_length)
