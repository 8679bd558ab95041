"""From a picture's colours to one tone in which the ink is dark. Only here is light ink told from dark."""

import numpy as np
from scipy import ndimage

from .marks import EIGHT_CONNECTED, MOST_OF_A_MARK, RECTANGLE, border, pen_width, rectangularity
from .paper import EVEN, FINE, PENCIL, STRAY_PIXELS, even_paper

MOSTLY_DARK = 0.55  # dark ink is more common than light, so it may cover this share and still count as the smaller tone
THIN_FRAME = 0.15  # an even frame that leaves less of the picture than this is itself the ink
HEAVIEST = 0.85  # the most of its crop that a symbol fills,
LONG_CROP = 3  # unless the crop is this many times as long as wide
SHORTEST_WRITING = 10  # writing is at least this many pen widths long
MOST_COVERED = 0.3  # and covers at most this share of a sheet
COARSE = 14  # cells across the grid on which we judge the paper's colour
NEIGHBOURHOOD = 9  # cells across a neighbourhood on that grid
PAPER_PERCENTILE = 65  # the percentile of a neighbourhood that is its paper: above the median, for dark ink's sake
DARK_INK = 3  # a dark detail counts this many times as much as a light one
AREA_VOTES = 2  # paper fills most of a crop, and its corners. The first counts this many times as much
RIM_WEIGHT = 0.1  # a detail at the frame counts this little, since it may be a rule


def toned(levels: np.ndarray, light_ink: bool | None = None) -> tuple[np.ndarray, bool]:
    """From (h, w, channels) in 0-255: the tone (h, w) from ink to paper, and whether the ink is light.

    `light_ink` is what the picture's set has. It decides for a crop of two tones, which alone could be either.
    """
    towards_ink = _ink_colour_by_shape(levels, light_ink)
    if towards_ink is None:
        towards_ink = _ink_colour_by_details(levels)
    if not towards_ink.any():  # a blank picture
        towards_ink = towards_ink - 1
    weights = (-towards_ink / np.abs(towards_ink).sum()).astype(np.float32)
    tone = _mixed(levels, weights) - 255 * weights[weights < 0].sum()
    return tone, bool(towards_ink.sum() > 0)


def darkness_of_paper(levels: np.ndarray) -> float | None:
    """How far a picture of two tones speaks for light ink on dark, from 0 to 1. None for a photo."""
    grey = levels.mean(axis=2)
    if not _has_two_tones(grey):
        return None
    dark = grey < (grey.min() + grey.max()) / 2
    if np.ptp(border(dark).astype(int)) == 0:
        return float(not _is_sheet(grey, grey[dark].mean(), grey[~dark].mean())) if dark[0, 0] else 0.0
    return float(np.average([dark.mean(), dark[[0, 0, -1, -1], [0, -1, 0, -1]].mean()], weights=[AREA_VOTES, 1]))


def _has_two_tones(grey: np.ndarray) -> bool:
    return bool(np.ptp(grey) and (even_paper(grey) or even_paper(255 - grey)))


