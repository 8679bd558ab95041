"""Tell a symbol's ink from paper, shadow, noise and specks."""

import numpy as np
from scipy import ndimage

FAINTEST = 4.0  # grey levels of 255: less contrast than this is a blank picture
TINY = 0.02  # of the frame: a round mark this small is a speck
TOUCHING = np.ones((3, 3))
BLANK = "the picture is blank: nothing stands out from its background"


def find_ink(levels: np.ndarray) -> tuple[np.ndarray, tuple[slice, ...]]:
    """From (h, w, channels) in 0-255: the symbol's ink from 0 to 1, cropped, and where the crop lies."""
    if min(levels.shape[:2]) > 100 and _noise(np.diff(levels[..., 0])) > 1:
        levels = ndimage.gaussian_filter(levels, (1, 1, 0))
    sheet = _sheet(_length(levels - np.median(_rim(levels), axis=0)))
    if sheet is None:
        return _symbol(_contrast(levels))
    # Paper on a table: carry the paper outwards, and look only there.
    nearest = ndimage.distance_transform_edt(~sheet, return_distances=False, return_indices=True)
    box, contrast = bounding_box(sheet), np.zeros(sheet.shape)
    contrast[box] = _contrast(levels[tuple(nearest)][box]) * sheet[box]
    return _symbol(contrast)


def pen_width(ink: np.ndarray) -> float:
    """Twice the area over the outline, in pixels."""
    down, across = np.gradient(np.pad(ink.astype(np.float32), 2))
    return float(2 * ink.sum() / np.hypot(down, across).sum())


def bounding_box(mask: np.ndarray) -> tuple[slice, ...]:
    return ndimage.find_objects(mask.astype(np.uint8))[0]


