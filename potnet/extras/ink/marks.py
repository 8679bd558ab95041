"""Marks, which are connected patches of ink, and their measures. Lengths are in pixels, and a pair is (y, x)."""

from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from .morphology import padded

EIGHT_CONNECTED = np.ones((3, 3))  # pixels that meet at a corner are connected
INK_EDGE = 0.25  # of the pen's darkness: where a mark ends
CORE = 0.45  # of the pen's darkness: what a mark must reach somewhere
MOST_OF_A_MARK = 0.75  # the share of a mark's area that counts as most of it
LARGER = 0.6  # the share of all the ink that lies in marks no larger than the typical one
LARGER_ONES = np.linspace(0.45, 0.85, 9)  # a page takes a mean, since short and tall letters would make one jump
RECTANGLE = 0.86  # the least rectangularity of a sheet in a photo; a disc has 0.79
CHAIN = 1.2  # a mark that is this many times as wide as tall may be a chain of symbols that touch
LONGEST_CHAIN = 8  # and one that is this many times as wide is a line
BLOB = 1.3  # a disc's squared extent over its area: a stroke has more
IN_A_BLOB = 0.02  # the say that ink in a blob still has in a page's size
FEW = 3  # so many marks may be huge
SIZEABLE = 0.1  # of the ink of the next largest: what a mark needs to be more than a scrap
FULL_SAY = 85  # the percentile of such marks' ink, above which more ink gives no more say
TYPICAL = 85  # the percentile of a mark's darkness that stands for its pen


class Bounds(NamedTuple):
    """The bounding box of each mark, in any unit. A group is an array of marks' indices."""

    low: np.ndarray  # (marks, 2): top and left
    high: np.ndarray  # (marks, 2): bottom and right

    @property
    def sides(self) -> np.ndarray:
        """(marks, 2): height and width."""
        return self.high - self.low

    @property
    def middles(self) -> np.ndarray:
        return (self.low + self.high) / 2

    def in_units_of(self, length: float) -> "Bounds":
        return Bounds(self.low / length, self.high / length)

    def of(self, chosen: np.ndarray) -> "Bounds":
        return Bounds(self.low[chosen], self.high[chosen])

    def around(self, groups: Any) -> "Bounds":
        """One box for each group."""
        low = [self.low[group].min(axis=0) for group in groups]
        high = [self.high[group].max(axis=0) for group in groups]
        return Bounds(np.reshape(low, (-1, 2)), np.reshape(high, (-1, 2)))

    def gaps(self) -> np.ndarray:
        """From each box's right side to the next one's left. It is negative where they overlap."""
        return self.low[1:, 1] - self.high[:-1, 1]


