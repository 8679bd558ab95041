"""From a picture's colours to its darkness: how much each pixel stands out from the paper, in any light."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .morphology import closing, opening
from .paper import EVEN, even_paper
from .tone import toned

LEAST_CONTRAST = 4.0  # grey levels of 255: less contrast than this is a blank picture
WINDOWS = (1, 2, 4, 8, 16, 32)  # the widest stroke may be the picture's side over one of these
EDGES_KEPT = 0.77  # a window that keeps less of the sharp edges than this has cut into the strokes
AS_DARK = 0.7  # what has this share of the darkest ink's darkness is ink, however wide it is
DIMMEST = 0.3  # of the brightest paper: what is darker is a table, not a shadow
GRAIN = 2  # noise and texture reach this multiple of their mean darkness
GRAIN_SIZE = 5  # pixels over which that mean is taken


class Darkness(NamedTuple):
    """Arrays (h, w), from 0 for paper to 1 for black."""

    inner: np.ndarray
    whole: np.ndarray  # also what hugs the frame, and so may be a stroke, a shadow or the table
    grain: float  # the typical darkness of bare paper, which has been taken off both
    light_ink: bool
    plain: bool  # just ink on even paper, so no shadow was looked for
    bare: bool  # plain, and with no sign of anything to clean


def darkness(levels: np.ndarray, blur: float, tight: bool = False, light_ink: bool | None = None) -> Darkness:
    """From (h, w, channels) in 0-255. A photo is smoothed over `blur` pixels; its paper is what a closing leaves.

    `tight` says that a stroke may lie along the frame, so that `whole` must have all of it.
    `light_ink` is as in `toned`.
    """
    tone, light_ink = toned(levels, light_ink)
    if paper := even_paper(tone):
        dark = (paper.tone - tone) / (paper.tone + 1)
        dark *= dark > EVEN * dark.max()
        return Darkness(dark, dark, grain=0, light_ink=light_ink, plain=True, bare=paper.bare)

    tone = ndimage.gaussian_filter(tone, blur)
    windows, darks = _windows_that_keep_the_strokes(tone)
    window = windows[-1]
    wide_window = windows[-3:][0]
    narrow = darks[-1]
    wider = darks[-2:][0]

    # Where strokes meet or swell, the narrow window cannot span them: mend holes, and keep what is as dark as the pen.
    mended = np.minimum(wider, closing(narrow, (window, window)))
    inner = np.where(wider > AS_DARK * narrow.max(), wider, mended)
    grain = opening(ndimage.uniform_filter(inner, GRAIN_SIZE), (wide_window, wide_window), "symmetric")
    inner = np.maximum(inner - GRAIN * grain, 0)

    mirrored = _against_paper(tone, wide_window, "symmetric")
    at_frame = np.maximum(mirrored - wider, 0)
    at_frame[window:-window, window:-window] = 0
    whole = np.where(tight & (at_frame > EVEN), mirrored, inner + at_frame)
    return Darkness(inner, whole, float(np.median(grain[::4, ::4])), light_ink, plain=False, bare=False)


def _windows_that_keep_the_strokes(tone: np.ndarray) -> tuple[list[int], list[np.ndarray]]:
    """From the widest, and the darkness that each gives. The last is best, since it leaves most shadow to the paper."""
    side = max(tone.shape)
    widest, *narrower = (side // share | 1 for share in WINDOWS if share == 1 or side > 4 * share)
    windows = [widest]
    darks = [_against_paper(tone, widest, "edge")]
    edges = _sharp_edges(darks[0])
    weights = np.sqrt(edges)
    for window in narrower:
        dark = _against_paper(tone, window, "edge")
        if np.vdot(weights, np.minimum(_sharp_edges(dark), edges)) <= EDGES_KEPT * np.vdot(weights, edges):
            break
        windows.append(window)
        darks.append(dark)
    return windows, darks


def _against_paper(tone: np.ndarray, window: int, beyond_frame: str) -> np.ndarray:
    paper = closing(tone, (window, window), beyond_frame)
    return (paper - tone) / (paper + 1) * (paper > DIMMEST * paper.max())  # a shadow dims ink and paper alike


def _sharp_edges(dark: np.ndarray) -> np.ndarray:
    """Large on sharp edges that slant or turn. Ruled lines have none, and shadows only soft ones."""
    down = dark[2:, 1:-1] - dark[:-2, 1:-1]
    across = dark[1:-1, 2:] - dark[1:-1, :-2]
    return np.abs(down * across)
