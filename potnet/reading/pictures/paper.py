"""Whether a picture is just ink on even paper, and so needs no search for shadows."""

from typing import NamedTuple

import numpy as np

from .marks import Marks, border, pen_width
from .morphology import dilation, padded

EVEN, INKED, PENCIL = 0.12, 0.35, 0.75  # of the contrast: paper stays within the first, and ink passes the others
SOLID, STRAYS = 0.6, 0.01  # the inside of a stroke passes the first too; this share of pixels may be neither
SOFT_EDGE, FEW_PIXELS = 6, 56  # pixels: a sharp stroke fades within the first; a picture this narrow holds no shadow
BROAD, FINE = 0.4, 0.4  # a stroke is narrower than this share of the frame, and of the table around it
PURE = 251  # paper this white was drawn on a screen, or cleaned by a scanner


class Paper(NamedTuple):
    tone: float
    bare: bool  # no camera saw it, or it is a small crop of one mark: there is no sign of anything to clean


def even_paper(tone: np.ndarray) -> Paper | None:
    """The paper, if all else is dark ink and the soft edges of its strokes: no shadow, and no table."""
    light = np.sort(tone[tone >= (tone.min() + tone.max()) / 2][:: 1 + tone.size // 2000])
    paper, side = float(light[len(light) * 9 // 10]), max(tone.shape)
    shade = (paper - tone) / max(paper - tone.min(), 1)
    inked, reach = shade > INKED, (2 * min(2 + side // 50, SOFT_EDGE) + 1,) * 2
    if min(tone.shape) <= FEW_PIXELS and _is_one_mark(shade):
        return Paper(paper, True)
    edges = dilation(inked, reach) & dilation(~padded(inked, 1), reach)[1:-1, 1:-1]
    if shade.min() < -2 * EVEN or np.mean((np.abs(shade) > EVEN) & (shade < SOLID) & ~edges) > STRAYS:
        return None
    if border(inked).any():
        marks = Marks(inked, shade)
        inner, outer = marks.mask(~marks.at_frame(0) & (marks.extents > 2 * SOFT_EDGE)), marks.mask(marks.at_frame(0))
        broad = min(tone.shape) > BROAD * side and not border(dilation(~inked, (int(BROAD * side) | 1,) * 2)).all()
        if 0 < pen_width(inner) < FINE * pen_width(outer) or (broad and np.median(tone[inked]) > INKED * paper):
            return None  # a table, or a hard shadow
    return Paper(paper, paper >= PURE)


def _is_one_mark(shade: np.ndarray) -> bool:
    """Whether the ink is one smooth mark that crosses the middle, spans half the frame, and leaves its edge pale."""
    marks, middle = Marks(shade > 1 / 2, shade), shade[tuple(slice(n // 4, n - n // 4) for n in shade.shape)]
    if (
        middle.max() < PENCIL
        or np.mean(border(shade) > PENCIL) > INKED
        or (marks.areas > EVEN * marks.areas.max()).sum() > 1
    ):
        return False
    return marks.extents.max() > max(shade.shape) / 2 and pen_width(marks.parts > 0) > SOFT_EDGE / 2
