"""Let the references say where each symbol ends: cut a row into too many pieces, and take the best way to join them.

Lengths are in symbols' sizes, and ink in that of an average symbol.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..classifier import PotentialClassifier
from ..reading.pictures import grouping as layout
from .layout import Scan
from .scoring import judged

STEP, NARROW = 1 / 7, 0.6  # between cuts; a narrower mark is never cut, nor is a flat one
CLEAR = 0.93  # nor is one with this quick likeness, unless it is wider than a symbol
FINEST_STEP, LONGEST = 3, 20  # in pixels, since a cut takes one; a longer mark gets no more cuts than this length
WIDEST, WIDEST_GAP = 1.8, 0.4  # of a symbol, and inside one
TO_BE, TO_CUT, TO_PART = 0.02, 0.04, 0.2  # what it costs: to be a symbol, to cut through ink, and to part stacked marks
TO_BRIDGE, TO_PAIR = 0.3, 0.15  # for each size of gap inside a symbol, and for each further tall mark in it
POINT = 0.05  # what a lone point on the baseline earns, so that no neighbour swallows it
STRANGER, STRANGER_WIDTH = 0.2, 1.2  # a whole mark up to this wide may be an unknown symbol, and is no more unlike
KEEN = 2  # a quick likeness falls about half as far as a bent one
SMALL, LOW = 0.33, 0.15  # a point is smaller, and its middle lies this far below the row's
IN_THE_RACE = 0.08  # a candidate bends only if some path through it is this near the best by quick likeness


class Candidate(NamedTuple):
    start: int  # its first piece
    stop: int
    marks: np.ndarray
    ink: float
    cost: float


def symbols(scan: Scan, model: PotentialClassifier) -> tuple[Scan, list[list[np.ndarray]]]:
    """The scan with its cuts, and each row's symbols from the left. Every mark of a row is in just one."""
    side, (low, high), marks = min(model.image_shape_), scan.slots, scan.writing.marks

    def likeness(page: Scan, groups: list[list[np.ndarray]], quick: bool) -> list[np.ndarray]:
        images = np.array([page.image(group, side) for row in groups for group in row])
        places = np.concatenate([page.places(number, row) for number, row in enumerate(groups)])
        return np.split(judged(model, images, places, quick).likeness, np.cumsum([len(row) for row in groups])[:-1])

    stacks, columns = [layout.stacks(row, low, high) for row in scan.rows], []
    step = max(STEP, FINEST_STEP / scan.size)
    inks = [marks.areas[stack].sum() for row in stacks for stack in row]
    average = float(np.average(inks, weights=np.sqrt(inks)))
    for stack, alike in zip(sum(stacks, []), np.concatenate(likeness(scan, stacks, quick=True)), strict=True):
        for mark in stack[np.isnan(scan.cells[stack, 0])]:
            height, width = high[mark] - low[mark]
            if height > SMALL and width > (1 if alike > CLEAR else NARROW):
                edges = np.linspace(marks.low[mark, 1], marks.high[mark, 1], round(min(width, LONGEST) / step) + 1)
                columns += [(mark, int(column)) for column in edges[1:-1]]
    page, parents = scan.cut(columns)
    rows = [list(_candidates(page, row, parents, columns, average)) for row in page.rows]
    for quick in (True, False):
        found = likeness(page, [[one.marks for one in row] for row in rows], quick)
        for number, (row, alike) in enumerate(zip(rows, found, strict=True)):
            inks, costs = np.array([(one.ink, one.cost) for one in row]).T
            places, unlike = page.places(number, [one.marks for one in row]), (1 - alike) * (KEEN if quick else 1)
            whole = (costs == 0) & (places[:, 1] < STRANGER_WIDTH) & [not np.ptp(parents[one.marks]) for one in row]
            losses = inks * np.where(whole, np.minimum(unlike, STRANGER), unlike) + TO_BE + costs
            losses[is_point(places) & (costs == 0)] = -POINT
            rows[number] = _best(row, -losses, IN_THE_RACE * quick)
    return page, [[one.marks for one in row] for row in rows]


