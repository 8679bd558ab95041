"""From a picture file to its pixels, upright and of a size that we can work with."""

import math
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np
from PIL import ExifTags, Image, PngImagePlugin, UnidentifiedImageError

from ...libraries import MissingLibraryError, require
from .. import formats
from . import pdf

FORMATS = ["PNG", "JPEG", "BMP", "GIF", "TIFF", "WEBP", "PPM", *["AVIF"] * (".avif" in Image.registered_extensions())]
MAX_PIXELS = 120_000_000
LONGEST_SIDE = 4  # times the wanted side: a long, narrow picture is shrunk to this, however few pixels it has
MOST_METADATA = 2**26  # bytes of a PNG's colour profile or XMP block; Pillow's own limit is too low for some editors
ASPECTS = (1.1, 4.5)  # of a pixel that is not square: less does not matter, and more is a slip in the file
REDUCED = 1  # the bit by which a TIFF's frame says that it is a small copy of another
_OUR_LIMIT = threading.Lock()  # Pillow's is a global
_TURNS = dict(zip(range(2, 9), map(Image.Transpose, (0, 3, 1, 5, 4, 6, 2)), strict=True))  # by EXIF orientation

Source = Path | IO[bytes]


def decode(source: Source, side: int = MAX_PIXELS, page: int = 0) -> Image.Image:
    """The upright picture, in mode L, RGB, RGBA or F. A JPEG far larger than `side` comes as a smaller draft.

    Its `info` says by what factor it has "shrunk", how many "pages" its file has, and its "pixel_aspect", which
    is a pixel's height over its width. A picture of over 8 bits is stretched to 0-255, and has its own "levels" there.
    """
    with _stream(source) as (stream, start), _opened(stream, start) as picture:
        pages = _page_numbers(picture)
        if picture.format == "TIFF":  # in most other files, the frame that opens is the picture itself
            picture.seek(page or pages[0])
        elif picture.format == "HEIF":  # its first page is the primary picture, wherever that is stored
            picture.seek(sorted(pages, key=lambda frame: frame != picture.tell())[page])
        if picture.width * picture.height > MAX_PIXELS:
            raise Image.DecompressionBombError
        full_width = picture.width
        if picture.format != "HEIF":  # whose draft is a thumbnail
            shrink = max(1, _factor(picture, side) // 2)
            picture.draft(None, (picture.width // shrink, picture.height // shrink))
        picture.load()
        info: dict = {"shrunk": round(full_width / picture.width), "pages": len(pages)}
        upright = _upright(picture)
        aspect = _pixel_aspect(picture)
        info["pixel_aspect"] = aspect if upright.size == picture.size else 1 / aspect
        decoded = _in_plain_mode(upright)
        decoded.info |= info
        return decoded


def decode_page(source: Source, side: int = MAX_PIXELS, page: int = 0) -> Image.Image:
    """As `decode`, but the file may also be a PDF."""
    with _stream(source) as (stream, start):
        if pdf.is_pdf(start):
            picture = pdf.render(stream, page, MAX_PIXELS)
            picture.info |= {"shrunk": 1, "pixel_aspect": 1, "pages": pdf.count_pages(stream)}
            return picture
    return decode(source, side, page)


def page_numbers(source: Source) -> list[int]:
    """Without decoding any. A file that cannot be read has one, and decoding that will give the reason."""
    with suppress(ValueError), _stream(source) as (stream, start):
        if pdf.is_pdf(start):
            return list(range(pdf.count_pages(stream))) or [0]
        with _opened(stream, start) as picture:
            return _page_numbers(picture)
    return [0]


def is_pdf(source: Source) -> bool:
    with suppress(ValueError), _stream(source) as (_, start):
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


@contextmanager
def _stream(source: Source) -> Iterator[tuple[IO[bytes], bytes]]:
    """The open file and its first bytes. Whatever goes wrong inside becomes a ValueError that names the cause."""
    if isinstance(source, Path) and not source.is_file():
        raise ValueError("cannot be read: it is not a file, or is a broken link")
    try:
        # Never by name: Pillow would map a plain TIFF into memory, and garble it if it is also turned.
        with source.open("rb") if isinstance(source, Path) else nullcontext(source) as stream:
            stream.seek(0)
            start = stream.read(formats.SIGNATURE_BYTES)
            stream.seek(0)
            yield stream, start
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise ValueError(f"it has more pixels than the limit of {MAX_PIXELS:,}") from None
    except UnidentifiedImageError:
        unknown = f"it is damaged, or not an image in {', '.join(FORMATS)} or HEIC"
        raise ValueError(f"cannot be read: {formats.advice(start) or unknown}") from None
    except MissingLibraryError:  # no fault of the file, so `skip_bad` must not pass over it
        raise
    except Exception as error:  # the decoders raise many kinds
        reason = " ".join(str(getattr(error, "strerror", None) or error).split())
        raise ValueError(f"cannot be read: {reason}") from None


@contextmanager
def _opened(stream: IO[bytes], start: bytes) -> Iterator[Image.Image]:
    """Under our limit on pixels. Pillow checks its own before it allocates, but only warns up to twice that."""
    with _OUR_LIMIT, warnings.catch_warnings():
        warnings.simplefilter("error", Image.DecompressionBombWarning)
        usual = Image.MAX_IMAGE_PIXELS, PngImagePlugin.MAX_TEXT_CHUNK
        Image.MAX_IMAGE_PIXELS, PngImagePlugin.MAX_TEXT_CHUNK = MAX_PIXELS, MOST_METADATA
        try:
            yield _open_heic(stream) if formats.HEIC.match(start) else Image.open(stream, formats=FORMATS)
        finally:
            Image.MAX_IMAGE_PIXELS, PngImagePlugin.MAX_TEXT_CHUNK = usual


def _open_heic(stream: IO[bytes]) -> Image.Image:
    """It comes upright, with its EXIF orientation reset. Registering the opener would change Pillow for everyone."""
    require("pillow_heif")
    from pillow_heif import HeifImageFile

    try:
        return HeifImageFile(stream)
    except SyntaxError:
        raise ValueError("this HEIC photo is damaged, or of a kind that we cannot decode: export it as JPEG") from None


def _page_numbers(picture: Any) -> list[int]:
    """The pictures of a HEIC, or the frames of a TIFF but its thumbnails. Other files' frames are previews or films."""
    if picture.format == "HEIF":
        return list(range(picture.n_frames))
    if picture.format != "TIFF":
        return [0]
    numbers = []
    for number in range(picture.n_frames):
        picture.seek(number)
        if not picture.tag_v2.get(ExifTags.Base.NewSubfileType, 0) & REDUCED:
            numbers.append(number)
    return numbers or [0]


def _pixel_aspect(picture: Image.Image) -> float:
    with suppress(TypeError, ValueError, ZeroDivisionError):
        densities = (picture.info.get(key) for key in ("dpi", "resolution", "jfif_density", "aspect"))
        across, down = map(float, next(filter(None, densities), (1, 1)))
        least, most = ASPECTS
        return across / down if least < max(across / down, down / across) < most else 1
    return 1


def _upright(picture: Image.Image) -> Image.Image:
    turn = None
    with suppress(Exception):  # only the orientation matters. ImageOps would rewrite every tag, and fail on a bad one
        turn = _TURNS.get(picture.getexif().get(ExifTags.Base.Orientation, 1))
    return picture if turn is None else picture.transpose(turn)


def _in_plain_mode(picture: Image.Image) -> Image.Image:
    if picture.mode.startswith(("I", "F")):
        levels = np.nan_to_num(np.asarray(picture, float), posinf=0, neginf=0)
        raised = levels - min(levels.min(), 0)
        picture = Image.fromarray((raised * 255 / (raised.max() or 1)).astype(np.float32))
        picture.info["levels"] = levels
    mode = "RGBA" if picture.has_transparency_data else {"1": "L", "L": "L", "F": "F"}.get(picture.mode, "RGB")
    return picture if picture.mode == mode else picture.convert(mode)


def _factor(picture: Image.Image, side: int) -> int:
    by_area = round(math.sqrt(picture.width * picture.height) / side)
    by_length = max(picture.size) // (LONGEST_SIDE * side)
    return max(1, by_area, by_length)
