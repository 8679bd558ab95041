"""Find each input's highest score quickly. Every path gives the answer that plain float64 gives."""

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from .checks import is_whole
from .progress import chunks, on_all_cores

SCREEN_FROM = 500  # references, and inputs in one call, from which screening repays its set-up


class Search:
    """Scores are `x @ weights.T + biases`. Those within `tie` of the best tie with it; whole numbers have tie=0."""

    def __init__(self, references: np.ndarray, weights: np.ndarray, biases: np.ndarray, tie: float) -> None:
        self.references, self.weights, self.biases, self.tie = references, weights, biases, tie

    def winners(self, x: np.ndarray, ties: bool) -> tuple[np.ndarray, np.ndarray]:
        """For inputs (n, pixels): the earliest of the best references and, if `ties`, whether it shares its place."""
        count, pixels = self.weights.shape
        winners, tied = np.empty(len(x), np.intp), np.empty(len(x), bool)
        reach = 1.0 if x.dtype == bool else max(float(x.max(initial=0)), -float(x.min(initial=0)))
        method: Callable = self._plain
        if min(count, len(x)) >= SCREEN_FROM and 200 <= pixels <= 1600 and 1e-10 < reach < 1e10:
            method = partial(self._screened, self._bound)
        elif count < SCREEN_FROM <= len(x) and self.tie == 0 and self._fits_float32(reach) and is_whole(x):
            method = partial(self._single, ties)

        def settle(part: slice) -> None:
            winners[part], tied[part] = method(x[part])

        on_all_cores(settle, len(x), min(2**22 // count, max(16, 2**19 // pixels)), "classifying")
        return winners, tied

    def scores(self, x: np.ndarray) -> np.ndarray:
        return x.astype(float, copy=False) @ self.weights.T + self.biases

    def _plain(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        scores = self.scores(x)
        leading = scores >= scores.max(axis=1, keepdims=True) - self.tie
        return leading.argmax(axis=1), leading.sum(axis=1) > 1

    @cached_property
    def _centred(self) -> tuple[np.ndarray, np.ndarray, float]:
        """Weights (pixels, N) and biases in float32, and the largest sum of one reference's weights.

        Taking one table from all of them changes no contest, and makes the sums smaller. References that cannot win
        fill N up to a multiple of 8, which processors multiply faster.
        """
        weights, spare = self.weights - np.rint(self.weights.mean(axis=0)), -len(self.biases) % 8
        biases = np.pad(self.biases.astype(np.float32), (0, spare), constant_values=-np.inf)
        table = np.ascontiguousarray(np.pad(weights.T, ((0, 0), (0, spare))), np.float32)
        return table, biases, float(np.abs(weights).sum(axis=1).max())

    def _fits_float32(self, reach: float) -> bool:
        """Whether every partial sum, a whole or half number, is exact in float32."""
        return self._centred[2] * max(reach, 1) + np.abs(self.biases).max() < 2**23

    def _single(self, ties: bool, x: np.ndarray) -> tuple[np.ndarray, np.ndarray | bool]:
        weights, biases, _ = self._centred
        scores = x.astype(np.float32) @ weights
        scores += biases
        first = scores.argmax(axis=1)
        return first, ties and first != len(biases) - 1 - scores[:, ::-1].argmax(axis=1)

    @cached_property
    def _bound(self) -> "LowRankBound":
        return LowRankBound(self.references, self.weights, self.biases)

    def _screened(self, bound: "LowRankBound", x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Score the likeliest reference exactly, then only those whose upper bound still reaches it."""
        ceilings, offsets = bound.ceilings(x)
        everyone, winners = np.arange(len(x)), ceilings.argmax(axis=1)
        best = self._pair_scores(x, everyone, winners)
        bar = np.nextafter(((best - offsets - 2 * self.tie) / bound.unit).astype(np.float32), -np.inf)
        ceilings[everyone, winners] = -np.inf
        rivals = np.flatnonzero(ceilings >= bar[:, None])
        if len(rivals) > ceilings.size / 40:  # these plates are not smooth enough for the bound to help
            return self._plain(x)
        rows, columns = np.divmod(rivals, ceilings.shape[1])
        scores = np.concatenate([best, self._pair_scores(x, rows, columns)])
        rows, columns = np.concatenate([everyone, rows]), np.concatenate([winners, columns])
        np.maximum.at(best, rows, scores)
        leading = scores >= best[rows] - self.tie
        winners[:] = len(self.biases)
        np.minimum.at(winners, rows[leading], columns[leading])
        return winners, np.bincount(rows[leading], minlength=len(x)) > 1

    def _pair_scores(self, x: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        scores = self.biases[columns]
        for start in range(0, len(rows), 64):  # few enough to stay in the processor's cache
            part = slice(start, start + 64)
            scores[part] += np.vecdot(x[rows[part]].astype(float, copy=False), self.weights[columns[part]])
        return scores


class LowRankBound:
    """A cheap ceiling on every score.

    Potentials are smooth, so a few principal directions hold most of each. Along those the product with an input is
    computed. What is left of the product is at most what is left of one length times the other (Cauchy-Schwarz).
    """

    def __init__(self, references: np.ndarray, weights: np.ndarray, biases: np.ndarray) -> None:
        count, pixels = weights.shape
        rank, sample = 64 if count < 5000 else 96, slice(None, None, max(1, count // 2000))
        self.mean_input = references[sample].mean(axis=0).astype(np.float32)
        self.mean_weights = weights[sample].mean(axis=0)
        self.unit = max(weights.max(), -weights.min(), np.abs(biases).max() * 1e-10) or 1.0  # keeps float32 in range
        centred = (weights[sample] - self.mean_weights) / self.unit
        basis = np.linalg.eigh(centred.T @ centred)[1][:, -rank:]
        self.basis = np.column_stack([basis, self.mean_weights / self.unit]).astype(np.float32)
        # More than float32 can lose, relative to the lengths, in projecting an input and in the final product.
        self.error = (pixels + rank + 16) * math.sqrt(rank) * 2.0**-24
        self.table = np.empty((rank + 3, count), np.float32)
        for part in chunks(count, 1000, "indexing"):
            centred = (weights[part] - self.mean_weights) / self.unit
            along, squares = centred @ basis, np.vecdot(centred, centred)
            across = np.sqrt(np.maximum(squares - np.vecdot(along, along), 0))
            constant = biases[part] / self.unit + centred @ self.mean_input
            columns = [along, across, self.error * np.sqrt(squares), constant + self.error * np.abs(constant)]
            self.table[:, part] = np.column_stack(columns).T

    def ceilings(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(n, N) and (n,), such that score[i, k] <= unit * ceilings[i, k] + offsets[i]."""
        centred = x.astype(np.float32)
        centred -= self.mean_input
        projected, squares = centred @ self.basis, np.vecdot(centred, centred)
        along, on_mean = projected[:, :-1], projected[:, -1].astype(float)
        length = np.sqrt(squares) + np.linalg.norm(self.mean_input) / 100  # x itself was rounded, before centring
        across = np.sqrt(np.maximum(squares - np.vecdot(along, along), 0) + 3 * self.error * length**2)
        ceilings = np.column_stack([along, across, length, np.ones_like(length)]) @ self.table
        slack = self.error / math.sqrt(along.shape[1]) * np.linalg.norm(self.mean_weights) * length
        return ceilings, self.unit * on_mean + self.mean_input @ self.mean_weights + slack
