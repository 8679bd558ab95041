"""Ready models of handwritten digits and signs, from the MNIST that ships with the package and our own drawings."""

import copy
from functools import cache
from itertools import cycle

import numpy as np

from potnet.dataset import DATA, load_mnist
from potnet.extras.classifier import PotentialClassifier
from potnet.extras.classifier.editing import knowledge, restore, verdict, with_places

from . import drawn

POOL = 6000  # training images that `digits` chooses from
STYLES = 40  # typical ones that it keeps of each digit
NUMBERS_POOL = 30_000  # the same for `numbers`,
NUMBERS_STYLES = 80
LIKE_A_SIGN = 0.9  # which keeps none that has this cosine with a cross, and no such 1 or 6 with a bracket
CHOSEN = {name: DATA / f"{name}_references.npz" for name in ("digits", "numbers")}  # choosing takes seconds
SIGN_PREFIX = (
    "drawn sign "  # begins the name of such a reference, by which a saved or further taught model is still known
)
SIGN_LABELS = [label for label in drawn.USUAL_PLACES if not label.isdecimal()]
SPELLINGS = {"×": "x", "*": "x", "X": "x", "−": "-", "–": "-", "·": "."}  # other ways to type our signs
FROM_MNIST = "MNIST train "  # begins the name of such a reference
LIKE_A_ONE = "/", ","  # only their slant and their place in a row tell these from a 1


def digits() -> PotentialClassifier:
    """Elastic plates for the digits 0-9, whose labels are whole numbers. Each call gives a model of its own."""
    return copy.copy(_digits())


def numbers() -> PotentialClassifier:
    """Elastic plates for the digits and + - x / ÷ = ( ) : , . whose labels are text. Each call gives its own model."""
    return copy.copy(_numbers())


def reads_numbers(model: PotentialClassifier) -> bool:
    """Whether this is `numbers`, or was taught on top of it."""
    return f"{SIGN_PREFIX}=" in getattr(model, "names_", ())


def knows_digits(model: PotentialClassifier) -> bool:
    """Whether the model is a ready one, or was taught on top of one, or has nothing but digits and signs."""
    is_ready = any(name.startswith(FROM_MNIST) for name in model.names_.astype(str))
    return is_ready or all(label.isdecimal() or label in drawn.USUAL_PLACES for label in model.classes_.astype(str))


def for_single_pictures(model: PotentialClassifier) -> PotentialClassifier:
    """Without the ready signs that cannot be told from a 1 outside a row."""
    ambiguous = np.flatnonzero(np.isin(model.names_, [SIGN_PREFIX + label for label in LIKE_A_ONE])).tolist()
    return restore(copy.copy(model), knowledge(model).without(ambiguous)) if ambiguous else model


def choose_references(model: str) -> np.ndarray:
    """The `indices` of the file in `CHOSEN`: the place in MNIST's training set of a typical image of each style."""
    train = load_mnist("train")
    assert train.labels is not None
    pool, styles = (POOL, STYLES) if model == "digits" else (NUMBERS_POOL, NUMBERS_STYLES)
    typical = PotentialClassifier(superpose=styles).fit(train.images[:pool], train.labels[:pool]).names_.astype(int)
    if model == "digits":
        return typical
    labels, signs = zip(*drawn.drawings(drawn.SIGN_STROKES), strict=True)
    match, cosines = verdict(PotentialClassifier().fit(np.array(signs), np.array(labels)), train.images[typical])
    is_a_bow = np.isin(match.label, ["(", ")"]) & np.isin(train.labels[typical], [1, 6])
    return typical[~(np.isin(match.label, ["+", "x"]) | is_a_bow) | (cosines < LIKE_A_SIGN)]


@cache
def _digits() -> PotentialClassifier:
    european = [(f"European {label}", label, image) for label, image in drawn.drawings(drawn.EUROPEAN)]
    names, labels, images = zip(*_from_mnist("digits"), *european, strict=True)
    model = PotentialClassifier(relax=True).fit(np.array(images), list(map(int, labels)), names=list(names))
    return with_places(model, np.tile(drawn.DIGIT_PLACE, (len(labels), 1)))


@cache
def _numbers() -> PotentialClassifier:
    digit_forms = list(drawn.drawings(drawn.EUROPEAN + drawn.MORE_DIGITS))
    references = [(f"drawn {label}", label, image) for label, image in digit_forms]
    references += [(SIGN_PREFIX + label, label, image) for label, image in drawn.drawings(drawn.SIGN_STROKES)]
    names, labels, images = zip(*references, *_from_mnist("numbers"), strict=True)
    turns = {label: cycle(places) for label, places in drawn.USUAL_PLACES.items()}
    places = [next(turns[label]) if label in turns else drawn.DIGIT_PLACE for label in labels]
    model = PotentialClassifier(relax=True).fit(np.array(images), np.array(labels), names=list(names))
    return with_places(model, np.array(places))


def _from_mnist(model: str) -> list[tuple[str, str, np.ndarray]]:
    """The name, the label and the image of each reference."""
    with np.load(CHOSEN[model]) as chosen:
        references = zip(chosen["indices"], chosen["labels"], chosen["images"], strict=True)
        return [(f"{FROM_MNIST}{index}", str(label), image) for index, label, image in references]
