"""Say which ink makes each symbol.

With a model, each row is cut into too many pieces, and they are joined again in the way that leaves the least ink
unexplained by the references. Without one, the gaps decide.
"""

from dataclasses import dataclass

import numpy as np

from ..classifier import PotentialClassifier
from ..reading.pictures.grouping import group_by_gaps, stacks
from . import lattice, regrouping
from .columns import Columns
from .photo import Box
from .points import SMALL, is_point
from .rows import Rows, without_fractions
from .scoring import score

MOST_MARKS = 5000  # on a page: a model would take minutes over more, so their gaps decide

STEP = 1 / 7  # between cuts
FINEST_STEP = 3  # pixels between cuts, at least, since each cut takes one
LONGEST = 20  # a longer mark gets no more cuts than one of this length
NARROW = 0.6  # a narrower mark is never cut
CLEAR = 0.93  # nor is a mark with this quick likeness, unless it is wider than a symbol

KEEN = 2  # a quick likeness falls about half as far as a bent one
IN_THE_RACE = 0.08  # a candidate bends only if, by quick likeness, some path through it is this near the best
STRANGER = 0.2  # a whole mark may be an unknown symbol, so at most this share of its ink counts as unexplained,
STRANGER_WIDTH = 1.2  # unless it is wider than this
POINT = 0.05  # what a lone point on the baseline earns, so that no neighbour swallows it


@dataclass(frozen=True, eq=False)
class Segmentation:
    rows: Rows  # each of its marks is now one whole symbol
    fractions: list[Box]  # the symbols that are stacked fractions
    notes: tuple[str, ...]  # remarks for the user


@dataclass(frozen=True, eq=False)
class _Views(Columns):
    """What the model is shown of each candidate."""

    image: np.ndarray
    place: np.ndarray
    ink: np.ndarray  # in units of an average symbol's


def segment(rows: Rows, model: PotentialClassifier | None) -> Segmentation:
    is_crowded = sum(map(len, rows.members)) > MOST_MARKS
    if model is None or is_crowded:
        notes = (f"it has over {MOST_MARKS:,} marks, so only their gaps part them",) if model else ()
        return Segmentation(_merged(rows, group_by_gaps(rows.members, rows.layout.slots)), [], notes)

    rows, fractions = without_fractions(rows)
    editor = regrouping.Editor(_merged(*_group_by_model(rows, model)))
    for box in fractions:
        editor.claim(box)
    return Segmentation(editor.result(), fractions, ())


def _merged(rows: Rows, symbols: list[list[np.ndarray]]) -> Rows:
    """With each symbol as one mark. Writing that is in no symbol keeps its own marks."""
    groups = [group for row in symbols for group in row]
    left_over = np.setdiff1d(rows.layout.writing.chosen, np.concatenate([[], *groups]))
    return regrouping.merge(rows, [*groups, *left_over[:, None]])


def _group_by_model(rows: Rows, model: PotentialClassifier) -> tuple[Rows, list[list[np.ndarray]]]:
    """The rows with their cuts, and each row's symbols from the left."""
    rows_of_stacks = [stacks(row, rows.layout.slots) for row in rows.members]
    areas = [rows.layout.marks.areas[stack].sum() for row in rows_of_stacks for stack in row]
    average_area = float(np.average(areas, weights=np.sqrt(areas)))  # so that specks hardly count

    def views_of(rows: Rows, row: int, groups: list[np.ndarray]) -> _Views:
        images = np.array([rows.layout.image(group, min(model.image_shape_)) for group in groups])
        inks = np.array([rows.layout.marks.areas[group].sum() for group in groups]) / average_area
        return _Views(images, rows.places(row, groups), inks)

    uncut = [views_of(rows, row, groups) for row, groups in enumerate(rows_of_stacks)]
    cuts = _cuts(rows, sum(rows_of_stacks, []), np.concatenate(_likeness(model, uncut, quick=True)))
    rows, parents = regrouping.cut(rows, cuts)

    pieces = [lattice.find_pieces(rows.layout, row, parents, cuts) for row in rows.members]
    candidates = [lattice.find_candidates(row, parents, rows.layout.size) for row in pieces]
    views = [views_of(rows, row, list(ones.marks)) for row, ones in enumerate(candidates)]

    # Bending is slow, so rigid plates first thin the candidates out.
    for quick, most_regret in ((True, IN_THE_RACE), (False, 0)):
        for row, likeness in enumerate(_likeness(model, views, quick)):
            unlike = (1 - likeness) * (KEEN if quick else 1)
            kept = lattice.regrets(candidates[row], _losses(candidates[row], views[row], unlike)) <= most_regret
            candidates[row] = candidates[row][kept]
            views[row] = views[row][kept]
    return rows, [list(row.marks) for row in candidates]


def _likeness(model: PotentialClassifier, views: list[_Views], quick: bool) -> list[np.ndarray]:
    """For each row. One call for the whole page is faster than one for each row."""
    everything = _Views.concatenate(views)
    likeness = score(model, everything.image, everything.place, quick).likeness
    return np.split(likeness, np.cumsum([len(row) for row in views])[:-1])


def _cuts(rows: Rows, all_stacks: list[np.ndarray], likeness: np.ndarray) -> np.ndarray:
    """(n, 2): a mark and a column of pixels, at even steps across each mark that could be several symbols."""
    layout = rows.layout
    sides = layout.slots.sides
    is_boxed = layout.is_boxed
    step = max(STEP, FINEST_STEP / layout.size)
    cuts = []
    for stack, is_clear in zip(all_stacks, likeness > CLEAR, strict=True):
        for mark in stack[~is_boxed[stack]]:
            height, width = sides[mark]
            if height > SMALL and width > (1 if is_clear else NARROW):
                strips = round(min(width, LONGEST) / step)
                edges = np.linspace(layout.marks.low[mark, 1], layout.marks.high[mark, 1], strips + 1)
                cuts += [(mark, int(column)) for column in edges[1:-1]]
    return np.array(cuts, int).reshape(-1, 2)


def _losses(candidates: lattice.Candidates, views: _Views, unlike: np.ndarray) -> np.ndarray:
    """The ink that each candidate leaves unexplained, and what it costs to make it."""
    stands_alone = candidates.cost == 0
    may_be_unknown = stands_alone & candidates.is_one_mark & (views.place[:, 1] < STRANGER_WIDTH)
    unexplained = views.ink * np.where(may_be_unknown, np.minimum(unlike, STRANGER), unlike)
    losses = unexplained + lattice.COSTS.symbol + candidates.cost
    return np.where(stands_alone & is_point(views.place), -POINT, losses)
