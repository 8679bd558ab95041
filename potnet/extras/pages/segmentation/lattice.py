"""All the ways to join a row's pieces into symbols, and the best path through them.

A piece is a mark, a strip of a mark that was cut, or all the marks in one printed box. A candidate is a run of
neighbouring pieces that could be a symbol. A path is a choice of candidates that uses each piece once.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from potnet.extras.ink.grouping import LARGE

from ..columns import Columns
from ..layout.regions import Regions

WIDEST = 1.8  # a candidate's width
WIDEST_GAP = 0.4  # inside a candidate
CUT_WIDTH = 2  # pixels: a gap this narrow may be our own cut, and costs nothing
MAY_BE_DIRT = 0.08  # a symbol is also tried without the marks that cost less to leave out
BOXED = -1  # in place of the parent of a piece that fills a box
TIE_BREAK = 1e-6  # so that no two paths cost the same
ROUNDING = 1e-11  # what sums of costs may differ by


@dataclass(frozen=True)
class Costs:
    """Tuned together. A cost of 1 is an average symbol's ink left wholly unexplained."""

    symbol: float = 0.035  # for each symbol on a path, so that fewer are preferred
    cut: float = 0.025  # for cutting through ink
    unstack: float = 0.2  # for separating marks that lie above each other
    gap: float = 0.3  # for each unit of gap inside a symbol
    extra_mark: float = 0.15  # for each tall mark in a symbol, after the first
    dot: float = 0.05  # for joining a dot to a tall mark, among numbers, where it is more likely a point


COSTS = Costs()


@dataclass(frozen=True, eq=False)
class Pieces(Columns):
    """A row's pieces, from the left."""

    marks: np.ndarray  # the group of each
    parent: np.ndarray  # the mark that it was cut from, or BOXED
    left: np.ndarray
    right: np.ndarray
    is_tall: np.ndarray
    is_dot: np.ndarray  # whether it could be a decimal point
    dirt_cost: np.ndarray  # of leaving it out


@dataclass(frozen=True, eq=False)
class Candidates(Columns):
    """In the order of their first pieces."""

    start: np.ndarray  # the first piece
    stop: np.ndarray  # the piece after the last
    marks: np.ndarray  # the group of each
    cost: np.ndarray  # of cutting and joining the ink in this way, whatever it looks like
    is_one_mark: np.ndarray  # whether all its pieces come from the same mark
    is_cut: np.ndarray  # whether it leaves out a piece of one of its marks


def find_pieces(
    regions: Regions, row: np.ndarray, parents: np.ndarray, cuts: np.ndarray, is_dot: np.ndarray, dirt_costs: np.ndarray
) -> Pieces:
    """`layout` has been cut at `cuts` (n, 2), each a parent and a column of pixels. The last two are by parent."""
    is_boxed = regions.is_boxed
    members = defaultdict(list)
    for mark in row:
        if is_boxed[mark]:
            members[BOXED, *regions.cells[mark]].append(mark)
        else:
            columns = cuts[cuts[:, 0] == parents[mark], 1]
            strip = np.count_nonzero(columns < regions.shapes.low[mark, 1])
            members[parents[mark], strip].append(mark)

    parent = np.array([parent for parent, *_ in members])
    boxes = regions.slots.around(members.values())
    pieces = Pieces(
        marks=_object_column([np.array(group) for group in members.values()]),
        parent=parent,
        left=boxes.low[:, 1],
        right=boxes.high[:, 1],
        is_tall=boxes.sides[:, 0] > LARGE,
        is_dot=is_dot[parent] & (parent != BOXED),
        dirt_cost=np.where(parent == BOXED, np.inf, dirt_costs[parent]),
    )
    return pieces[np.argsort(pieces.left + pieces.right, kind="stable")]


