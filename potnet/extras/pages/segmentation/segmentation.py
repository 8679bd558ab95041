"""Say which ink makes each symbol.

With a model, each row is cut into too many pieces, and they are joined again in the way that leaves the least ink
unexplained by the references. Without one, the gaps decide.
"""

from dataclasses import dataclass

import numpy as np

from potnet.extras.classifier import PotentialClassifier
from potnet.extras.ink.grouping import LARGE, group_by_gaps, stacks
from potnet.extras.ink.marks import Marks

from ..columns import Columns
from ..layout.photo import Box
from ..layout.rows import Rows, without_fractions
from ..models.ready import SIGN_LABELS, knows_digits, reads_numbers
from ..models.scoring import KEEN, Scorer
from . import lattice, regrouping
from .specks import ON_THE_LINE, dirt_costs, point_likeness

MOST_SEGMENTED = 5000  # on a page: a model would take minutes over more, so their gaps decide

CUT_STEP = 1 / 7  # between cuts
FINEST_STEP = 3  # pixels between cuts, at least, since each cut takes one
LONGEST = 20  # a longer mark gets no more cuts than one of this length
NARROWEST_CUT = 0.6  # a narrower mark is never cut
FLAT = 0.33  # nor is a lower one
CLEAR = 0.93  # nor is a mark with this quick likeness, unless it is wider than a symbol

IN_THE_RACE = 0.08  # a candidate bends only if, by quick likeness, some path through it is this near the best
STRANGER = 0.2  # a whole mark may be an unknown symbol, so at most this share of its ink counts as unexplained,
STRANGER_WIDTH = 1.2  # unless it is wider than this
SIGN_CUT_COST = 0.04  # the cost of cutting a ready sign out of a mark, since any stroke looks like one
PLAIN_DIRT = 0.02  # a mark that costs less to leave out is joined to no symbol


@dataclass(frozen=True, eq=False)
class Segmentation:
    rows: Rows  # its regions are the symbols
    fractions: list[Box]  # the symbols that are stacked fractions
    cut_leads: dict[Box, float]  # by how much each symbol beat the best other way to cut its ink
    notes: tuple[str, ...]  # remarks for the user
    scorer: Scorer | None = None  # it has scored most of these symbols already


@dataclass(frozen=True, eq=False)
class _Views(Columns):
    """What the model is shown of each candidate."""

    image: np.ndarray
    place: np.ndarray
    ink: np.ndarray  # in units of an average symbol's


@dataclass(frozen=True, eq=False)
class _Verdicts(Columns):
    label: np.ndarray
    likeness: np.ndarray


def segment(rows: Rows, model: PotentialClassifier | None) -> Segmentation:
    is_crowded = sum(map(len, rows.members)) > MOST_SEGMENTED
    if model is None or is_crowded:
        notes = (f"it has over {MOST_SEGMENTED:,} marks, so only their gaps part them",) if model else ()
        symbols = sum(group_by_gaps(rows.members, rows.regions.slots), [])
        return Segmentation(_merged(rows, symbols), [], {}, notes)

    rows, fractions = without_fractions(rows)
    scorer = Scorer(model)
    rows, symbols, leads = _group_by_model(rows, scorer)
    cut_leads = dict(zip(map(rows.regions.box, symbols), leads, strict=True))
    editor = regrouping.Editor(_merged(rows, symbols))
    for box in fractions:
        editor.claim(box)
    return Segmentation(editor.result(), fractions, cut_leads, (), scorer)


def _merged(rows: Rows, symbols: list[np.ndarray]) -> Rows:
    """With each symbol as one region. Writing that is in no symbol stays as it is."""
    left_over = np.setdiff1d(rows.regions.writing.chosen, np.concatenate([[], *symbols]))
    return regrouping.merge(rows, [*symbols, *left_over[:, None]])


