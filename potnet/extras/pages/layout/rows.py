"""Put a page's marks in rows. Each large mark gets a charge, and the ridges of their blurred potential are the rows."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import ndimage

from potnet.extras.ink.grouping import LARGE, SPECK, TALL
from potnet.extras.ink.marks import EIGHT_CONNECTED, Bounds

from .layout import Layout
from .photo import Box
from .regions import Regions

BLUR_ACROSS = 0.4  # the Gaussian blur across a row
ALONG = 1.5  # along it, a charge's potential has halved at this distance, and it has a long tail
CELL = np.array([0.1, 0.5])  # the height and width of the grid's cells
LEAST_CHARGE = 0.3  # or a row of dashes would be lost between its neighbours
HUGE = 4.0  # a mark's charge falls with this power of its height, above a symbol's
MOST_CELLS = 2000  # along each side of the grid
CLOSEST = 0.95  # a ridge that is nearer than this to a higher one is an accent or a tail of that row
STEEPEST_RIDGE = 5  # cells by which a ridge may climb from one column to the next
ROW_REACH = 0.8  # how far a small mark may lie from its row's line,
ACCENT = 0.45  # or from a large mark of that row
FEWEST_IN_SMALL_PRINT = 3  # marks that make a row
TERM_REACH = 0.35  # a bar with writing this near both above and below it is part of a stacked fraction


@dataclass(frozen=True, eq=False)
class Rows:
    layout: Layout
    regions: Regions  # the layout's own marks, or the pieces or symbols that segmentation has made of them
    members: list[np.ndarray]  # from the top, the regions of each row

    @property
    def strays(self) -> np.ndarray:
        """The regions that are writing, and lie in no row."""
        return np.setdiff1d(self.regions.writing.chosen, np.concatenate(self.members))

    def places(self, row: int, groups: list[np.ndarray]) -> np.ndarray:
        """(n, 3): each group's height, width and drop, which is how far its middle lies below the row's, or NaN."""
        boxes = self.regions.bounds.around(groups)
        sides = self.regions.bounds.sides[self.members[row]]
        scale = np.median(sides[:, 0]) if sides.max() < LARGE else 1  # small print is measured by its own size
        return np.column_stack([boxes.sides / scale, boxes.middles[:, 0] - self.line(row, boxes.middles[:, 1])])

    def line(self, row: int, x: np.ndarray) -> np.ndarray:
        """The height of the row's ridge at each x: a mean of its tall regions' middles, weighted by their potential."""
        bounds = self.regions.bounds
        members = self.members[row]
        tall = members[bounds.sides[members, 0] >= LARGE]
        if not len(tall):
            return np.full(len(x), np.nan)
        heights, columns = bounds.middles[tall].T
        weights = _falloff(x[:, None] - columns) * _charges(bounds)[tall]
        return weights @ heights / weights.sum(axis=1)


def find_rows(layout: Layout) -> Rows:
    low, high = layout.slots
    if layout.table and layout.is_a_table:
        sag = layout.table.sag(layout.marks.bounds.middles, layout.tilt) / layout.size
        low, high = (corner - np.outer(sag, [1, 0]) for corner in (low, high))
    bounds = Bounds(low, high)
    rows = rows_by_ridges(bounds, layout.body)
    if layout.table and layout.is_a_table:
        rows = _by_bands(rows, bounds, layout.table.cells_at(layout.marks.bounds.middles))
        rows += _small_rows(bounds, np.setdiff1d(layout.body, np.concatenate(rows)))
    return Rows(layout, layout, sorted(rows, key=lambda row: np.mean(bounds.middles[row, 0])))


def _by_bands(ridges: list[np.ndarray], bounds: Bounds, cells: np.ndarray) -> list[np.ndarray]:
    """A band that holds one line of writing is a row. Across empty cells, a ridge may break, or stray into the next.

    A number goes whole with the band that has its largest mark, and a small mark with the nearest large one.
    """
    marks = pd.concat(pd.DataFrame({"mark": members, "ridge": ridge}) for ridge, members in enumerate(ridges))
    marks[["y", "x"]] = bounds.middles[marks.mark]
    marks["column"] = cells[marks.mark, 1]
    marks["extent"] = bounds.sides[marks.mark].max(axis=1)
    marks = marks.sort_values("x").set_index("mark")
    large = marks[marks.extent >= LARGE]

    numbers = large.groupby(["ridge", "column"])
    band = cells[numbers.extent.transform("idxmax"), 0]
    heights = numbers.y.transform("mean")
    offsets = heights - heights.groupby(band).transform("quantile", interpolation="lower")  # from the middle one
    is_one_line = (offsets.abs().groupby(band).transform("max") < CLOSEST) & (band >= 0)
    large = large.assign(row=np.where(is_one_line, len(ridges) + band, large.ridge))

    row_of = pd.merge_asof(marks, large, on="x", by="ridge", direction="nearest").row.to_numpy()
    return [np.sort(marks.index[row_of == row]) for row in np.unique(row_of)]


def _small_rows(bounds: Bounds, strays: np.ndarray) -> list[np.ndarray]:
    """A table may have a row of small print among its handwriting."""
    is_legible = bounds.sides[strays, 0] > SPECK
    rows = rows_by_ridges(bounds.in_units_of(LARGE), strays[is_legible]) if is_legible.any() else []
    return [row for row in rows if len(row) >= FEWEST_IN_SMALL_PRINT]


def rows_by_ridges(bounds: Bounds, chosen: np.ndarray) -> list[np.ndarray]:
    """From the top. Each large mark joins the nearest ridge, and a small one does if it is near enough."""
    is_large = bounds.sides[chosen].max(axis=1) >= LARGE
    middles = bounds.middles[chosen]
    ridge, distance = _nearest_ridges(middles, _charges(bounds)[chosen] * is_large)
    ridge[~is_large & ((distance > ROW_REACH) | ~np.isin(ridge, ridge[is_large]))] = 0

    large = chosen[is_large]
    for small in np.flatnonzero(ridge == 0):
        mark = chosen[small]
        gaps = np.maximum(bounds.low[large] - bounds.high[mark], bounds.low[mark] - bounds.high[large]).max(axis=1)
        if gaps.min() < ACCENT:
            ridge[small] = ridge[is_large][gaps.argmin()]
    rows = [chosen[ridge == number] for number in np.unique(ridge[is_large])]
    return sorted(rows, key=lambda row: np.mean(bounds.middles[row, 0]))


def _charges(bounds: Bounds) -> np.ndarray:
    """The middle of a tall mark says more about its row than that of a flat one. That of a huge one says less again."""
    heights = bounds.sides[:, 0]
    return np.minimum(heights.clip(LEAST_CHARGE), heights**-HUGE)


def _falloff(distances: np.ndarray) -> np.ndarray:
    return 1 / (1 + (distances / ALONG) ** 2)


def _nearest_ridges(places: np.ndarray, charges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each (y, x): the number, from 1, of the nearest ridge above or below it, and how far that is."""
    cell = np.maximum(CELL, np.ptp(places, axis=0) / MOST_CELLS)
    rows, columns = np.rint((places - places.min(axis=0)) / cell).astype(int).T
    density = np.zeros((rows.max() + 1, columns.max() + 1))
    np.add.at(density, (rows, columns), charges)
    x = np.arange(density.shape[1]) * cell[1]
    potential = ndimage.gaussian_filter1d(density, BLUR_ACROSS / cell[0], axis=0, mode="constant") @ _falloff(
        x[:, None] - x
    )

    crests = potential * (potential == ndimage.maximum_filter1d(potential, 3, axis=0))
    highest_nearby = ndimage.maximum_filter1d(crests, 2 * round(CLOSEST / cell[0]) - 1, axis=0)
    on_a_ridge = (crests > 0) & (crests == highest_nearby)
    ridges, _ = ndimage.label(ndimage.maximum_filter1d(on_a_ridge, STEEPEST_RIDGE, axis=0), EIGHT_CONNECTED)

    only_up_and_down = cell[0], MOST_CELLS
    distances, nearest = ndimage.distance_transform_edt(~on_a_ridge, only_up_and_down, return_indices=True)
    return ridges[tuple(nearest)][rows, columns], distances[rows, columns]


def without_fractions(rows: Rows) -> tuple[Rows, list[Box]]:
    """Only the bar of a stacked fraction stays in its row. Also gives the whole box of each fraction."""
    layout = rows.layout
    low, high = layout.bounds
    marks = np.concatenate(rows.members)
    heights, widths = layout.bounds.sides[marks].T
    tall = marks[heights > TALL]
    middles = layout.bounds.middles[tall, 1]
    bars = marks[(heights < SPECK) & (widths > LARGE) & ~layout.is_boxed[marks]]

    terms: list[int] = []
    fractions = []
    for bar in bars:
        in_line = tall[(low[bar, 1] < middles) & (middles < high[bar, 1])]
        above = in_line[np.abs(low[bar, 0] - high[in_line, 0]) < TERM_REACH]
        below = in_line[np.abs(low[in_line, 0] - high[bar, 0]) < TERM_REACH]
        if len(above) and len(below):
            terms += [*above, *below]
            fractions.append(layout.box(np.array([bar, *above, *below])))
    return find_rows(replace(layout, body=np.setdiff1d(marks, terms))) if terms else rows, fractions