class Marks:
    """The marks of `mask`, measured on the darkness `dark`.

    A mask of whole numbers says itself which pixels make a mark, in the order of those numbers.
    """

    count: int
    parts: np.ndarray  # (h, w): each pixel's mark, counted from 1, or 0 for paper
    low: np.ndarray  # (marks, 2): top and left
    high: np.ndarray  # (marks, 2): bottom and right
    extents: np.ndarray  # the longer side of each
    areas: np.ndarray
    weights: np.ndarray  # the sum of the squared darkness
    worth: np.ndarray  # large for a long, dark stroke
    peaks: np.ndarray  # the greatest darkness

    def __init__(self, mask: np.ndarray, dark: np.ndarray) -> None:
        self.parts, self.count = ndimage.label(mask, EIGHT_CONNECTED) if mask.dtype == bool else _renumbered(mask)
        windows = ndimage.find_objects(self.parts)
        self.low = np.array([(rows.start, columns.start) for rows, columns in windows], int).reshape(-1, 2)
        self.high = np.array([(rows.stop, columns.stop) for rows, columns in windows], int).reshape(-1, 2)
        self.extents = self.sides.max(axis=1)

        inked = self.parts > 0
        owners = self.parts[inked] - 1
        darkness = dark[inked]
        self.areas = np.bincount(owners, minlength=self.count)
        self.weights = np.bincount(owners, darkness**2, self.count)
        self.worth = self.weights * self.extents
        self.peaks = np.zeros(self.count, dark.dtype)
        np.maximum.at(self.peaks, owners, darkness)

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.low, self.high)

    @property
    def sides(self) -> np.ndarray:
        return self.high - self.low

    def size(self, chosen: np.ndarray) -> float:
        """The extent of the marks that hold most of the ink."""
        return float(self._extents_at(LARGER, chosen, self.areas[chosen]))

    def size_on_page(self, chosen: np.ndarray) -> float:
        """As `size`, but dots and solid blocks hardly count, and a few huge marks count no more than large ones."""
        areas = self.areas[chosen]
        in_strokes = np.clip(self.extents[chosen] ** 2 - BLOB * areas, IN_A_BLOB * areas, areas)
        sizeable = in_strokes[in_strokes >= SIZEABLE * np.sort(in_strokes)[-FEW:][0]]
        weights = np.minimum(in_strokes, np.percentile(sizeable, FULL_SAY))
        return float(self._extents_at(LARGER_ONES, chosen, weights).mean())

    def _extents_at(self, shares: Any, chosen: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Weighted quantiles. Of a chain of symbols that touch, the height counts."""
        heights, widths = self.sides[chosen].T
        is_wide = (widths > CHAIN * heights) & (heights > widths / LONGEST_CHAIN)
        is_chain = is_wide & (self.areas[chosen] < MOST_OF_A_MARK * heights * widths)  # and no solid bar
        extents = np.where(is_chain, heights, np.maximum(heights, widths))
        order = extents.argsort()
        weight_so_far = weights[order].cumsum()
        return extents[order[weight_so_far.searchsorted(shares * weight_so_far[-1])]]

    def corners(self, chosen: np.ndarray | int) -> tuple[np.ndarray, np.ndarray]:
        """Of the box around the `chosen` marks."""
        return self.low[chosen].reshape(-1, 2).min(axis=0), self.high[chosen].reshape(-1, 2).max(axis=0)

    def window(self, chosen: np.ndarray | int) -> tuple[slice, ...]:
        """That box, as an index into the picture."""
        return tuple(map(slice, *self.corners(chosen)))

    def at_frame(self, within: Any, depth: Any = np.inf) -> np.ndarray:
        """Which marks start `within` so many pixels of the frame, and reach no further in than `depth`."""
        shape = np.array(self.parts.shape)
        at_top_or_left = (self.low <= within) & (self.high <= depth)
        at_bottom_or_right = (shape - self.high <= within) & (shape - self.low <= depth)
        return (at_top_or_left | at_bottom_or_right).any(axis=1)

    def near(self, chosen: np.ndarray | int, share: float) -> np.ndarray:
        """Which marks lie within this share of the size of the `chosen` ones from them."""
        low, high = self.corners(chosen)
        distances = np.maximum(low - self.high, self.low - high).max(axis=1)
        return distances <= share * (high - low).max()

    def levelled(self, tilt: float) -> Bounds:
        """The boxes as they would be on the picture turned back by `tilt` radians."""
        y, x = np.nonzero(self.parts)
        owners = self.parts[y, x] - 1
        turned = np.column_stack([y * np.cos(tilt) - x * np.sin(tilt), x * np.cos(tilt) + y * np.sin(tilt)])
        low = np.full(self.low.shape, np.inf)
        high = np.full(self.low.shape, -np.inf)
        np.minimum.at(low, owners, turned)
        np.maximum.at(high, owners, turned + 1)
        return Bounds(low, high)

    def mostly_on(self, region: np.ndarray, share: float = MOST_OF_A_MARK) -> np.ndarray:
        """Which marks have more than this share of their area in the region."""
        return np.bincount(self.parts[region], minlength=self.count + 1)[1:] > share * self.areas

    def mask(self, chosen: np.ndarray | int, window: Any = ...) -> np.ndarray:
        """The pixels of the `chosen` marks."""
        is_chosen = np.zeros(self.count + 1, bool)
        is_chosen[1:][chosen] = True
        return is_chosen.take(self.parts[window])


def _renumbered(numbers: np.ndarray) -> tuple[np.ndarray, int]:
    """With no number left out, and how many there are."""
    is_used = np.bincount(numbers[numbers > 0])[1:] > 0
    ranks = np.append(0, np.cumsum(is_used)).astype(np.int32)
    return ranks[numbers], int(ranks[-1])


def pen_darkness(values: np.ndarray) -> float:
    inked = np.sort(values[values > INK_EDGE * values.max()])
    return float(inked[len(inked) * TYPICAL // 100])


def pen_width(ink: np.ndarray) -> float:
    """Twice the area over the outline."""
    framed = padded(ink.astype(np.float32), 2)
    down = framed[2:, 1:-1] - framed[:-2, 1:-1]
    across = framed[1:-1, 2:] - framed[1:-1, :-2]
    return float(4 * framed.sum() / max(np.sqrt(down * down + across * across).sum(), 1e-9))


def rectangularity(solid: np.ndarray) -> float:
    """Its area over that of the least rectangle around it, at any tilt."""
    angles = np.radians(np.arange(180))
    outline = np.argwhere(solid & ~ndimage.binary_erosion(solid))
    spans = np.ptp(outline @ [np.cos(angles), np.sin(angles)], axis=0) + 1
    return float(solid.sum() / (spans[:90] * spans[90:]).min())


def depth_inside(solid: np.ndarray) -> np.ndarray:
    """Each pixel's distance from the outside of a filled shape."""
    return ndimage.distance_transform_edt(padded(solid, 1))[1:-1, 1:-1]


def border(levels: np.ndarray) -> np.ndarray:
    return np.concatenate([levels[0], levels[-1], levels[:, 0], levels[:, -1]])


def bounding_box(mask: np.ndarray) -> tuple[slice, ...]:
    rows = np.flatnonzero(mask.any(axis=1))
    columns = np.flatnonzero(mask.any(axis=0))
    return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
