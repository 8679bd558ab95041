"""Say what each symbol is, which are unknown or in doubt, and which are dirt.

`guesses.py` picks each symbol's class, from the scores for shape and place in `scoring.py`.
"""

import copy
from dataclasses import dataclass

import numpy as np

from ..classifier import PotentialClassifier
from ..classifier.editing import with_text_labels
from ..classifier.together import Pile
from ..classifier.unknown import UNKNOWN
from ..reading.dataset import MNIST_SIDE, framed
from ..reading.pictures.grouping import SPECK
from . import points
from .columns import Columns, strings
from .guesses import Guesses, by_model, by_names
from .symbols import Symbols

FEW_EXAMPLES = 10  # a pile helps a model that has fewer examples of each class,
ENOUGH_SYMBOLS = 50  # once it holds this many symbols
FRACTION = "a stacked fraction, which is not read"


@dataclass(frozen=True, eq=False)
class Hints(Columns):
    """What a person has said about each symbol."""

    name: np.ndarray  # the name that it was given, or ""
    reference: np.ndarray  # what it is called as a reference, if it has a name
    is_dirt: np.ndarray

    @classmethod
    def none(cls, count: int) -> "Hints":
        return cls(strings(count), strings(count), np.zeros(count, bool))


@dataclass(frozen=True, eq=False)
class Readings(Columns):
    """One for each symbol."""

    is_read: np.ndarray  # False if it lies in no row or was called dirt: then its other fields say nothing
    is_kept: np.ndarray  # whether it belongs in the text
    is_known: np.ndarray  # whether the best guess is good enough to be the answer
    is_decimal_point: np.ndarray
    doubt: np.ndarray  # whether a person should check it
    best_guess: np.ndarray
    reference: np.ndarray  # the name of the reference that won
    source: np.ndarray  # the index of the model's own best reference, or -1
    margin: np.ndarray  # the lead over the next class
    likeness: np.ndarray  # from 0 to 1
    problem: np.ndarray  # why it cannot be read, or ""

    @property
    def label(self) -> np.ndarray:
        return np.where(self.is_known, self.best_guess, UNKNOWN)

    @property
    def says(self) -> np.ndarray:
        """Each answer as the text shows it."""
        return np.where(self.is_known, self.best_guess, "?")

    @classmethod
    def unread(cls, count: int) -> "Readings":
        no = np.zeros(count, bool)
        zeros = np.zeros(count)
        return cls(no, no, no, no, no, strings(count), strings(count), np.full(count, -1), zeros, zeros, strings(count))


class Recognizer:
    """Remembers what it has measured, so that reading the same symbols again is quick.

    A `model` that is not fitted gives only its settings. A symbol is unknown if its likeness is below `cut`.
    """

    def __init__(self, model: PotentialClassifier, cut: float) -> None:
        self.fitted = hasattr(model, "network_")
        self.model = with_text_labels(copy.copy(model)) if self.fitted else model
        self.shape = model.image_shape_ if self.fitted else (MNIST_SIDE, MNIST_SIDE)
        self.cut = cut
        self._memory: dict[str, dict] = {}
        self._last_pile: tuple[np.ndarray, Pile] | None = None

    def recognize(self, symbols: Symbols, hints: Hints | None = None) -> Readings:
        hints = Hints.none(len(symbols)) if hints is None else hints
        to_read = (hints.name != "") | ~(symbols.is_stray | hints.is_dirt)
        guesses = self._guess(symbols[to_read], hints[to_read])
        readings = self._judge(symbols[to_read], guesses, is_named=hints.name[to_read] != "")
        return Readings.unread(len(symbols)).replaced(to_read, readings)

    def pile(self, images: np.ndarray, names: np.ndarray | None = None) -> Pile:
        """With just these names. It is built anew only when the images change."""
        if self._last_pile is None or not np.array_equal(self._last_pile[0], images):
            self._last_pile = images, Pile(framed(images, self.shape), self.model, memory=self._memory)
        _, pile = self._last_pile
        pile.names = {} if names is None else {index: name for index, name in enumerate(names) if name}
        return pile

    def _guess(self, symbols: Symbols, hints: Hints) -> Guesses:
        guesses = Guesses.none(len(symbols))
        if self.fitted and len(symbols):
            has_few_examples = self.model.n_samples_seen_ < FEW_EXAMPLES * len(self.model.network_.classes)
            pile = self.pile(symbols.image) if has_few_examples and len(symbols) >= ENOUGH_SYMBOLS else None
            guesses = by_model(symbols, self.model, pile, self._memory)
        if (hints.name != "").any():
            guesses = by_names(symbols, guesses, self.pile(symbols.image, hints.name), hints.reference, self.cut)
        return guesses

    def _judge(self, symbols: Symbols, guesses: Guesses, is_named: np.ndarray) -> Readings:
        is_fraction = symbols.is_fraction & ~is_named
        is_alike = (guesses.label != "") & (guesses.likeness >= self.cut)
        is_known = is_named | (is_alike & ~is_fraction)

        # A point is too small to be a digit, whatever it looks like once it is enlarged. Between digits it is decimal.
        is_digit = np.array([label.isdecimal() for label in guesses.label], bool)
        is_point = points.is_point(symbols.place) & ~is_named & (is_digit | ~is_known)
        after_digit, before_digit = points.beside_digits(symbols, is_point, is_digit)
        is_decimal = after_digit & before_digit & (symbols.place[:, 0] < points.COMMA * symbols.place[:, 1])
        is_known = np.where(is_point, is_decimal, is_known)

        is_speck = ~is_known & (symbols.longest_stroke < SPECK) & ~after_digit & ~before_digit
        return Readings(
            is_read=np.ones(len(symbols), bool),
            is_kept=~is_speck,
            is_known=is_known,
            is_decimal_point=is_decimal,
            doubt=~is_known | (guesses.is_close_call & ~is_named & ~is_decimal),
            best_guess=np.where(is_decimal, ".", guesses.label),
            reference=np.where(is_decimal, "", guesses.reference),
            source=guesses.source,
            margin=guesses.margin,
            likeness=guesses.likeness,
            problem=np.where(is_fraction, FRACTION, ""),
        )
