"""Find the one symbol in a picture: measure its darkness, take off the rules, and choose among the marks."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .darkness import border, darkness
from .marks import CORE, EDGE, Marks, bounding_box, pen_darkness, pen_width
from .morphology import dilation
from .rules import BRIDGE, Line, Ruling

BLANK = "the picture is blank: nothing stands out from its background"
BLUR = 1 / 250  # of the picture's side: enough to calm a camera's noise
FAINTEST = 4.0  # grey levels of 255: less contrast than this is a blank picture
ABOVE_GRAIN, BESIDE_RULES = 2.5, 0.12  # a pen must also pass these multiples of the paper's grain and its darkest rule
TINY = 0.02  # of the frame: a round mark this small is a speck
RULE_SPAN = 0.82  # of the frame: a straight run this long may be a rule
RIM = 0.22  # of the frame: the band at each edge where boxes and neighbours lie
SAME_PEN, LIKE_PEN = 0.6, 0.75  # of the pen's darkness and width: the least that a stroke has, and what most have
BOLD, HEAVY = 0.025, 0.04  # of the frame: widths that rules seldom reach, in the middle and at the rim
BLACK, CLEAN = 0.85, 0.003  # the darkness and the grain of a drawing, as against a photo
MOST_LINES = 4  # more make a grid
FILLS_FRAME = 0.7  # a symbol this large was cropped tightly, so a line along the frame may be its own
STROKE, STROKE_AREA = 0.3, 0.1  # of the main mark's extent and area: a stroke, wherever it lies
DOT, NEAR = 0.15, 0.55  # a dot has this share of a pen's width squared, and lies within this share of the symbol's size
BOX_DEPTH, FINER = 0.06, 0.75  # of a box's side: how far a tilt takes it inwards; of the symbol's pen: the most it has
SHARPEN, SOFT = 3, 0.12  # an unsharp mask, with its radius as a share of the symbol, opens the holes of blurred print
SOLID, CRISP_TO_BLURRED = 0.75, (0.4, 0.55)  # it sets in as this share of the ink is paler than solid


class Symbol(NamedTuple):
    mask: np.ndarray
    ink: np.ndarray  # from 0 to 1, over the whole picture and with what is not the symbol
    darkness: float  # of its pen


def find_ink(levels: np.ndarray) -> tuple[np.ndarray, tuple[slice, ...]]:
    """From (h, w, channels) in 0-255: the symbol's ink from 0 to 1, cropped, and where the crop lies."""
    return cropped(find_symbol(levels))


def find_symbol(levels: np.ndarray) -> Symbol:
    dark = darkness(levels, BLUR * max(levels.shape[:2]), one_symbol=True)
    ruling = Ruling(dark, (RULE_SPAN * levels.shape[1], RULE_SPAN * levels.shape[0]))
    symbol = _chosen(ruling.rest, ruling)
    if own := _own_lines(ruling, symbol):
        symbol = _chosen(ruling.restored(own), ruling, whole_frame=True)
    if symbol is None:
        raise ValueError(BLANK)
    return symbol


def cropped(symbol: Symbol) -> tuple[np.ndarray, tuple[slice, ...]]:
    box = bounding_box(symbol.mask)
    return finished(symbol.ink[box], symbol.mask[box]), box


