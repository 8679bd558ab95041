"""Which marks are writing, on a page or in the picture of one symbol. Nothing goes without evidence against it."""

from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from .darkness import FAINTEST, Darkness
from .marks import CORE, EDGE, Marks, pen_darkness, pen_width, rectangularity
from .morphology import dilation
from .rules import BRIDGE, Ruling
from .table import Ground

BLANK = "the picture is blank: nothing stands out from its background"
ABOVE_GRAIN, BESIDE_RULES = 2.5, 0.12  # a pen must pass these multiples of the paper's grain and of its darkest rule
PALEST_ON_A_PAGE = 0.08  # over a whole page, JPEG's ripples and the remains of shadows reach nearly this darkness
TINY, RIM = 0.02, 0.22  # of the frame: a mark this near it touches it; and boxes and neighbours lie in a band this deep
SCRAP = 0.6  # in symbols' sizes: a mark that comes no further in from the frame belongs to something outside
DOT, ROUND = 0.15, 3.5  # in pen widths: a mark of less area is dirt, and one of less length is a dot
RULE_SPAN, PAGE_RULE = 0.82, 1 / 6  # a rule runs across this share of the frame; on a page, where rules curve, this
SAME_PEN = 0.6  # a line with less of the pen's darkness or width, or with the inverse, is from another pen
LONGER, LONGEST_STROKE = 1.15, 2  # in symbols' sizes: the least length of a rule; on a page, the most of a stroke
FILLS = 0.75  # of the frame: a symbol this large was cropped to its ink, so what touches the frame may be its own
BOLD, HEAVY = 0.025, 0.09  # of the frame: widths that a dark rule seldom reaches, in the middle and at the rim
BLACK, PRINTED = 0.7, 0.97  # the darkness of a bold stroke; the least rectangularity of a box that no hand drew
ON_A_PAGE = 0.02  # of the largest mark's worth: the least of those that show the pen, where there are many symbols
OBLONG = 1.5  # a frame this much longer than wide is more likely a crop of = than an empty box
MOST_MARKS = 20_000


class Writing(NamedTuple):
    ink: np.ndarray  # over the whole picture, with the pen's at about 1
    marks: Marks
    chosen: np.ndarray  # indices of the marks that are writing
    pen: float  # its darkness
    width: float  # of the pen, in pixels


def find_writing(dark: Darkness, ground: Ground | None = None) -> Writing:
    """Look once without any line, to learn the pen. Then take off just the lines that this pen cannot have drawn.

    A page comes with its `ground`.
    """
    shape = np.array(dark.whole.shape)
    lengths = np.minimum(RULE_SPAN * shape, PAGE_RULE * shape.max() if ground else np.inf)
    ruling = Ruling(dark, (lengths[1], lengths[0]))
    faintest = PALEST_ON_A_PAGE if ground else FAINTEST / 255 + BESIDE_RULES * ruling.darkest
    faintest += ABOVE_GRAIN * dark.grain
    if dark.whole.max() < faintest:
        raise ValueError(BLANK)
    sure = _chosen(ruling.rest, ruling, ground, faintest)
    cropped = not ground and _is_cropped(sure, dark)
    # On a page, length tells a rule from a stroke, so even a paler line gets its hearing.
    level = max(faintest, (CORE if ground else SAME_PEN) * (sure.pen if sure else pen_darkness(dark.whole)))
    ink, kept = ruling.ink(level, lambda lines: _rules(lines, sure, dark, level, bool(ground), cropped))
    scraps = len(sure.chosen) < len(sure.marks.areas) if sure else dark.bare or not ruling.darkest
    if kept.any() or (cropped and scraps and dark.plain):
        sure = _chosen(ink, ruling, ground, faintest, kept, cropped)
    if sure is None:
        raise ValueError(BLANK)
    return sure


