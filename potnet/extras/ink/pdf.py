"""The pages of a PDF, as pictures. PDFium is not thread-safe, even across documents, so one lock guards every call."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import IO, Any

import numpy as np
from PIL import Image

from ..libraries import require

MOST_PAGES = 500
USUAL_PIXELS = 2200**2  # for a page that is no scan: about 220 dots per inch on A4
FEWEST_RENDERED = 1100**2  # pixels: a coarser picture does not set the resolution, unless it is all that there is
MOST_RENDERED = 5000**2  # pixels, however fine the scan is
SCAN = 0.5  # an image that covers this share of its page is a scan of it
JPEG_SCAN = b"\xff\xda"
JPEG_END = b"\xff\xd9"
CUT_SHORT = "a picture in it is cut short, so some writing may be missing"
_PDFIUM = threading.Lock()


def is_pdf(start: bytes) -> bool:
    return b"%PDF" in start[:4] or b"\n%PDF-" in start or start.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"%PDF-")


def count_pages(stream: IO[bytes]) -> int:
    with _opened(stream) as document:
        return len(document)


def render(stream: IO[bytes], number: int, most_pixels: int) -> Image.Image:
    """One page, turned as a viewer would show it, with its form fields. A scan keeps its own pixels.

    Its `info` has "notes" for the user.
    """
    with _opened(stream) as document:
        document.init_forms()  # it must come before any page is opened
        with closing(document[number]) as page:
            images = _images(page, most_pixels)
            pixels = _scanned_pixels(page, images, _bounds_on_page)
            if pixels < FEWEST_RENDERED and not _is_only_a_scan(page, pixels):
                pixels = USUAL_PIXELS
            with closing(page.render(_scale(page, pixels), rev_byteorder=True)) as bitmap:
                picture = bitmap.to_pil().convert("RGB")  # a copy, which outlives the bitmap
            picture.info["notes"] = (CUT_SHORT,) * any(map(_is_cut_short, images))
            return picture


def unfloored_size(stream: IO[bytes], number: int) -> tuple[int, int]:
    """The width and height in which a desk's step gives its boxes, if the step has no `size`."""
    with _opened(stream) as document, closing(document[number]) as page:
        pixels = _scanned_pixels(page, _images(page, math.inf), lambda image: image.get_bounds())
        width, height = (math.ceil(side * _scale(page, pixels or USUAL_PIXELS)) for side in page.get_size())
        return width, height


def _scale(page: Any, pixels: float) -> float:
    return math.sqrt(min(pixels, MOST_RENDERED) / math.prod(page.get_size())) * (1 - 1e-6)  # it rounds each side up


def _images(page: Any, most_pixels: float) -> list[Any]:
    from pypdfium2.raw import FPDF_PAGEOBJ_IMAGE

    images = list(page.get_objects([FPDF_PAGEOBJ_IMAGE]))
    if any(math.prod(image.get_px_size()) > most_pixels for image in images):
        raise Image.DecompressionBombError  # PDFium would decode them all, however small we drew the page
    return images


def _scanned_pixels(page: Any, images: list[Any], bounds_of: Callable) -> float:
    """How many the page has at the resolution of its finest scan, or 0."""
    finest = 0.0
    for image in images:
        left, bottom, right, top = bounds_of(image)
        covered = (right - left) * (top - bottom) / math.prod(page.get_size())
        if covered > SCAN:
            finest = max(finest, math.prod(image.get_px_size()) / covered)
    return finest


def _bounds_on_page(image: Any) -> tuple[float, ...]:
    """An object inside a form gives its bounds in that form's units."""
    bounds, form = image.get_bounds(), image.container
    while form is not None:
        bounds, form = form.get_matrix().on_rect(*bounds), form.container
    return bounds


def _is_only_a_scan(page: Any, pixels: float) -> bool:
    """Whether finer pixels could show no more: nothing is drawn over it, and it has no mask, which may be finer."""
    from pypdfium2.raw import FPDF_PAGEOBJ_FORM, FPDFPage_GetAnnotCount

    drawn = [one for one in page.get_objects() if one.type != FPDF_PAGEOBJ_FORM]
    if not pixels or len(drawn) > 1 or FPDFPage_GetAnnotCount(page):
        return False
    masked = drawn[0].get_bitmap(render=True).to_pil().convert("RGBA")
    opacity = np.asarray(masked)[1:-1, 1:-1, -1]  # its rim may fall between pixels
    return opacity.size > 0 and bool((opacity == 255).all())


def _is_cut_short(image: Any) -> bool:
    """PDFium draws what there is of a JPEG, and says nothing."""
    if image.get_filters(skip_simple=True) != ["DCTDecode"]:
        return False
    return JPEG_END not in bytes(image.get_data(decode_simple=True)).rpartition(JPEG_SCAN)[2]


@contextmanager
def _opened(stream: IO[bytes]) -> Iterator[Any]:
    require("pypdfium2")
    import pypdfium2  # few users need it

    with _PDFIUM:
        try:
            document = pypdfium2.PdfDocument(stream)
        except pypdfium2.PdfiumError as error:
            if error.err_code in (pypdfium2.raw.FPDF_ERR_PASSWORD, pypdfium2.raw.FPDF_ERR_SECURITY):
                raise ValueError("this PDF is encrypted: save a copy without the password") from None
            raise ValueError("this PDF is damaged, or has no pages") from None
        with closing(document):
            if len(document) > MOST_PAGES:
                raise ValueError(f"this PDF has {len(document):,} pages, over the limit of {MOST_PAGES}: split it")
            yield document
