"""Film notebook 02's sliders and photograph notebook 06's dashboard in a real browser, into figures/."""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect

from tests.support import lab

FIGURES = Path(__file__).parents[2] / "figures"
FRAME_MS, PAUSE_MS = 130, 900
# Each slider goes out, and back to the paper's value.
MOVES = [("d2 (cm)", 8), ("d2 (cm)", -14), ("d2 (cm)", 6), ("d1 (cm)", -6), ("d1 (cm)", 6)]
MOVES += [("q (nC)", -20), ("q (nC)", 20)]


def photograph(panel):
    expect(panel.locator(".potnet-waiting")).to_have_count(0)
    whole, picture = panel.bounding_box(), panel.locator("img").bounding_box()
    image = Image.open(io.BytesIO(panel.screenshot())).convert("RGB")
    return image.crop((0, 0, picture["x"] + picture["width"] - whole["x"], image.height))


def film(panel):
    frames, pauses = [photograph(panel)], [PAUSE_MS]
    for name, presses in MOVES:
        for _ in range(abs(presses)):
            source = panel.locator("img").get_attribute("src")
            handle = panel.locator(".widget-slider", has_text=name).locator(".noUi-handle")
            handle.press("ArrowRight" if presses > 0 else "ArrowLeft")
            expect(panel.locator("img")).not_to_have_attribute("src", source)
            frames.append(photograph(panel))
            pauses.append(FRAME_MS)
        pauses[-1] = PAUSE_MS
    return frames, pauses


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, lab.running("02_field.ipynb", Path(folder), "_, axes = ") as page:
        expect(lab.panel(page)).to_contain_text("correct")
        lab.save_film(FIGURES / "sliders.gif", *film(lab.panel(page)))
    with tempfile.TemporaryDirectory() as folder, lab.running("06_tables.ipynb", Path(folder)) as page:
        expect(lab.panel(page)).to_contain_text("correct")
        photograph(lab.panel(page)).save(FIGURES / "fig08_dashboard.png", optimize=True)
