"""Plates that bend: one image's charges sit on a membrane, and the other image's field pulls them into place.

Lengths are in pixels, `d1` apart, with axis 0 down and axis 1 across. Notebook 14 derives the method, and says which
steps an apparatus could do. The constants were chosen on MNIST's training set and eight Omniglot alphabets.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from types import ModuleType
from typing import NamedTuple

import numpy as np
from scipy.fft import dct

from potnet import charges
from potnet.potentials import Field
from potnet.progress import chunks
from potnet.threads import on_all_cores

from ..libraries import require

MARGIN = 4  # pixels of empty plate around an image, for strokes to move into
FRAME = charges.SIDE + 2 * MARGIN
GAPS = Field.stages
SCREENING = 1.5  # the gap over the screening length; the long tail of a bare 1/r would pull on unrelated strokes
DIRECTION_LEAK = (
    0.15  # the share of each direction plate that its two neighbours get, since bending turns an edge a little
)
WAVES = 6  # cosines along each axis; finer ripples gain nothing
SPRING = 4e-4  # what a shift of the whole membrane by one pixel costs, in units of mismatch
BENDING_SHARE = 0.1  # how much of that cost counts against the score in the end
STILL_RACING = 0.04  # a reference that trails by more after the first bend almost never wins after the second
MEASURED_AT_ONCE = 16  # images: few enough to stay in the processor's cache
PAIRS_AT_ONCE = 256  # for one thread to bend
NOISE = 1e-5  # more than float32 leaves in an empty potential, and which a square root would enlarge

_LINE = np.arange(MARGIN - 1, FRAME - MARGIN + 2, 2)  # a sensor at every second pixel is enough for a smooth potential
POINTS = np.array(np.meshgrid(_LINE, _LINE, indexing="ij"), np.float32).reshape(2, -1)
_COSINES = np.cos(np.pi * np.outer(range(WAVES), np.arange(len(_LINE)) + 0.5) / len(_LINE))
MODES = np.kron(_COSINES, _COSINES).astype(np.float32)  # (WAVES², points): the shapes that the membrane can take
_CENTRED = POINTS - POINTS.mean()
_ONE_DEGREE = np.radians([_CENTRED[1], -_CENTRED[0]] @ np.linalg.pinv(MODES)).ravel()  # the amplitudes of a small turn
_DCT = dct(np.eye(FRAME, dtype=np.float32), axis=0, norm="ortho")


class Sheet(NamedTuple):
    """One image, measured at each gap. Values are roots of potentials, scaled so that readings have length 1."""

    tables: np.ndarray  # (gaps, FRAME, FRAME, 8): everywhere, for another membrane to move in
    readings: np.ndarray  # (gaps, points, 8): at POINTS
    slopes: np.ndarray  # (gaps, 2, points, 8): their gradient, for each pixel
    factors: np.ndarray  # (gaps, 2 * modes, 2 * modes): Cholesky factors of the Gauss-Newton matrix


class Bend(NamedTuple):
    cosine: float  # between the membrane's own readings and those that it finds in the other field
    cost: float  # of the bending
    misses: np.ndarray  # (points,): the squared mismatch that is left at each
    path: np.ndarray  # (steps + 1, 2 * modes): the amplitudes, in pixels, from start to end

    @property
    def score(self) -> float:
        return self.cosine - BENDING_SHARE * self.cost

    @property
    def unexplained(self) -> float:
        """About 1 - cosine if the misses are spread evenly; more if they gather, as at a stroke too many."""
        return float(np.sqrt(len(self.misses) * self.misses @ self.misses)) / 2

    @property
    def places(self) -> np.ndarray:
        """(steps + 1, 2, points): where the membrane's points lie at each step."""
        return POINTS + self.path.reshape(len(self.path), 2, -1) @ MODES


