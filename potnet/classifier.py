"""The scikit-learn estimator: preparation of the images, then a Network."""

import math
import warnings
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags, check_random_state
from sklearn.utils.multiclass import check_classification_targets, unique_labels
from sklearn.utils.validation import check_is_fitted, validate_data

from . import charges, selection, training
from .checks import finite_array, whole_number
from .network import Network
from .potentials import Field
from .progress import chunks, progress

POSED_PER_CLASS = 100  # with more references than this, a class has its variety without poses
LONGEST_STRIP = 30  # flat rows this short that are not square are read as one row of pixels


class Match(NamedTuple):
    label: np.ndarray  # (n,) the answer
    reference: np.ndarray  # (n,) the winning reference, as an index into `images_` and `names_`
    margin: np.ndarray  # (n,) its lead over the best reference of any other class; 0 if there is no other class


class PotentialClassifier(ClassifierMixin, BaseEstimator):
    """Classify small one-colour symbols by the field of a few examples. Lengths are in metres, q in coulombs.

    Images are bright ink on black, in 0-255, 0-1 or boolean, as (n, h, w) or as flat squares (n, h * w).

    q, d1, d2, whole_volts, backplate: the `Field`.
    threshold: binarize at this grey level, on the 0-255 scale. None gives grey charges.
    straighten: centre, unslant and scale each image by its moments.
    directions: use eight coarse plates, one for each direction of edge, in place of one plate of ink.
    normalize: scale all charges to r'Gr = 1, so that heavy ink has no advantage.
    poses: add each reference turned 10 degrees both ways, for the first 100 references of a class.
    superpose: merge each class's images into at most this many mean plates, without poses. None keeps them all.
    epochs: passes of gradient training over the images given to `fit`.
    random_state: seeds `superpose` and `epochs`.
    image_shape: (h, w) of flat images that are not square.

    Learned: `network_`, `classes_`, `image_shape_`; `images_` (R, h, w) and `names_` (R,) of the references; and
    `sources_`, the reference behind each plate of the network. A mean plate is shown by its most typical member.

    >>> bar = np.pad(np.ones((1, 7)), ((4, 4), (1, 1)))
    >>> model = PotentialClassifier().fit([bar, bar.T], ["dash", "pipe"])
    >>> model.predict([np.roll(bar, 2, axis=0)]).tolist()
    ['dash']
    """

    network_: Network
    classes_: np.ndarray
    image_shape_: tuple[int, int]
    images_: np.ndarray
    names_: np.ndarray
    sources_: np.ndarray
    n_samples_seen_: int

    def __init__(
        self,
        *,
        q: float = 1e-9,
        d1: float = 0.02,
        d2: float = 0.01,
        whole_volts: bool = False,
        backplate: float | None = 0.01,
        threshold: float | None = None,
        straighten: bool = True,
        directions: bool = True,
        normalize: bool = True,
        poses: bool = True,
        superpose: int | None = None,
        epochs: int = 0,
        random_state: Any = 0,
        image_shape: tuple[int, int] | None = None,
    ) -> None:
        self.q = q
        self.d1 = d1
        self.d2 = d2
        self.whole_volts = whole_volts
        self.backplate = backplate
        self.threshold = threshold
        self.straighten = straighten
        self.directions = directions
        self.normalize = normalize
        self.poses = poses
        self.superpose = superpose
        self.epochs = epochs
        self.random_state = random_state
        self.image_shape = image_shape

    @classmethod
    def paper(cls, **changes: Any) -> Self:
        """Every step of ours switched off: the paper's exact network, apart from `changes`."""
        model = cls(straighten=False, directions=False, normalize=False, poses=False, backplate=None)
        return model.set_params(d2=0.02, whole_volts=True, threshold=150).set_params(**changes)

    def fit(self, X: ArrayLike, y: ArrayLike, names: ArrayLike | None = None) -> Self:
        """Make references of images X with labels y (n,). `names` (n,) name them; by default their indices do."""
        return self._learn(X, y, names, first=True)

    def partial_fit(
        self, X: ArrayLike, y: ArrayLike, classes: ArrayLike | None = None, names: ArrayLike | None = None
    ) -> Self:
        """Add references, of old or new classes, and leave earlier weights as they are. `classes` is never needed."""
        return self._learn(X, y, names, first=not hasattr(self, "network_"))

    def predict(self, X: ArrayLike) -> np.ndarray:
        """(n,) labels. A tie goes to the earlier reference."""
        return np.concatenate([self.network_.predict(x) for x in self._batches(X)])

    def decision_function(self, X: ArrayLike) -> np.ndarray:
        """(n, classes): each class's best score. With two classes, (n,): the second's minus the first's."""
        best = self._contest(X)[1]
        return best[:, 1] - best[:, 0] if len(self.classes_) == 2 else best

    def match(self, X: ArrayLike) -> Match:
        """For each image: the answer, the reference that won, and by what margin."""
        winners, best = self._contest(X)
        leaders = np.sort(best, axis=1)[:, -2:]
        return Match(self.network_.labels[winners], self.sources_[winners], leaders[:, -1] - leaders[:, 0])

    def charges(self, X: ArrayLike) -> np.ndarray:
        """The images as `network_` receives them."""
        return np.concatenate(list(self._batches(X)))

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "network_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.classifier_tags.poor_score = True  # on the checks' two-number "images"
        return tags

    def _learn(self, X: Any, y: Any, names: Any, first: bool) -> Self:
        for flag in ("straighten", "directions", "normalize", "poses"):
            if getattr(self, flag) not in (True, False):
                raise ValueError(f"{flag} must be True or False, got {getattr(self, flag)!r}")
        epochs = whole_number(self.epochs, "epochs", 0)
        field = Field(self.q, self.d1, self.d2, self.whole_volts, self.backplate) if first else self.network_.field
        images, labels = self._validate(X, y, reset=first)
        check_classification_targets(labels)
        if not first:
            unique_labels(self.classes_, labels)  # refuses a mix of numbers and strings
        seen = 0 if first else self.n_samples_seen_
        names = np.asarray(range(seen, seen + len(images)) if names is None else names).astype(str)
        if names.shape != labels.shape:
            raise ValueError(f"names must have shape {labels.shape}, one for each image, got {names.shape}")
        seed = check_random_state(self.random_state).randint(2**31 - 1)

        x = self._prepare(images, field)
        if self.superpose is None:
            kept = np.arange(len(images))
            earlier = labels[:0] if first else self.network_.labels[np.unique(self.sources_, return_index=True)[1]]
            plates, sources = self._with_poses(x, images, labels, earlier, field)
        else:
            plates, kept = self._superposed(x, labels, field, seed)
            sources = np.arange(len(kept))
        shown = np.concatenate([np.rint(255 * charges.grey(images[kept[p]])).astype(np.uint8) for p in _parts(kept)])

        if first:
            net = Network(plates, labels[kept][sources], field)
            for trained in training.train(net, x, labels, epochs, seed=seed) if epochs else ():
                net = trained
            self.images_, self.names_, self.sources_ = shown, names[kept], sources
        else:
            net = self.network_.add(plates, labels[kept][sources])
            self.sources_ = np.concatenate([self.sources_, sources + len(self.images_)])
            self.images_ = np.concatenate([self.images_, shown])
            self.names_ = np.concatenate([self.names_, names[kept]])
        self.network_, self.classes_, self.n_samples_seen_ = net, net.classes, seen + len(images)
        return self

    def _with_poses(
        self, x: np.ndarray, images: np.ndarray, labels: np.ndarray, earlier: np.ndarray, field: Field
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each reference's plate followed by its poses, and the reference behind each plate."""
        everyone = pd.Series(np.concatenate([earlier, labels]))
        posed = np.flatnonzero(everyone.groupby(everyone).cumcount().to_numpy()[len(earlier) :] < POSED_PER_CLASS)
        if not self.poses or not len(posed):
            return x, np.arange(len(x))
        turned = [self._prepare(images[posed], field, angle) for angle in charges.POSES]
        sources = np.concatenate([np.arange(len(x)), np.tile(posed, len(charges.POSES))])
        order = sources.argsort(kind="stable")
        return np.concatenate([x, *turned])[order], sources[order]

    def _superposed(self, x: np.ndarray, labels: np.ndarray, field: Field, seed: int) -> tuple[np.ndarray, np.ndarray]:
        count, plates, typical = whole_number(self.superpose, "superpose", 1), [], []
        for label in progress(np.unique(labels), "superposing"):
            members = np.flatnonzero(labels == label)
            means, examples = selection.superpose(x[members], field, count, seed)
            plates.append(self._normalized(means, field))
            typical.append(members[examples])
        return np.concatenate(plates), np.concatenate(typical)

    def _prepare(self, images: np.ndarray, field: Field, degrees: float = 0) -> np.ndarray:
        return np.concatenate([self._prepare_part(images[part], field, degrees) for part in _parts(images)])

    def _prepare_part(self, images: np.ndarray, field: Field, degrees: float) -> np.ndarray:
        if self.threshold is None:
            x = charges.grey(images)
        else:
            scale = np.where(images.max(axis=(1, 2), keepdims=True) <= 1, 255.0, 1.0)
            x = charges.binarize(np.round(images * scale, 3), self.threshold)  # 150 / 255 * 255 must stay 150
        x = charges.straighten(x) if self.straighten else x
        x = charges.turn(x, degrees) if degrees else x
        return self._normalized(charges.direction_plates(x) if self.directions else x, field)

    def _normalized(self, x: np.ndarray, field: Field) -> np.ndarray:
        if not self.normalize:
            return x
        energy = field.energy(x)
        return (x.T / np.sqrt(np.where(energy > 0, energy, 1))).T

    def _batches(self, X: Any) -> Iterator[np.ndarray]:
        """Charges for X, a few thousand images at a time, so that memory does not grow with X."""
        check_is_fitted(self)
        images, _ = self._validate(X, "no_validation", reset=False)
        for batch in chunks(len(images), 2**22 // images[0].size, "classifying"):
            yield self._prepare(images[batch], self.network_.field)

    def _contest(self, X: Any) -> tuple[np.ndarray, np.ndarray]:
        results = [(self.network_.winners(x), self.network_.class_scores(x)) for x in self._batches(X)]
        winners, best = map(np.concatenate, zip(*results, strict=True))
        # The least possible lead for the winner of a tie, so that the highest score always names the answer.
        answers = np.searchsorted(self.classes_, self.network_.labels[winners])
        tied = np.flatnonzero(best.argmax(axis=1) != answers)
        best[tied, answers[tied]] = np.nextafter(best[tied].max(axis=1), np.inf)
        return winners, best

    def _validate(self, X: Any, y: Any, reset: bool) -> tuple[np.ndarray, np.ndarray]:
        shape: Any = self.image_shape if reset else self.image_shape_
        if isinstance(X, list | tuple) and len({np.shape(image) for image in X}) > 1:
            raise ValueError("images must all have the same shape")
        if isinstance(X, np.ndarray | list | tuple) and np.ndim(X) > 2:
            X = finite_array(X, "images")
            if X.ndim > 3 or (shape is not None and X.shape[1:] != tuple(shape)):
                raise ValueError(
                    f"images must be grey, of shape (n, h, w) with (h, w) = {shape or 'any'}, got {X.shape}"
                )
            shape, X = X.shape[1:], X.reshape(len(X), X.shape[1] * X.shape[2])
        elif not reset and getattr(X, "shape", None) == shape and shape[0] > 1:
            raise ValueError(f"images must have shape (n, {shape[0]}, {shape[1]}), got one image: pass [image]")
        checked = validate_data(self, X, y, reset=reset)
        X, y = checked if isinstance(checked, tuple) else (checked, None)
        pixels, side = X.shape[1], math.isqrt(X.shape[1])
        if shape is None:
            shape = (1, pixels) if side**2 != pixels and pixels <= LONGEST_STRIP else (side, side)
        if np.shape(shape) != (2,) or math.prod(shape) != pixels:
            raise ValueError(f"flat images must be square or fit image_shape=(h, w), got rows of {pixels} pixels")
        self.image_shape_ = (int(shape[0]), int(shape[1]))
        images = X.reshape(-1, *shape)
        corners = images[:, [0, 0, -1, -1], [0, -1, 0, -1]].min(axis=1)
        if min(shape) >= 8 and np.mean(corners > images.max(axis=(1, 2)) / 2) > 0.5:
            warnings.warn("images must be bright ink on black, but these look dark on light: invert them", stacklevel=4)
        return images, y


def _parts(items: np.ndarray) -> Iterable[slice]:
    """Slices small enough to stay in the processor's cache."""
    return chunks(len(items), min(128, 2**20 // items[0].size), "preparing")
