"""Tell a photographed sheet from the table around it."""

import numpy as np
from scipy import ndimage

from .marks import Marks
from .morphology import closing, dilation

FINE_ENOUGH = 800  # pixels along a side: a larger page is judged in blocks, which is faster
SMOOTHING = 5  # pixels
PATCH = 1 / 12  # of the page's longer side: the paper's colour is judged over this much
LEAST_PATCH = 21  # pixels, or on a tiny page a stroke would pass for the ground
OTHER_TINT = 0.07  # a shadow nearly keeps the shares of red, green and blue, but a table does not
OTHER_SHADE = 0.75  # of the paper in the middle: what is darker is a shadow or the table
STEP = 1.15  # at a sheet's edge, the ground brightens by this factor
STEP_WIDTH = 11  # within so many pixels
DARK_TABLE = 0.36  # of the brightest paper: what is darker is the table, whatever its tint
PALE = 0.5  # of the pen's darkness: a stroke's root mean square is more, and that of wood grain less


class Ground:
    """The table comes in from the frame, and is much darker than the sheet, or darker and of another tint."""

    colour: np.ndarray  # (h, w, channels) of the ground without its writing
    sheet: np.ndarray  # (h, w) bool, like the others
    doubtful: np.ndarray  # a shadow, or a grey or pale table that passes for one
    steps: np.ndarray  # where the brightness jumps, as at the sheet's edge

    def __init__(self, levels: np.ndarray) -> None:
        step = min(1 + max(levels.shape[:2]) // FINE_ENOUGH, *levels.shape[:2])
        coarse = _block_means(levels, step)
        height, width = coarse.shape[:2]
        patch = max(int(PATCH * max(height, width)), LEAST_PATCH) | 1
        smoothing = SMOOTHING // step | 1
        # Mirrored at the frame, or a stroke along it would pass for the table.
        colour = closing(ndimage.uniform_filter(coarse, (smoothing, smoothing, 1)), (patch, patch, 1), "symmetric") + 1
        brightness = colour.sum(axis=2)
        middle = colour[height // 4 : height - height // 4 : 4, width // 4 : width - width // 4 : 4]
        paper = np.median(middle, axis=(0, 1))

        tint = np.abs(colour / brightness[..., None] - paper / paper.sum()).max(axis=2)
        is_dim = brightness < OTHER_SHADE * paper.sum()
        is_table = (is_dim & (tint > OTHER_TINT)) | (brightness <= DARK_TABLE * brightness.max())
        around = (STEP_WIDTH // step | 1,) * 2

        def enlarged(values: np.ndarray) -> np.ndarray:
            for axis, side in enumerate(levels.shape[:2]):
                values = values.take(np.arange(side) // step, axis, mode="clip")
            return values

        self.colour = enlarged(colour)
        self.sheet = enlarged(ndimage.binary_fill_holes(~is_table))
        self.doubtful = enlarged(is_dim | (tint > OTHER_TINT / 2))
        self.steps = enlarged(dilation(brightness, around) * dilation(1 / brightness, around) > STEP)

    def explains(self, marks: Marks) -> np.ndarray:
        """Which marks are the table, its grain, which is paler than the pen, or the line along the sheet's edge."""
        is_grain = marks.mostly_on(self.doubtful) & (marks.weights < PALE**2 * marks.areas)
        return marks.mostly_on(~self.sheet, 0) | is_grain | marks.mostly_on(self.steps)


def _block_means(levels: np.ndarray, step: int) -> np.ndarray:
    height, width = (side - side % step for side in levels.shape[:2])
    return np.mean([levels[y:height:step, x:width:step] for y, x in np.ndindex(step, step)], axis=0)
