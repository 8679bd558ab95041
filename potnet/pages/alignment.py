"""Line a row's text up with its ink. The text may be typed in several ways, and the count of the symbols decides."""

import unicodedata
from typing import Any

import numpy as np
import regex

from ..reading.pictures import grouping as layout
from .layout import Scan

CLEARLY = 0.6  # a repair must cost less than this share of the next one, which is left undone
WIDE, MIDDLE = 1.3, 0.2  # two symbols that touch are this many usual widths wide, and meet this near their middle
NECK = 1.3  # in pen widths
MOST_REPAIRS = 0.25  # of a row's symbols, or 1


def readings(line: Any) -> list[list[Any]]:
    """The ways to split a line into names, the likeliest first. A list is already split."""
    if not isinstance(line, str):
        return [list(line)]
    line = unicodedata.normalize("NFC", line).strip()
    listed = [name.strip() for name in line.removesuffix(",").split(",")]
    commas = [listed] if len(listed) > 1 and all(name and len(name.split()) == 1 for name in listed) else []
    words = [line.split()] if not commas or len(line.split()) != len(listed) else []
    return [*commas, regex.findall(r"\X", "".join(line.split())), *words]


def nearest_reading(line: Any, count: int) -> list[Any]:
    return min(readings(line), key=lambda names: abs(len(names) - count))


def lined_up(scan: Scan, row: int, groups: list[np.ndarray], line: Any) -> tuple[Scan, list[np.ndarray], list, str]:
    """The row's symbols, a name for each, and what had to be repaired. A ValueError shows both if they do not fit."""
    ways = readings(line)
    for names in sorted(ways, key=lambda names: abs(len(names) - len(groups))):
        if len(names) == len(groups):
            return scan, groups, names, ""
        if abs(len(names) - len(groups)) <= max(1, MOST_REPAIRS * len(groups)) and (
            mended := _held(scan, row, len(names))
        ):
            return (
                *mended,
                names,
                f"its gaps suggest {len(groups)} symbols, and we parted it into its text's {len(names)}",
            )
    names = nearest_reading(line, len(groups))
    lefts = [int(scan.box(group)[0]) for group in groups]
    raise ValueError(
        f"row {row} (counted from 0) has {len(groups)} symbols but {len(names)} labels. We split its text as {names}, "
        f"and found symbols that start at x = {lefts}. Check the text for a slip"
    )


def _held(scan: Scan, row: int, count: int) -> tuple[Scan, list[np.ndarray]] | None:
    """Just `count` symbols, if one way to get them is clearly the best: by joining, dropping specks, or cutting."""
    low, high = scan.slots
    stacks, spent = layout.stacks(scan.rows[row], low, high), 0.0
    while len(stacks) >= count:
        gaps, sizes = layout.gaps(stacks, low, high), np.array([layout.extent(one, low, high).max() for one in stacks])
        usual = max(np.percentile(gaps, layout.USUAL), layout.CROWDED) if len(gaps) else 1
        costs = np.concatenate([sizes / layout.SPECK / 2, np.maximum(gaps, 0) / usual])
        if len(stacks) == count:
            return (scan, stacks) if spent <= CLEARLY * min(costs.min(), 1) else None
        spent, (joining, place) = max(spent, costs.min()), divmod(int(costs.argmin()), len(stacks))
        stacks[place : place + 1 + joining] = [np.concatenate(stacks[place : place + 2])] * joining
    widths = np.array([layout.extent(one, low, high)[1] for one in stacks])
    order, lacking = np.argsort(-widths), count - len(stacks)
    if lacking >= len(stacks) or widths[order[lacking - 1]] < WIDE * widths[order[lacking]]:
        return None
    marks, columns = scan.writing.marks, []
    for stack in (stacks[place] for place in order[:lacking]):
        box = tuple(map(slice, *marks.corners(stack)))
        ink = marks.mask(stack, box).sum(axis=0)
        # At a neck that is one stroke thick; or else in the middle, since round symbols meet where the ink is tallest.
        off_centre = np.abs(np.linspace(-0.5, 0.5, len(ink)))
        necks = (ink <= NECK * scan.writing.width) & (off_centre < MIDDLE)
        column = box[1].start + int(np.argmin(off_centre - necks))
        columns += [(mark, column) for mark in stack]
    parted, parents = scan.cut(columns)
    at, groups = dict(columns), []
    for stack in stacks:
        pieces = np.flatnonzero(np.isin(parents, stack))
        right = parted.writing.marks.low[pieces, 1] > at.get(stack[0], np.inf)
        groups += [side for side in (pieces[~right], pieces[right]) if len(side)]
    return (parted, groups) if len(groups) == count else None
