"""The layout of a page: its marks of ink, its rules, the size of its writing, and its tilt."""

from dataclasses import dataclass, replace

import numpy as np

from potnet.extras.ink.darkness import Darkness, darkness
from potnet.extras.ink.grouping import LARGE, SPECK, TALL, stacks
from potnet.extras.ink.marks import CORE, Bounds, Marks
from potnet.extras.ink.morphology import dilation
from potnet.extras.ink.rules import BRIDGE
from potnet.extras.ink.table import Ground
from potnet.extras.ink.writing import BLANK, ROUND, Writing, size_of_symbols, writing_on_page

from . import boxes, grid, rules
from .colours import in_one_ink
from .edges import Edges, find_edges
from .photo import Photo
from .regions import Regions, slots_of
from .rules import Rules

PAGE_BLUR = 0.7  # pixels over which a photo is smoothed
MOST_DOTS = 2000  # a page with more specks, and little else, is refused
ROW_TILTS = np.radians(np.arange(-15, 16))  # that are tried
IN_LINE = 0.3  # how near a common line the middles of a row's marks lie
PALEST = 0.15  # of the pen's darkness: paler ink is not even missed
SYMBOL_HEIGHTS = (0.6, 1.6)  # what is left out is missed if its height lies between these
AS_BOLD = 0.6  # of the pen: what is left of a rule has less ink for its length
BLOCK = 2.5  # a mark this tall and this wide is a printed marker or a blot, and in no row,
BLOCK_FILL = 0.4  # if it fills this share of its box
DISC = 0.72  # a smaller mark that fills this share of a square is a punched hole or a bullet,
HOLE = 3.5  # if it is this many times as thick as the pen
SHARED = 0.04  # with a larger share of boxes that hold several symbols, they are the cells of a table


@dataclass(frozen=True, eq=False, kw_only=True)
class Layout(Regions):
    """Its regions are marks: the connected patches of ink."""

    rules: Rules
    left_out: Bounds  # in pixels: ink as tall as a symbol that is in no mark, being too pale or taken for a rule
    edges: Edges
    may_be_a_table: bool = False  # it is read as a form, with a box for each digit, and nothing proves that it is one

    @property
    def marks(self) -> Marks:
        return self.shapes

    def for_numbers(self) -> "Layout":
        """Boxes are a table's cells, if they are not used as a form uses them.

        No digit has parts that stand side by side, and the digits of a number fill a run of boxes.
        """
        if self.table is None:
            return self
        boxed = self.body[self.is_boxed[self.body] & (self.bounds.sides[self.body].max(axis=1) >= SPECK)]
        _, box_of = np.unique(self.cells[boxed], axis=0, return_inverse=True)
        contents = [boxed[box_of.ravel() == box] for box in np.unique(box_of)]
        is_crowded = [len(stacks(content, self.bounds)) > 1 for content in contents]
        filling = self.table.filling(self.marks.bounds.middles[boxed])
        if sum(is_crowded) > SHARED * len(contents) or (filling.is_a_lattice and filling.is_scattered):
            return replace(self, cells=np.full_like(self.cells, np.nan))
        return replace(self, may_be_a_table=filling.is_a_lattice and not self.is_a_table)


def find_layout(photo: Photo) -> Layout:
    """A ValueError gives the reason if the page is blank, or has too many marks."""
    dark, ground = _ink_and_ground(photo.levels)
    writing, page_rules, interiors = _writing_and_rules(dark, ground)
    marks = writing.marks
    form = boxes.read_form(marks, writing.chosen, interiors)
    edges = find_edges(writing, form.body, size_of_symbols(marks, form.body))
    inside = np.setdiff1d(form.body, edges.scraps)
    if not len(inside):
        raise ValueError(BLANK)
    size = size_of_symbols(marks, inside)
    is_block = (marks.sides.min(axis=1) > BLOCK * size) & (marks.areas > BLOCK_FILL * marks.sides.prod(axis=1))
    body = np.setdiff1d(inside[~is_block[inside]], _holes(writing, size))

    table = grid.find_table(page_rules, marks, body, size)
    is_fine = marks.weights < AS_BOLD * writing.width * marks.extents  # a 1 that stands on a rule is not
    bold = body[~is_fine[body] & (marks.extents[body] >= LARGE * size)]
    whole_table = table and grid.completed(table, page_rules, marks.bounds.of(bold), size)
    scraps = whole_table.scraps(marks, np.flatnonzero(is_fine), page_rules, size) if whole_table else body[:0]
    body = np.setdiff1d(body, scraps)
    if not (marks.extents[body] >= TALL * size).any():
        raise ValueError(BLANK)

    middles = marks.bounds.middles
    in_table = grid.box_middles(table, middles, size) if table else np.nan  # squared paper is no table
    cells = np.where(marks.mostly_on(interiors, 0)[:, None], grid.box_middles(page_rules, middles, size), in_table)
    if whole_table:
        is_divided = np.abs(grid.box_middles(whole_table, middles, size) - in_table).max(axis=1) > LARGE * size
        cells[is_divided] = np.nan  # by pale rules, so the box holds several cells
    tilt = find_tilt(slots_of(marks.bounds.in_units_of(size), cells / size, tilt=0), body)
    pale = _pale_ink(writing, page_rules.mask | ~ground.sheet | ground.steps, size)
    writing = writing._replace(chosen=np.setdiff1d(form.written, scraps))
    lost = pale, _erased(dark, writing, size), marks.bounds.of(edges.apart)
    left_out = Bounds(*map(np.concatenate, zip(*lost, strict=True)))
    page = writing, body, cells, size, tilt, photo.frame, whole_table
    return Layout(*page, rules=page_rules, left_out=left_out, edges=edges)


