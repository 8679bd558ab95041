"""Marks at a page's frame: the writing's own, as in a tight crop, or scraps of something outside."""

from typing import NamedTuple

import numpy as np

from potnet.extras.ink.grouping import LARGE, SPECK
from potnet.extras.ink.marks import Bounds
from potnet.extras.ink.writing import CUT_OFF, LONGEST_STROKE, SAME_PEN, SCRAP, Writing, may_be_scraps

# In symbols' sizes
OUT_OF_LINE = 0.7  # a short mark at the top or the bottom is a scrap if it lies this far above or below
NEAREST_SYMBOLS = 3  # so many of its neighbours
NEAR_ROWS = 3  # above and below a mark at the side, within which the writing shows where its block ends
STANDS_APART = 1.2  # times the writing's own wide gap,
NARROWEST_GAP = 0.6  # which counts as at least this
WIDE_GAP_PERCENTILE = 75
TIGHT = 0.3  # a page was cropped to its writing if its margins are at most this much wider than that beside a mark


class Edges(NamedTuple):
    """Indices of marks."""

    scraps: np.ndarray
    apart: np.ndarray  # those of them at the left or the right, which may yet be symbols that stand far out
    kept: np.ndarray  # the other narrow ones there, which a sheet's text may yet show to be scraps
    unsure: np.ndarray  # those of them that are in doubt


def find_edges(writing: Writing, body: np.ndarray, size: float) -> Edges:
    """A narrow mark at or near the side is a scrap if it stands apart from the writing, on a page that has margins.

    It is writing if neither holds, and in doubt if just one does.
    """
    marks = writing.marks
    is_too_fine = marks.at_frame(CUT_OFF, SAME_PEN * writing.width)
    is_too_long = marks.at_frame(CUT_OFF, SPECK * size) & (marks.extents > LONGEST_STROKE * size)
    scraps = body[(is_too_fine | is_too_long)[body]]
    body = np.setdiff1d(body, scraps)
    bounds = marks.bounds.in_units_of(size)
    short = body[may_be_scraps(marks, size)[body]]
    narrow = body[marks.at_frame((-1, np.inf), SCRAP * size)[body]]

    tall = body[bounds.sides[body, 0] > SCRAP]
    neighbours = bounds.of(np.setdiff1d(tall, narrow) if len(np.setdiff1d(tall, narrow)) else tall)
    scraps = np.union1d(scraps, [mark for mark in short if _is_out_of_line(bounds.middles[mark], neighbours)])
    narrow = np.setdiff1d(narrow, scraps)
    inner = np.setdiff1d(body[bounds.sides[body].max(axis=1) >= LARGE], [*narrow, *scraps])
    if not len(narrow) or not len(inner):
        return Edges(scraps.astype(int), narrow[:0], narrow, narrow[:0])

    block = bounds.of(inner)
    reach = STANDS_APART * max(_wide_gap(block), NARROWEST_GAP)
    gaps = np.array([_gap_to(block, bounds.of(mark)) for mark in narrow])
    is_apart = gaps > reach
    everything = bounds.around([np.setdiff1d(body, scraps)])
    margins = np.append(everything.low[0, 0], marks.parts.shape[0] / size - everything.high[0, 0])
    from_frame = np.minimum(bounds.low[narrow, 1], marks.parts.shape[1] / size - bounds.high[narrow, 1])
    is_tight = (margins.max() < from_frame + TIGHT) | (gaps <= 0)
    is_scrap = is_apart & ~is_tight
    apart = narrow[is_scrap]
    return Edges(np.union1d(scraps, apart).astype(int), apart, narrow[~is_scrap], narrow[is_apart == is_tight])


def _is_out_of_line(middle: np.ndarray, neighbours: Bounds) -> bool:
    """A tight crop's point is in line with its row, and what is left of the line above is not."""
    offsets = neighbours.middles - middle
    nearest = offsets[np.hypot(*offsets.T).argsort()[:NEAREST_SYMBOLS]]
    return len(nearest) > 0 and abs(np.median(nearest[:, 0])) > OUT_OF_LINE


def _gap_to(block: Bounds, mark: Bounds) -> float:
    """Sideways, to the writing in its own row and the rows near it."""
    gaps = np.maximum(block.low - mark.high, mark.low - block.high)
    return float(gaps[gaps[:, 0] < NEAR_ROWS, 1].min(initial=np.inf))


def _wide_gap(block: Bounds) -> float:
    """Of the gaps from each mark to the next on its right."""
    gaps = []
    for high, middle in zip(block.high, block.middles, strict=True):
        is_next = (np.abs(block.middles[:, 0] - middle[0]) < OUT_OF_LINE) & (block.middles[:, 1] > middle[1])
        if is_next.any():
            gaps.append(block.low[is_next, 1].min() - high[1])
    return float(np.percentile(gaps, WIDE_GAP_PERCENTILE)) if gaps else 0