def _noise(values: np.ndarray) -> float:
    """A standard deviation that ink does not inflate."""
    sample = values.ravel()[:: values.size // 20_000 | 1]
    return 1.48 * float(np.median(np.abs(sample - np.median(sample))))


def _rim(table: np.ndarray) -> np.ndarray:
    return np.concatenate([table[0], table[-1], table[:, 0], table[:, -1]])


def _length(colours: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("...c,...c->...", colours, colours) / colours.shape[-1])


def _contrast(levels: np.ndarray) -> np.ndarray:
    """How far each pixel stands out from its background, in grey levels. Noise is set to zero."""
    rim = _rim(levels)
    inner = levels.reshape(-1, levels.shape[2])[:: max(1, levels[..., 0].size // len(rim)) | 1]
    contrast = _length(levels - np.median(rim, axis=0))
    grain = 4 * _noise(np.diff(_rim(levels[..., 0]))) + FAINTEST / 2
    if np.mean(_rim(contrast) <= grain) < 0.97:
        narrow = min(levels.shape[:2]) < 0.45 * max(levels.shape[:2])  # cropped to one stroke, it is mostly ink
        paper = levels[[0, 0, -1, -1], [0, -1, 0, -1]] if narrow else np.concatenate([rim, inner])
        light = paper.mean(axis=1) >= (levels.min() + levels.max()) / 2
        contrast = _length(levels - np.median(paper[light if light.mean() >= 0.45 else ~light], axis=0))
        if _is_tight_crop(contrast):
            return np.where(contrast > contrast.max() / 10, contrast, 0)
        contrast = _under_shadow(levels)
    elif min(contrast.shape) > 50 and _has_half_tones(contrast, grain):
        contrast = _under_shadow(levels)
    floor, noise = np.median(np.concatenate([_rim(contrast), contrast.ravel()[::97]])), _noise(_rim(contrast))
    return np.where(contrast > floor + 5 * noise + FAINTEST / 2, contrast - floor, 0)


def _has_half_tones(contrast: np.ndarray, grain: float = 0) -> bool:
    """Whether there are greys away from the edges of the ink, as a shadow makes."""
    near_ink = ndimage.maximum_filter(contrast > contrast.max() / 2, 2 * max(1, max(contrast.shape) // 25) + 1)
    return bool(np.mean((contrast > max(contrast.max() / 8, grain)) & ~near_ink) > 0.01)


def _is_tight_crop(contrast: np.ndarray) -> bool:
    """Two tones only, with strokes that reach all four edges."""
    strong, reach = contrast > contrast.max() / 2, 2 + max(contrast.shape) // 25
    edges = strong[:reach], strong[-reach:], strong[:, :reach], strong[:, -reach:]
    if not all(edge.any() for edge in edges) or np.mean(contrast > 0.8 * contrast.max()) < 0.05:
        return False
    too_wide = min(strong.shape) > 100 and ndimage.minimum_filter(strong, max(strong.shape) // 3).any()
    return not too_wide and not _has_half_tones(contrast)


def _under_shadow(levels: np.ndarray) -> np.ndarray:
    """Contrast against uneven light. The background is what remains when everything narrow is filled in."""
    side = max(levels.shape[:2])
    step = -(-side // 40)
    grey = levels.mean(axis=2)
    coarse = ndimage.median_filter(grey[step // 2 :: step, step // 2 :: step] if min(grey.shape) > step else grey, 13)
    zoom = np.divide(grey.shape, coarse.shape)
    low, high = (  # a range, so that the edge of a shadow counts for neither side
        ndimage.zoom(bound(coarse, 5), zoom, order=0, grid_mode=True, mode="nearest")
        for bound in (ndimage.minimum_filter, ndimage.maximum_filter)
    )
    relief = grey - np.clip(grey, low, high)
    dark = bool(np.sum(relief * relief * relief) <= 0)

    def against(window: int) -> np.ndarray:
        padded = np.pad(levels, ((window, window), (window, window), (0, 0)), "edge")
        fill = ndimage.grey_closing if dark else ndimage.grey_opening
        paper = fill(padded, (window, window, 1))[window:-window, window:-window]
        light = paper.mean(axis=2) + 8  # a shadow dims ink and paper alike
        return _length(paper - levels) * (light.mean() / light if dark else 1)

    # Narrow the window until no band of shadow runs out of the frame. Then go on while the sharp edges, which are
    # the ink's, survive: that removes soft shadows. Stop one step early, to spare places where strokes meet.
    tries = [against(max(3, side // share | 1)) for share in (2, 4, 8, 16, 32)]
    start = next((i for i, one in enumerate(tries) if _is_framed(one) and _edges_kept(one, tries[0]) > 0.15), 0)
    last = start
    while last + 1 < len(tries) and _edges_kept(tries[last + 1], tries[start]) > 0.9:
        last += 1
    return tries[max(start, last - 1)]


def _edges_kept(after: np.ndarray, before: np.ndarray) -> float:
    """The share of the edges in `before` that are still in `after`. Sharp edges count most, and noise hardly at all."""
    new, old = (np.concatenate([np.diff(table, axis=axis).ravel() for axis in (0, 1)]) for table in (after, before))
    weights = old * old * old
    return float(np.sum(weights * new) / (np.sum(weights * old) + 1e-9))


def _is_framed(contrast: np.ndarray) -> bool:
    """Whether a ring just inside the frame is clear."""
    floor, inset = np.median(contrast[::4, ::4]), min(contrast.shape) // 30
    ring = _rim(contrast[inset : contrast.shape[0] - inset, inset : contrast.shape[1] - inset])
    return bool(np.mean(ring - floor > 0.15 * (contrast.max() - floor)) < 0.02)


def _sheet(contrast: np.ndarray) -> np.ndarray | None:
    """The inside of a large solid rectangle that has marks on it, if that is what stands out."""
    strong = contrast > contrast.max() / 3
    if min(strong.shape) < 64 or strong.mean() < 0.15 or _rim(strong).mean() > 0.02:
        return None
    parts, _ = ndimage.label(strong)
    solid = ndimage.binary_fill_holes(parts == np.bincount(parts[strong]).argmax())
    outline = np.argwhere(solid & ~ndimage.binary_erosion(solid))
    angles = np.radians(np.arange(0, 180, 3))
    spans = np.ptp(outline @ np.array([np.cos(angles), np.sin(angles)]), axis=0) + 1
    inside = ndimage.minimum_filter(solid, max(strong.shape) // 30 | 1, mode="constant")
    rectangular = solid.sum() > 0.9 * (spans[:30] * spans[30:]).min()
    if not rectangular or strong[solid].mean() < 0.7 or not inside.any():
        return None
    return inside if contrast[inside].min() < 0.7 * np.median(contrast[inside]) else None


def _symbol(contrast: np.ndarray) -> tuple[np.ndarray, tuple[slice, ...]]:
    """The main stroke with the strokes and dots that belong to it, and without specks."""
    if contrast.max() < FAINTEST:
        raise ValueError(BLANK)
    # The ink's strength comes from the largest mark, since a speck may be darker than a pencil.
    parts, _, extents = _marks(contrast > contrast.max() / 12)
    main = parts == 1 + np.argmax(np.bincount(parts.ravel(), contrast.ravel() ** 2)[1:] * extents)
    strength = np.percentile(contrast[main & (contrast > contrast[main].max() / 4)], 85)
    ink = np.minimum(contrast / strength, 1)

    parts, boxes, extents = _marks(ink > 0.25)
    areas = np.bincount(parts.ravel())[1:]
    largest = int(np.argmax(areas * extents))
    width = pen_width(parts[tuple(map(slice, *boxes[largest]))] == largest + 1)
    kept = (extents >= 0.3 * extents[largest]) & (areas >= 0.1 * areas[largest])
    if extents[largest] < TINY * max(ink.shape):  # a tiny symbol has no strokes far away
        kept &= np.abs(boxes[:, 0] - boxes[largest, 0]).max(axis=1) <= 3 * extents[largest]
    darker = np.bincount(parts[contrast > 1.5 * strength], minlength=len(areas) + 1)[1:] > 0  # so not from this pen
    size = np.ptp(boxes[kept], axis=(0, 1)).max()
    for _ in range(20):  # each round takes in the marks near what we have
        low, high = boxes[kept, 0].min(axis=0), boxes[kept, 1].max(axis=0)
        gaps = np.maximum(low - boxes[:, 1], boxes[:, 0] - high).max(axis=1)
        dots = (areas >= 0.3 * width**2) & (extents >= np.where(darker, 0.06, 0.018) * size) & (gaps <= 0.55 * size)
        if not (dots & ~kept).any():
            break
        kept |= dots

    symbol = np.append(False, kept)[parts]
    box = bounding_box(symbol)
    return ink[box] * ndimage.maximum_filter(symbol[box], 3), box


def _marks(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Connected marks: their numbers from 1, their corners (mark, low or high, axis), and their longer sides."""
    parts, _ = ndimage.label(mask, TOUCHING)
    boxes = np.array([[(r.start, c.start), (r.stop, c.stop)] for r, c in ndimage.find_objects(parts)])
    return parts, boxes, (boxes[:, 1] - boxes[:, 0]).max(axis=1)
