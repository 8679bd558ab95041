"""The scikit-learn estimator: preparation of the images, then a Network."""

import copy
import math
import warnings
from dataclasses import fields, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags, check_random_state
from sklearn.utils.multiclass import check_classification_targets, unique_labels
from sklearn.utils.validation import check_is_fitted, validate_data

from potnet import charges
from potnet.checks import finite_array, whole_number
from potnet.network import Network
from potnet.potentials import Field

from . import contest
from .joint import JointReader
from .learned import Learned
from .preparation import Preparation, has_unit_scale
from .unknown import UNKNOWN, unknown_cut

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
    epochs: passes of gradient training over the images given to `fit`. Use it with `superpose`.
    random_state: seeds `superpose` and `epochs`.
    image_shape: (h, w) of flat images that are not square.
    relax: let the likeliest references and the image bend in each other's field before they are compared.
    stiffness: of the plates that bend, as a multiple of the one that we tuned, from 0.001 to 1e12.

    Learned: `preparation_`, which holds these arguments as they stood at `fit`; `network_`, `classes_`, `image_shape_`;
    `images_` (R, h, w) and `names_` (R,) of the references; and `sources_`, the reference behind each plate of the
    network. A mean plate is shown by its most typical member.

    >>> bar = np.pad(np.ones((1, 7)), ((4, 4), (1, 1)))
    >>> model = PotentialClassifier().fit([bar, bar.T], ["dash", "pipe"])
    >>> model.predict([np.roll(bar, 2, axis=0)]).tolist()
    ['dash']
    """

    preparation_: Preparation
    network_: Network
    classes_: np.ndarray
    image_shape_: tuple[int, int]
    images_: np.ndarray
    names_: np.ndarray
    sources_: np.ndarray
    n_samples_seen_: int
    inks_: np.ndarray
    places_: np.ndarray
    _apparatus: type[Field] = Field

    def __init__(
        self,
        *,
        q: float = 1e-9,
        d1: float = 0.02,
        d2: float = 0.01,
        whole_volts: bool | None = False,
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
        relax: bool = False,
        stiffness: float = 1.0,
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
        self.relax = relax
        self.stiffness = stiffness

    @classmethod
    def paper(cls, **changes: Any) -> Self:
        """Every step of ours switched off: the paper's exact network, apart from `changes`."""
        model = cls(straighten=False, directions=False, normalize=False, poses=False, backplate=None)
        return model.set_params(d2=0.02, whole_volts=None, threshold=150).set_params(**changes)

    def fit(self, X: ArrayLike, y: ArrayLike, names: ArrayLike | None = None) -> Self:
        """Make references of images X with labels y (n,). `names` (n,) name them; by default their indices do."""
        return self._learn(X, y, None, names, first=True)

    def partial_fit(
        self, X: ArrayLike, y: ArrayLike, classes: ArrayLike | None = None, names: ArrayLike | None = None
    ) -> Self:
        """Add references, of old or new classes, and leave earlier weights as they are.

        `classes` is optional. It lists all that y may hold, and each gets a score even before it has a reference.
        """
        return self._learn(X, y, classes, names, first=not hasattr(self, "network_"))

    def predict(self, X: ArrayLike) -> np.ndarray:
        """(n,) labels. A tie goes to the earlier reference."""
        images = self._inputs(X)
        if self.preparation_.relax:
            return self.network_.labels[contest.standings(self._learned(), images).winners]
        return np.concatenate([self.network_.predict(x) for x in contest.plates(self._learned(), images)])

    def predict_together(self, X: ArrayLike, unknown_below: float = 0) -> np.ndarray:
        """(n,) labels, where the images help each other. `potnet.Pile` also gives margins, and takes more names.

        With `unknown_below`, labels are objects, and an image whose own likeness is lower gets "unknown".
        """
        check_is_fitted(self)
        cut = unknown_cut(self, unknown_below)
        labels, _, likeness = JointReader(X, self).read()
        return np.where(likeness < cut, UNKNOWN, labels.astype(object)) if cut else labels

    def decision_function(self, X: ArrayLike) -> np.ndarray:
        """(n, classes): each class's best score. With two classes, (n,): the second's minus the first's.

        Without `normalize`, raw scores rise and fall with the input's ink, so we count them from the midpoint of the
        two leading classes. A class without references scores below all others.
        """
        winners, best, _ = self._standings(X)
        if not self.preparation_.normalize:
            best -= np.sort(best, axis=1)[:, -2:].mean(axis=1, keepdims=True)
        # The least possible lead for the winner of a tie, so that the highest score always names the answer.
        answers = np.searchsorted(self.network_.classes, self.network_.labels[winners])
        tied = np.flatnonzero(best.argmax(axis=1) != answers)
        best[tied, answers[tied]] = np.nextafter(best[tied].max(axis=1), np.inf)
        lowest = best.min(axis=1, keepdims=True)
        scores = np.tile(lowest - np.maximum(np.abs(lowest), 1), len(self.classes_))
        scores[:, np.searchsorted(self.classes_, self.network_.classes)] = best
        return scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 else scores

    def match(self, X: ArrayLike) -> Match:
        """For each image: the answer, the reference that won, and by what margin."""
        return self._verdict(X, with_likeness=False)[0]

    def score_samples(self, X: ArrayLike) -> np.ndarray:
        """(n,): how like its best reference each image is, from 1 for a copy down to 0 for a blank.

        It is the cosine between the two in the field's metric. With `relax`, that is multiplied by the share that
        bending explains, so the values run lower. Speckle, which is more like an even haze than like any reference,
        gets 0.
        """
        return self._standings(X, with_likeness=True).likeness

    def charges(self, X: ArrayLike) -> np.ndarray:
        """The images as `network_` receives them."""
        images = self._inputs(X)
        return np.concatenate(list(contest.plates(self._learned(), images)))

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "network_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.classifier_tags.poor_score = True  # on the checks' two-number "images"
        return tags

    def _learn(self, X: Any, y: Any, classes: Any, names: Any, first: bool) -> Self:
        draft = copy.copy(self)  # validation writes on the estimator, and a failure must leave ours whole
        images, labels = draft._validate(X, y, reset=first)
        twice = np.repeat(labels, 2)  # scikit-learn takes one example of each class for a regression
        check_classification_targets(twice)
        announced = labels[:0] if classes is None else np.ravel(classes)
        if classes is not None and not np.isin(labels, announced).all():
            raise ValueError(f"y has labels that are not among classes: {np.setdiff1d(labels, announced).tolist()}")
        if not first:
            unique_labels(np.repeat(self.classes_, 2), twice)  # refuses a mix of numbers and strings
        seen = 0 if first else self.n_samples_seen_
        names = np.asarray(range(seen, seen + len(images)) if names is None else names).astype(str)
        if names.shape != labels.shape:
            raise ValueError(f"names must have shape {labels.shape}, one for each image, got {names.shape}")

        preparation = self._new_preparation(images) if first else self.preparation_
        if advice := preparation.too_faint(images):
            raise ValueError(advice)
        seed = check_random_state(self.random_state).randint(2**31 - 1)
        if first:
            learned = Learned.of(preparation, images, labels, names, seed, whole_number(self.epochs, "epochs", 0))
        else:
            learned = self._learned().extended(images, labels, names, seed)
        self.__dict__ = draft._adopt(learned.announcing(announced)).__dict__
        return self

    def _new_preparation(self, images: np.ndarray) -> Preparation:
        if self.relax and self.epochs:
            raise ValueError("relax=True needs epochs=0: plates bend by their charges, which training does not change")
        field = self._apparatus(self.q, self.d1, self.d2, self.whole_volts, self.backplate)
        return self._preparation(
            field, images.shape[1:], unit_scale=has_unit_scale(images), relax=self.relax, stiffness=self.stiffness
        )

    def _preparation(self, field: Field, shape: Any, **more: Any) -> Preparation:
        steps = self.threshold, self.straighten, self.directions, self.normalize, self.poses, self.superpose
        return Preparation(shape, field, *steps, **more)

    def _recovered_preparation(self, net: Network, shape: tuple[int, int]) -> Preparation:
        """Format 1 has only the arguments. They may have changed since `fit`, so believe the plates first."""
        preparation = replace(self._preparation(net.field, shape), directions=net.references.ndim == 4)
        if not preparation.directions and shape != (charges.SIDE, charges.SIDE):
            return replace(preparation, straighten=net.references.shape[1:] != shape)
        return preparation

    def _learned(self) -> Learned:
        check_is_fitted(self)
        return Learned(*(getattr(self, f"{part.name}_") for part in fields(Learned)))

    def _adopt(self, learned: Learned, feature_names: Any = None) -> Self:
        """The one place where the estimator's learned attributes are set."""
        for part in fields(Learned):
            setattr(self, f"{part.name}_", getattr(learned, part.name))
        self.image_shape_, self.n_features_in_ = learned.preparation.shape, math.prod(learned.preparation.shape)
        if feature_names is not None:
            self.feature_names_in_ = np.array(feature_names, object)
        return self

    def _inputs(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        images, _ = self._validate(X, "no_validation", reset=False)
        if advice := self.preparation_.too_faint(images):
            warnings.warn(advice, stacklevel=3)
        return images

    def _standings(self, X: Any, with_likeness: bool = False) -> contest.Standings:
        return contest.standings(self._learned(), self._inputs(X), with_likeness)

    def _verdict(self, X: Any, with_likeness: bool = True) -> tuple[Match, np.ndarray]:
        """`match` and `score_samples`, from one contest."""
        winners, best, likeness = self._standings(X, with_likeness)
        leaders = np.sort(best, axis=1)[:, -2:]
        return Match(self.network_.labels[winners], self.sources_[winners], leaders[:, -1] - leaders[:, 0]), likeness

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
        images = X.reshape(-1, *shape)
        corners = images[:, [0, 0, -1, -1], [0, -1, 0, -1]].min(axis=1)
        if min(shape) >= 8 and np.mean(corners > images.max(axis=(1, 2)) / 2) > 0.5:
            advice = "load photos and scans with load_images(path, clean=True), or invert the images"
            raise ValueError(f"images must be bright ink on black, but these are dark on light: {advice}")
        return images, y
