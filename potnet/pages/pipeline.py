"""transcribe: from photos of pages to their text, one stage after another."""

import os
import warnings
from dataclasses import replace

from ..classifier import PotentialClassifier
from ..classifier.editing import knowledge
from ..classifier.unknown import unknown_cut
from ..progress import progress
from . import ready
from .layout import find_layout
from .orientation import find_turns
from .photo import Photo, open_photo
from .recognition import Recognizer
from .rows import find_rows
from .segmentation import Segmentation, segment
from .sheets import pages_at
from .symbols import Symbols, cut_out_symbols
from .text import compose_text
from .transcript import Document, PageInfo, Transcript


def transcribe(
    path: str | os.PathLike, model: PotentialClassifier | None = None, *, unknown_below: float | None = None
) -> Transcript:
    """Read one picture, every page of a TIFF, or a folder of them. Without a model, they are read as digits.

    unknown_below: the likeness below which a symbol is unknown; by default the one for this kind of model.
    """
    document = read_document(path, ready.digits() if model is None else model, unknown_below)
    if not document.pages:
        raise ValueError("\n".join(f"{name}: {reason}" for name, reason in document.skipped.items()))
    return document.transcript()


def read_document(path: str | os.PathLike, model: PotentialClassifier, unknown_below: float | None) -> Document:
    """Each page is segmented by itself. All are then recognized together, since look-alikes help each other."""
    knowledge(model)  # an unfitted model fails here, and not as a bad page
    recognizer = Recognizer(model, unknown_cut(model, unknown_below))
    pages, skipped, symbols = _symbols_at(path, model)
    readings = recognizer.recognize(symbols)
    text = compose_text(symbols, readings)
    return _with_warnings(Document(pages, skipped, symbols, readings, text))


def segment_page(photo: Photo, model: PotentialClassifier | None, turns: int | None = None) -> Segmentation:
    """Unless `turns` is given, the model says which way is up. A page that it turns is laid out afresh."""
    layout = find_layout(photo.turned(turns or 0))
    rows = find_rows(layout)
    if model and turns is None and (turns := find_turns(rows, model)):
        upright = segment_page(photo, model, turns)
        return replace(upright, notes=(f"it was turned {90 * turns} degrees anticlockwise to be read", *upright.notes))
    return segment(rows, model)


def _symbols_at(
    path: str | os.PathLike, model: PotentialClassifier
) -> tuple[dict[str, PageInfo], dict[str, str], Symbols]:
    """The pages that could be read, why the others could not, and all their symbols."""
    side = min(model.image_shape_)
    pages = {}
    skipped = {}
    symbols = [Symbols.loose(model.images_[:0, :side, :side])]
    for name, (file, number) in progress(pages_at(path).items(), "reading pages"):
        try:
            page = segment_page(open_photo(file, number), model)
        except ValueError as error:
            skipped[name] = str(error)
        else:
            pages[name] = PageInfo(file, number, page.notes)
            symbols.append(cut_out_symbols(page, name, side))
    return pages, skipped, Symbols.concatenate(symbols)


def _with_warnings(document: Document) -> Document:
    remarks = {name: "; ".join(page.notes) for name, page in document.pages.items() if page.notes}
    remarks |= {name: f"not read: {reason}" for name, reason in document.skipped.items() if document.pages}
    for name, remark in remarks.items():
        warnings.warn(f"{name}: {remark}", stacklevel=4)
    return document
