"""A benchmark, not a test: from a key on a slider of 02, or a touch on the pad, to the new picture and text."""

import statistics
import tempfile
from pathlib import Path

from tests.support import lab

WATCH = """(panel, trigger) => {
    const picture = panel.querySelector("img"), text = panel.querySelector(".widget-html-content");
    const [oldPicture, oldText] = [picture.src, text.textContent];
    window.latency = new Promise(resolve => panel.addEventListener(trigger, event => {
        setTimeout(() => resolve(null), 5000);  // a move may leave the answer as it was
        const check = () => picture.src !== oldPicture && picture.complete && text.textContent !== oldText
            ? resolve(performance.now() - event.timeStamp) : requestAnimationFrame(check);
        check();
    }, {once: true, capture: true}));
}"""


def report(what, moves):
    times = [time for time in moves if time is not None]
    print(f"{what}: {len(moves) - len(times)} of {len(moves)} moves did not change both the picture and the text")
    print(f"{what}: median {statistics.median(times):.0f} ms, slowest {max(times):.0f} ms, over {len(times)}")


def slider(page):
    panel = lab.panel(page)
    handle = panel.locator(".widget-slider", has_text="d2").locator(".noUi-handle")
    for key in (["ArrowRight"] * 10 + ["ArrowLeft"] * 10) * 2:
        page.wait_for_timeout(300)
        panel.evaluate(WATCH, "keydown")
        handle.press(key)
        yield page.evaluate("window.latency")


def pad(page):
    panel = page.locator(".widget-hbox", has=page.locator("canvas"))
    page.get_by_text("accuracy: ").wait_for()
    for dot in range(20):
        page.wait_for_timeout(500)
        panel.evaluate(WATCH, "pointerdown")
        panel.locator("canvas").click(position={"x": 60 + 5 * dot, "y": 30 + 9 * dot})
        yield page.evaluate("window.latency")


if __name__ == "__main__":
    for notebook, measure in (("02_field.ipynb", slider), ("11_your_images.ipynb", pad)):
        with tempfile.TemporaryDirectory() as folder, lab.running(notebook, Path(folder)) as page:
            report(measure.__name__, list(measure(page)))
