"""Ways to choose references."""

from typing import Any

import numpy as np

from .network import Network
from .potentials import Field
from .progress import chunks, progress

SCORES_AT_ONCE = 2**23  # to keep the memory flat
EQUALLY_TYPICAL = 1e-12  # the gap in squared distance that is rounding, as a share of the largest squared length


def random_picks(labels: np.ndarray, per_class: int, seed: int | np.random.Generator) -> np.ndarray:
    """Indices of `per_class` images of each class, a round of classes at a time, so any first part is balanced."""
    classes, counts = np.unique(labels, return_counts=True)
    if not 0 <= per_class <= counts.min():
        smallest = f"the size of the smallest class, {classes.tolist()[counts.argmin()]!r}"
        raise ValueError(f"per_class must be from 0 to {counts.min()}, {smallest}, got {per_class}")
    return random_rounds(labels, per_class, seed)


def random_rounds(labels: np.ndarray, rounds: int, seed: int | np.random.Generator) -> np.ndarray:
    """As `random_picks`, but a class that runs out just misses the later rounds."""
    rng = np.random.default_rng(seed)
    picks = [rng.permutation(np.flatnonzero(labels == label))[:rounds] for label in np.unique(labels)]
    return np.concatenate(picks)[np.concatenate([np.arange(len(some)) for some in picks]).argsort(kind="stable")]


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


def superpose(charges: np.ndarray, field: Field, count: int, seed: Any = 0) -> tuple[np.ndarray, np.ndarray]:
    """Cluster one class's charges by k-means in the field's metric, into at most `count` groups.

    Returns each group's mean charge, and the index of its most typical member. Among equals, such as the two of a
    pair, that is the first, so that no processor's rounding decides.
    """
    from sklearn.cluster import KMeans  # slow to import

    if len(charges) <= count:
        return charges.astype(float), np.arange(len(charges))
    root = field.root(*charges.shape[-2:])
    points = (charges.reshape(-1, len(root)) @ root).reshape(len(charges), -1)
    distances = KMeans(count, n_init=1, random_state=seed).fit_transform(points)
    nearest, squared = distances.argmin(axis=1), distances.min(axis=1) ** 2
    groups = [np.flatnonzero(nearest == group) for group in np.unique(nearest)]
    tolerance = EQUALLY_TYPICAL * (points**2).sum(axis=1).max()
    typical = [members[squared[members] <= squared[members].min() + tolerance][0] for members in groups]
    return np.array([charges[members].mean(axis=0) for members in groups]), np.array(typical)


def importance(net: Network, x: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """For each reference, the correct answers on (x, labels) that the network would lose without it."""
    parts = chunks(len(x), SCORES_AT_ONCE // len(net), "weighing")
    return _losses(np.concatenate([_top_two(net.scores(x[part])) for part in parts]), net.labels, labels)


def pruning_order(net: Network, x: np.ndarray, labels: np.ndarray | None = None) -> np.ndarray:
    """The references, most useful first: keep any first part. The least important dies, then the rest are weighed anew.

    The last of each class never dies, so those come first. Among equals, the one that wins least often goes.
    Without `labels` that alone counts, so the least used dies.
    """
    scores, alive, dead = net.scores(x), np.ones(len(net), bool), []
    classes = (net.labels[:, None] == net.classes).argmax(axis=1)
    top = _top_two(scores)
    for _ in progress(range(len(net) - len(net.classes)), "pruning"):
        spare = alive & (np.bincount(classes[alive])[classes] > 1)
        worth = np.bincount(top[:, 0], minlength=len(net)) / (len(x) + 1)
        worth += 0 if labels is None else _losses(top, net.labels, labels)
        victim = int(np.where(spare, worth, np.inf).argmin())
        dead.append(victim)
        alive[victim], scores[:, victim] = False, -np.inf
        changed = (top == victim).any(axis=1)
        top[changed] = _top_two(scores[changed])
    return np.array([*np.flatnonzero(alive), *dead[::-1]])


def _top_two(scores: np.ndarray) -> np.ndarray:
    first = scores.argmax(axis=1)
    second = np.where(np.arange(scores.shape[1]) == first[:, None], -np.inf, scores).argmax(axis=1)
    return np.stack([first, second], axis=1)


def _losses(top: np.ndarray, reference_labels: np.ndarray, labels: np.ndarray) -> np.ndarray:
    right = (reference_labels[top] == labels[:, None]).astype(int)
    return np.bincount(top[:, 0], right[:, 0] - right[:, 1], len(reference_labels)).astype(int)
