"""From a picture's colours to one tone in which the ink is dark. Only here is light ink told from dark."""

import numpy as np
from scipy import ndimage

from .marks import MOSTLY, RECTANGLE, TOUCHING, border, pen_width, rectangularity
from .paper import EVEN, FINE, PENCIL, STRAYS, even_paper

MOSTLY_DARK, THIN_FRAME = 0.55, 0.15  # dark ink is the more common: it may cover this much, or be only the frame
HEAVIEST, NARROW = 0.85, 3  # the most of its crop that a symbol fills, unless that is this many times as long as wide
STROKE, WRITTEN_ON = 10, 0.3  # writing is this many pen widths long, and covers at most this share of a sheet
COARSE, NEIGHBOURS = 14, 9  # cells across the grid on which we judge the paper's colour; and across a neighbourhood
USUAL = 65  # the percentile of a neighbourhood that is its paper: above the median, for dark ink's sake
DARK_INK, RIM_WEIGHT = 3, 0.1  # so a dark detail counts more; and one at the frame little, since it may be a rule


def toned(levels: np.ndarray) -> tuple[np.ndarray, bool]:
    """From (h, w, channels) in 0-255: the tone (h, w) from ink to paper, and whether the ink is light."""
    towards_ink = _by_shape(levels)
    towards_ink = _by_details(levels) if towards_ink is None else towards_ink
    towards_ink = towards_ink if towards_ink.any() else towards_ink - 1
    weights = (-towards_ink / np.abs(towards_ink).sum()).astype(np.float32)
    return _mixed(levels, weights) - 255 * weights[weights < 0].sum(), bool(towards_ink.sum() > 0)


def _by_shape(levels: np.ndarray) -> np.ndarray | None:
    """The ink is what an even frame surrounds or, of two tones, the smaller. None for a photo, or for a sheet."""
    rim, equally = border(levels), np.full(levels.shape[2], 1 / levels.shape[2], np.float32)
    paper = np.tile(np.sort(rim, axis=0)[len(rim) // 2], (levels.shape[1], 1))
    grey, contrast = _mixed(levels, equally), _mixed(np.abs(levels - paper), equally)
    ink = contrast > contrast.max() / 2
    if np.mean(border(contrast) > EVEN * contrast.max()) > STRAYS or ink.mean() > 1 - THIN_FRAME:
        if not np.ptp(grey) or not (even_paper(grey) or even_paper(255 - grey)):
            return None
        dark = grey < (grey.min() + grey.max()) / 2
        ink = dark if _dark_is_ink(dark) else ~dark
    if not ink.any():
        return np.zeros(levels.shape[2])
    direction = (ink.ravel() - np.float32(ink.mean())) @ levels.reshape(ink.size, -1)
    return None if direction.sum() > 0 and _is_sheet(grey, grey[~ink].mean(), grey[ink].mean()) else direction


def _mixed(levels: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return levels[..., 0] * weights[0] if len(weights) == 1 else levels @ weights


def _dark_is_ink(dark: np.ndarray) -> bool:
    """In a crop that cuts into the ink, that is the smaller tone, unless the larger is plainly one heavy symbol."""
    is_dark = bool(dark.mean() > MOSTLY_DARK)
    larger = dark == is_dark
    corners, span = larger[[0, 0, -1, -1], [0, -1, 0, -1]].sum(), min(larger.any(axis).mean() for axis in (0, 1))
    paper_shows = corners <= 2 or (is_dark and ndimage.label(~larger, TOUCHING)[1] > 2)
    most = 1 if max(dark.shape) > NARROW * min(dark.shape) else HEAVIEST - (not is_dark) * corners * EVEN
    pieces = np.bincount(ndimage.label(larger)[0].ravel())[1:]
    heavy = (
        paper_shows and larger.mean() < most and span >= MOSTLY and pieces.max() > (1 - THIN_FRAME / 2) * pieces.sum()
    )
    return is_dark == (heavy or (is_dark and not border(dark).any()))


def _is_sheet(grey: np.ndarray, table: float, paper: float) -> bool:
    """Whether the light thing has long strokes written on it, or is a rectangle with any mark on it."""
    bare = grey > table + PENCIL * (paper - table)
    solid = ndimage.binary_fill_holes(bare)
    marks = solid & ~bare
    if min(grey.shape) < 4 * COARSE or not 0 < marks.sum() < WRITTEN_ON * solid.sum():
        return False
    fine = pen_width(marks) < FINE * pen_width(bare)
    return (fine and marks.sum() > STROKE * pen_width(marks) ** 2) or rectangularity(solid) > RECTANGLE


def _by_details(levels: np.ndarray) -> np.ndarray:
    """The ink is the small details, against the colours that are usual around them."""
    rows, columns = (((np.arange(COARSE) + 0.5) * side / COARSE).astype(int) for side in levels.shape[:2])
    around = ndimage.percentile_filter(levels[rows][:, columns], USUAL, (NEIGHBOURS, NEIGHBOURS, 1), mode="mirror")
    # A range of colours, so that the edge of a shadow or of the table is no detail.
    low, high = ndimage.minimum_filter(around, (3, 3, 1)), ndimage.maximum_filter(around, (3, 3, 1))
    rows, columns = (np.arange(side) * COARSE // side for side in levels.shape[:2])
    details = (levels - np.clip(levels, low[rows][:, columns], high[rows][:, columns])).reshape(-1, levels.shape[2])
    ones = np.ones(levels.shape[2], np.float32)
    # Strokes are nearly all outline, unlike the corner of a sheet. So a pixel votes by how it differs from the last.
    outline = np.abs(np.diff(details, axis=0, prepend=details[:1])) @ ones
    central = np.outer(*(np.hanning(side + 2)[1:-1] + RIM_WEIGHT for side in levels.shape[:2])).ravel()
    return (outline * np.linalg.norm(details, axis=1) * np.where(details @ ones < 0, DARK_INK, 1) * central) @ details