def _group_by_model(rows: Rows, scorer: Scorer) -> tuple[Rows, list[np.ndarray], list[float]]:
    """The rows with their cuts; their symbols, in reading order; and the lead of each."""
    regions = rows.regions
    model = scorer.model
    to_leave_out = dirt_costs(rows)
    is_dirt = (to_leave_out < PLAIN_DIRT) & (regions.bounds.sides.max(axis=1) < LARGE) & ~regions.is_boxed
    is_dot = np.isin(range(regions.shapes.count), _possible_points(rows, model))
    rows_of_stacks = [stacks(row[~is_dirt[row]], regions.slots) for row in rows.members]
    areas = [regions.shapes.areas[stack].sum() for row in rows_of_stacks for stack in row]
    average_area = float(np.average(areas, weights=np.sqrt(areas)))  # so that specks hardly count

    def views_of(rows: Rows, row: int, groups: list[np.ndarray]) -> _Views:
        images = np.array([rows.regions.image(group, min(model.image_shape_)) for group in groups])
        inks = np.array([rows.regions.shapes.areas[group].sum() for group in groups]) / average_area
        return _Views(images, rows.places(row, groups), inks)

    uncut = [views_of(rows, row, groups) for row, groups in enumerate(rows_of_stacks)]
    likeness = _Verdicts.concatenate(_verdicts(scorer, uncut, quick=True)).likeness
    cuts = _cuts(rows, sum(rows_of_stacks, []), likeness)
    rows, parents = regrouping.cut(rows, cuts)

    members = [row[~is_dirt[parents[row]]] for row in rows.members]
    pieces = [lattice.find_pieces(rows.regions, row, parents, cuts, is_dot, to_leave_out) for row in members]
    candidates = [lattice.find_candidates(row, parents, rows.regions.size) for row in pieces]
    views = [views_of(rows, row, list(ones.marks)) for row, ones in enumerate(candidates)]

    # Bending is slow, so rigid plates first thin the candidates out.
    for row, verdicts in enumerate(_verdicts(scorer, views, quick=True)):
        losses = _losses(candidates[row], views[row], verdicts, KEEN, model)
        is_in_the_race = lattice.regrets(candidates[row], losses) <= IN_THE_RACE
        candidates[row] = candidates[row][is_in_the_race]
        views[row] = views[row][is_in_the_race]

    symbols: list[np.ndarray] = []
    leads: list[float] = []
    for ones, seen, verdicts in zip(candidates, views, _verdicts(scorer, views, quick=False), strict=True):
        regret = lattice.regrets(ones, _losses(ones, seen, verdicts, 1, model))
        symbols += list(ones.marks[regret == 0])
        leads += list(lattice.leads(ones, regret, verdicts.label))
    return rows, symbols, leads


def _possible_points(rows: Rows, model: PotentialClassifier) -> np.ndarray:
    """No digit has a dot of its own. In another script, one that lies above or below a letter may be a part of it."""
    found = []
    for number, row in enumerate(rows.members):
        places = rows.places(number, list(row[:, None]))
        is_point = point_likeness(places) == 1
        if not knows_digits(model):
            is_alone = np.isin(row, [stack[0] for stack in stacks(row, rows.regions.slots) if len(stack) == 1])
            is_point &= is_alone & (places[:, 2] > ON_THE_LINE)
        found.append(row[is_point])
    return np.concatenate(found)


def _verdicts(scorer: Scorer, views: list[_Views], quick: bool) -> list[_Verdicts]:
    """For each row. One call for the whole page is faster than one for each row."""
    everything = _Views.concatenate(views)
    scores = scorer.score(everything.image, everything.place, quick)
    verdicts = _Verdicts(scorer.model.network_.classes[scores.by_class.argmax(axis=1)], scores.likeness)
    ends = np.cumsum([len(row) for row in views])
    return [verdicts[end - len(row) : end] for row, end in zip(views, ends, strict=True)]


def _cuts(rows: Rows, all_stacks: list[np.ndarray], likeness: np.ndarray) -> np.ndarray:
    """(n, 2): a mark and a column of pixels, at even steps across each mark that could be several symbols."""
    regions = rows.regions
    sides = regions.slots.sides
    is_boxed = regions.is_boxed
    step = max(CUT_STEP, FINEST_STEP / regions.size)
    cuts = []
    for stack, is_clear in zip(all_stacks, likeness > CLEAR, strict=True):
        for mark in stack[~is_boxed[stack]]:
            height, width = sides[mark]
            if height > FLAT and width > (1 if is_clear else NARROWEST_CUT):
                strips = round(min(width, LONGEST) / step)
                edges = np.linspace(regions.shapes.low[mark, 1], regions.shapes.high[mark, 1], strips + 1)
                columns = edges[1:-1].astype(int)
                if width < 1:  # symbols that fit so little room touch in one place, and do not share a loop
                    columns = columns[_strokes_in(regions.shapes, mark, columns) < 2]
                cuts += [(mark, column) for column in columns]
    return np.array(cuts, int).reshape(-1, 2)


def _strokes_in(marks: Marks, mark: int, columns: np.ndarray) -> np.ndarray:
    ink = marks.parts[marks.window(mark)[0], columns] == mark + 1
    return (np.diff(ink, axis=0, prepend=False) & ink).sum(axis=0)


def _losses(
    candidates: lattice.Candidates, views: _Views, verdicts: _Verdicts, keenness: float, model: PotentialClassifier
) -> np.ndarray:
    """The ink that each candidate leaves unexplained, and what it costs to make it."""
    unlike = keenness * (1 - verdicts.likeness)
    stands_alone = candidates.cost == 0
    may_be_unknown = stands_alone & candidates.is_one_mark & (views.place[:, 1] < STRANGER_WIDTH)
    unexplained = views.ink * np.where(may_be_unknown, np.minimum(unlike, STRANGER), unlike)
    is_sign = np.isin(verdicts.label.astype(str), SIGN_LABELS) & reads_numbers(model)
    return unexplained + lattice.COSTS.symbol + candidates.cost + SIGN_CUT_COST * (is_sign & candidates.is_cut)
