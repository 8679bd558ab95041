"""The paper's network: a neuron for each pair of references, an AND for each reference, an OR for each class."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .checks import finite_array, is_whole, label_array, whole_number
from .potentials import Field
from .progress import chunks
from .search import SCREEN_FROM, Search

LITERAL_BYTES = 2e9  # the most that all the scores, or a form with all N(N-1) neurons, may take
GREY_PEAK = 15  # the top of the coarsest usual grey scale, of four bits
_PARTS = "references", "labels", "field", "potentials", "biases"  # all else follows from these


class Layers(NamedTuple):
    """What each layer does with n inputs."""

    zero: np.ndarray | None  # (n, N) sums P_k.x; None in the architecture without this layer
    first: np.ndarray  # (n, N, N) bool: neuron (k, k1) fires; there is none on the diagonal
    second: np.ndarray  # (n, N) bool
    third: np.ndarray  # (n, classes) bool


class Network:
    """The network that `field` gives for reference charges (N, h, w), in units of q, and their N labels.

    A reference may also be a stack of plates, (N, plates, h, w), each with a sensor plane of its own.

    Attributes, all read-only: `references`, `labels`, `field`, `classes` (the order of the outputs),
    `potentials` (N, h, w) in volts, and `biases` (N,), which are -P_k.r_k / 2.

    >>> net = Network([[[1, 0, 0]], [[0, 0, 1]]], ["left", "right"])
    >>> net.predict([[[1, 1, 0]], [[0, 1, 1]]]).tolist()
    ['left', 'right']
    """

    def __init__(self, references: ArrayLike, labels: Any, field: Field | None = None) -> None:
        self._measure(references, labels, Field() if field is None else field)
        if not self.references.any():
            raise ValueError("every reference is blank, so all the weights would be zero: lower the threshold")

    def _measure(self, references: ArrayLike, labels: Any, field: Field) -> "Network":
        if not isinstance(field, Field):
            raise TypeError(f"field must be a potnet.Field, got {type(field).__name__}")
        references = finite_array(references, "references").copy()
        if references.size == 0:
            raise ValueError("a network needs at least one reference, got no references")
        if references.ndim not in (3, 4):
            raise ValueError(f"references must have shape (N, height, width), got {references.shape}")
        labels = label_array(labels, len(references))
        potentials = field.potential(references)
        kernel = np.asarray(field.kernel(*references.shape[-2:]))
        if not np.allclose(kernel, kernel[::-1, ::-1], atol=0):
            raise ValueError(f"{field} must be the same at opposite offsets, or the thresholds would not be halfway")
        biases = -np.einsum("kp,kp->k", _flat(potentials), _flat(references)) / 2
        return self._assemble(references, labels, field, potentials, biases)

    @classmethod
    def assembled(
        cls, references: np.ndarray, labels: np.ndarray, field: Field, potentials: np.ndarray, biases: np.ndarray
    ) -> "Network":
        """A network from finished arrays, which it keeps without copying or checking them."""
        return object.__new__(cls)._assemble(references, labels, field, potentials, biases)

    def _assemble(
        self, references: np.ndarray, labels: np.ndarray, field: Field, potentials: np.ndarray, biases: np.ndarray
    ) -> "Network":
        self.references, self.labels, self.field = references, labels, field
        self.potentials, self.biases = potentials, biases
        self.classes, self.class_of = _classes(labels)
        for array in (references, labels, potentials, biases, self.classes):
            array.flags.writeable = False
        largest_sum, whole = 0.0, is_whole(references) and is_whole(2 * biases)
        for part in chunks(len(self), 2**18 // references[0].size, "checking"):
            largest_sum = max(largest_sum, float(np.abs(_flat(potentials[part])).sum(axis=1).max()))
            whole = whole and is_whole(potentials[part])
        self._peaks = np.array([references.max()])  # in their own type, which tells binary from grey
        largest_sum *= max(float(self._peaks[0]), -float(references.min()))
        # Whole numbers this small add up exactly. Otherwise a gap that rounding alone could make counts as a tie,
        # so that no answer depends on the order in which a processor sums.
        self._tie = 0.0 if whole and largest_sum < 2**50 else largest_sum * 2**-44
        self._search = Search(_flat(references), _flat(potentials), biases, self._tie, self.class_of)
        return self

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _PARTS}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._assemble(*(state[name] for name in _PARTS))

    def __len__(self) -> int:
        return len(self.references)

    def __repr__(self) -> str:
        size = "x".join(map(str, self.references.shape[1:]))
        return f"Network({len(self)} references of {size}, {len(self.classes)} classes, {self.field})"

    def weights(self, k: int, k1: int) -> np.ndarray:
        """The weight table (h, w) of first-layer neuron (k, k1), in volts."""
        k, k1 = self._pair(k, k1)
        return self.potentials[k] - self.potentials[k1]

    def threshold(self, k: int, k1: int) -> float:
        """The paper's Wh1: neuron (k, k1) fires when `w.x + Wh1 > 0`."""
        k, k1 = self._pair(k, k1)
        return float(self.biases[k] - self.biases[k1])  # equation 2, whose cross terms cancel since G is symmetric

    def scores(self, x: ArrayLike) -> np.ndarray:
        """(n, N): `s_k = P_k.x - P_k.r_k / 2`. First-layer neuron (k, k1) fires when s_k > s_k1."""
        inputs, lead = self._inputs(x)
        if (size := 8 * len(inputs) * len(self)) > LITERAL_BYTES:
            table = f"the scores of {len(inputs):,} inputs by {len(self):,} references need {size / 1e9:,.1f} GB"
            raise ValueError(f"{table}, over the limit of {LITERAL_BYTES / 1e9:g} GB: pass the inputs in parts")
        return self._search.scores(inputs).reshape(*lead, len(self))

    def class_scores(self, x: ArrayLike) -> np.ndarray:
        """(n, classes): the highest score among each class's references."""
        return self.standings(x)[1]

    def class_maxima(self, scores: np.ndarray) -> np.ndarray:
        """From `scores` (n, N), the best of each class."""
        return self._search.maxima(scores)

    def winners(self, x: ArrayLike) -> np.ndarray:
        """(n,): the index of the reference with the highest score. A tie goes to the earlier one."""
        return self._contest(x, ties=False)[0]

    def winners_among(self, x: ArrayLike, teams: list[slice]) -> np.ndarray:
        """(teams, n): for each slice of the references, the `winners` of a network of those alone."""
        nets = [self.take(np.arange(len(self))[team]) for team in teams]
        if max(map(len, nets)) >= SCREEN_FROM:  # screening then beats one shared product
            return np.array([net.winners(x) for net in nets])
        return self._search.winners_among(self._inputs(x)[0], teams, [net._tie for net in nets])

    def predict(self, x: ArrayLike) -> np.ndarray:
        """(n,): the label of the winning reference for charges (n, h, w). A tie goes to the earlier reference."""
        return self.labels[self.winners(x)]

    def outputs(self, x: ArrayLike) -> np.ndarray:
        """(n, classes) bool: the third layer, in the order of `classes`. No output fires on a tie."""
        winners, tied = self._contest(x, ties=True)
        return (self.class_of[winners][..., None] == np.arange(len(self.classes))) & ~tied[..., None]

    def layers(self, x: ArrayLike, zero_layer: bool = True) -> Layers:
        """Run every threshold neuron, in the paper's architecture with the zero layer or in the one without."""
        inputs, lead = self._inputs(x)
        count = len(self)
        self._refuse_if_huge(count**2 * (len(inputs) + 8 * (3 if zero_layer else 3 + inputs.shape[1])))
        potentials = _flat(self.potentials)
        thresholds = self.biases[:, None] - self.biases
        pair_weights = None if zero_layer else (potentials[:, None] - potentials).reshape(count**2, -1)
        zero = inputs @ potentials.T
        first = np.empty((len(inputs), count, count), bool)
        for part in chunks(len(inputs), 2**22 // count**2, "first layer"):
            if pair_weights is None:
                sums = zero[part, :, None] - zero[part, None, :]
            else:
                sums = (inputs[part] @ pair_weights.T).reshape(-1, count, count)
            first[part] = sums + thresholds > self._tie
        second = first.sum(axis=2) >= count - 1
        third = second @ self._membership() > 0
        states = [layer.reshape(lead + layer.shape[1:]) for layer in (zero, first, second, third)]
        return Layers(states[0] if zero_layer else None, *states[1:])

    def dense_layers(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """The fully connected form: three (weights, bias) pairs, each applied as `x = x @ weights + bias > 0`.

        Weights are (inputs, neurons), and first-layer neurons run (0, 1), (0, 2), ... (N-1, N-2). The paper's
        "at least N - 1" and "more than 0" become biases half a vote inside, so that one rule serves all three layers.
        """
        count = len(self)
        self._refuse_if_huge(8 * count * (count - 1) * (2 * self.references[0].size + count))
        k, k1 = np.nonzero(~np.eye(count, dtype=bool))
        weights = _flat(self.potentials)[k]
        weights -= _flat(self.potentials)[k1]
        return [
            (weights.T, self.biases[k] - self.biases[k1] - self._tie),
            (np.eye(count)[k], np.full(count, 1.5 - count)),
            (self._membership(), np.full(len(self.classes), -0.5)),
        ]

    def add(self, references: ArrayLike, labels: Any) -> "Network":
        """A new network with more references, of old or new classes. Only their potentials are computed.

        Beside trained tables they hardly ever win, so add first, and train afterwards.
        """
        more = object.__new__(Network)._measure(references, labels, self.field)  # these may all be blank
        if more.references.shape[1:] != self.references.shape[1:]:
            raise ValueError(f"references must have shape {self._shape('N')}, got {more.references.shape}")
        _refuse_if_unlike({"references": self.references, "added references": more.references})
        mixed = (self.labels.dtype.kind == "U") != (more.labels.dtype.kind == "U")
        return Network.assembled(
            np.concatenate([self.references, more.references]),
            np.concatenate([self.labels, more.labels], dtype=object if mixed else None),
            self.field,
            np.concatenate([self.potentials, more.potentials]),
            np.concatenate([self.biases, more.biases]),
        )

    def take(self, indices: ArrayLike) -> "Network":
        """A new network of just these references, with their weights as they are."""
        kept = np.arange(len(self))[np.asarray(indices)].ravel() if np.size(indices) else None
        if kept is None or not len(kept):
            raise ValueError("a network needs at least one reference, got no references")
        parts = self.references[kept], self.labels[kept], self.field, self.potentials[kept], self.biases[kept]
        return Network.assembled(*parts)

    def with_weights(self, potentials: ArrayLike, biases: ArrayLike) -> "Network":
        """A new network whose zero layer has these tables and biases, from training for instance."""
        tables = finite_array(potentials, "potentials").astype(float)
        offsets = finite_array(biases, "biases").astype(float)
        if (tables.shape, offsets.shape) != (self.potentials.shape, self.biases.shape):
            needed = f"{self.potentials.shape} and {self.biases.shape}"
            raise ValueError(f"potentials and biases must have shapes {needed}, got {tables.shape} and {offsets.shape}")
        return Network.assembled(self.references, self.labels, self.field, tables, offsets)

    def _contest(self, x: ArrayLike, ties: bool) -> tuple[np.ndarray, np.ndarray]:
        """The winner for each input, and if `ties`, whether it shares its place."""
        inputs, lead = self._inputs(x)
        winners, tied = self._search.winners(inputs, ties)
        return winners.reshape(lead), tied.reshape(lead)

    def standings(self, x: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """`winners` and `class_scores`, from one search."""
        inputs, lead = self._inputs(x)
        winners, best = self._search.standings(inputs)
        return winners.reshape(lead), best.reshape(*lead, len(self.classes))

    def _inputs(self, x: ArrayLike) -> tuple[np.ndarray, tuple[int, ...]]:
        """One row for each input, and the leading shape to give back."""
        charges, plate = finite_array(x, "inputs"), self.references.shape[1:]
        if charges.shape[-len(plate) :] != plate:
            raise ValueError(f"inputs must have shape {self._shape('n')}, like the references, got {charges.shape}")
        _refuse_if_unlike({"references": self._peaks, "inputs": charges})
        return charges.reshape(-1, self.references[0].size), charges.shape[: -len(plate)]

    def _shape(self, lead: str) -> str:
        return f"({', '.join(map(str, (lead, *self.references.shape[1:])))})"

    def _pair(self, k: int, k1: int) -> tuple[int, int]:
        return whole_number(k, "k", 0, len(self) - 1), whole_number(k1, "k1", 0, len(self) - 1)

    def _membership(self) -> np.ndarray:
        return np.eye(len(self.classes))[self.class_of]

    def _refuse_if_huge(self, size: int) -> None:
        if size > LITERAL_BYTES:
            raise ValueError(
                f"this form has {len(self) * (len(self) - 1):,} first-layer neurons and needs {size / 1e9:,.1f} GB "
                f"of memory, over the limit of {LITERAL_BYTES / 1e9:g} GB; outputs() gives the same answers without it"
            )


def _refuse_if_unlike(plates: dict[str, np.ndarray]) -> None:
    """Charges from 0 to 1 beside grey levels give answers that look plausible, and mean nothing."""
    peaks = {name: float(charges.max(initial=0)) for name, charges in plates.items()}
    faint, strong = sorted(peaks, key=peaks.__getitem__)
    grey_from = 2 if plates[faint].dtype == bool else GREY_PEAK
    if 0 < peaks[faint] <= 1 and peaks[strong] >= grey_from:
        problem = f"the {faint} are binary, or from 0 to 1, but the {strong} are grey levels up to {peaks[strong]:g}"
        raise ValueError(f"{problem}: binarize them")


def _flat(plates: np.ndarray) -> np.ndarray:
    return plates.reshape(len(plates), -1)


def _classes(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct labels, sorted if they can be and else as they come, and each label's place among them."""
    try:
        return np.unique(labels, return_inverse=True)
    except TypeError:
        places = {label: place for place, label in enumerate(dict.fromkeys(labels))}
        return np.array(list(places), dtype=object), np.array([places[label] for label in labels])
