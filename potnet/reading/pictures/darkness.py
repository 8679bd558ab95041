"""From a picture's colours to its darkness: how much each pixel stands out from the paper, in any light."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .morphology import closing, opening
from .paper import EVEN, even_paper
from .tone import toned

FAINTEST = 4.0  # grey levels of 255: less contrast than this is a blank picture
WINDOWS = (1, 2, 4, 8, 16, 32)  # the widest stroke may be the picture's side over one of these
EDGES_KEPT = 0.77  # a window that loses more of the sharp edges than this has cut into the strokes
AS_DARK = 0.7  # of the darkest ink
DIMMEST = 0.3  # of the brightest paper: what is darker is a table, not a shadow
GRAIN, GRAIN_SIZE = 2, 5  # noise and texture reach this multiple of their mean darkness over this many pixels


class Darkness(NamedTuple):
    """Arrays (h, w), from 0 for paper to 1 for black."""

    inner: np.ndarray
    whole: np.ndarray  # also what hugs the frame, and so may be a stroke, a shadow or the table
    grain: float  # the typical darkness of bare paper, which has been taken off both
    light_ink: bool
    plain: bool  # just ink on even paper, so no shadow was looked for
    bare: bool  # plain, and with no sign of anything to clean


def darkness(levels: np.ndarray, blur: float) -> Darkness:
    """From (h, w, channels) in 0-255. A photo is smoothed over `blur` pixels; its paper is what a closing leaves."""
    tone, light_ink = toned(levels)
    if paper := even_paper(tone):
        dark = (paper.tone - tone) / (paper.tone + 1)
        dark *= dark > EVEN * dark.max()
        return Darkness(dark, dark, 0, light_ink, True, paper.bare)

    tone = ndimage.gaussian_filter(tone, blur)
    windows = [max(tone.shape) // share | 1 for share in WINDOWS if share == 1 or max(tone.shape) > 4 * share]
    # A narrow window leaves soft shadows to the paper. Take the narrowest that keeps the strokes.
    tries = [_against_paper(tone, windows[0], "edge")]
    corners = _corners(tries[0])
    weights = np.sqrt(corners)
    for window in windows[1:]:
        narrower = _against_paper(tone, window, "edge")
        if np.vdot(weights, np.minimum(_corners(narrower), corners)) <= EDGES_KEPT * np.vdot(weights, corners):
            break
        tries.append(narrower)
    narrow, window = tries[-1], windows[len(tries) - 1]
    wide, widest = tries[-2:][0], windows[max(0, len(tries) - 3)]
    # Where strokes meet or swell, the narrow window cannot span them: mend holes, and keep what is as dark as the pen.
    inner = np.where(wide > AS_DARK * narrow.max(), wide, np.minimum(wide, closing(narrow, (window, window))))
    floor = opening(ndimage.uniform_filter(inner, GRAIN_SIZE), (widest, widest), "symmetric")
    inner = np.maximum(inner - GRAIN * floor, 0)
    hugging = np.maximum(_against_paper(tone, widest, "symmetric") - wide, 0)
    hugging[window:-window, window:-window] = 0
    return Darkness(inner, inner + hugging, float(np.median(floor[::4, ::4])), light_ink, False, False)


def _against_paper(tone: np.ndarray, window: int, beyond_frame: str) -> np.ndarray:
    paper = closing(tone, (window, window), beyond_frame)
    return (paper - tone) / (paper + 1) * (paper > DIMMEST * paper.max())  # a shadow dims ink and paper alike


def _corners(dark: np.ndarray) -> np.ndarray:
    """Large on sharp edges that slant or turn. Ruled lines have none, and shadows only soft ones."""
    return np.abs((dark[2:, 1:-1] - dark[:-2, 1:-1]) * (dark[1:-1, 2:] - dark[1:-1, :-2]))
