"""Which marks are writing, on a page or in the picture of one symbol. Nothing goes without evidence against it.

Both look twice. The first look, without any straight line, shows the pen. The second gives back the lines that this pen
could have drawn.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .darkness import LEAST_CONTRAST, Darkness
from .marks import CORE, INK_EDGE, Marks, pen_darkness, pen_width, rectangularity
from .morphology import dilation
from .rules import BRIDGE, Ruling
from .table import Ground

BLANK = "the image is blank: nothing stands out from its background"
MOST_MARKS = 20_000

ABOVE_GRAIN = 2.5  # a pen must pass this multiple of the paper's grain
BESIDE_RULES = 0.12  # and this multiple of the darkest rule
PALEST_ON_A_PAGE = 0.08  # over a whole page, JPEG's ripples and the remains of shadows reach nearly this darkness
BLACK = 0.7  # the darkness of a bold stroke
SAME_PEN = 0.6  # a line with less of the pen's darkness or width, or with the inverse, is from another pen
ON_A_PAGE = 0.02  # of the largest mark's worth: the least of those that show the pen, where there are many symbols

# As shares of the frame
TINY = 0.02  # a mark this near the frame touches it
RIM = 0.22  # boxes and neighbours lie in a band this deep
RULE_SPAN = 0.82  # a rule runs across this much
PAGE_RULE = 1 / 6  # or this much on a page, where rules curve
FILLS = 0.75  # a symbol this large was cropped to its ink, so what touches the frame may be its own
BOLD = 0.025  # a width that a dark rule seldom reaches in the middle
HEAVY = 0.09  # or at the rim

# In symbols' sizes
SCRAP = 0.6  # a mark that comes no further in from the frame belongs to something outside
LONGER = 1.15  # the least length of a rule
LONGEST_STROKE = 2  # on a page, any longer line is a rule,
TALLER = 1.5  # if it is also this many times as long as the tall marks,
TALLEST = 85  # which are at this percentile

CUT_OFF = 2  # pixels: a mark this near the frame of a page was cut off by it
DOT = 0.15  # in squared pen widths: a mark of less area is dirt
ROUND = 3.5  # in pen widths: a mark of less length is a dot
PRINTED = 0.97  # the least rectangularity of a box that no hand drew
OBLONG = 1.5  # a frame this much longer than wide is more likely a crop of = than an empty box


class Writing(NamedTuple):
    ink: np.ndarray  # over the whole picture, with the pen's at about 1
    marks: Marks
    chosen: np.ndarray  # indices of the marks that are writing
    pen: float  # its darkness
    width: float  # of the pen, in pixels


def writing_on_page(dark: Darkness, ground: Ground, slope: float) -> tuple[Writing, list[np.ndarray]]:
    """Also gives the darkness of the rules that were taken away: of the level ones, and of the upright ones."""
    ruling = Ruling(dark, rule_lengths(dark.whole.shape), slope)
    search = _Search(ruling, PALEST_ON_A_PAGE + ABOVE_GRAIN * dark.grain, ground)
    writing = search.first_look()
    palest_line = search.palest_line(writing, CORE)  # length tells a rule from a stroke, so even a pale line is heard

    def is_rule(lines: Marks) -> np.ndarray:
        if writing is None:
            return _is_empty_box(lines, dark, palest_line)
        return (lines.extents >= _longest_stroke(writing)) | (_widths(lines) < SAME_PEN * writing.width)

    ink, strokes = ruling.ink(palest_line, is_rule)
    writing = _found(search.look(ink, strokes) if strokes.any() else writing)
    is_gone = ~dilation(strokes, (BRIDGE, BRIDGE)) & ground.sheet
    return writing, [layer * is_gone for layer in ruling.layers]


def size_of_symbols(marks: Marks, chosen: np.ndarray) -> float:
    """On a page. What may be a scrap of the line above or below has no say."""
    whole = chosen[~may_be_scraps(marks, marks.size_on_page(chosen))[chosen]]
    return marks.size_on_page(whole if len(whole) else chosen)


def may_be_scraps(marks: Marks, size: float) -> np.ndarray:
    """Which marks are short, and touch the top or the bottom of the frame."""
    return marks.at_frame((CUT_OFF, -1), SCRAP * size)


def _longest_stroke(writing: Writing) -> float:
    """A script with long tails may have strokes that are far longer than its typical symbol."""
    size = size_of_symbols(writing.marks, writing.chosen)
    heights = writing.marks.sides[writing.chosen, 0]
    tall = np.percentile(heights[heights >= min(SCRAP * size, heights.max())], TALLEST, method="lower")
    return max(LONGEST_STROKE * size, TALLER * tall)


def rule_lengths(page_shape: tuple[int, ...]) -> tuple[float, float]:
    """The least length of a level rule, and of an upright one."""
    upright, level = np.minimum(RULE_SPAN * np.array(page_shape), PAGE_RULE * max(page_shape))
    return level, upright


def find_writing(dark: Darkness) -> Writing:
    """In the picture of one symbol."""
    height, width = dark.whole.shape
    ruling = Ruling(dark, (RULE_SPAN * width, RULE_SPAN * height))
    search = _Search(ruling, LEAST_CONTRAST / 255 + BESIDE_RULES * ruling.darkest + ABOVE_GRAIN * dark.grain)
    writing = search.first_look()
    palest_line = search.palest_line(writing, SAME_PEN)
    cropped = writing is None or _is_cropped(writing, dark)

    def is_rule(lines: Marks) -> np.ndarray:
        if writing is None:
            return _is_empty_box(lines, dark, palest_line)
        may_enter = not cropped and not dark.bare
        return _is_foreign(lines, writing, _touch_the_frame(lines, dark, palest_line) & may_enter)

    ink, strokes = ruling.ink(palest_line, is_rule)
    left_some_out = len(writing.chosen) < writing.marks.count if writing else dark.bare or not ruling.darkest
    if strokes.any() or (cropped and left_some_out and dark.plain):
        writing = search.look(ink, strokes, cropped)
    return _found(writing)


def _found(writing: Writing | None) -> Writing:
    if writing is None:
        raise ValueError(BLANK)
    return writing


@dataclass(frozen=True)
class _Search:
    ruling: Ruling
    faintest: float  # the least darkness of a pen
    ground: Ground | None = None  # only a page has one

    def first_look(self) -> Writing | None:
        if self.ruling.dark.whole.max() < self.faintest:
            raise ValueError(BLANK)
        return self.look(self.ruling.rest)

    def palest_line(self, writing: Writing | None, share_of_pen: float) -> float:
        """The least darkness of a straight line that could be a stroke."""
        pen = writing.pen if writing else pen_darkness(self.ruling.dark.whole)
        return max(self.faintest, share_of_pen * pen)

    def look(self, dark: np.ndarray, strokes: np.ndarray | None = None, cropped: bool = False) -> Writing | None:
        """The writing in `dark`. `strokes` are the straight lines that were given back."""
        pen = self._pen(dark, cropped)
        if pen < self.faintest:
            return None
        marks = Marks(dark > INK_EDGE * pen, np.minimum(dark / pen, 1))
        is_ink = (marks.peaks >= CORE) & ~self.ruling.crumbs(marks, strokes)
        if self.ground:
            is_ink &= ~self.ground.explains(marks)
        if is_ink.sum() > MOST_MARKS:
            raise ValueError(f"it has {is_ink.sum():,} separate marks, over the limit of {MOST_MARKS:,}")

        inner = is_ink & _is_clear_of_rim(marks, cropped)
        if not inner.any():
            return None
        size = marks.size_on_page(inner) if self.ground else marks.size(inner)
        width = pen_width(marks.mask(inner))
        if not self.ground and self._is_grain_in_a_box(pen, size, width):
            return None
        if not cropped and not self.ground:
            shape = np.array(dark.shape)
            is_ink &= ~marks.at_frame(np.minimum(TINY * shape, BRIDGE), np.minimum(SCRAP * size, RIM * shape))
        chosen = np.flatnonzero(is_ink & (marks.areas >= DOT * width**2))
        return Writing(dark / pen, marks, chosen, pen, width) if len(chosen) else None

    def _pen(self, dark: np.ndarray, cropped: bool) -> float:
        """The darkness of the largest marks, since a speck may be darker than a pencil. It is 0 if there are none."""
        seen = dark * self.ground.sheet if self.ground else dark
        strokes = seen > max(self.faintest / 2, INK_EDGE**2 * seen.max())
        if strokes.any() and not self.ruling.dark.plain:
            marks = Marks(strokes, seen)
            worth = marks.worth * _is_clear_of_rim(marks, cropped)
            strokes = marks.mask(worth > worth.max() * (ON_A_PAGE if self.ground else SAME_PEN))
        return pen_darkness(seen[strokes]) if strokes.any() else 0

    def _is_grain_in_a_box(self, pen: float, size: float, width: float) -> bool:
        darkest_rule = self.ruling.darkest
        is_pale_dot = size < ROUND * width and pen < darkest_rule
        is_slight = pen < INK_EDGE * darkest_rule or is_pale_dot
        return is_slight and size < RIM * max(self.ruling.rest.shape)


def _is_clear_of_rim(marks: Marks, cropped: bool) -> np.ndarray:
    shape = np.array(marks.parts.shape)
    return cropped | ~marks.at_frame(TINY * shape, RIM * shape)


def _is_cropped(writing: Writing, dark: Darkness) -> bool:
    """Whether the frame may have been cut to the symbol, so that lying at the frame says nothing against a mark."""
    marks = writing.marks
    shape = np.array(dark.whole.shape)
    main = writing.chosen[marks.worth[writing.chosen].argmax()]
    if (marks.sides[main] >= FILLS * shape).any():
        return True
    sides = dark.whole[0], dark.whole[-1], dark.whole[:, 0], dark.whole[:, -1]
    return dark.bare and bool(marks.at_frame(TINY * shape.max())[main] or all(map(np.any, sides)))


def _widths(lines: Marks) -> np.ndarray:
    return lines.areas / lines.extents


def _touch_the_frame(lines: Marks, dark: Darkness, palest_line: float) -> np.ndarray:
    joined = Marks(dark.whole > palest_line / 2, dark.whole)
    return lines.mostly_on(joined.mask(joined.at_frame(TINY * np.array(dark.whole.shape))))


def _is_foreign(lines: Marks, symbol: Writing, from_outside: np.ndarray) -> np.ndarray:
    """Which lines are no strokes of the symbol. Any one of three kinds of evidence is enough."""
    is_long = lines.extents > LONGER * symbol.marks.size(symbol.chosen)
    touches_symbol = lines.mostly_on(dilation(symbol.marks.mask(symbol.chosen), (2 * BRIDGE - 1,) * 2), 0)

    passes_by = from_outside & ~touches_symbol
    is_fine_rule = is_long & (_widths(lines) < SAME_PEN * symbol.width)
    is_heavy_rule = is_long & from_outside & (SAME_PEN * _widths(lines) > symbol.width)
    return passes_by | is_fine_rule | is_heavy_rule


def _is_empty_box(lines: Marks, dark: Darkness, palest_line: float) -> np.ndarray:
    """Where there is nothing but lines: which belong to an empty box, and not to a symbol of straight strokes."""
    if dark.bare:
        return np.zeros(lines.count, bool)
    shape = np.array(dark.whole.shape)
    in_rim = lines.at_frame(RIM * shape, RIM * shape)
    solid = ndimage.binary_fill_holes(dark.whole > CORE * dark.whole.max())
    is_printed = solid.mean() > RULE_SPAN**2 and rectangularity(solid) > PRINTED
    may_be_box = _touch_the_frame(lines, dark, palest_line) | (in_rim & is_printed)

    is_square = shape.max() < OBLONG * shape.min()
    widths = _widths(lines)
    is_wide = widths >= np.where(in_rim & is_square, HEAVY, BOLD) * shape.min()
    is_bold = is_wide & (lines.peaks >= BLACK) & lines.mostly_on(dark.inner > 0)
    return may_be_box & (widths < SAME_PEN * widths.min(where=is_bold, initial=np.inf))
