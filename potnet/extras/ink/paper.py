"""Whether a picture is just ink on even paper, and so needs no search for shadows.

A pixel's shade runs from 0 for the paper to 1 for the darkest ink.
"""

from typing import NamedTuple

import numpy as np

from .marks import Marks, border, pen_width
from .morphology import dilation, padded

EVEN = 0.12  # the shade within which even paper stays
INKED = 0.35  # the shade that all ink passes
STROKE_SHADE = 0.6  # the shade that the inside of a stroke passes
PENCIL = 0.75  # the shade that a mark reaches somewhere, even in pencil
STRAY_PIXELS = 0.01  # this share of the pixels may be neither paper nor ink
SOFT_EDGE = 6  # pixels within which a sharp stroke fades
FEW_PIXELS = 56  # a picture this narrow holds no shadow
BROAD = 0.4  # a stroke is narrower than this share of the frame
FINE = 0.4  # and than this share of the width of the table around it
PURE = 251  # paper this white was drawn on a screen, or cleaned by a scanner
SAMPLES = 2000  # pixels that are enough to find the paper's tone


class Paper(NamedTuple):
    tone: float
    bare: bool  # no camera saw it, or it is a small crop of one mark: there is no sign of anything to clean


def even_paper(tone: np.ndarray) -> Paper | None:
    """The paper, if all else is dark ink and the soft edges of its strokes: no shadow, and no table."""
    light = np.sort(tone[tone >= (tone.min() + tone.max()) / 2][:: 1 + tone.size // SAMPLES])
    paper = float(light[len(light) * 9 // 10])
    shade = (paper - tone) / max(paper - tone.min(), 1)
    if min(tone.shape) <= FEW_PIXELS and _is_one_mark(shade):
        return Paper(paper, bare=True)
    if _has_soft_shadow(shade) or _has_table(tone, shade, paper):
        return None
    return Paper(paper, bare=paper >= PURE)


def _has_soft_shadow(shade: np.ndarray) -> bool:
    """Whether half-tones lie anywhere but at the edges of strokes."""
    inked = shade > INKED
    reach = (2 * min(2 + max(shade.shape) // 50, SOFT_EDGE) + 1,) * 2
    edges = dilation(inked, reach) & dilation(~padded(inked, 1), reach)[1:-1, 1:-1]
    half_tones = (np.abs(shade) > EVEN) & (shade < STROKE_SHADE)
    return bool(shade.min() < -2 * EVEN or np.mean(half_tones & ~edges) > STRAY_PIXELS)


def _has_table(tone: np.ndarray, shade: np.ndarray, paper: float) -> bool:
    """Whether what comes in from the frame is too broad for a stroke, as a table or a hard shadow is."""
    inked = shade > INKED
    if not border(inked).any():
        return False
    marks = Marks(inked, shade)
    inner = marks.mask(~marks.at_frame(0) & (marks.extents > 2 * SOFT_EDGE))
    outer = marks.mask(marks.at_frame(0))
    if 0 < pen_width(inner) < FINE * pen_width(outer):
        return True
    broadest = BROAD * max(tone.shape)
    is_broad = min(tone.shape) > broadest and not border(dilation(~inked, (int(broadest) | 1,) * 2)).all()
    return bool(is_broad and np.median(tone[inked]) > INKED * paper)


def _is_one_mark(shade: np.ndarray) -> bool:
    """Whether the ink is one smooth mark that crosses the middle, spans half the frame, and leaves its edge pale."""
    middle = shade[tuple(slice(side // 4, side - side // 4) for side in shade.shape)]
    if middle.max() < PENCIL or np.mean(border(shade) > PENCIL) > INKED:
        return False
    marks = Marks(shade > 1 / 2, shade)
    if (marks.areas > EVEN * marks.areas.max()).sum() > 1:
        return False
    return marks.extents.max() > max(shade.shape) / 2 and pen_width(marks.parts > 0) > SOFT_EDGE / 2
