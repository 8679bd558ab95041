"""Connected marks of ink, and their measures in pixels."""

from typing import Any

import numpy as np
from scipy import ndimage

from .morphology import padded

TOUCHING = np.ones((3, 3))
EDGE, CORE = 0.25, 0.45  # of the pen's darkness: where a mark ends, and what it must reach somewhere
MOSTLY, LARGER = 0.75, 0.6  # shares of a mark's area, and of all the ink
RECTANGLE = 0.86  # the least rectangularity of a sheet in a photo; a disc has 0.79
CHAIN, LONGEST_CHAIN = 1.2, 8  # a mark that is between so many times as wide as tall, and no solid bar
TYPICAL = 85  # the percentile of a mark's darkness that stands for its pen


class Marks:
    """The marks of `mask`: `parts` numbers them from 1, and `low` and `high` (marks, 2) are their corners.

    A mask of whole numbers says itself which pixels make a mark, in the order of those numbers.
    """

    def __init__(self, mask: np.ndarray, dark: np.ndarray) -> None:
        if mask.dtype == bool:
            self.parts, count = ndimage.label(mask, TOUCHING)
        else:
            ranks = np.append(0, np.cumsum(np.bincount(mask[mask > 0])[1:] > 0)).astype(np.int32)
            self.parts, count, mask = ranks[mask], ranks[-1], mask > 0
        boxes = [
            [(rows.start, columns.start), (rows.stop, columns.stop)]
            for rows, columns in ndimage.find_objects(self.parts)
        ]
        self.low, self.high = np.array(boxes, int).reshape(count, 2, 2).swapaxes(0, 1)
        self.extents = (self.high - self.low).max(axis=1)
        numbers, values = self.parts[mask] - 1, dark[mask]
        self.areas, self.weights = np.bincount(numbers, minlength=count), np.bincount(numbers, values**2, count)
        self.worth, self.peaks = self.weights * self.extents, np.zeros(count, dark.dtype)
        np.maximum.at(self.peaks, numbers, values)

    def size(self, chosen: np.ndarray) -> float:
        """The extent of the marks that hold most of the ink. Of a chain of symbols that touch, the height counts."""
        (heights, widths), areas = (self.high - self.low)[chosen].T, self.areas[chosen]
        chained = (widths > CHAIN * heights) & (areas < MOSTLY * heights * widths) & (heights > widths / LONGEST_CHAIN)
        extents = np.where(chained, heights, np.maximum(heights, widths))
        ink = areas[order := extents.argsort()].cumsum()
        return float(extents[order[ink.searchsorted(LARGER * ink[-1])]])

    def corners(self, chosen: np.ndarray | int) -> tuple[np.ndarray, np.ndarray]:
        return self.low[chosen].reshape(-1, 2).min(axis=0), self.high[chosen].reshape(-1, 2).max(axis=0)

    def at_frame(self, within: Any, depth: Any = np.inf) -> np.ndarray:
        """Which marks start `within` so many pixels of the frame, and reach no further in than `depth`."""
        near, far = self.parts.shape - self.high, self.parts.shape - self.low
        return (((self.low <= within) & (self.high <= depth)) | ((near <= within) & (far <= depth))).any(axis=1)

    def near(self, chosen: np.ndarray | int, share: float) -> np.ndarray:
        """Which marks lie within this share of the size of the `chosen` ones from them."""
        low, high = self.corners(chosen)
        return np.maximum(low - self.high, self.low - high).max(axis=1) <= share * (high - low).max()

    def levelled(self, tilt: float) -> tuple[np.ndarray, np.ndarray]:
        """`low` and `high` as they would be on the picture turned back by `tilt` radians."""
        y, x = np.nonzero(self.parts)
        places = np.column_stack([y * np.cos(tilt) - x * np.sin(tilt), x * np.cos(tilt) + y * np.sin(tilt)])
        low, high = np.full(self.low.shape, np.inf), np.full(self.low.shape, -np.inf)
        np.minimum.at(low, self.parts[y, x] - 1, places)
        np.maximum.at(high, self.parts[y, x] - 1, places + 1)
        return low, high

    def mostly_on(self, region: np.ndarray, share: float = MOSTLY) -> np.ndarray:
        return np.bincount(self.parts[region], minlength=len(self.areas) + 1)[1:] > share * self.areas

    def mask(self, chosen: np.ndarray | int, box: Any = ...) -> np.ndarray:
        flags = np.zeros(len(self.areas) + 1, bool)
        flags[1:][chosen] = True
        return flags.take(self.parts[box])


def pen_darkness(values: np.ndarray) -> float:
    inked = np.sort(values[values > EDGE * values.max()])
    return float(inked[len(inked) * TYPICAL // 100])


def pen_width(ink: np.ndarray) -> float:
    """Twice the area over the outline."""
    framed = padded(ink.astype(np.float32), 2)
    down, across = framed[2:, 1:-1] - framed[:-2, 1:-1], framed[1:-1, 2:] - framed[1:-1, :-2]
    return float(4 * framed.sum() / max(np.sqrt(down * down + across * across).sum(), 1e-9))


def rectangularity(solid: np.ndarray) -> float:
    """Its area over that of the least rectangle around it, at any tilt."""
    angles = np.radians(np.arange(180))
    spans = np.ptp(np.argwhere(solid & ~ndimage.binary_erosion(solid)) @ [np.cos(angles), np.sin(angles)], axis=0) + 1
    return float(solid.sum() / (spans[:90] * spans[90:]).min())


def border(levels: np.ndarray) -> np.ndarray:
    return np.concatenate([levels[0], levels[-1], levels[:, 0], levels[:, -1]])


def bounding_box(mask: np.ndarray) -> tuple[slice, ...]:
    return tuple(slice(at[0], at[-1] + 1) for at in (np.flatnonzero(mask.any(axis)) for axis in (1, 0)))
