"""Printed boxes, alone or in joined rows, and the print around them. Lengths are in pixels.

Captions beside boxes are dropped, and are listed in `passed_over` only if they are as tall as a symbol.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from potnet.extras.ink.marks import CORE, INK_EDGE, Marks, depth_inside, pen_darkness, rectangularity
from potnet.extras.ink.morphology import dilation
from potnet.extras.ink.rules import runs

SMALLEST_BOX = 24  # the least side of a box
LEAST_SOLID = 0.2  # the share of its bounds that a long, tilted box still fills
BOXY = 0.9  # its least rectangularity
MOST_BOX_INK = 0.45  # the largest share of it that is ink
DIVIDER_SPAN = 0.75  # a divider runs this share of the way across
WALL_FRINGE = 3  # pixels beside a frame's line that go with it
THICKEST = 1 / 8  # of a box's side, for its frame
ROOMY = 1.1  # a box has room for this many times the size of the writing outside
CAPTION = 0.35  # of a cell's side: a mark outside that is smaller is a printed caption,
CAPTION_REACH = 0.6  # if it is this near


class Form(NamedTuple):
    written: np.ndarray  # the marks that are no captions
    body: np.ndarray  # those of them that are no title


def find_boxes(dark: np.ndarray, slope: float) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the frames and of their interiors. Both are empty unless some box has a mark in it."""
    frames = np.zeros(dark.shape, bool)
    interiors = np.zeros(dark.shape, bool)
    marks = Marks(dark > INK_EDGE * pen_darkness(dark), dark)
    is_large = marks.sides.min(axis=1) >= SMALLEST_BOX
    is_hollow = marks.areas < MOST_BOX_INK * marks.sides.prod(axis=1)

    is_form = False
    for mark in np.flatnonzero(is_large & is_hollow & ~marks.at_frame(0)).tolist():
        window = marks.window(mark)
        outline = marks.mask(mark, window)
        if (interior := _interior(outline, slope)) is not None:
            is_form |= bool((marks.parts[window][interior] > 0).sum() > SMALLEST_BOX)
            frames[window] |= dilation(outline, (WALL_FRINGE, WALL_FRINGE)) & ~interior
            interiors[window] |= interior

    outside = ~marks.mostly_on(frames | interiors, 0) & (marks.extents >= SMALLEST_BOX)
    if is_form and outside.any():  # boxes no larger than the writing around them are symbols, like 回
        is_form = ndimage.distance_transform_cdt(interiors).max() * 2 > ROOMY * marks.size(outside)
    return frames & is_form, interiors & is_form


def _interior(outline: np.ndarray, slope: float) -> np.ndarray | None:
    """The inside of this mark, without its dividers, if it is a box."""
    solid = ndimage.binary_fill_holes(outline)
    if solid.mean() < LEAST_SOLID or rectangularity(solid) < BOXY:
        return None
    depth = depth_inside(solid)
    ink_by_depth = np.bincount(np.ceil(depth).astype(int).ravel(), outline.ravel() - CORE)
    wall = 1 + np.argmax(ink_by_depth[1:SMALLEST_BOX] < 0)
    if wall > THICKEST * min(outline.shape):  # a heavy pen drew it, so it is a symbol
        return None
    ink = outline.astype(np.float32)
    length = DIVIDER_SPAN * min(solid.sum(axis=0).max(), solid.sum(axis=1).max())
    dividers = (runs(ink, length, False, slope) + runs(ink.T, length, False, -slope).T) > 0
    return (depth > wall + 1) & ~dilation(dividers & outline, (WALL_FRINGE, WALL_FRINGE))


def read_form(marks: Marks, chosen: np.ndarray, interiors: np.ndarray) -> Form:
    """Sort the `chosen` marks by where they lie among the boxes."""
    if not interiors.any():
        return Form(chosen, chosen)
    boxes = Marks(interiors, interiors.astype(np.float32))
    box_of = boxes.parts[tuple(((marks.low + marks.high) // 2).T)] - 1
    is_inside = box_of >= 0
    if not is_inside[chosen].any():
        return Form(chosen, chosen)

    side = np.median(boxes.sides.min(axis=1))
    is_near = marks.mostly_on(dilation(interiors, (2 * int(CAPTION_REACH * side) + 1,) * 2))
    is_caption = ~is_inside & is_near & (marks.sides[:, 0] < CAPTION * side)
    written = chosen[~is_caption[chosen]]
    inside = written[is_inside[written]]
    rest_is_a_title = len(written) - len(inside) <= len(inside) / 2
    return Form(written, inside if rest_is_a_title else written)