def _ink_colour_by_shape(levels: np.ndarray, light_ink: bool | None) -> np.ndarray | None:
    """How the ink's colour differs from the paper's. None for a photo, or for a sheet on a table.

    The ink is what an even frame surrounds or, of two tones, the smaller.
    """
    channels = levels.shape[2]
    equally = np.full(channels, 1 / channels, np.float32)
    rim = border(levels)
    rim_colour = np.tile(np.sort(rim, axis=0)[len(rim) // 2], (levels.shape[1], 1))
    grey = _mixed(levels, equally)
    contrast = _mixed(np.abs(levels - rim_colour), equally)
    ink = contrast > contrast.max() / 2

    rim_is_uneven = np.mean(border(contrast) > EVEN * contrast.max()) > STRAY_PIXELS
    is_open = rim_is_uneven or ink.mean() > (1 - THIN_FRAME if light_ink is None else MOST_COVERED)
    if is_open and _has_two_tones(grey):
        dark = grey < (grey.min() + grey.max()) / 2
        ink = dark if (_dark_is_ink(dark) if light_ink is None else not light_ink) else ~dark
    elif rim_is_uneven or ink.mean() > 1 - THIN_FRAME:
        return None
    if not ink.any():
        return np.zeros(channels)
    towards_ink = (ink.ravel() - np.float32(ink.mean())) @ levels.reshape(ink.size, -1)
    if towards_ink.sum() > 0 and _is_sheet(grey, table=grey[~ink].mean(), paper=grey[ink].mean()):
        return None
    return towards_ink


def _mixed(levels: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return levels[..., 0] * weights[0] if len(weights) == 1 else levels @ weights


def _dark_is_ink(dark: np.ndarray) -> bool:
    """In a crop that cuts into the ink, that is the smaller tone, unless the larger is plainly one heavy symbol."""
    if dark.mean() > MOSTLY_DARK:
        return _is_heavy_symbol(dark, is_dark=True) or not border(dark).any()
    return not _is_heavy_symbol(~dark, is_dark=False)


def _is_heavy_symbol(shape: np.ndarray, is_dark: bool) -> bool:
    corners_filled = shape[[0, 0, -1, -1], [0, -1, 0, -1]].sum()
    paper_shows = corners_filled <= 2 or (is_dark and ndimage.label(~shape, EIGHT_CONNECTED)[1] > 2)
    most_filled = HEAVIEST if is_dark else HEAVIEST - corners_filled * EVEN
    if max(shape.shape) > LONG_CROP * min(shape.shape):
        most_filled = 1
    spans_the_crop = min(shape.any(axis).mean() for axis in (0, 1)) >= MOST_OF_A_MARK
    pieces = np.bincount(ndimage.label(shape)[0].ravel())[1:]
    is_one_piece = pieces.max(initial=0) > (1 - THIN_FRAME / 2) * pieces.sum()
    return bool(paper_shows and shape.mean() < most_filled and spans_the_crop and is_one_piece)


def _is_sheet(grey: np.ndarray, table: float, paper: float) -> bool:
    """Whether the light thing has long strokes written on it, or is a rectangle with any mark on it."""
    bare = grey > table + PENCIL * (paper - table)
    solid = ndimage.binary_fill_holes(bare)
    marks = solid & ~bare
    if min(grey.shape) < 4 * COARSE or not 0 < marks.sum() < MOST_COVERED * solid.sum():
        return False
    pen = pen_width(marks)
    has_strokes = pen < FINE * pen_width(bare) and marks.sum() > SHORTEST_WRITING * pen**2
    return has_strokes or rectangularity(solid) > RECTANGLE


def _ink_colour_by_details(levels: np.ndarray) -> np.ndarray:
    """The ink is the small details, against the colours that are usual around them."""
    height, width, channels = levels.shape
    rows, columns = (((np.arange(COARSE) + 0.5) * side / COARSE).astype(int) for side in (height, width))
    usual = ndimage.percentile_filter(
        levels[rows][:, columns], PAPER_PERCENTILE, (NEIGHBOURHOOD, NEIGHBOURHOOD, 1), mode="mirror"
    )

    # A range of colours, so that the edge of a shadow or of the table is no detail.
    rows, columns = (np.arange(side) * COARSE // side for side in (height, width))
    darkest = ndimage.minimum_filter(usual, (3, 3, 1))[rows][:, columns]
    lightest = ndimage.maximum_filter(usual, (3, 3, 1))[rows][:, columns]
    details = (levels - np.clip(levels, darkest, lightest)).reshape(-1, channels)

    # Strokes are nearly all outline, unlike the corner of a sheet. So a pixel votes by how it differs from the last.
    ones = np.ones(channels, np.float32)
    outline = np.abs(np.diff(details, axis=0, prepend=details[:1])) @ ones
    central = np.outer(*(np.hanning(side + 2)[1:-1] + RIM_WEIGHT for side in (height, width))).ravel()
    preference = np.where(details @ ones < 0, DARK_INK, 1)
    votes = outline * np.linalg.norm(details, axis=1) * preference * central
    return votes @ details
