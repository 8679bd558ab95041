"""Ways to choose references."""

import numpy as np

from .network import Network
from .progress import progress


def random_picks(labels: np.ndarray, per_class: int, seed: int) -> np.ndarray:
    """Indices of `per_class` images of each class, a round of classes at a time, so any first part is balanced."""
    classes, counts = np.unique(labels, return_counts=True)
    if not 0 <= per_class <= counts.min():
        raise ValueError(f"per_class must be from 0 to {counts.min()}, the smallest class, got {per_class}")
    rng = np.random.default_rng(seed)
    return np.array([rng.permutation(np.flatnonzero(labels == label))[:per_class] for label in classes]).T.ravel()


def greedy_picks(
    candidates: Network, x: np.ndarray, labels: np.ndarray, per_class: int, start: Network | None = None
) -> np.ndarray:
    """Indices into `candidates`, each the one that adds most correct answers on (x, labels) to `start` so far.

    Every class gets one pick in each of `per_class` rounds.
    """
    if per_class > np.unique(candidates.labels, return_counts=True)[1].min():
        raise ValueError(f"every class needs at least {per_class} candidates")
    scores = candidates.scores(x)
    agrees = labels[:, None] == candidates.labels
    best = np.full(len(x), -np.inf) if start is None else start.scores(x).max(axis=1)
    right = np.zeros(len(x), bool) if start is None else start.predict(x) == labels

    def gains(rows: np.ndarray | slice) -> np.ndarray:
        wins = scores[rows] > best[rows, None]
        return (wins & agrees[rows]).sum(axis=0) - wins[right[rows]].sum(axis=0)

    gain = gains(slice(None))
    picks: list[int] = []
    for _ in progress(range(per_class), "choosing"):
        allowed = np.ones(len(candidates), bool)
        allowed[picks] = False
        for _ in candidates.classes:
            pick = int(np.where(allowed, gain, -np.inf).argmax())
            picks.append(pick)
            allowed &= candidates.labels != candidates.labels[pick]
            taken = np.flatnonzero(scores[:, pick] > best)  # only these inputs change anyone's gain
            gain -= gains(taken)
            best[taken], right[taken] = scores[taken, pick], agrees[taken, pick]
            gain += gains(taken)
    return np.array(picks, dtype=int)
