"""What a step may do to the symbols that it does not concern.

The recognizer reads every page afresh after each step, so any answer could move. Here its readings are held against
earlier ones: a confirmation changes no text, only a name or a model changes that of another page, and whatever a
correction changes is in doubt until it gets a name.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..pages.recognition.recognition import Readings
from ..pages.results.transcript import Document

Held = list  # a symbol's sheet, the four sides of its box, and its answer, or "" if it is passed over


class Earlier(NamedTuple):
    """The same pages, read after fewer steps."""

    untouched: Document  # before any correction
    before_last: Document  # as it stood before the last correction
    after_last: Document  # and just after it, without the confirmations since
    held: Sequence[Held] = ()  # what the text had just before that correction, though the recognizer had dropped it
    stays: Sequence[Held] = ()  # what other pages said before it, if it was no name or model, and so still say


class Revised(NamedTuple):
    readings: Readings
    is_changed: np.ndarray  # by the last correction, or from the model's own answer
    overrules_model: np.ndarray  # just the second of those
    held: list[Held]


def revise(now: Document, earlier: Earlier, is_free: np.ndarray) -> Revised:
    """Only the symbols that are free are revised: those that nobody has named, or called dirt."""
    readings = now.readings
    then, is_known_then = _aligned(_holding(earlier.after_last, earlier.stays), now)
    moved = is_free & is_known_then & (_shown(then) != _shown(readings))
    disputed = moved & readings.is_kept  # the confirmations speak for another answer
    doubt = np.where(is_free & is_known_then, disputed | (then.doubt & (readings.doubt | moved)), readings.doubt)
    readings = replace(readings.replaced(moved, then[moved]), doubt=doubt)

    places = _places(now)
    staying = {tuple(place) for *place, _ in earlier.stays}
    stays = is_free & np.array([place in staying for place in places], bool)
    is_free = is_free & ~stays
    was_kept = readings.is_kept
    changes = []
    for document in (earlier.untouched, _holding(earlier.before_last, earlier.held)):
        then, is_known_then = _aligned(document, now)
        changed = is_free & is_known_then & (_shown(then) != _shown(readings))
        dropped = changed & ~readings.is_kept
        readings = readings.replaced(dropped, then[dropped])
        changes.append(changed & (_shown(then) != "?"))  # to give an unknown symbol its first answer spoils nothing
    is_changed = np.any(changes, axis=0)
    held = [
        [*places[one], str(_shown(readings)[one])] for one in np.flatnonzero(stays | (readings.is_kept & ~was_kept))
    ]
    return Revised(replace(readings, doubt=readings.doubt | is_changed), is_changed, changes[0], held)


def _holding(document: Document, held: Sequence[Held]) -> Document:
    answers = {tuple(place): says for *place, says in held}
    places = _places(document)
    is_held = np.array([place in answers for place in places], bool)
    says = np.array([answers.get(place, "") for place in places], object)
    readings = document.readings
    guess = np.where(says == "", readings.best_guess, says)
    as_held = replace(readings, is_kept=says != "", doubt=says != "", is_known=says != "?", best_guess=guess)
    return replace(document, readings=readings.replaced(is_held, as_held[is_held]))


def _shown(readings: Readings) -> np.ndarray:
    return np.where(readings.is_kept, readings.says, "")


def _aligned(earlier: Document, now: Document) -> tuple[Readings, np.ndarray]:
    """The earlier reading of each of today's symbols, and whether it had one. A symbol is known by its box."""
    places = {place: index for index, place in enumerate(_places(earlier))}
    indices = np.array([places.get(place, -1) for place in _places(now)], int)
    return Readings.concatenate([earlier.readings, Readings.unread(1)])[indices], indices >= 0


def _places(document: Document) -> list[tuple]:
    return [(sheet, *box) for sheet, box in zip(document.symbols.sheet, document.symbols.box.tolist(), strict=True)]
