"""Symbols whose surroundings say that they may be misread: struck out, ringed, or beside ink that was left out."""

import numpy as np

from potnet.extras.reading.pictures.grouping import LARGE
from potnet.extras.reading.pictures.marks import Marks
from potnet.extras.reading.pictures.rules import runs
from potnet.extras.reading.pictures.writing import SAME_PEN

from ..layout.layout import Layout
from ..layout.rules import THROUGH

STRIKE = 1.6  # the least length of a line that strikes a number out
LEVEL_WITH = 0.6  # ink whose middle is this near a symbol's in height lies in its row,
LEFT_OUT_REACH = 1.5  # and troubles it if the gap between them is less than this. What lies behind it shows through
RING = 0.9  # a ring is at least this tall and this wide
MERGED_RING = 1.4


def find_disturbed(layout: Layout, strokes: Marks) -> np.ndarray:
    """For each mark of a page whose marks are whole symbols. `strokes` are its connected patches of ink."""
    return (
        _on_a_dark_rule(layout) | _struck_out(layout, strokes) | _ringed(layout, strokes) | _beside_left_out_ink(layout)
    )


def _on_a_dark_rule(layout: Layout) -> np.ndarray:
    """A long stroke of the pen is taken away like a rule, and leaves the digits looking sound."""
    lines = layout.rules.level
    lines = lines[lines.darkness > SAME_PEN * layout.writing.pen]
    return lines.cross(layout.marks.bounds.middles[:, ::-1], layout.marks.sides[:, 0])


def _struck_out(layout: Layout, strokes: Marks) -> np.ndarray:
    """A shorter one joins the digits into one stroke, with a straight run through its middle."""
    length = STRIKE * layout.size
    is_struck = np.zeros(strokes.count, bool)
    for stroke in np.flatnonzero((strokes.sides >= [LARGE * layout.size, length]).all(axis=1)).tolist():
        ink = strokes.mask(stroke, strokes.window(stroke))
        margin = int((0.5 - THROUGH) * len(ink))
        is_struck[stroke] = runs(ink[margin : len(ink) - margin].astype(np.float32), length, False).any()
    return layout.marks.mostly_on(strokes.mask(is_struck), 0)


def _ringed(layout: Layout, strokes: Marks) -> np.ndarray:
    """A ring holds another stroke, or else it has merged with that, and is too large for a symbol."""
    low, high = bounds = strokes.bounds.in_units_of(layout.size)
    is_ringed = bounds.sides.min(axis=1) > MERGED_RING
    for ring in np.flatnonzero(bounds.sides.min(axis=1) > RING):
        held = (low > low[ring]).all(axis=1) & (high < high[ring]).all(axis=1) & (bounds.sides[:, 0] > LARGE)
        is_ringed |= held
        is_ringed[ring] |= held.any()
    return layout.marks.mostly_on(strokes.mask(is_ringed), 0)


def _beside_left_out_ink(layout: Layout) -> np.ndarray:
    symbols = layout.marks.bounds.in_units_of(layout.size)
    patches = layout.left_out.in_units_of(layout.size)
    is_large = symbols.sides.max(axis=1) >= LARGE
    beside = np.zeros(len(is_large), bool)
    for low, high, middle in zip(*patches, patches.middles, strict=True):
        gaps = np.maximum(symbols.low[:, 1] - high[1], low[1] - symbols.high[:, 1])
        gaps = np.where(is_large & (np.abs(symbols.middles[:, 0] - middle[0]) < LEVEL_WITH), gaps, np.inf)
        beside[gaps.argmin()] |= 0 <= gaps.min() < LEFT_OUT_REACH
    return beside
