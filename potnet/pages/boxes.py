"""Printed boxes on a form, alone or in joined rows: take their frames off the ink, and keep their cells."""

import numpy as np
from scipy import ndimage

from ..reading.pictures.marks import CORE, EDGE, Marks, pen_darkness, rectangularity
from ..reading.pictures.morphology import dilation, padded
from ..reading.pictures.rules import runs

SMALLEST = 24  # pixels across a box
BOXY, MOST_INK = 0.9, 0.45  # its least rectangularity, and the most of it that is ink
ACROSS, WALL = 0.9, 3  # a divider runs this share of the way across; pixels beside a frame's line that go with it
THICKEST = 1 / 8  # of a box's side, for its frame
ROOMY = 1.1  # a box has room for this many times the size of the writing outside
SQUARE = 1.7  # a cell that is less oblong than this holds one symbol


def unframed(dark: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the frames and of the cells inside them. Both are empty unless some box has a mark in it."""
    frames, cells, written = np.zeros(dark.shape, bool), np.zeros(dark.shape, bool), False
    marks = Marks(dark > EDGE * pen_darkness(dark), dark)
    sides = marks.high - marks.low
    for mark in np.flatnonzero(
        (sides.min(axis=1) >= SMALLEST) & (marks.areas < MOST_INK * sides.prod(axis=1))
    ).tolist():
        box = tuple(map(slice, *marks.corners(mark)))
        own = marks.mask(mark, box)
        solid = ndimage.binary_fill_holes(own)
        if solid.mean() < CORE or marks.at_frame(0)[mark] or rectangularity(solid) < BOXY:
            continue
        inwards = ndimage.distance_transform_edt(padded(solid, 1))[1:-1, 1:-1]
        rings = np.ceil(inwards).astype(int)
        wall = 1 + np.argmax((np.bincount(rings.ravel(), own.ravel() - CORE) < 0)[1:SMALLEST])
        if wall > THICKEST * min(own.shape):  # a heavy pen drew it, so it is a symbol
            continue
        ink, height, width = own.astype(np.float32), *own.shape
        dividers = (runs(ink, ACROSS * width, False) + runs(ink.T, ACROSS * height, False).T) > 0
        inside = (inwards > wall + 1) & ~dilation(dividers & own, (WALL, WALL))
        written |= bool((marks.parts[box][inside] > 0).sum() > SMALLEST)
        frames[box] |= dilation(own, (WALL, WALL)) & ~inside
        cells[box] |= inside
    if written and (others := ~marks.mostly_on(frames | cells, 0) & (marks.extents >= SMALLEST)).any():
        written = ndimage.distance_transform_cdt(cells).max() * 2 > ROOMY * marks.size(others)  # or they are like 回
    return frames & written, cells & written


def homes(marks: Marks, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each mark: whether it lies in a cell, and the middle (2,) of its cell if that holds one symbol, else NaN."""
    rooms, middles = Marks(cells, cells.astype(np.float32)), np.full((len(marks.areas), 2), np.nan)
    room = rooms.parts[tuple(((marks.low + marks.high) // 2).T)] - 1
    sides = (rooms.high - rooms.low)[room]
    single = (room >= 0) & (sides.max(axis=1) < SQUARE * sides.min(axis=1))
    middles[single] = (rooms.low + rooms.high)[room[single]] / 2
    return room >= 0, middles
