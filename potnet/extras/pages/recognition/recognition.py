"""Say what each symbol is, which are unknown or in doubt, and which are dirt.

`guesses.py` picks each symbol's class, from the scores for shape and place in `scoring.py`. `context.py` then weighs
that against its neighbours, and `doubt.py` says what a person should check.
"""

import copy
from dataclasses import dataclass

import numpy as np

from potnet.dataset import MNIST_SIDE
from potnet.extras.classifier import PotentialClassifier
from potnet.extras.classifier.editing import with_text_labels
from potnet.extras.classifier.together import Pile
from potnet.extras.classifier.unknown import UNKNOWN

from ..columns import Columns, strings
from ..models.ready import reads_numbers
from ..models.scoring import Scorer
from ..segmentation.segmentation import Segmentation
from ..segmentation.symbols import Symbols
from . import context
from .doubt import find_doubts, sure_likeness
from .guesses import Guesses, by_model, by_names

FEW_EXAMPLES = 10  # a pile helps a model that has fewer examples of each class,
ENOUGH_SYMBOLS = 50  # once it holds this many symbols
UNNAMED_KINDS = 0.02  # the further likeness that a name needs to be sure, since not every kind has one yet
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
    doubt: np.ndarray  # whether a person should check it
    best_guess: np.ndarray
    reference: np.ndarray  # the name of the reference that won
    source: np.ndarray  # the index of the model's own best reference, or -1
    margin: np.ndarray  # the lead over the next class
    likeness: np.ndarray  # from 0 to 1
    problem: np.ndarray  # why it cannot be read, or ""
    by_shape: np.ndarray  # the guess from its own shape and place, which its neighbours may have overruled
    runner_up: np.ndarray  # the model's best class but for the best guess, or ""
    runner_up_likeness: np.ndarray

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
        blank = strings(count)
        return cls(no, no, no, no, blank, blank, np.full(count, -1), zeros, zeros, blank, blank, blank, zeros)


class Recognizer:
    """Remembers what it has measured, so that reading the same symbols again is quick.

    A `model` that is not fitted gives only its settings. A symbol is unknown if its likeness is below `cut`.
    """

    def __init__(self, model: PotentialClassifier, cut: float) -> None:
        self.fitted = hasattr(model, "network_")
        self.model = with_text_labels(copy.copy(model)) if self.fitted else model
        self.shape = model.image_shape_ if self.fitted else (MNIST_SIDE, MNIST_SIDE)
        self.cut = cut
        self.sure = max(cut, sure_likeness(model))
        self._scorer = Scorer(self.model)
        self._last_pile: tuple[np.ndarray, Pile] | None = None

    def recognize(self, symbols: Symbols, hints: Hints | None = None) -> Readings:
        hints = Hints.none(len(symbols)) if hints is None else hints
        to_read = (hints.name != "") | ~(symbols.is_stray | hints.is_dirt)
        if not to_read.any():
            return Readings.unread(len(symbols))
        guesses = self._guess(symbols[to_read], hints[to_read])
        readings = self._judge(symbols[to_read], guesses, is_named=hints.name[to_read] != "")
        return Readings.unread(len(symbols)).replaced(to_read, readings)

    def keep_scores(self, page: Segmentation, symbols: Symbols) -> None:
        """Of the page's symbols, so that they need not be scored again."""
        if page.scorer:
            self._scorer.take_over(page.scorer, symbols.image)

    def pile(self, images: np.ndarray, names: np.ndarray | None = None) -> Pile:
        """With just these names. It is built anew only when the images change."""
        if self._last_pile is None or not np.array_equal(self._last_pile[0], images):
            self._last_pile = images, self._scorer.pile(images)
        _, pile = self._last_pile
        pile.names = {} if names is None else {index: name for index, name in enumerate(names) if name}
        return pile

    def _guess(self, symbols: Symbols, hints: Hints) -> Guesses:
        guesses = Guesses.none(len(symbols))
        if self.fitted:
            has_few_examples = self.model.n_samples_seen_ < FEW_EXAMPLES * len(self.model.network_.classes)
            pile = self.pile(symbols.image) if has_few_examples and len(symbols) >= ENOUGH_SYMBOLS else None
            guesses = by_model(symbols, self._scorer, pile)
        if (hints.name != "").any():
            sure = self.sure + UNNAMED_KINDS
            guesses = by_names(symbols, guesses, self.pile(symbols.image, hints.name), hints.reference, sure)
        return guesses

    def _judge(self, symbols: Symbols, guesses: Guesses, is_named: np.ndarray) -> Readings:
        classes = self.model.network_.classes if reads_numbers(self.model) else np.array([], str)
        choices = context.choose(symbols, guesses, is_named, self.cut, classes)
        is_fraction = symbols.is_fraction & ~is_named
        is_alike = (choices.label != "") & (choices.likeness >= self.cut) & ~choices.is_dirt
        is_known = is_named | (is_alike & ~is_fraction)
        is_doubtful = find_doubts(symbols, guesses, choices, self.sure, has_rivals=len(classes) > 0)

        # Where the context has overruled a guess, the reference is that of the class that it chose, if there is one.
        source = guesses.source.copy()
        reference = guesses.reference.copy()
        is_overruled = choices.label != guesses.label
        reference[is_overruled] = ""
        if len(classes):
            chosen = classes.searchsorted(choices.label[is_overruled].astype(str))
            source[is_overruled] = guesses.sources[is_overruled, chosen]
            reference[is_overruled] = self.model.names_[source[is_overruled]]
        runner_up, runner_up_likeness = self._runners_up(guesses, choices.label)
        return Readings(
            is_read=np.ones(len(symbols), bool),
            is_kept=~choices.is_dirt,
            is_known=is_known,
            doubt=(~is_known | is_doubtful) & ~is_named,
            best_guess=choices.label,
            reference=reference,
            source=source,
            margin=np.where(is_overruled, np.minimum(choices.lead, 1), guesses.margin),
            likeness=choices.likeness,
            problem=np.where(is_fraction, FRACTION, ""),
            by_shape=guesses.label,
            runner_up=runner_up,
            runner_up_likeness=runner_up_likeness,
        )

    def _runners_up(self, guesses: Guesses, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        labels = np.array(["", *(self.model.network_.classes if self.fitted else [])], object)
        likeness = np.column_stack([np.zeros(len(chosen)), guesses.by_class]) * (labels != chosen[:, None])
        return labels[likeness.argmax(axis=1)], likeness.max(axis=1)