def _holes(writing: Writing, size: float) -> list[int]:
    """Discs that stand alone. A heavy pen may fill a 0 in too, but that has its neighbours."""
    marks = writing.marks
    large = writing.chosen[marks.extents[writing.chosen] > TALL * size]
    is_disc = marks.areas[large] > np.maximum(DISC * marks.extents[large], HOLE * writing.width) * marks.extents[large]
    return [disc for disc in large[is_disc] if marks.near(disc, LARGE)[large].sum() == 1]


def _writing_and_rules(dark: Darkness, ground: Ground) -> tuple[Writing, Rules, np.ndarray]:
    """Also gives a mask of the insides of printed boxes."""
    slope = rules.find_slope(dark.inner)
    dark = rules.with_solid_rules(dark, slope)
    frames, interiors = boxes.find_boxes(dark.inner, slope)
    unframed = dark._replace(inner=dark.inner * ~frames, whole=dark.whole * ~frames)
    writing, long_runs = writing_on_page(unframed, ground, slope)
    marks = writing.marks
    if len(writing.chosen) > MOST_DOTS and marks.size(writing.chosen) < ROUND * writing.width:
        raise ValueError(f"it is {len(writing.chosen):,} specks and little else, over the limit of {MOST_DOTS:,}")

    dividers = rules.find_dividers(writing, long_runs[0])
    if len(dividers) == len(writing.chosen):
        raise ValueError(BLANK)
    walls = frames | dilation(marks.mask(dividers), (boxes.WALL_FRINGE, boxes.WALL_FRINGE))
    page_rules = rules.collect_rules(long_runs, walls * np.float32(writing.pen))
    return writing._replace(chosen=np.setdiff1d(writing.chosen, dividers)), page_rules, interiors


def _ink_and_ground(levels: np.ndarray) -> tuple[Darkness, Ground]:
    ground = Ground(levels)
    dark = darkness(in_one_ink(levels, ground.colour), PAGE_BLUR, tight=True)
    if dark.light_ink:
        dark = darkness(levels, PAGE_BLUR, tight=True)
        ground = Ground(255 - levels)
    if not dark.inner.any():
        raise ValueError(BLANK)
    return dark, ground


def _erased(dark: Darkness, writing: Writing, size: float) -> Bounds:
    """Marks that are as tall and as bold as a symbol, and yet went with a rule, a box or the ground."""
    marks = Marks(dark.whole > CORE * writing.pen, dark.whole)
    is_a_symbol = rules.could_be_symbols(marks) & (marks.extents < SYMBOL_HEIGHTS[1] * size)
    return marks.bounds.of(is_a_symbol & ~marks.mostly_on(writing.marks.mask(writing.chosen), 0))


def _pale_ink(writing: Writing, explained: np.ndarray, size: float) -> Bounds:
    explained = dilation(explained | writing.marks.mask(writing.chosen), (BRIDGE, BRIDGE))
    patches = Marks((writing.ink > PALEST) & ~explained, writing.ink)
    heights = patches.sides[:, 0] / size
    lowest, tallest = SYMBOL_HEIGHTS
    is_missed = (lowest < heights) & (heights < tallest) & (patches.areas > writing.width * size / 2)
    return Bounds(patches.low[is_missed], patches.high[is_missed])


def find_tilt(bounds: Bounds, chosen: np.ndarray) -> float:
    """The angle at which the middles of the large marks line up best. A tie goes to the more level one."""
    large = chosen[bounds.sides[chosen].max(axis=1) >= LARGE]
    y, x = bounds.middles[large].T

    def pairs_in_line(tilt: float) -> float:
        _, counts = np.unique(np.floor((y - np.tan(tilt) * x) / IN_LINE), return_counts=True)
        return float(counts @ counts - abs(tilt))

    return max(ROW_TILTS, key=pairs_in_line)
