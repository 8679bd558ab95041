"""Film the desk in a real browser, into figures/desk.gif and desk.png, on the first digits of MNIST's test set."""

import io
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from rapidfuzz.distance import Levenshtein

import potnet
from potnet.extras.pages import example
from tests.support import lab
from tests.support.at_the_desk import Sitter

FIGURES = Path(__file__).parents[2] / "figures"
ROWS, COLUMNS, NAMES = 8, 16, 20
FRAME_MS, PAUSE_MS = 700, 3000

if __name__ == "__main__":
    test, order = potnet.load_mnist(), np.arange(ROWS * COLUMNS).reshape(ROWS, COLUMNS)
    with tempfile.TemporaryDirectory() as scratch, lab.running("11_your_images.ipynb", Path(scratch)) as page:
        (photo := example.photograph(list(test.images[order]), seed=0, tilt=1)).save(path := Path(scratch, "page.jpg"))
        corners, sitter, frames = potnet.load_page(path).boxes[:, :2] / photo.size, Sitter(page), []
        assert len(corners) == order.size
        sitter.start_from("no model")
        sitter.drop({path.name: path})
        sitter.name.focus()
        for number in range(NAMES + 1):
            if number < NAMES:
                page.keyboard.type(str(test.labels[np.abs(corners - sitter.chosen()[1:3]).sum(axis=1).argmin()]))
            frames.append(Image.open(io.BytesIO(sitter.desk.screenshot())).convert("RGB"))
            sitter.press(*["Enter"] * (number < NAMES))
        text, truth = "".join("".join(sitter.lines()).split()), "".join(map(str, test.labels[: order.size]))
    print(f"{Levenshtein.distance(text, truth)} errors in {order.size} after {NAMES} names")
    lab.save_film(FIGURES / "desk.gif", frames, [PAUSE_MS // 2, *[FRAME_MS] * (NAMES - 1), PAUSE_MS])
    frames[-1].quantize(128, dither=Image.Dither.NONE).save(FIGURES / "desk.png", optimize=True)
