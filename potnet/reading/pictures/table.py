"""Tell a photographed sheet from the table around it."""

import numpy as np
from scipy import ndimage

from .marks import Marks
from .morphology import closing, dilation

PATCH = 1 / 12  # of the page's longer side: the paper's colour is judged over this much
OTHER_TINT = 0.07  # a shadow nearly keeps the shares of red, green and blue, but a table does not
OTHER_SHADE = 0.75  # of the paper in the middle: what is darker is a shadow or the table
STEP, STEP_WIDTH = 1.15, 11  # at a sheet's edge, the ground brightens by this factor within so many pixels
DARK_TABLE = 0.36  # of the brightest paper: what is darker is the table, whatever its tint
PALE = 0.5  # of the pen's darkness: a stroke's root mean square is more, and that of wood grain less


class Ground:
    """The table comes in from the frame, and is much darker than the sheet, or darker and of another tint."""

    def __init__(self, levels: np.ndarray) -> None:
        side, (height, width) = int(PATCH * max(levels.shape[:2])) | 1, levels.shape[:2]
        paper = closing(ndimage.uniform_filter(levels, (5, 5, 1)), (side, side, 1)) + 1
        shade = paper.sum(axis=2)
        middle = np.median(
            paper[height // 4 : height - height // 4 : 4, width // 4 : width - width // 4 : 4], axis=(0, 1)
        )
        tint = np.abs(paper / shade[..., None] - middle / middle.sum()).max(axis=2)
        dim, around = shade < OTHER_SHADE * middle.sum(), (STEP_WIDTH, STEP_WIDTH)
        self.sheet = ndimage.binary_fill_holes(~(dim & (tint > OTHER_TINT)) & (shade > DARK_TABLE * shade.max()))
        self.doubtful = dim | (tint > OTHER_TINT / 2)  # a shadow, or a grey or pale table that passes for one
        self.steps = dilation(shade, around) * dilation(1 / shade, around) > STEP

    def explains(self, marks: Marks) -> np.ndarray:
        """Which marks are the table, its grain, which is paler than the pen, or the line along the sheet's edge."""
        grain = marks.mostly_on(self.doubtful) & (marks.weights < PALE**2 * marks.areas)
        return marks.mostly_on(~self.sheet, 0) | grain | marks.mostly_on(self.steps)
