"""HEIC photos, whose decoder is among the extras' libraries."""

from typing import IO

from PIL import Image

from ..libraries import require


def open_heic(stream: IO[bytes]) -> Image.Image:
    """It comes upright, with its EXIF orientation reset. Registering the opener would change Pillow for everyone."""
    require("pillow_heif")
    from pillow_heif import HeifImageFile

    try:
        return HeifImageFile(stream)
    except SyntaxError:
        raise ValueError("this HEIC photo is damaged, or of a kind that we cannot decode: export it as JPEG") from None