def finished(ink: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """One symbol's ink from 0 to 1: unboxed, sharpened, and cropped to what is left."""
    ink = _unboxed(ink * dilation(mask, (3, 3)))
    ink = ink / pen_darkness(ink)
    around = ndimage.gaussian_filter(ink, SOFT * max(ink.shape), mode="constant").clip(max=1)
    amount = np.interp(np.mean(ink[ink > EDGE] < SOLID), CRISP_TO_BLURRED, (0, 1))
    ink = np.clip((ink + amount * SHARPEN * (ink - around)) / (1 + amount * (1 - around)), 0, 1)  # solid ink stays at 1
    return ink[bounding_box(ink > EDGE)]


def _unboxed(ink: np.ndarray) -> np.ndarray:
    """Without a box that is drawn round the symbol in a finer line."""
    mask, depth = ink > EDGE * pen_darkness(ink), 2 + round(BOX_DEPTH * max(ink.shape))
    sides = mask[:depth], mask[-depth:], mask.T[:depth], mask.T[-depth:]
    if min(side.any(axis=0).mean() for side in sides) < RULE_SPAN:
        return ink
    from skimage.morphology import convex_hull_image

    inwards = ndimage.distance_transform_edt(np.pad(convex_hull_image(mask), 1))[1:-1, 1:-1]
    outline = mask & (inwards <= depth)
    beyond = inwards - 2 * pen_width(outline) - 1
    inside, within = ink * (beyond > 0), mask & (beyond > 0)
    if not within.any() or mask[np.abs(beyond) <= 1].mean() > CORE:  # nothing inside, or no gap before it
        return ink
    heavier = pen_width(within) * pen_darkness(inside) * FINER > pen_width(outline) * pen_darkness(ink * outline)
    return inside if heavier and max(ink[bounding_box(within)].shape) > STROKE * max(ink.shape) else ink


def _chosen(ink: np.ndarray, ruling: Ruling, whole_frame: bool = False) -> Symbol | None:
    """The main stroke with the strokes and dots that belong to it, and without specks and scraps."""
    faintest = _faintest(ruling)
    # The pen's darkness comes from the largest mark, since a speck may be darker than a pencil.
    marks = Marks(ink > max(faintest / 2, EDGE**2 * ink.max()), ink)
    worth = marks.weights * marks.extents * (whole_frame | ~_scraps(marks))
    if not worth.any() or (strength := pen_darkness(ink[marks.mask(worth.argmax())])) < faintest:
        return None
    marks = Marks(ink > EDGE * strength, np.minimum(ink / strength, 1))
    scraps, crumbs = _scraps(marks) & (not whole_frame), ruling.crumbs(marks) & (not whole_frame)
    worth = marks.weights * marks.extents * ~scraps * ~(crumbs & (marks.extents < RIM * max(ink.shape)))
    main = int(worth.argmax())
    small_and_pale = marks.extents[main] < RIM * max(ink.shape) and strength < STROKE * ruling.darkest
    if not worth[main] or small_and_pale or marks.peaks[main] < CORE:
        return None
    tight_drawing = ruling.dark.grain < CLEAN and marks.at_frame(TINY * max(ink.shape), np.inf)[main]
    allowed = ~(scraps | crumbs) | (tight_drawing and marks.extents[main] >= RULE_SPAN * min(ink.shape))
    if marks.extents[main] <= 2 * TINY * max(ink.shape):  # a tiny symbol has no strokes far away
        allowed &= marks.near(main, 1 / STROKE)
    return Symbol(marks.mask(_belonging(marks, main, allowed)), ink / strength, strength)


def _belonging(marks: Marks, main: int, allowed: np.ndarray) -> np.ndarray:
    long, dark = marks.extents >= STROKE * marks.extents[main], marks.peaks >= SAME_PEN
    strokes = allowed & long & (marks.peaks >= CORE) & (marks.areas >= STROKE_AREA * marks.areas[main])
    strokes[main] = True
    dots = allowed & (dark | ~long) & (marks.areas >= DOT * pen_width(marks.mask(main)) ** 2)
    return strokes | (dots & marks.near(strokes, NEAR))


def _scraps(marks: Marks) -> np.ndarray:
    """Which marks come in from the frame and stay in its rim."""
    shape = np.array(marks.parts.shape)
    return marks.at_frame(TINY * shape, RIM * shape)


def _own_lines(ruling: Ruling, symbol: Symbol | None) -> list[Line]:
    """The lines that are strokes: those of 1, + and □, or of a symbol that is cropped to its edges."""
    whole, shape = ruling.dark.whole, ruling.rest.shape
    pen = symbol.darkness if symbol else pen_darkness(whole) if whole.any() else 0
    level = max(SAME_PEN * pen, _faintest(ruling))
    lines, own = list(ruling.lines(level)), list[Line]()
    mask = symbol.mask.copy() if symbol else np.zeros(shape, bool)
    few, only_one = sum(line.span >= FILLS_FRAME for line in lines) <= MOST_LINES, len(lines) == 1
    width = pen_width(mask & (whole > level)) if symbol and lines else 0

    def is_stroke(line: Line) -> bool:
        thickness, peak, usual = line.width / shape[line.axis], whole[line.pixels].max(), np.median(whole[line.pixels])
        drawn = usual >= BLACK and ruling.dark.grain < CLEAN
        twin = few and LIKE_PEN * pen <= usual and LIKE_PEN * width <= line.width
        tight = border(mask).any() or mask.any(axis=1 - line.axis).mean() >= FILLS_FRAME
        attached = SAME_PEN * usual <= pen and dilation(mask, (2 * BRIDGE - 1,) * 2)[line.pixels].any()
        long, ends_inside = line.span >= FILLS_FRAME, line.span < 1
        if _in_rim(line):
            alone = drawn and (tight or (symbol is None and thickness >= HEAVY))
        else:
            alone = long and few and ((thickness >= BOLD and peak >= CORE) or (only_one and ends_inside))
        hugs, fits = _in_rim(line) and not long, (drawn or twin) if ends_inside else (twin and tight)
        joined = attached and (hugs or fits or (thickness >= BOLD and (drawn or (tight and few))))
        return (alone or joined) and line.width >= width * (SAME_PEN if tight or drawn else LIKE_PEN)

    while strokes := [place for place, line in enumerate(lines) if is_stroke(line)]:  # one may hang on another
        for place in reversed(strokes):
            own.append(lines.pop(place))
            mask[own[-1].pixels] = True
    return own


def _faintest(ruling: Ruling) -> float:
    return FAINTEST / 255 + ABOVE_GRAIN * ruling.dark.grain + BESIDE_RULES * ruling.darkest


def _in_rim(line: Line) -> bool:
    return abs(line.place - 0.5) > 0.5 - RIM
