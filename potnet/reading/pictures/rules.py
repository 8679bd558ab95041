"""Ruled lines, boxes and slivers of a frame: long straight runs, found by grey openings and taken off the ink."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from .darkness import Darkness
from .marks import TOUCHING, Marks, pen_width
from .morphology import closing, dilation, opening

STEEPEST = 0.15  # the slope of a rule on tilted paper: 8.5 degrees
PIECES = 18  # a run is tested in this many pieces, which is faster than pixel by pixel
THIRD, FADING = 3, 1.5  # a third of a rule may be this many times as dark as its palest part
UNEVEN = 1.3  # how much darker than its run a rule's pixel may be
BOOST = 4  # what is darker still soon gets its full darkness back, so that strokes do not fade near rules
CRUMB = 2  # a mark is left over from a rule if most of it is under this many times as dark
BRIDGE = 5  # pixels that the search adds to a rule's width, and over which a crossing stroke is joined again


class Line(NamedTuple):
    pixels: tuple[np.ndarray, ...]
    width: float  # in pixels
    span: float  # its length, as a share of the frame
    place: float  # where it lies across the frame, from 0 to 1
    axis: int  # of `place`: 0 for a level line, 1 for an upright one


class Ruling:
    """The runs in `dark` that are at least `lengths` (level, upright) pixels long, and `rest`, which is all else."""

    def __init__(self, dark: Darkness, lengths: tuple[float, float]) -> None:
        self.dark, self.layers = dark, [_runs(dark.whole, lengths[0]), _runs(dark.whole.T, lengths[1]).T]
        cut = np.maximum(np.minimum(dark.inner, BOOST * (dark.whole - UNEVEN * np.add(*self.layers))), 0)
        self.rest, self.darkest = cut, float(np.max(self.layers))
        for axis, layer in enumerate(self.layers):
            if layer.any():
                strong = layer > layer.max() / 2
                gap = BRIDGE + 2 * round(min(pen_width(strong), len(strong) / PIECES) / 2)
                bridged = closing(cut, (1, gap) if axis else (gap, 1), "constant")
                self.rest = np.maximum(
                    self.rest, np.minimum(bridged, np.maximum(dark.whole, FADING * layer)) * (layer > 0)
                )

    def lines(self, level: float) -> Iterator[Line]:
        """Each piece that was taken off and is darker than `level`, for the caller to give back if it is a stroke."""
        whole, hugging = self.dark.whole, self.dark.whole - self.dark.inner
        for taken in (*self.layers, hugging * (np.maximum(*self.layers) <= level)):
            parts, _ = ndimage.label(np.minimum(taken, whole) > level, TOUCHING)
            for number, box in enumerate(ndimage.find_objects(parts), start=1):
                mask = parts[box] == number
                axis = int(mask.shape[0] > mask.shape[1])
                pixels = tuple(places + side.start for places, side in zip(np.nonzero(mask), box, strict=True))
                place = (box[axis].start + box[axis].stop) / 2 / whole.shape[axis]
                yield Line(pixels, mask.sum() / max(mask.shape), max(mask.shape) / whole.shape[1 - axis], place, axis)

    def crumbs(self, marks: Marks) -> np.ndarray:
        """Which marks lie mostly on a rule, and are not much darker than it."""
        return marks.mostly_on(self.dark.whole < CRUMB * dilation(np.add(*self.layers), (BRIDGE, BRIDGE)))

    def restored(self, lines: list[Line]) -> np.ndarray:
        """`rest` with these lines back in it."""
        own = np.zeros(self.rest.shape, bool)
        for line in lines:
            own[line.pixels] = True
        return np.where(dilation(own, (BRIDGE, BRIDGE)), self.dark.whole, self.rest) if lines else self.rest


def _runs(dark: np.ndarray, length: float) -> np.ndarray:
    """The darkness that each pixel shares with a nearly level run of this length."""
    height, width = dark.shape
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
