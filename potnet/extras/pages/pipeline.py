"""transcribe: from photos of pages to their text, one stage after another."""

import os
import warnings
from collections.abc import Callable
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
from .layout.rows import find_rows
from .models import ready
from .recognition.recognition import Recognizer
from .results.text import compose_text
from .results.transcript import Document, PageInfo, Transcript
from .segmentation.orientation import find_turns
from .segmentation.segmentation import Segmentation, segment
from .segmentation.symbols import Symbols, cut_out_symbols
from .sheets import pages_at

Pages = dict[str, tuple[Path, int]]  # by name: the file, and the page's number there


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


def segment_page(
    photo: Photo, model: PotentialClassifier | None, turns: int | None = None, memory: dict | None = None
) -> Segmentation:
    """Unless `turns` is given, the model says which way is up. A page that it turns is laid out afresh."""
    layout = find_layout(photo.turned(turns or 0))
    rows = find_rows(layout.for_numbers() if model and ready.knows_digits(model) else layout)
    if model and turns is None and (turns := find_turns(rows, model)):
        upright = segment_page(photo, model, turns, memory)
        return replace(upright, notes=(f"it was turned {90 * turns} degrees anticlockwise to be read", *upright.notes))
    return segment(rows, model, memory)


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
            page = (cache or PageCache()).segmented(*pages[name], recognizer)
        except ValueError as error:
            return str(error)
        return PageInfo.of(page, *pages[name]), cut_out_symbols(page, name, side)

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

    symbols = Symbols.concatenate(parts)
    readings = recognizer.recognize(symbols)
    return Document(infos, skipped, symbols, readings, compose_text(symbols, readings))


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
        self._known: dict[tuple, tuple[Segmentation, dict, object]] = {}

    def segmented(self, file: Path, number: int, recognizer: Recognizer, turns: int | None = None) -> Segmentation:
        """The recognizer also gets the scores of its symbols, since segmentation has worked them out."""
        model = recognizer.model if recognizer.fitted else None
        references = getattr(model, "images_", None)  # copies of a model share them
        key = file, file.is_file() and file.stat().st_mtime_ns, number, turns, id(references)
        if key not in self._known:
            memory: dict = {}
            page = segment_page(open_photo(file, number), model, turns, memory)
            self._known[key] = page, memory, references  # kept, so that nothing else can get their id
        page, memory, _ = self._known[key]
        layout = page.rows.layout
        each_mark = np.arange(layout.marks.count)[:, None]
        recognizer.keep_scores(memory, np.array([layout.image(mark, min(recognizer.shape)) for mark in each_mark]))
        return page
