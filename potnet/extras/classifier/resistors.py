"""A network of resistors between images that look alike, and the potentials that currents raise on it."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, SuperLU, cg, splu
from sklearn.neighbors import NearestNeighbors

from potnet.potentials import Field
from potnet.progress import chunks

from ..libraries import require

NEIGHBOURS, FALL = 7, 4  # resistors from each image; the conductance of its last is exp(-FALL)
BENT_NEIGHBOURS = 12  # how many bend, for the best NEIGHBOURS of them to be kept
EXACT_UP_TO = 5000  # images: beyond this, comparing every pair takes longer than all the rest
ROUGH_DIMENSIONS, CELLS_SEARCHED, RECHECKED = 64, 10, 3  # the quick search, and how many times too many it passes on
TRAINED_PER_CELL = 50  # images from which the quick search learns where each of its cells lies
KEPT_FACTORS = 4  # one reading uses no more leaks than this
PRECISION = 1e-3  # of the currents, when a solution is good enough
COINCIDENT = 1e-6  # a distance that float32 cannot tell from none


def points(plates: np.ndarray, field: Field) -> np.ndarray:
    """Charges (n, ..., h, w) as float32 rows of length 1, whose dot products are cosines in the field's metric."""
    rows = (plates.reshape(-1, len(root := field.root(*plates.shape[-2:]))) @ root).reshape(len(plates), -1)
    return (rows / np.linalg.norm(rows, axis=1, keepdims=True).clip(1e-300)).astype(np.float32)


def nearest(rows: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """For each row, the indices (n, count) of its nearest others, nearest first, and 1 less their cosines."""
    count = min(count, len(rows) - 1)
    if count < 1:
        return np.zeros((len(rows), 0), int), np.zeros((len(rows), 0))
    if len(rows) <= EXACT_UP_TO or rows.shape[1] <= ROUGH_DIMENSIONS:
        lengths, others = NearestNeighbors(n_neighbors=count, algorithm="brute").fit(rows).kneighbors()
        return others, lengths**2 / 2
    require("faiss")
    import faiss  # only large piles need it

    cells = math.isqrt(len(rows))
    index: Any = faiss.index_factory(rows.shape[1], f"PCA{ROUGH_DIMENSIONS},IVF{cells},Flat,RFlat")
    index.train(rows[:: max(1, cells // TRAINED_PER_CELL)])
    index.add(rows)
    index.k_factor, faiss.extract_index_ivf(index.base_index).nprobe = RECHECKED, CELLS_SEARCHED
    found = [index.search(rows[part], count + 1) for part in chunks(len(rows), EXACT_UP_TO, "finding look-alikes")]
    squares, others = (np.concatenate(parts)[:, 1:] for parts in zip(*found, strict=True))  # the first is itself
    return others.clip(0), squares.clip(max=4) / 2


def rescored(others: np.ndarray, scores: Callable[[np.ndarray], np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """As `nearest`, from better and slower `scores` of pairs (n, 2), which are at most 1 and the same both ways."""
    ends = np.sort([np.indices(others.shape)[0].ravel(), others.ravel()], axis=0)
    pairs, places = np.unique(ends.T, axis=0, return_inverse=True)
    distances = 1 - scores(pairs)[places].reshape(others.shape)
    best = distances.argsort(axis=1, kind="stable")[:, :NEIGHBOURS]
    return np.take_along_axis(others, best, 1), np.take_along_axis(distances, best, 1)


class Resistors:
    """From what `nearest` gives. `conductances` is sparse and symmetric, and `totals` has its sum for each node."""

    def __init__(self, others: np.ndarray, distances: np.ndarray) -> None:
        count, distances = len(others), distances.clip(COINCIDENT)
        weights = np.exp(-FALL * distances / distances[:, -1:]).astype(np.float32)
        one_way = sparse.csr_array(
            (weights.ravel(), others.ravel(), np.arange(count + 1) * others.shape[1]), (count, count)
        )
        self.conductances = (one_way + one_way.T) / 2
        self.totals = self.conductances.sum(axis=1).clip(COINCIDENT)
        # With each node scaled by the root of its total, the solver needs far fewer steps.
        self._scale = self.totals[:, None] ** -0.5
        self._coupling = sparse.csr_array(self.conductances * self._scale * self._scale.T, dtype=np.float32)

    def potentials(self, currents: np.ndarray, leak: float) -> np.ndarray:
        """Solve Kirchhoff's law for `currents` (nodes, k). A node leaks `leak` times its total to the ground."""
        if len(currents) <= EXACT_UP_TO:
            return _factored(self, leak).solve(np.asarray(currents * self._scale, float)).clip(0) * self._scale

        def outflow(flat: np.ndarray) -> np.ndarray:
            return (1 + leak) * flat - (self._coupling @ flat.reshape(currents.shape)).ravel()

        law = LinearOperator((currents.size,) * 2, outflow, dtype=np.float32)
        solved, _ = cg(law, (currents * self._scale).astype(np.float32).ravel(), rtol=PRECISION)
        return solved.reshape(currents.shape).clip(0) * self._scale

    def cut(self, classes: np.ndarray) -> float:
        """The share of the conductance among the last nodes that joins two different `classes`."""
        joins = self.conductances[-len(classes) :, -len(classes) :].tocoo()
        return float(joins.data[classes[joins.row] != classes[joins.col]].sum() / joins.data.sum())


@lru_cache(KEPT_FACTORS)
def _factored(network: Resistors, leak: float) -> SuperLU:
    """A small network's law is solved once for each leak, and then answers any currents at once."""
    law = (1 + leak) * sparse.eye_array(len(network.totals)) - network._coupling
    return splu(law.tocsc(), "MMD_AT_PLUS_A", options={"SymmetricMode": True})
