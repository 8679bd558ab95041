"""After a split or a join, each new part takes its row and its box from where it lies."""

from dataclasses import replace

import numpy as np

from ..ink.grouping import LARGE
from ..pages.layout import grid
from ..pages.layout.rows import ROW_REACH, Rows


def placed(rows: Rows, parts: np.ndarray) -> Rows:
    """`parts` are regions that have only inherited theirs. A tall one that lies in no row starts one."""
    regions = rows.regions
    boxed = parts[regions.is_boxed[parts]]
    cells = regions.cells.copy()
    if len(boxed):
        middles = regions.shapes.bounds.middles[boxed]
        cells[boxed] = grid.box_middles(regions.table or rows.layout.rules, middles, regions.size)
    parts = np.setdiff1d(parts, rows.strays)
    others = [row for row in (np.setdiff1d(row, parts) for row in rows.members) if len(row)]
    rows = Rows(rows.layout, replace(regions, cells=cells), others)

    bounds = regions.bounds
    for part in parts[np.argsort(-bounds.sides[parts, 0])]:
        y, x = bounds.middles[part]
        offsets = y - np.array([_height_at(rows, row, x) for row in range(len(others))])
        reach = ROW_REACH if bounds.sides[part, 0] >= LARGE else np.inf
        if np.abs(offsets).min(initial=np.inf) < reach:
            nearest = np.abs(offsets).argmin()
            others[nearest] = np.union1d(others[nearest], [part])
        else:
            others.insert(np.count_nonzero(offsets > 0), np.array([part]))
    return rows


def _height_at(rows: Rows, row: int, x: float) -> float:
    """A row of small marks has no line, but its marks show where it is."""
    (height,) = rows.line(row, np.array([x]))
    return rows.regions.bounds.middles[rows.members[row], 0].mean() if np.isnan(height) else height
