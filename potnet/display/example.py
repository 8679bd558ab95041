"""An invented script, written by a simulated unsteady hand, for trying things without pictures of one's own."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw
from scipy.interpolate import make_interp_spline


def write_script(folder: Path, letters: int, each: int, seed: int, wobble: float = 0.06) -> Path:
    """Write `each` pictures of the script's first `letters` letters, in a subfolder for each. `seed` picks the hand."""
    hand = np.random.default_rng(seed)
    for letter in range(letters):
        design = np.random.default_rng([letter, 1])
        strokes = [design.uniform(-1, 1, (design.integers(3, 5), 2)) for _ in range(design.integers(2, 4))]
        home = folder / f"letter {letter + 1:02}"
        home.mkdir(parents=True, exist_ok=True)
        for copy in range(each):
            picture = Image.new("RGB", (200, 160), tuple(hand.integers(215, 256, 3).tolist()))
            warp = hand.uniform(30, 48) * (np.eye(2) + hand.normal(0, 1.5 * wobble, (2, 2)))
            centre, ink = (100, 80) + hand.uniform(-8, 8, 2), tuple(hand.integers(0, 120, 3).tolist())
            pen = int(hand.integers(2, 7))
            for knots in strokes:
                shaken = knots + hand.normal(0, wobble, knots.shape) + hand.normal(0, wobble, 2)
                curve = make_interp_spline(np.linspace(0, 1, len(knots)), shaken, k=2)(np.linspace(0, 1, 30))
                ImageDraw.Draw(picture).line(np.rint(curve @ warp + centre).ravel().tolist(), ink, pen, "curve")
            picture.save(home / f"{copy + 1}.png")
    return folder
