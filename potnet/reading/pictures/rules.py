"""Ruled lines, boxes and slivers of a frame: long straight runs, found by grey openings."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .darkness import Darkness
from .marks import Marks, pen_width
from .morphology import closing, dilation, opening

STEEPEST = 0.15  # the slope of a rule on tilted paper: 8.5 degrees
SHORTEST = 47  # pixels: over less, any stroke looks straight
PIECES = 18  # a run is tested in this many pieces, which is faster than pixel by pixel
THIRD, FADING = 3, 1.5  # a third of a rule may be this many times as dark as its palest part
UNEVEN = 1.3  # how much darker than its run a rule's pixel may be
BOOST = 4  # what is darker still soon gets its full darkness back, so that strokes do not fade near rules
CRUMB = 2  # a mark is left over from a rule if most of it is under this many times as dark
BRIDGE = 5  # pixels that the search adds to a rule's width, and over which a crossing stroke is joined again


class Ruling:
    """The runs in `dark` that are at least `lengths` (level, upright) pixels long, and `rest`, which is all else."""

    def __init__(self, dark: Darkness, lengths: tuple[float, float]) -> None:
        self.dark, quick = dark, dark.plain
        self.layers = [runs(dark.whole, lengths[0], quick), runs(dark.whole.T, lengths[1], quick).T]
        cut = np.maximum(np.minimum(dark.inner, BOOST * (dark.whole - UNEVEN * np.add(*self.layers))), 0)
        self.rest, self.darkest = cut, float(np.max(self.layers))
        for axis, layer in enumerate(self.layers):
            if layer.any():
                strong = layer > layer.max() / 2
                gap = BRIDGE + 2 * round(min(pen_width(strong), len(strong) / PIECES) / 2)
                bridged = closing(cut, (1, gap) if axis else (gap, 1), "constant")
                bridged = np.minimum(bridged, np.maximum(dark.whole, FADING * layer))
                self.rest = np.maximum(self.rest, bridged * (layer > 0))

    def ink(self, level: float, is_rule: Callable[[Marks], np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """The darkness without the lines that are paler than `level` or that `is_rule` names, and where others lie."""
        whole, kept = self.dark.whole, np.zeros(self.rest.shape, bool)
        for layer in (*self.layers, (whole - self.dark.inner) * (np.maximum(*self.layers) <= level)):
            if layer.max() > level:
                lines = Marks(dilation(layer > level, (3, 3)) & (whole > level), whole)
                kept |= lines.mask(~is_rule(lines))
        return np.where(dilation(kept, (BRIDGE, BRIDGE)), whole, self.rest), kept

    def crumbs(self, marks: Marks, kept: np.ndarray | None) -> np.ndarray:
        """Which marks are slender, lie mostly on a line that was not `kept`, and are not much darker than it."""
        if not self.darkest or self.dark.bare:
            return np.zeros(len(marks.areas), bool)
        crumbs = marks.mostly_on(self.dark.whole < CRUMB * dilation(np.add(*self.layers), (BRIDGE, BRIDGE)))
        crumbs &= (marks.areas <= BRIDGE * marks.extents) & ((marks.high - marks.low).min(axis=1) <= 2 * BRIDGE)
        return crumbs if kept is None else crumbs & ~marks.mostly_on(kept, 0)


def runs(dark: np.ndarray, length: float, plain: bool) -> np.ndarray:
    """The darkness that each pixel shares with a nearly level run of this length."""
    height, width = dark.shape
    band = int(STEEPEST * length) + 2 | 1
    if plain and not SHORTEST <= length <= dilation(dark > 0, (band, 1)).sum(axis=1).max():  # which is quick to see
        return np.zeros_like(dark)
    piece = max(1, round(length / PIECES))
    count, thick = max(THIRD, round(length / piece)), dilation(dark, (3, 1))
    pieces = np.minimum.reduceat(thick, np.arange(0, width, piece), axis=1).T
    # Shear the pieces by each slope, so that a tilted rule lies along the first axis.
    slopes = np.linspace(-STEEPEST, STEEPEST, 2 * int(STEEPEST * length / 2) + 3)  # a pixel apart at a run's ends
    shifts = np.rint(np.outer((np.arange(len(pieces)) + 0.5) * piece - width / 2, slopes)).astype(int)
    margin, (columns, tilts) = np.abs(shifts).max(), np.indices(shifts.shape)
    padded = np.pad(pieces, ((0, 0), (2 * margin, 2 * margin)))
    sheared = sliding_window_view(padded, height + 2 * margin, axis=1)[columns, margin + shifts]
    long, short = (opening(sheared, (n, 1, 1), "constant") for n in (count, count // THIRD))
    runs = sliding_window_view(np.minimum(short, FADING * long), height, axis=2)[columns, tilts, margin - shifts]
    return np.minimum(dilation(runs.max(axis=1).T, (3, 3)).repeat(piece, axis=1)[:, :width], thick)
