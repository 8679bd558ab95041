"""Drawn marks that are not digits, with the wobble of a hand."""

import numpy as np
from PIL import Image, ImageDraw

ANGLES = np.linspace(0, 2 * np.pi, 25)
RING = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
STROKES = {
    "pipe": [[(0, -1), (0, 1)]],
    "slash": [[(0.5, -1), (-0.5, 1)]],
    "backslash": [[(-0.5, -1), (0.5, 1)]],
    "dash": [[(-1, 0), (1, 0)]],
    "equals": [[(-1, -0.35), (1, -0.35)], [(-1, 0.35), (1, 0.35)]],
    "plus": [[(-1, 0), (1, 0)], [(0, -1), (0, 1)]],
    "cross": [[(-1, -1), (1, 1)], [(-1, 1), (1, -1)]],
    "tick": [[(-1, 0.2), (-0.4, 1), (1, -1)]],
    "vee": [[(-1, -1), (0, 1), (1, -1)]],
    "circle": [RING],
    "oval": [RING * (0.5, 1)],
    "square": [[(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]],
    "triangle": [[(0, -1), (1, 1), (-1, 1), (0, -1)]],
    "left": [[(1, 0), (-1, 0)], [(-0.3, -0.6), (-1, 0), (-0.3, 0.6)]],
    "right": [[(1, 0), (-1, 0)], [(0.3, -0.6), (1, 0), (0.3, 0.6)]],
}


def marks(each, seed, size=(28, 28)):
    rng, images = np.random.default_rng(seed), []
    for strokes in [*STROKES.values()] * each:
        picture = Image.new("L", (200, 200))
        warp = rng.uniform(45, 70) * (np.eye(2) + rng.normal(0, 0.06, (2, 2)))
        centre, pen = 100 + rng.uniform(-12, 12, 2), int(rng.integers(9, 18))
        for stroke in strokes:
            points = (stroke + rng.normal(0, 0.03, np.shape(stroke))) @ warp + centre
            ImageDraw.Draw(picture).line(points.ravel().tolist(), 255, pen, "curve")
        images.append(np.asarray(picture.resize(size[::-1], Image.Resampling.BOX)))
    return np.array(images), np.array([*STROKES] * each)
