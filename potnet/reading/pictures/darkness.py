"""From a picture's colours to its darkness: how much each pixel stands out from the paper, in any light."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .morphology import closing, opening

COARSE, NEIGHBOURS = 14, 9  # cells across the grid on which we judge the paper's colour; and across a neighbourhood
LIGHT_ENOUGH = 0.35  # a neighbourhood with this share of light is light paper, since dark ink is the more common
DARK_INK = 3  # for the same reason, a dark detail counts this many times
RIM_WEIGHT = 0.1  # and one at the frame counts little, since it is more likely a rule
FINE, BOLD = 16, 8  # details are narrower than the picture's side over these
FINE_PEN, BOLD_LIGHT = 0.17, 0.6  # the fine share of dark details that shows a pen; the bold light ones over the dark
NO_DETAIL = 0.1  # of the strongest light detail: if every dark one is weaker, the symbol is a solid light shape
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


def darkness(levels: np.ndarray, blur: float, one_symbol: bool) -> Darkness:
    """From (h, w, channels) in 0-255, smoothed over `blur` pixels. The paper is what a grey closing leaves."""
    tone = ndimage.gaussian_filter(_tone(levels), blur)
    tone = 255 - tone if one_symbol and _is_heavy_light_ink(tone) else tone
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
    return Darkness(inner, inner + hugging, float(np.median(floor[::4, ::4])))


def _tone(levels: np.ndarray) -> np.ndarray:
    """One channel in which the ink is dark: the colours along the direction in which small details differ most."""
    rows, columns = (((np.arange(COARSE) + 0.5) * side / COARSE).astype(int) for side in levels.shape[:2])
    coarse = levels[rows][:, columns]
    around = ndimage.percentile_filter(coarse, 100 * (1 - LIGHT_ENOUGH), (NEIGHBOURS, NEIGHBOURS, 1), mode="mirror")
    # A range of colours, so that the edge of a shadow or of the table is no detail.
    low, high = ndimage.minimum_filter(around, (3, 3, 1)), ndimage.maximum_filter(around, (3, 3, 1))
    rows, columns = (np.arange(side) * COARSE // side for side in levels.shape[:2])
    details = (levels - np.clip(levels, low[rows][:, columns], high[rows][:, columns])).reshape(-1, levels.shape[2])
    shade = details @ np.ones(levels.shape[2], np.float32)
    # Strokes are nearly all outline, unlike the corner of a sheet. So a pixel votes by how it differs from the last.
    outline = np.abs(np.diff(details, axis=0, prepend=details[:1])) @ np.ones(levels.shape[2], np.float32)
    central = np.outer(*(np.hanning(side + 2)[1:-1] + RIM_WEIGHT for side in levels.shape[:2])).ravel()
    towards_ink = (outline * np.linalg.norm(details, axis=1) * np.where(shade < 0, DARK_INK, 1) * central) @ details
    if not towards_ink.any():
        return levels.mean(axis=2)
    weights = -towards_ink / np.abs(towards_ink).sum()
    return levels @ weights.astype(np.float32) - 255 * float(weights[weights < 0].sum())


def _is_heavy_light_ink(tone: np.ndarray) -> bool:
    """Whether a light thing in a dark frame is the symbol. A sheet on a table differs: a fine pen has written on it."""
    if np.median(border(tone)) >= (tone.min() + tone.max()) / 2:
        return False

    def squared(of: np.ndarray, share: int) -> np.ndarray:
        return np.square(closing(of, (max(tone.shape) // share | 1,) * 2) - of)

    dark = squared(tone, 1)
    if dark.max() < NO_DETAIL**2 * squared(-tone, 1).max():
        return (
            _corners(tone).max(initial=0) > (NO_DETAIL * np.ptp(tone)) ** 2
        )  # the gap in a tightly cropped = has none
    written_on = squared(tone, FINE).sum() > FINE_PEN * dark.sum()
    return not written_on and squared(-tone, BOLD).sum() > BOLD_LIGHT * squared(tone, BOLD).sum()


def border(levels: np.ndarray) -> np.ndarray:
    return np.concatenate([levels[0], levels[-1], levels[:, 0], levels[:, -1]])


def _against_paper(tone: np.ndarray, window: int, beyond_frame: str) -> np.ndarray:
    paper = closing(tone, (window, window), beyond_frame)
    return (paper - tone) / (paper + 1) * (paper > DIMMEST * paper.max())  # a shadow dims ink and paper alike


def _corners(dark: np.ndarray) -> np.ndarray:
    """Large on sharp edges that slant or turn. Ruled lines have none, and shadows only soft ones."""
    return np.abs((dark[2:, 1:-1] - dark[:-2, 1:-1]) * (dark[1:-1, 2:] - dark[1:-1, :-2]))
