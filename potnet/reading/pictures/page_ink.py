"""Find the marks on a photographed sheet: without its shadows, its rules, and the table around it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .darkness import darkness
from .ink import ABOVE_GRAIN, BLANK, DOT, RULE_SPAN, SAME_PEN
from .layout import typical_size
from .marks import CORE, EDGE, Marks, pen_darkness, pen_width
from .morphology import closing, dilation
from .rules import BRIDGE, Line, Ruling

BLUR = 0.7  # pixels
PALEST_PEN = 0.08  # over a whole page, JPEG's ripples and the remains of shadows reach nearly this darkness
LEAST_INK = 20  # pixels: less is no symbol
RULE_LENGTH = 1 / 6  # of the page's longer side: short enough to follow rules that curve
LONGEST_STROKE = 2  # in symbols' sizes
PATCH = 1 / 12  # of the page's longer side: the paper's colour is judged over this much
OTHER_TINT = 0.07  # a shadow nearly keeps the shares of red, green and blue, but a table does not
OTHER_SHADE = 0.75  # of the paper in the middle: what is darker is a shadow or the table
STEP, STEP_WIDTH = 1.15, 11  # at a sheet's edge, the ground brightens by this factor within so many pixels
DARK_TABLE = 0.36  # of the brightest paper: what is darker is the table, whatever its tint
PALE = 0.5  # of the pen's darkness: a stroke's root mean square is more, and that of wood grain less
SLIVER = 0.5  # in symbols' sizes: a mark that comes no further in from the frame is a scrap
MOST_MARKS = 20_000


class Ground(NamedTuple):
    """What lies under the ink, as masks (h, w)."""

    sheet: np.ndarray
    doubtful: np.ndarray  # a shadow, or a grey or pale table that passes for one
    steps: np.ndarray  # where it changes abruptly


def find_marks(levels: np.ndarray) -> tuple[np.ndarray, Marks, np.ndarray]:
    """From (h, w, channels) in 0-255: the ink, with the pen's at about 1; its marks; and which of them are writing."""
    from skimage.filters import threshold_otsu

    dark, grey = darkness(levels, BLUR, one_symbol=False), levels.mean(axis=2)
    light_ink = np.vdot(dark.inner, grey - ndimage.uniform_filter(grey, 1 + int(PATCH * max(grey.shape)))) > 0
    ground = _ground(255 - levels if light_ink else levels)
    height, width = grey.shape
    length = RULE_LENGTH * max(height, width)
    ruling = Ruling(dark, (min(length, RULE_SPAN * width), min(length, RULE_SPAN * height)))
    faintest, values = PALEST_PEN + ABOVE_GRAIN * dark.grain, (ruling.rest * ground.sheet).ravel()
    if np.sum(values > faintest) < LEAST_INK:
        raise ValueError(BLANK)
    values = values[values > faintest / 2]
    pen = pen_darkness(values[values >= max(threshold_otsu(values), faintest)])

    marks, writing = _writing(ruling.rest / pen, ground, ruling)
    longest, thinnest = LONGEST_STROKE * typical_size(marks, writing), SAME_PEN * pen_width(marks.mask(writing))
    lines = ruling.lines(SAME_PEN * pen)
    own = [line for line in lines if thinnest <= line.width and len(line.pixels[0]) < longest * line.width]
    ink = ruling.restored(own) / pen
    return ink, *_writing(ink, ground, ruling, own)


def _writing(ink: np.ndarray, ground: Ground, ruling: Ruling, own: Sequence[Line] = ()) -> tuple[Marks, np.ndarray]:
    marks = Marks(ink > EDGE, ink)
    slender = (marks.high - marks.low).min(axis=1) <= 2 * BRIDGE  # a small symbol on squared paper is all near rules
    inked = (marks.peaks >= CORE) & ~(ruling.crumbs(marks) & slender)
    for line in own:
        inked[marks.parts[line.pixels].max() - 1] = True
    # A table's grain is paler than the pen, and a sheet's edge is a line along a step.
    grain = marks.mostly_on(ground.doubtful) & (marks.weights < PALE**2 * marks.areas)
    inked &= ~grain & ~marks.mostly_on(ground.steps)
    inked[marks.parts[(marks.parts > 0) & ~ground.sheet] - 1] = False
    if not inked.any():
        raise ValueError(BLANK)
    if inked.sum() > MOST_MARKS:
        raise ValueError(f"it has {inked.sum():,} separate marks, over the limit of {MOST_MARKS:,}")
    inked &= marks.areas >= DOT * pen_width(marks.mask(inked)) ** 2
    scraps = marks.at_frame(BRIDGE, SLIVER * typical_size(marks, np.flatnonzero(inked)))
    return marks, np.flatnonzero(inked & ~scraps if (inked & ~scraps).any() else inked)


def _ground(levels: np.ndarray) -> Ground:
    """The table comes in from the frame, and is much darker than the sheet, or darker and of another tint."""
    side, (height, width) = int(PATCH * max(levels.shape[:2])) | 1, levels.shape[:2]
    paper = closing(ndimage.uniform_filter(levels, (5, 5, 1)), (side, side, 1)) + 1
    shade = paper.sum(axis=2)
    middle = np.median(paper[height // 4 : height - height // 4 : 4, width // 4 : width - width // 4 : 4], axis=(0, 1))
    tint = np.abs(paper / shade[..., None] - middle / middle.sum()).max(axis=2)
    dim, around = shade < OTHER_SHADE * middle.sum(), (STEP_WIDTH, STEP_WIDTH)
    sheet = ndimage.binary_fill_holes(~(dim & (tint > OTHER_TINT)) & (shade > DARK_TABLE * shade.max()))
    return Ground(sheet, dim | (tint > OTHER_TINT / 2), dilation(shade, around) * dilation(1 / shade, around) > STEP)
