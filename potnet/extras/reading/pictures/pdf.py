"""The pages of a PDF, as pictures. PDFium is not thread-safe, even across documents, so one lock guards every call."""

import math
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import IO, Any

from PIL import Image

MOST_PAGES = 500
USUAL_PIXELS = 2200**2  # for a page that is no scan: about 220 dots per inch on A4
MOST_RENDERED = 5000**2  # pixels, however fine the scan is
SCAN = 0.5  # an image that covers this share of its page is a scan of it
_PDFIUM = threading.Lock()


def is_pdf(start: bytes) -> bool:
    return b"%PDF" in start[:4] or b"\n%PDF-" in start or start.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"%PDF-")


def count_pages(stream: IO[bytes]) -> int:
    with _opened(stream) as document:
        return len(document)


def render(stream: IO[bytes], number: int, most_pixels: int) -> Image.Image:
    """One page, turned as a viewer would show it. A scan keeps its own pixels."""
    with _opened(stream) as document, closing(document[number]) as page:
        area = math.prod(page.get_size())
        pixels = _scanned_pixels(page, area, most_pixels) or USUAL_PIXELS
        scale = math.sqrt(min(pixels, MOST_RENDERED) / area)
        with closing(page.render(scale * (1 - 1e-6), rev_byteorder=True)) as bitmap:  # it rounds each side up
            return bitmap.to_pil().convert("RGB")  # a copy, which outlives the bitmap


def _scanned_pixels(page: Any, area: float, most_pixels: int) -> float:
    """How many the page has at the resolution of its finest scan, or 0."""
    from pypdfium2.raw import FPDF_PAGEOBJ_IMAGE

    finest = 0.0
    for image in page.get_objects([FPDF_PAGEOBJ_IMAGE]):
        pixels = math.prod(image.get_px_size())
        if pixels > most_pixels:  # PDFium would decode them all, however small we drew the page
            raise Image.DecompressionBombError
        left, bottom, right, top = image.get_bounds()
        covered = (right - left) * (top - bottom) / area
        if covered > SCAN:
            finest = max(finest, pixels / covered)
    return finest


@contextmanager
def _opened(stream: IO[bytes]) -> Iterator[Any]:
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
