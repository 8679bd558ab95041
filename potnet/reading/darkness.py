"""From a picture's colours to its darkness: how much each pixel stands out from the paper, in any light."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .morphology import closing, opening

COARSE, NEIGHBOURS = 14, 9  # cells across the grid on which we judge the paper's colour; and across a neighbourhood
# A neighbourhood with this share of light is light paper. Dark ink is the more common, and may cover most of a
# tight crop. But if the frame is dark all round, it is light ink that may be heavy.
LIGHT_ENOUGH, LIGHT_IN_A_DARK_FRAME, DARK_FRAME = 0.35, 0.48, 0.95
DARK_INK = 3  # a dark detail counts this many times
RIM_WEIGHT = 0.1  # and one at the frame counts little, since it is more likely a rule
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


def darkness(levels: np.ndarray, blur: float) -> Darkness:
    """From (h, w, channels) in 0-255, smoothed over `blur` pixels. The paper is what a grey closing leaves."""
    tone = ndimage.gaussian_filter(_tone(levels), blur)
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
    frame = np.concatenate([levels[0], levels[-1], levels[:, 0], levels[:, -1]]).mean(axis=1)
    dark_frame = np.mean(frame < (coarse.mean(axis=2).min() + coarse.mean(axis=2).max()) / 2) > DARK_FRAME
    enough = LIGHT_IN_A_DARK_FRAME if dark_frame else LIGHT_ENOUGH
    around = ndimage.percentile_filter(coarse, 100 * (1 - enough), (NEIGHBOURS, NEIGHBOURS, 1), mode="mirror")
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


def _against_paper(tone: np.ndarray, window: int, beyond_frame: str) -> np.ndarray:
    paper = closing(tone, (window, window), beyond_frame)
    return (paper - tone) / (paper + 1) * (paper > DIMMEST * paper.max())  # a shadow dims ink and paper alike


def _corners(dark: np.ndarray) -> np.ndarray:
    """Large on sharp edges that slant or turn. Ruled lines have none, and shadows only soft ones."""
    return np.abs((dark[2:, 1:-1] - dark[:-2, 1:-1]) * (dark[1:-1, 2:] - dark[1:-1, :-2]))
