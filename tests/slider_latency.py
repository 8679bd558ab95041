"""A benchmark, not a test: from a key press on a slider of notebook 02 to the new picture and text on the screen."""

import statistics
import tempfile
from pathlib import Path

import lab

WATCH = """panel => {
    const picture = panel.querySelector("img"), text = panel.querySelector(".widget-html-content");
    const [oldPicture, oldText] = [picture.src, text.textContent];
    window.latency = new Promise(resolve => panel.addEventListener("keydown", event => {
        const check = () => picture.src !== oldPicture && picture.complete && text.textContent !== oldText
            ? resolve(performance.now() - event.timeStamp) : requestAnimationFrame(check);
        check();
    }, {once: true, capture: true}));
}"""

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, lab.running("02_field.ipynb", Path(folder)) as page:
        panel, times = page.locator(".widget-hbox", has=page.locator(".widget-image")), []
        handle = panel.locator(".widget-slider", has_text="d2").locator(".noUi-handle")
        for key in (["ArrowRight"] * 10 + ["ArrowLeft"] * 10) * 2:
            page.wait_for_timeout(300)
            panel.evaluate(WATCH)
            handle.press(key)
            times.append(page.evaluate("window.latency"))
    print(f"median {statistics.median(times):.0f} ms, slowest {max(times):.0f} ms, over {len(times)} moves")