def _chosen(
    dark: np.ndarray, ruling: Ruling, ground: Ground | None, faintest: float, kept: Any = None, cropped: bool = False
) -> Writing | None:
    """The marks of the pen that drew the largest ones, since a speck may be darker than a pencil."""
    shape, seen = np.array(dark.shape), dark * ground.sheet if ground else dark
    strokes = seen > max(faintest / 2, EDGE**2 * seen.max())
    if not ruling.dark.plain and strokes.any():
        marks = Marks(strokes, seen)
        worth = marks.worth * (cropped | ~marks.at_frame(TINY * shape, RIM * shape))
        strokes = marks.mask(worth > worth.max() * (ON_A_PAGE if ground else SAME_PEN))
    if not strokes.any() or (pen := pen_darkness(seen[strokes])) < faintest:
        return None
    marks = Marks(dark > EDGE * pen, np.minimum(dark / pen, 1))
    inked = (marks.peaks >= CORE) & ~ruling.crumbs(marks, kept) & ~(ground.explains(marks) if ground else np.False_)
    if inked.sum() > MOST_MARKS:
        raise ValueError(f"it has {inked.sum():,} separate marks, over the limit of {MOST_MARKS:,}")
    inner = inked & (cropped | ~marks.at_frame(TINY * shape, RIM * shape))
    if not inner.any():
        return None
    size, width = marks.size(inner), pen_width(marks.mask(inner))
    slight = pen < EDGE * ruling.darkest or (size < ROUND * width and pen < ruling.darkest)
    if slight and size < RIM * shape.max() and not ground:  # grain, in an empty box
        return None
    scraps = marks.at_frame(np.minimum(TINY * shape, BRIDGE), np.minimum(SCRAP * size, RIM * shape)) & (not cropped)
    chosen = np.flatnonzero(inked & ~scraps & (marks.areas >= DOT * width**2))
    return Writing(dark / pen, marks, chosen, pen, width) if len(chosen) else None


def _is_cropped(sure: Writing | None, dark: Darkness) -> bool:
    """Whether the frame may have been cut to the symbol, so that lying at the frame says nothing against a mark."""
    if sure is None:
        return True
    marks, shape = sure.marks, np.array(dark.whole.shape)
    main = sure.chosen[marks.worth[sure.chosen].argmax()]
    sides = dark.whole[0], dark.whole[-1], dark.whole[:, 0], dark.whole[:, -1]
    touches = marks.at_frame(TINY * shape.max())[main] or all(map(np.any, sides))
    return bool(((marks.high - marks.low)[main] >= FILLS * shape).any() or (dark.bare and touches))


def _rules(lines: Marks, sure: Writing | None, dark: Darkness, level: float, page: bool, cropped: bool) -> np.ndarray:
    """The evidence against a line: another pen, more length than a symbol has, or coming in apart from the frame."""
    shape, widths = np.array(dark.whole.shape), lines.areas / lines.extents
    joined = Marks(dark.whole > level / 2, dark.whole)
    at_frame = lines.mostly_on(joined.mask(joined.at_frame(TINY * shape)))
    if sure is None:  # there is nothing else: a symbol of straight strokes, or an empty box
        solid = ndimage.binary_fill_holes(dark.whole > CORE * dark.whole.max())
        in_rim = lines.at_frame(RIM * shape, RIM * shape)
        foreign = at_frame | in_rim & (solid.mean() > RULE_SPAN**2 and rectangularity(solid) > PRINTED)
        least = np.where(in_rim & (shape.max() < OBLONG * shape.min()), HEAVY, BOLD) * shape.min()
        bold = (widths >= least) & (lines.peaks >= BLACK) & lines.mostly_on(dark.inner > 0)
        return foreign & (widths < SAME_PEN * widths.min(where=bold, initial=np.inf)) & (not dark.bare)
    size, finer = sure.marks.size(sure.chosen), widths < SAME_PEN * sure.width
    if page:
        return finer | (lines.extents >= LONGEST_STROKE * size)
    apart = ~lines.mostly_on(dilation(sure.marks.mask(sure.chosen), (2 * BRIDGE - 1,) * 2), 0)
    outside, longer = at_frame & (not cropped and not dark.bare), lines.extents > LONGER * size
    return (outside & apart) | (longer & (finer | outside & (SAME_PEN * widths > sure.width)))
