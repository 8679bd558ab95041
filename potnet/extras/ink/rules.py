"""Ruled lines, boxes and slivers of a frame: long straight runs, found by grey openings."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .darkness import Darkness
from .marks import Marks, pen_width
from .morphology import closing, dilation, opening

STEEPEST_RULE = 0.15  # how far the slope of a rule may differ from the paper's: 8.5 degrees
SHORTEST_RUN = 47  # pixels: over less, any stroke looks straight
PIECES = 18  # a run is tested in this many pieces, which is faster than pixel by pixel
LEVELS = 255  # of darkness
THIRD = 3  # a rule may fade, so we also measure it in this many parts
FADING = 1.5  # such a part may be this many times as dark as the whole rule's palest place
UNEVEN = 1.3  # how much darker than its run a rule's pixel may be
BOOST = 4  # what is darker still soon gets its full darkness back, so that strokes do not fade near rules
CRUMB = 2  # a mark is left over from a rule if most of it is under this many times as dark
BRIDGE = 5  # pixels that the search adds to a rule's width, and over which a crossing stroke is joined again


class Ruling:
    """The runs in `dark` that are at least `lengths` (level, upright) pixels long, on paper of about this `slope`."""

    layers: list[np.ndarray]  # the darkness of the level runs, and of the upright ones
    darkest: float  # of any run
    rest: np.ndarray  # the darkness without them

    def __init__(self, dark: Darkness, lengths: tuple[float, float], slope: float = 0) -> None:
        self.dark = dark
        level = runs(dark.whole, lengths[0], dark.plain, slope)
        upright = runs(dark.whole.T, lengths[1], dark.plain, -slope).T
        self.layers = [level, upright]
        self.darkest = float(max(level.max(), upright.max()))

        above_the_rules = BOOST * (dark.whole - UNEVEN * (level + upright))
        cut = np.maximum(np.minimum(dark.inner, above_the_rules), 0)
        self.rest = cut
        for axis, layer in enumerate(self.layers):
            if layer.any():
                self.rest = np.maximum(self.rest, self._crossings(cut, layer, axis))

    def ink(self, level: float, is_rule: Callable[[Marks], np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """The darkness without the lines that are paler than `level` or that `is_rule` names, and where others lie."""
        whole = self.dark.whole
        at_frame = (whole - self.dark.inner) * (np.maximum(*self.layers) <= level)
        kept = np.zeros(whole.shape, bool)
        for layer in (*self.layers, at_frame):
            if layer.max() > level:
                lines = Marks(dilation(layer > level, (3, 3)) & (whole > level), whole)
                kept |= lines.mask(~is_rule(lines))
        return np.where(dilation(kept, (BRIDGE, BRIDGE)), whole, self.rest), kept

    def crumbs(self, marks: Marks, kept: np.ndarray | None) -> np.ndarray:
        """Which marks are slender, lie mostly on a line that was not `kept`, and are not much darker than it."""
        if not self.darkest or self.dark.bare:
            return np.zeros(marks.count, bool)
        is_pale = marks.mostly_on(self.dark.whole < CRUMB * dilation(np.add(*self.layers), (BRIDGE, BRIDGE)))
        is_slender = (marks.areas <= BRIDGE * marks.extents) & (marks.sides.min(axis=1) <= 2 * BRIDGE)
        crumbs = is_pale & is_slender
        return crumbs if kept is None else crumbs & ~marks.mostly_on(kept, 0)

    def _crossings(self, cut: np.ndarray, layer: np.ndarray, axis: int) -> np.ndarray:
        """The ink that joins a stroke again where these runs cut it."""
        strong = layer > layer.max() / 2
        thickness = min(pen_width(strong), len(strong) / PIECES)
        gap = BRIDGE + 2 * round(thickness / 2)
        bridged = closing(cut, (1, gap) if axis else (gap, 1), "constant")
        return np.minimum(bridged, np.maximum(self.dark.whole, FADING * layer)) * (layer > 0)


def runs(dark: np.ndarray, length: float, plain: bool, slope: float = 0) -> np.ndarray:
    """The darkness that each pixel shares with a run of this length, whose slope is within STEEPEST_RULE of `slope`."""
    if not slope:
        return _level_runs(dark, length, plain)
    height, width = dark.shape
    columns = np.arange(width)
    shifts = np.rint(-slope * columns).astype(int)
    rows = np.arange(height)[:, None] + shifts - shifts.min()
    sheared = np.zeros((height + np.ptp(shifts), width), dark.dtype)
    sheared[rows, columns] = dark
    return _level_runs(sheared, length, plain)[rows, columns]


def _level_runs(dark: np.ndarray, length: float, plain: bool) -> np.ndarray:
    height, width = dark.shape
    if plain and not _may_hold_a_run(dark > 0, length):
        return np.zeros_like(dark)
    piece = max(1, round(length / PIECES))
    pieces_in_a_run = max(THIRD, round(length / piece))
    thickened = dilation(dark, (3, 1))
    pieces = np.minimum.reduceat(thickened, np.arange(0, width, piece), axis=1).T
    pieces = np.rint(LEVELS * pieces.clip(0, 1)).astype(np.uint8)  # bytes are four times as fast

    # Shear the pieces by each slope, so that a tilted rule lies along the first axis: (piece, slope, row).
    slopes = np.linspace(
        -STEEPEST_RULE, STEEPEST_RULE, 2 * int(STEEPEST_RULE * length / 2) + 3
    )  # a pixel apart at a run's ends
    shifts = np.rint(np.outer((np.arange(len(pieces)) + 0.5) * piece - width / 2, slopes)).astype(int)
    margin = np.abs(shifts).max()
    each_piece, each_slope = np.indices(shifts.shape)
    padded = np.pad(pieces, ((0, 0), (2 * margin, 2 * margin)))
    sheared = sliding_window_view(padded, height + 2 * margin, axis=1)[each_piece, margin + shifts]

    whole_runs = opening(sheared, (pieces_in_a_run, 1, 1), "constant")
    part_runs = opening(sheared, (pieces_in_a_run // THIRD, 1, 1), "constant")
    faded = (FADING * np.arange(LEVELS + 1)).clip(max=LEVELS).astype(np.uint8)
    found = np.minimum(part_runs, faded.take(whole_runs))
    unsheared = sliding_window_view(found, height, axis=2)[each_piece, each_slope, margin - shifts]
    at_any_slope = dilation(unsheared.max(axis=1).T, (3, 3)).astype(dark.dtype) / LEVELS
    return np.minimum(at_any_slope.repeat(piece, axis=1)[:, :width], thickened)


def _may_hold_a_run(ink: np.ndarray, length: float) -> bool:
    """A quick test: some level band, as high as a tilted run, must have that many inked columns."""
    band = int(STEEPEST_RULE * length) + 2 | 1
    return bool(SHORTEST_RUN <= length <= dilation(ink, (band, 1)).sum(axis=1).max())