def find_candidates(pieces: Pieces, parents: np.ndarray, symbol_size: float) -> Candidates:
    boundary_costs = _boundary_costs(pieces)
    found = []
    for start in range(len(pieces)):
        right = pieces.right[start]
        inner_gaps = 0.0
        for stop in range(start + 1, len(pieces) + 1):
            run = slice(start, stop)
            gap = pieces.left[stop - 1] - right
            right = max(right, pieces.right[stop - 1])
            is_too_wide = gap > WIDEST_GAP or right - pieces.left[start] > WIDEST
            if stop > start + 1 and (is_too_wide or BOXED in pieces.parent[run]):
                break
            inner_gaps += max(gap - CUT_WIDTH / symbol_size, 0)
            tall_marks = len(set(pieces.parent[run][pieces.is_tall[run]]))
            cost = boundary_costs[start] / 2 + boundary_costs[stop] / 2  # the neighbours pay the other halves
            cost += COSTS.gap * inner_gaps
            cost += COSTS.extra_mark * max(tall_marks - 1, 0)
            for_dots = COSTS.dot * (tall_marks > 0) * pieces.is_dot[run].sum()
            found.append((start, stop, np.concatenate(list(pieces.marks[run])), cost + for_dots))

            is_dirt = pieces.dirt_cost[run] < MAY_BE_DIRT
            if is_dirt.any() and not is_dirt.all():  # the same symbol without its specks
                for_dirt = pieces.dirt_cost[run][is_dirt].clip(0).sum()
                found.append((start, stop, np.concatenate(list(pieces.marks[run][~is_dirt])), cost + for_dirt))

    starts, stops, groups, costs = zip(*found, strict=True)
    is_one_mark = np.array([np.ptp(parents[group]) == 0 for group in groups])
    parts = np.bincount(parents)
    is_cut = np.array([parts[np.unique(parents[group])].sum() > len(group) for group in groups])
    marks = _object_column(list(groups))
    return Candidates(np.array(starts), np.array(stops), marks, np.array(costs), is_one_mark, is_cut)


def regrets(candidates: Candidates, losses: np.ndarray) -> np.ndarray:
    """For each candidate, how much more the best path through it loses than the best path of all."""
    losses = losses - TIE_BREAK * np.sin(np.arange(len(losses)) ** 2)
    end = candidates.stop.max()
    steps = list(zip(candidates.start.tolist(), candidates.stop.tolist(), losses.tolist(), strict=True))

    from_the_left = np.full(end + 1, np.inf)  # the least loss up to each boundary between pieces
    from_the_left[0] = 0
    for start, stop, loss in steps:
        from_the_left[stop] = min(from_the_left[stop], from_the_left[start] + loss)

    to_the_right = np.full(end + 1, np.inf)  # and from each boundary on
    to_the_right[end] = 0
    for start, stop, loss in reversed(steps):
        to_the_right[start] = min(to_the_right[start], loss + to_the_right[stop])

    regret = from_the_left[candidates.start] + losses + to_the_right[candidates.stop] - from_the_left[end]
    return np.where(regret < ROUNDING, 0, regret)


def leads(candidates: Candidates, regret: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """For each candidate on the best path: the least regret of one that shares its ink, and reads otherwise."""
    best = candidates[regret == 0]
    overlaps = (candidates.start[:, None] < best.stop) & (best.start < candidates.stop[:, None])
    middles = (best.start + best.stop) / 2
    stands_for = (candidates.start[:, None] <= middles) & (middles <= candidates.stop[:, None])
    reads_the_same = (stands_for.sum(axis=1) == 1) & (labels == labels[regret == 0][stands_for.argmax(axis=1)])
    return np.where(overlaps & ~reads_the_same[:, None], regret[:, None], 1).min(axis=0)


def _boundary_costs(pieces: Pieces) -> list[float]:
    """What it costs to end a symbol before each piece, and after the last: the dearest pair that this separates."""
    same_mark = (pieces.parent[:, None] == pieces.parent) & (pieces.parent != BOXED)
    together = same_mark | np.eye(len(pieces), dtype=bool)
    left = np.where(together, pieces.left, np.inf).min(axis=1)  # of the whole mark
    right = np.where(together, pieces.right, -np.inf).max(axis=1)
    shared_width = np.minimum.outer(right, right) - np.maximum.outer(left, left)
    overlap = shared_width / np.minimum.outer(right - left, right - left)

    both_tall = pieces.is_tall[:, None] & pieces.is_tall  # slanted neighbours overlap, so the first half is free
    stacking = np.where(both_tall, 2 * overlap - 1, overlap).clip(0, 1)
    dot_and_tall = pieces.is_dot[:, None] & pieces.is_tall
    stacking[dot_and_tall | dot_and_tall.T] = 0
    separation = np.where(same_mark, COSTS.cut, COSTS.unstack * stacking)
    return [separation[:boundary, boundary:].max(initial=0) for boundary in range(len(pieces) + 1)]


def _object_column(groups: list[np.ndarray]) -> np.ndarray:
    return np.fromiter(groups, object, len(groups))
