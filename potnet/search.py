"""Find each input's highest score quickly. Every path gives the answer that plain float64 gives."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from .checks import is_whole
from .progress import chunks, slices
from .threads import on_all_cores

SCREEN_FROM = 500  # references, and inputs in one call, from which screening repays its set-up
_TILE = 8  # inputs in one small product
_SMALL_PRODUCT = 2**19  # multiplications that BLAS does without threads, so that ours can run side by side
_FEW_RIVALS = 1 / 40  # the share of all pairs beyond which scoring them one by one is slower than one dense product
_SCORES_AT_ONCE = 2**23  # to bound the memory
_PIXELS_AT_ONCE = 2**19  # of the inputs, to stay in the processor's cache
_PAIRS_AT_ONCE = 64  # for the same reason
_SCREENED_PIXELS = range(200, 1601)  # fewer leave nothing to save, and more make the set-up slow
_SCREENED_REACH = 1e10  # inputs this far from 1, either way, could leave float32's range
_EXACT_IN_FLOAT32 = 2**23  # every half number below this is


class Search:
    """Scores are `x @ weights.T + biases`. Those within `tie` of the best tie with it; whole numbers have tie=0.

    `groups` (N,) numbers each reference's class, from 0.
    """

    def __init__(
        self,
        references: np.ndarray,
        weights: np.ndarray,
        biases: np.ndarray,
        tie: float,
        groups: np.ndarray | None = None,
    ) -> None:
        self.references = references
        self.weights = weights
        self.biases = biases
        self.tie = tie
        self.groups = np.zeros(len(biases), np.intp) if groups is None else groups
        self.order = self.groups.argsort(kind="stable")
        self.edges = np.append(0, np.bincount(self.groups).cumsum())  # of each class, along `order`

    def winners(self, x: np.ndarray, ties: bool) -> tuple[np.ndarray, np.ndarray]:
        """For inputs (n, pixels): the earliest of the best references and, if `ties`, whether it shares its place."""
        winners = np.empty(len(x), np.intp)
        tied = np.empty(len(x), bool)
        method: Callable = self._plain
        threaded = False
        if self._worth_screening(x):
            method = partial(self._screened, self.edges[[0, -1]])
        elif len(self.biases) < SCREEN_FROM <= len(x) and self._is_exact_in_float32(x):
            threaded = _TILE * self.weights.size <= _SMALL_PRODUCT
            method = partial(self._single, ties, threaded)

        def settle(part: slice) -> None:
            winners[part], tied[part] = method(x[part])[:2]

        if threaded:
            on_all_cores(settle, len(x), self._chunk, "classifying")
        else:
            for part in chunks(len(x), self._chunk, "classifying"):
                settle(part)
        return winners, tied

    def winners_among(self, x: np.ndarray, teams: list[slice], ties: list[float]) -> np.ndarray:
        """(teams, n): the winner's place within each team of references, all from one product. Each has its own tie."""
        winners = np.empty((len(teams), len(x)), np.intp)
        unit = float(np.abs(self.weights).max()) or 1.0  # keeps float32 in range
        weights = ((self.weights - self.weights.mean(axis=0)) / unit).astype(np.float32)  # which changes no contest
        biases = ((self.biases - self.biases.mean()) / unit).astype(np.float32)[:, None]
        # Twice what float32 can lose in a score, for each unit of an input's length; and in adding a bias.
        error = 2.0**-22 * (x.shape[1] + 2) * float(np.linalg.norm(weights, axis=1).max())
        least_error = 2.0**-21 * float(np.abs(biases).max()) + 2 * self.tie / unit
        tally = np.array([np.ones(len(biases)), np.arange(len(biases))], np.float32)
        for part in chunks(len(x), self._chunk, "classifying"):
            inputs = x[part].astype(np.float32)
            scores = weights @ inputs.T
            scores += biases
            slack = error * np.sqrt(np.vecdot(inputs, inputs)) + np.float32(least_error)
            for number, (team, tie) in enumerate(zip(teams, ties, strict=True)):
                own = scores[team]
                leaders, places = tally[:, : len(own)] @ (own >= own.max(axis=0) - slack).astype(np.float32)
                if len(close := np.flatnonzero(leaders != 1)):  # float64 settles those
                    places[close] = _leading(x[part][close] @ self.weights[team].T + self.biases[team], tie).argmax(
                        axis=1
                    )
                winners[number, part] = places
        return winners

    def standings(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The winners (n,), and the best score of each class (n, classes)."""
        winners = np.empty(len(x), np.intp)
        best = np.empty((len(x), len(self.edges) - 1))
        has_few_classes = best.shape[1] < _FEW_RIVALS * len(self.biases)
        method = self._screened if has_few_classes and self._worth_screening(x) else self._dense
        for part in chunks(len(x), self._chunk, "scoring"):
            winners[part], _, best[part] = method(self.edges, x[part])
        return winners, best

    @property
    def _chunk(self) -> int:
        count, pixels = self.weights.shape
        inputs = min(_SCORES_AT_ONCE // count, max(2 * _TILE, _PIXELS_AT_ONCE // pixels))
        return max(1, inputs // _TILE) * _TILE

    def _worth_screening(self, x: np.ndarray) -> bool:
        count, pixels = self.weights.shape
        is_large = min(count, len(x)) >= SCREEN_FROM and pixels in _SCREENED_PIXELS
        return is_large and 1 / _SCREENED_REACH < _reach(x) < _SCREENED_REACH

    def scores(self, x: np.ndarray) -> np.ndarray:
        return x.astype(float, copy=False) @ self.weights.T + self.biases

    def maxima(self, scores: np.ndarray, edges: np.ndarray | None = None) -> np.ndarray:
        """From scores (n, N), the best of each class, or between each two `edges`."""
        starts = (self.edges if edges is None else edges)[:-1]
        return np.maximum.reduceat(scores.take(self.order, axis=1), starts, axis=1)

    def _plain(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._leaders(self.scores(x))

    def _dense(self, edges: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        scores = self.scores(x)
        return *self._leaders(scores), self.maxima(scores, edges)

    def _leaders(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        leading = _leading(scores, self.tie)
        return leading.argmax(axis=1), leading.sum(axis=1) > 1

    @cached_property
    def _centred(self) -> tuple[np.ndarray, np.ndarray, float]:
        """Weights (pixels, N) and biases in float32, and the largest sum of one reference's weights.

        Taking one table from all of them changes no contest, and makes the sums smaller. References that cannot win
        fill N up to a multiple of 8, which processors multiply faster.
        """
        weights = self.weights - np.rint(self.weights.mean(axis=0))
        spare = -len(self.biases) % _TILE
        biases = np.pad(self.biases.astype(np.float32), (0, spare), constant_values=-np.inf)
        table = np.ascontiguousarray(np.pad(weights.T, ((0, 0), (0, spare))), np.float32)
        return table, biases, float(np.abs(weights).sum(axis=1).max())

    def _is_exact_in_float32(self, x: np.ndarray) -> bool:
        """Whether every partial sum is a whole or half number that float32 can hold."""
        if self.tie:
            return False
        _, _, largest_sum = self._centred
        return largest_sum * max(_reach(x), 1) + np.abs(self.biases).max() < _EXACT_IN_FLOAT32 and is_whole(x)

    def _single_scores(self, x: np.ndarray, tiled: bool = False) -> np.ndarray:
        weights, biases, _ = self._centred
        tile = _TILE if tiled and len(x) % _TILE == 0 else len(x)
        scores = (x.astype(np.float32).reshape(-1, tile, x.shape[1]) @ weights).reshape(len(x), -1)
        scores += biases
        return scores

    def _single(self, ties: bool, tiled: bool, x: np.ndarray) -> tuple[np.ndarray, np.ndarray | bool]:
        scores = self._single_scores(x, tiled)
        first = scores.argmax(axis=1)
        return first, ties and first != scores.shape[1] - 1 - scores[:, ::-1].argmax(axis=1)

    @cached_property
    def _bound(self) -> "LowRankBound":
        bound = LowRankBound(self.references, self.weights, self.biases)
        bound.table = bound.table.take(self.order, axis=1)  # so that each class's ceilings lie together
        return bound

    def _screened(self, edges: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Between each two edges, score the likeliest reference exactly, then only those whose ceiling reaches it."""
        ceilings, offsets = self._bound.ceilings(x)
        everyone = np.arange(len(x))
        best = np.empty((len(x), len(edges) - 1))
        found = []  # inputs, references, and their exact scores
        for group, (start, stop) in enumerate(pairwise(edges)):
            own = ceilings[:, start:stop]
            members = self.order[start:stop]
            likeliest = own.argmax(axis=1)
            best[:, group] = self._pair_scores(x, everyone, members[likeliest])
            found.append((everyone, members[likeliest], best[:, group].copy()))
            bar = ((best[:, group] - offsets - 2 * self.tie) / self._bound.unit).astype(np.float32)
            own[everyone, likeliest] = -np.inf
            rows, places = np.divmod(np.flatnonzero(own >= np.nextafter(bar, -np.inf)[:, None]), stop - start)
            if len(rows) > _FEW_RIVALS * ceilings.size:  # these plates are not smooth enough for the bound to help
                return self._dense(edges, x)
            found.append((rows, members[places], self._pair_scores(x, rows, members[places])))
            np.maximum.at(best[:, group], rows, found[-1][2])
        rows, columns, scores = map(np.concatenate, zip(*found, strict=True))
        leading = scores >= best.max(axis=1)[rows] - self.tie
        winners = np.full(len(x), len(self.biases))
        np.minimum.at(winners, rows[leading], columns[leading])
        return winners, np.bincount(rows[leading], minlength=len(x)) > 1, best

    def _pair_scores(self, x: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        scores = self.biases[columns]
        for part in slices(len(rows), _PAIRS_AT_ONCE):
            scores[part] += np.vecdot(x[rows[part]].astype(float, copy=False), self.weights[columns[part]])
        return scores


def _leading(scores: np.ndarray, tie: float) -> np.ndarray:
    return scores >= scores.max(axis=1, keepdims=True) - tie


def _reach(x: np.ndarray) -> float:
    return 1.0 if x.dtype == bool else max(float(x.max(initial=0)), -float(x.min(initial=0)))


class LowRankBound:
    """A cheap ceiling on every score.

    Potentials are smooth, so a few principal directions hold most of each. Along those the product with an input is
    computed. What is left of the product is at most what is left of one length times the other (Cauchy-Schwarz).
    """

    def __init__(self, references: np.ndarray, weights: np.ndarray, biases: np.ndarray) -> None:
        count, pixels = weights.shape
        rank = 64 if count < 5000 else 96  # directions: many references repay a tighter bound
        sample = slice(None, None, max(1, count // 2000))  # some thousands are enough to find them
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
            along = centred @ basis
            squares = np.vecdot(centred, centred)
            across = np.sqrt(np.maximum(squares - np.vecdot(along, along), 0))
            constant = biases[part] / self.unit + centred @ self.mean_input
            columns = [along, across, self.error * np.sqrt(squares), constant + self.error * np.abs(constant)]
            self.table[:, part] = np.column_stack(columns).T

    def ceilings(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(n, N) and (n,), such that score[i, k] <= unit * ceilings[i, k] + offsets[i]."""
        centred = x.astype(np.float32)
        centred -= self.mean_input
        projected = centred @ self.basis
        squares = np.vecdot(centred, centred)
        along = projected[:, :-1]
        on_mean = projected[:, -1].astype(float)
        length = np.sqrt(squares) + np.linalg.norm(self.mean_input) / 100  # x itself was rounded, before centring
        across = np.sqrt(np.maximum(squares - np.vecdot(along, along), 0) + 3 * self.error * length**2)
        ceilings = np.column_stack([along, across, length, np.ones_like(length)]) @ self.table
        slack = self.error / math.sqrt(along.shape[1]) * np.linalg.norm(self.mean_weights) * length
        return ceilings, self.unit * on_mean + self.mean_input @ self.mean_weights + slack
