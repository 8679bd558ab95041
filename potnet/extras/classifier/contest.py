"""Which reference wins each image: by the rigid network alone, or after its favourites have bent."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from potnet import charges
from potnet.potentials import Field
from potnet.progress import chunks
from potnet.threads import on_all_cores

from .learned import Learned
from .memory import Memory, remembered

SHORTLIST = 6  # the most references that bend for one image
REACH = 0.1  # a reference whose rigid cosine is further behind the best than this almost never catches up
HAZY = 0.8  # the cosine with an even haze: about 0.72 for digits and letters, and over 0.85 for speckle
KEPT_SHEETS = 128  # references whose measurements, 0.2 MB each, are kept during a call
BATCH_VALUES = 2**22  # pixels or scores that are held at once, so that memory does not grow with the inputs
SHEETS_AT_ONCE = 16  # few enough to stay in the processor's cache


class Standings(NamedTuple):
    winners: np.ndarray  # (n,) the winning plate of the network
    best: np.ndarray  # (n, classes) the best score of each of the network's classes
    likeness: np.ndarray  # (n,) how like the winner the image is, at most 1; may be empty unless asked for


def standings(learned: Learned, images: np.ndarray, with_likeness: bool = False, rigid: bool = False) -> Standings:
    unbent = (rigid_standings(learned, x, with_likeness) for x in plates(learned, images))
    batches = _relaxed(learned, images, with_likeness) if learned.preparation.relax and not rigid else unbent
    return Standings(*map(np.concatenate, zip(*batches, strict=True)))


def recalled(learned: Learned, images: np.ndarray, memory: Memory | None) -> Standings:
    """`standings`, with the likeness, of images that `memory` may have seen."""
    return Standings(*remembered(memory, "standings", images, lambda new: standings(learned, images[new], True)))


def plates(learned: Learned, images: np.ndarray) -> Iterator[np.ndarray]:
    for batch in chunks(len(images), BATCH_VALUES // images[0].size, "classifying"):
        yield learned.preparation.plates(images[batch])


def rigid_standings(learned: Learned, x: np.ndarray, with_likeness: bool) -> Standings:
    winners, best = learned.network.standings(x)
    if not with_likeness:
        return Standings(winners, best, np.empty(0))
    energies = learned.network.field.energy(x)
    won, inverse = np.unique(winners, return_inverse=True)
    cosines = _cosines(learned.network.field, x, energies, learned.network.references[won], inverse)
    return Standings(winners, best, _unless_haze(learned, x, energies, cosines))


def _unless_haze(learned: Learned, x: np.ndarray, energies: np.ndarray, cosines: np.ndarray) -> np.ndarray:
    """Speckle has edges of every direction everywhere, and so resembles any reference. It is more like an even haze."""
    if not learned.preparation.directions:
        return cosines
    haze = np.ones((1, *x.shape[1:]))
    to_haze = _cosines(learned.network.field, x, energies, haze, np.zeros(len(x), int))
    return np.where(to_haze > np.maximum(cosines, HAZY), 0, cosines)


def _cosines(field: Field, x: np.ndarray, energies: np.ndarray, others: np.ndarray, which: np.ndarray) -> np.ndarray:
    """Between each of x and `others[which]`. From the charges and not the weights, which training may have moved."""
    volts = field.potential(others).reshape(len(others), -1)
    products = np.vecdot(volts, others.reshape(len(others), -1))[which] * energies
    return np.vecdot(volts[which], x.reshape(len(x), -1)) / np.sqrt(np.where(products > 0, products, np.inf))


def _relaxed(learned: Learned, images: np.ndarray, with_likeness: bool) -> Iterator[Standings]:
    from .relaxation import Elastic  # Numba is slow to import

    preparation, net, sources = learned.preparation, learned.network, learned.sources
    elastic, class_of = Elastic(preparation.field, preparation.stiffness), net.class_of
    degrees = np.array([0, *charges.POSES])[np.arange(len(net)) - np.searchsorted(sources, sources)]
    measured = lru_cache(KEPT_SHEETS)(lambda source: elastic.membranes(learned.inks[source, None])[0])

    def contest(batch: np.ndarray) -> Standings:
        x, inks = preparation.plates_and_inks(batch)
        rigid = net.scores(x).round(9)  # or rounding, which depends on the batch, would settle ties
        cosines = rigid.max(axis=1) + 0.5  # a score is a cosine less 1/2
        if with_likeness:
            cosines = _unless_haze(learned, x, net.field.energy(x), cosines)
        result = Standings(np.empty(len(x), int), net.class_maxima(rigid), cosines)

        alike_together = np.lexsort([rigid.argmax(axis=1), class_of[rigid.argmax(axis=1)]])  # they share references

        def settle(part: slice) -> None:
            for i, sheet in zip(alike_together[part], elastic.membranes(inks[alike_together[part]]), strict=True):
                listed = _shortlist(rigid[i], sources, class_of)
                scores, unexplained = elastic.compare(sheet, [measured(sources[k]) for k in listed], degrees[listed])
                result.winners[i] = listed[np.argmax(scores)]
                result.likeness[i] *= max(1 - unexplained, 0)
                _rescore(result.best[i], class_of[listed], scores)

        on_all_cores(settle, len(x), SHEETS_AT_ONCE, "relaxing")
        return result

    size = BATCH_VALUES // max(len(net), 4 * images[0].size)
    for batch in chunks(len(images), size, "classifying"):
        yield contest(images[batch])


def _shortlist(scores: np.ndarray, sources: np.ndarray, class_of: np.ndarray) -> list[int]:
    """The best pose of each likely reference, in the network's order. One of another class is there for the margin."""
    near = np.flatnonzero(scores >= scores.max() - REACH)
    poses: dict[int, int] = {}
    for plate in near[np.argsort(-scores[near], kind="stable")].tolist():
        poses.setdefault(sources[plate], plate)
        if len(poses) == SHORTLIST:
            break
    rivals = np.where(class_of == class_of[scores.argmax()], -np.inf, scores)
    return sorted({*poses.values(), int(rivals.argmax())})


def _rescore(best: np.ndarray, classes: np.ndarray, scores: np.ndarray) -> None:
    """Turn rigid class scores into relaxed ones, in place. Classes that did not bend trail by their rigid distance."""
    relaxed = np.full(len(best), -np.inf)
    np.maximum.at(relaxed, classes, scores)
    best += relaxed[classes].min() - best[classes].min()
    best[classes] = relaxed[classes]