@dataclass(frozen=True)
class Elastic:
    """The apparatus: `field` at each of GAPS, with screening in place of a backplate. `stiffness` multiplies SPRING."""

    field: Field
    stiffness: float = 1.0

    def kernel(self, gap: float) -> np.ndarray:
        """Volts from one charge q at every offset, `gap` metres away: Coulomb's law, damped by exp(-r / length)."""
        return replace(self.field, d2=gap, backplate=None).screened(FRAME, gap / SCREENING)

    @cached_property
    def springs(self) -> np.ndarray:
        """(2 * modes,): mode (i, j) at amplitude a costs its spring times a². Stretching gives the i² + j²."""
        squares = np.arange(WAVES) ** 2
        return np.tile(self.stiffness * SPRING * (1 + squares[:, None] + squares).ravel(), 2).astype(np.float32)

    def potentials(self, plates: np.ndarray) -> np.ndarray:
        """Plates (..., FRAME, FRAME) to (gaps, ..., FRAME, FRAME), in units of one charge's peak.

        The walls of the frame mirror the field, as insulating walls do. That makes it a product of cosine transforms.
        """
        waves = _DCT @ plates.astype(np.float32) @ _DCT.T
        return np.array([_DCT.T @ (waves * spectrum) @ _DCT for spectrum in self._spectra])

    def membranes(self, inks: np.ndarray) -> list[Sheet]:
        """Measure images (n, SIDE, SIDE)."""
        framed = np.pad(inks.astype(np.float32), ((0, 0), (MARGIN, MARGIN), (MARGIN, MARGIN)))
        plates = np.stack(list(charges.edges(framed)), axis=1, dtype=np.float32)
        plates += DIRECTION_LEAK * (np.roll(plates, 1, axis=1) + np.roll(plates, -1, axis=1))
        roots = np.sqrt(np.maximum(self.potentials(plates) - NOISE, 0))  # so that a faint edge still counts
        tables = np.ascontiguousarray(roots.transpose(1, 0, 3, 4, 2))
        lengths = np.sqrt(np.square(_read(tables)).sum(axis=(2, 3)))
        tables /= np.where(lengths > 0, lengths, 1)[:, :, None, None, None]
        down, across = (_read(tables, y, x) - _read(tables, -y, -x) for y, x in ((1, 0), (0, 1)))
        slopes = np.stack([down, across], axis=2) / 2
        steepness = (
            np.stack([np.einsum("...c,...c", a, b) for a, b in ((down, down), (across, down), (across, across))], 2) / 4
        )
        size = len(self.springs)
        factors = np.zeros((len(inks), len(GAPS), size, size), np.float32)
        _bending().fill_factors(
            steepness.reshape(-1, 3, POINTS.shape[1]), MODES, self.springs, factors.reshape(-1, size, size)
        )
        return list(map(Sheet, tables, _read(tables), slopes, factors))

    sheets = membranes

    def forces(self, sheet: Sheet, other: Sheet, places: np.ndarray, gap: int) -> np.ndarray:
        """(2, points): the pull of `other` at GAPS[gap] on each point of `sheet`, when those lie at `places`."""
        forces, misses = np.empty_like(POINTS), np.empty_like(POINTS[0])
        places = np.array(places, np.float32, order="C").reshape(POINTS.shape)
        _bending().pull(other.tables[gap], places, sheet.readings[gap], sheet.slopes[gap], forces, misses)
        return forces

    def bend(self, sheet: Sheet, other: Sheet, degrees: float = 0) -> Bend:
        """Let `sheet` settle in the field of `other`, which `degrees` of turning would bring near it."""
        path = np.empty((len(GAPS) * _bending().STEPS + 1, len(self.springs)), np.float32)
        path[0] = degrees * _ONE_DEGREE
        cosine, cost, misses = _bending().settle(sheet[1:], other.tables, POINTS, MODES, self.springs, path)
        return Bend(cosine, cost, misses, path)

    def pair_scores(self, inks: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        """For each of the `pairs` (n, 2) of indices into `inks`: the mean score when each of the two bends in turn."""
        needed, scores = np.unique(pairs), np.empty(len(pairs))
        parts = chunks(len(needed), MEASURED_AT_ONCE, "measuring")
        sheets = dict(
            zip(needed, (sheet for part in parts for sheet in self.membranes(inks[needed[part]])), strict=True)
        )

        def fill(part: slice) -> None:
            ends = [(sheets[a], sheets[b]) for a, b in pairs[part]]
            scores[part] = [(self.bend(a, b).score + self.bend(b, a).score) / 2 for a, b in ends]

        on_all_cores(fill, len(pairs), PAIRS_AT_ONCE, "bending look-alikes")
        return scores

    def compare(self, sheet: Sheet, references: list[Sheet], degrees: np.ndarray) -> tuple[np.ndarray, float]:
        """A score for each reference, at most 1, and how much stays unexplained with the best of them.

        Each of a pair bends in turn, because a membrane can slip past a stroke of the other but cannot lose its own.
        A reference that is out of the race after the first turn keeps that score, below all who stayed in.
        """
        there = [
            self.bend(sheet, reference, turn) for reference, turn in zip(references, degrees.tolist(), strict=True)
        ]
        scores = np.array([bend.score for bend in there])
        racing = np.flatnonzero(scores >= scores.max() - STILL_RACING).tolist()
        back = {k: self.bend(references[k], sheet, -float(degrees[k])) for k in racing}
        both = (scores[racing] + [bend.score for bend in back.values()]) / 2
        scores += min(both.min() - scores[racing].min(), 0)
        scores[racing] = both
        best = racing[both.argmax()]
        return scores, (there[best].unexplained + back[best].unexplained) / 2

    @cached_property
    def _spectra(self) -> list[np.ndarray]:
        cosines = np.cos(np.pi * np.outer(range(FRAME), range(1 - FRAME, FRAME)) / FRAME)
        kernels = [self.kernel(gap * self.field.d2) for gap in self.field.stages]
        return [(cosines @ (kernel / kernel.max()) @ cosines.T).astype(np.float32) for kernel in kernels]


def _read(tables: np.ndarray, down: int = 0, across: int = 0) -> np.ndarray:
    """Tables (..., FRAME, FRAME, 8) at POINTS moved by whole pixels: (..., points, 8)."""
    rows, columns = POINTS.astype(int)
    return tables.reshape(*tables.shape[:-3], FRAME * FRAME, -1).take((rows + down) * FRAME + columns + across, axis=-2)


@cache
def _bending() -> ModuleType:
    """On first use, so that rigid plates need no Numba."""
    require("numba")
    from . import bending

    return bending
