"""From photos of pages to their text. Only this file calls the stages.

`segment_file` takes one page to its symbols, and `document_of` takes the symbols of all pages to their text.
"""

import os
import warnings
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from potnet.progress import progress
from potnet.threads import side_by_side

from ..classifier import PotentialClassifier
from ..classifier.editing import knowledge
from ..classifier.unknown import unknown_cut
from .layout.layout import find_layout
from .layout.photo import Photo, open_photo
from .layout.rows import Rows, find_rows
from .models import ready
from .recognition.recognition import Hints, Readings, Recognizer
from .results.text import compose_text
from .results.transcript import Document, PageInfo, Transcript
from .segmentation.orientation import find_turns
from .segmentation.segmentation import Segmentation, segment
from .segmentation.symbols import Symbols, cut_out_symbols
from .sheets import pages_at

Pages = dict[str, tuple[Path, int]]  # by name: the file, and the page's number there
Segmented = tuple[Segmentation, Symbols]


def transcribe(
    path: str | os.PathLike, model: PotentialClassifier | None = None, *, unknown_below: float | None = None
) -> Transcript:
    """Read one picture, every page of a PDF or a TIFF, or a folder of them. Without a model, `numbers` reads them.

    unknown_below: the likeness below which a symbol is unknown; by default the one for this kind of model.
    """
    document = read_document(path, ready.numbers() if model is None else model, unknown_below)
    if not document.pages:
        raise ValueError("\n".join(f"{name}: {reason}" for name, reason in document.skipped.items()))
    return document.transcript()


def segment_file(file: Path, number: int, recognizer: Recognizer, turns: int | None = None) -> Segmented:
    """One page, turned by `turns` quarters. Unless that is given, the model says which way is up."""
    model = recognizer.model if recognizer.fitted else None
    photo = open_photo(file, number).turned(turns or 0)
    layout = find_layout(photo)
    rows = find_rows(layout.for_numbers() if model and ready.knows_digits(model) else layout)
    if model and turns is None and (found := find_turns(rows, model)):
        page, symbols = segment_file(file, number, recognizer, found)
        note = f"it was turned {90 * found} degrees anticlockwise to be read"
        return replace(page, notes=(note, *page.notes)), symbols
    page = segment(rows, model)
    return replace(page, notes=photo.notes + page.notes), symbols_of(page, min(recognizer.shape))


def document_of(
    symbols: Symbols,
    recognizer: Recognizer,
    pages: dict[str, PageInfo],
    skipped: dict[str, str],
    hints: Hints | None = None,
) -> Document:
    """`hints` are what a person has said. A symbol with no `sheet` helps the others, and is in no text."""
    readings = recognizer.recognize(symbols, hints)
    text = compose_text(symbols, readings)
    return Document(pages, skipped, symbols, readings, text)


def rows_of(photo: Photo) -> Rows:
    """For `load_page`, which has no model, and so stops here."""
    return find_rows(find_layout(photo))


def symbols_of(page: Segmentation, side: int) -> Symbols:
    """They have no `sheet` yet."""
    return cut_out_symbols(page, "", side)


def read_rows(rows: Rows, recognizer: Recognizer) -> tuple[Segmentation, Document]:
    """For proofreading, which starts from here."""
    page = segment(rows, recognizer.model)
    symbols = symbols_of(page, min(recognizer.shape))
    recognizer.keep_scores(page, symbols)
    return page, document_of(symbols, recognizer, {}, {})


def with_readings(document: Document, readings: Readings, spaces: np.ndarray, runs: Collection[str]) -> Document:
    """Revised at the desk. See `compose_text` for the `spaces` and the `runs`."""
    return replace(document, readings=readings, text=compose_text(document.symbols, readings, spaces, runs))


def read_pages(
    pages: Pages,
    model: PotentialClassifier,
    unknown_below: float | None,
    cache: "PageCache | None" = None,
    on_page: Callable[[int, int], None] | None = None,
) -> Document:
    """Each page is segmented by itself. All are then recognized together, since look-alikes help each other."""
    knowledge(model)  # an unfitted model fails here, and not as a bad page
    recognizer = Recognizer(model, unknown_cut(model, unknown_below))
    side = min(recognizer.shape)

    def read(name: str) -> tuple[PageInfo, Symbols] | str:
        """All that later stages need of one page, without its pixels; or why it cannot be read."""
        try:
            page, symbols = (cache.segmented if cache else segment_file)(*pages[name], recognizer)
        except ValueError as error:
            return str(error)
        recognizer.keep_scores(page, symbols)  # segmentation has worked them out
        return PageInfo.of(page, *pages[name]), symbols.on(name)

    infos = {}
    skipped = {}
    parts = [Symbols.loose(np.zeros((0, side, side), np.uint8))]
    with side_by_side() as pool:
        for name, result in zip(progress(pages, "reading pages"), pool.map(read, pages), strict=True):
            if isinstance(result, str):
                skipped[name] = result
            else:
                infos[name], own = result
                parts.append(own)
            if on_page:
                on_page(len(infos) + len(skipped), len(pages))
    return document_of(Symbols.concatenate(parts), recognizer, infos, skipped)


def read_document(
    path: str | os.PathLike, model: PotentialClassifier, unknown_below: float | None, cache: "PageCache | None" = None
) -> Document:
    """The pages at `path`, with a warning for each that needs one."""
    document = read_pages(pages_at(path), model, unknown_below, cache)
    remarks = {name: "; ".join(notes) for name in document.pages if (notes := document.remarks(name))}
    remarks |= {name: f"not read: {reason}" for name, reason in document.skipped.items() if document.pages}
    for name, remark in remarks.items():
        warnings.warn(f"{name}: {remark}", stacklevel=3)
    return document


class PageCache:
    """Segments each page once for each model, so that the desk and its notebook can share that work."""

    def __init__(self) -> None:
        self._known: dict[tuple, tuple[Segmented, object]] = {}

    def segmented(self, file: Path, number: int, recognizer: Recognizer, turns: int | None = None) -> Segmented:
        """As `segment_file`."""
        references = getattr(recognizer.model, "images_", None)  # copies of a model share them
        key = file, file.is_file() and file.stat().st_mtime_ns, number, turns, id(references)
        if key not in self._known:  # the references are kept, so that nothing else can get their id
            self._known[key] = segment_file(file, number, recognizer, turns), references
        return self._known[key][0]