def is_point(places: np.ndarray) -> np.ndarray:
    return (places[:, :2].max(axis=1) < SMALL) & (places[:, 2] > LOW)


def _candidates(
    scan: Scan, row: np.ndarray, parents: np.ndarray, columns: list[tuple[int, int]], average: float
) -> Iterator[Candidate]:
    """Every run of neighbouring pieces that could be a symbol. A piece is a mark, a strip of one, or a box's marks."""
    (low, high), marks, strips = scan.slots, scan.writing.marks, dict[tuple, list]()
    cuts = np.array(columns, int).reshape(-1, 2)
    for mark in row:
        boxed = not np.isnan(scan.cells[mark, 0])
        strip = np.count_nonzero(cuts[cuts[:, 0] == parents[mark], 1] < marks.low[mark, 1])
        strips.setdefault((-1, *scan.cells[mark]) if boxed else (parents[mark], strip), []).append(mark)
    keys = sorted(strips, key=lambda key: low[strips[key], 1].min() + high[strips[key], 1].max())
    pieces, owners = [np.array(strips[key]) for key in keys], np.array([key[0] for key in keys])
    left, right = np.array([[low[piece, 1].min(), high[piece, 1].max()] for piece in pieces]).T
    spans = {owner: (left[owners == owner].min(), right[owners == owner].max()) for owner in owners}
    ends = zip(owners, left, right, strict=True)
    first, last = np.array([spans[owner] if owner >= 0 else own for owner, *own in ends]).T
    overlap = (np.minimum.outer(last, last) - np.maximum.outer(first, first)) / np.minimum.outer(
        last - first, last - first
    )
    slight = np.array([layout.extent(piece, low, high)[0] for piece in pieces]) <= layout.LARGE
    stacked = TO_PART * np.where(slight[:, None] | slight, overlap, 2 * overlap - 1).clip(0, 1)
    parting = np.where((owners[:, None] == owners) & (owners >= 0), TO_CUT, stacked)
    bounds = [parting[:place, place:].max(initial=0) / 2 for place in range(len(pieces) + 1)]  # each side pays half
    for start in range(len(pieces)):
        reach, bridged = right[start], 0.0
        for stop in range(start + 1, len(pieces) + 1):
            gap, reach = left[stop - 1] - reach, max(reach, right[stop - 1])
            if stop > start + 1 and (gap > WIDEST_GAP or reach - left[start] > WIDEST or owners[start:stop].min() < 0):
                break
            group, bridged = np.concatenate(pieces[start:stop]), bridged + max(gap - 2 / scan.size, 0)
            pairs = max(len({*owners[start:stop][~slight[start:stop]]}) - 1, 0)
            cost = bounds[start] + bounds[stop] + TO_BRIDGE * bridged + TO_PAIR * pairs
            yield Candidate(start, stop, group, marks.areas[group].sum() / average, cost)


def _best(candidates: list[Candidate], values: np.ndarray, within: float) -> list[Candidate]:
    """The candidates on the best path through the row, or on any path that is `within` so much of it."""
    end = max(one.stop for one in candidates)
    before, after = np.full((2, end + 1), -np.inf)
    before[0] = after[end] = 0
    values = values + 1e-6 * np.sin(np.arange(len(values)) ** 2)  # so that no two paths tie
    for one, value in zip(candidates, values, strict=True):
        before[one.stop] = max(before[one.stop], before[one.start] + value)
    for one, value in zip(candidates[::-1], values[::-1], strict=True):
        after[one.start] = max(after[one.start], value + after[one.stop])
    through = np.array([before[one.start] + after[one.stop] for one in candidates]) + values
    return [one for one, best in zip(candidates, through, strict=True) if best >= before[end] - within - 1e-11]
