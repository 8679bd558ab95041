"""Opening an image file with Pillow, within our limits, and with errors that name the cause."""

import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import IO, Any

from PIL import ExifTags, Image, PngImagePlugin, UnidentifiedImageError

from . import formats

FORMATS = ["PNG", "JPEG", "BMP", "GIF", "TIFF", "WEBP", "PPM", *["AVIF"] * (".avif" in Image.registered_extensions())]
MAX_PIXELS = 120_000_000
MOST_METADATA = 2**26  # bytes of a PNG's colour profile or XMP block; Pillow's own limit is too low for some editors
REDUCED = 1  # the bit by which a TIFF's frame says that it is a small copy of another
TURNS = dict(zip(range(2, 9), map(Image.Transpose, (0, 3, 1, 5, 4, 6, 2)), strict=True))  # by EXIF orientation
_OUR_LIMITS = threading.RLock()  # Pillow's are globals

Source = str | os.PathLike | IO[bytes]


@contextmanager
def streamed(source: Source) -> Iterator[tuple[IO[bytes], bytes]]:
    """The open file and its first bytes. Whatever goes wrong inside becomes a ValueError that names the cause."""
    if isinstance(source, str | os.PathLike) and not os.path.isfile(source):
        raise ValueError("cannot be read: it is not a file, or is a broken link")
    try:
        # Never by name: Pillow would map a plain TIFF into memory, and garble it if it is also turned.
        with open(source, "rb") if isinstance(source, str | os.PathLike) else nullcontext(source) as stream:
            stream.seek(0)
            start = stream.read(formats.SIGNATURE_BYTES)
            stream.seek(0)
            yield stream, start
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise ValueError(f"it has more pixels than the limit of {MAX_PIXELS:,}") from None
    except UnidentifiedImageError:
        unknown = f"it is damaged, or not an image in {', '.join(FORMATS)} or HEIC"
        raise ValueError(f"cannot be read: {formats.advice(start) or unknown}") from None
    except ModuleNotFoundError:  # no fault of the file, so `skip_bad` must not pass over it
        raise
    except Exception as error:  # the decoders raise many kinds
        reason = " ".join(str(getattr(error, "strerror", None) or error).split())
        raise ValueError(f"cannot be read: {reason}") from None


@contextmanager
def within_limits() -> Iterator[None]:
    """Pillow checks its limit on pixels before it allocates, but only warns up to twice that."""
    with _OUR_LIMITS, warnings.catch_warnings(action="error", category=Image.DecompressionBombWarning):
        usual = Image.MAX_IMAGE_PIXELS, PngImagePlugin.MAX_TEXT_CHUNK
        Image.MAX_IMAGE_PIXELS, PngImagePlugin.MAX_TEXT_CHUNK = MAX_PIXELS, MOST_METADATA
        try:
            yield
        finally:
            Image.MAX_IMAGE_PIXELS, PngImagePlugin.MAX_TEXT_CHUNK = usual


def open_image(stream: IO[bytes], start: bytes, page: int = 0) -> Image.Image:
    """Not yet decoded, and at that page. Call it `within_limits`."""
    if formats.HEIC.match(start):
        from ..extras.ink.heic import open_heic

        image = open_heic(stream)
        # Its first page is the primary image, wherever that is stored.
        image.seek(sorted(frames_of(image), key=lambda frame: frame != image.tell())[page])
    else:
        image = Image.open(stream, formats=FORMATS)
        if image.format == "TIFF":
            image.seek(page or frames_of(image)[0])
    if image.width * image.height > MAX_PIXELS:
        raise Image.DecompressionBombError
    return image


def frames_of(image: Any) -> list[int]:
    """The images of a HEIC, or the frames of a TIFF but its thumbnails. Other files' frames are previews or films."""
    if image.format != "TIFF":
        return list(range(image.n_frames)) if image.format == "HEIF" else [0]
    numbers, current = [], image.tell()
    for number in range(image.n_frames):
        image.seek(number)
        if not image.tag_v2.get(ExifTags.Base.NewSubfileType, 0) & REDUCED:
            numbers.append(number)
    image.seek(current)
    return numbers or [0]


def upright(image: Image.Image) -> Image.Image:
    turn = None
    with suppress(Exception):  # only the orientation matters. ImageOps would rewrite every tag, and fail on a bad one
        turn = TURNS.get(image.getexif().get(ExifTags.Base.Orientation, 1))
    return image if turn is None else image.transpose(turn)
