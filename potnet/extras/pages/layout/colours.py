"""Bring a page with several colours back to one ink on one paper."""

import numpy as np

from potnet.extras.ink.marks import Marks
from potnet.extras.ink.morphology import closing, dilation, opening

PALE_TO_VIVID = (0.25, 0.45)  # between these saturations, a colour comes to count as ink by its darkest channel
TINTED = 0.15  # the least saturation of a highlighter
BRIGHT = 0.75  # of the paper: what its brightest channel keeps, and ink under it does not
HIGHLIGHTER_WIDTH = 1 / 50  # of the page's longer side: its least width
LEAST_WRITTEN_ON = 0.02  # the least share of its area that is ink. A broad pen has none
FRINGE = 7  # pixels around it that go with it


def in_one_ink(levels: np.ndarray, paper: np.ndarray) -> np.ndarray:
    """Without highlighter, and with red ink as dark as black. Both arrays are (h, w, channels)."""
    if levels.shape[2] == 1:
        return levels
    red, green, blue = np.moveaxis(levels / paper, 2, 0)
    brightest = np.maximum(np.maximum(red, green), blue)
    darkest = np.minimum(np.minimum(red, green), blue)
    saturation = brightest - darkest

    pale, vivid = PALE_TO_VIVID
    is_highlighted = _highlighted(saturation, brightest)
    where = np.nonzero(is_highlighted | (saturation > pale))
    grey = np.where(is_highlighted[where], brightest[where], darkest[where])
    pull = np.where(is_highlighted[where], 1, np.minimum((saturation[where] - pale) / (vivid - pale), 1))
    levels = levels.copy()
    levels[where] += pull[:, None] * (grey[:, None] * paper[where] - levels[where])
    return levels


def _highlighted(saturation: np.ndarray, brightest: np.ndarray) -> np.ndarray:
    box = (int(HIGHLIGHTER_WIDTH * max(saturation.shape)) | 1,) * 2
    is_tinted = (saturation > TINTED) & (brightest > BRIGHT)
    broad = opening(closing(is_tinted, box, "constant"), box, "constant")
    if not broad.any():
        return broad
    bands = Marks(broad, saturation)
    is_highlighter = bands.mostly_on(is_tinted, 0.5) & bands.mostly_on(brightest < BRIGHT**2, LEAST_WRITTEN_ON)
    return dilation(bands.mask(is_highlighter), (FRINGE, FRINGE))
