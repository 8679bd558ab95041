"""A benchmark, not a test: a scripted reader at the desk, in a real browser, starting from no model.

`python -m tests.benchmarks.desk speed` times names on 2,000 symbols. `... sums FOLDER` and `... cipher FOLDER` take the
FOLDER of `transcription.py`. The reader knows the boxes from a taught model, and names from the text.
"""

import statistics
import sys
import tempfile
import time
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image
from rapidfuzz.distance import Levenshtein

import potnet
from potnet.extras.pages import batch, example
from tests.support import lab
from tests.support.at_the_desk import WHERE, Sitter

LATENCY = """desk => { window.latency = new Promise(resolve => desk.addEventListener("keydown", event => {
    const painted = () => setTimeout(() => resolve(performance.now() - event.timeStamp));
    new MutationObserver((_, self) => desk.ariaBusy === "false" && (self.disconnect(), requestAnimationFrame(painted)))
        .observe(desk, {attributeFilter: ["aria-busy"]});
}, {once: true, capture: true})) }"""
HOLDS = 0.5  # of a true symbol's box


class Reader:
    def __init__(self, sitter, truth):
        self.sitter, self.truth, self.times, self.done = sitter, truth, [], {"names": 0, "other steps": 0}
        self.seen, self.within = Counter(), cache(self._within)

    def _within(self, sheet, left, top, width, height):
        """The true symbols that this box holds, and those of which it is a part."""
        own = self.truth[self.truth.sheet == sheet]
        across = (own.right.clip(upper=left + width) - own.left.clip(lower=left)).clip(0)
        shared = across * (own.bottom.clip(upper=top + height) - own.top.clip(lower=top)).clip(0)
        held = shared / ((own.right - own.left) * (own.bottom - own.top))
        return own[held > HOLDS * min(1, held.max() / 0.9)] if held.max() > HOLDS else own[:0], own[
            shared > HOLDS * width * height
        ]

    def act(self):
        sitter, where = self.sitter, self.sitter.chosen()
        held, around = self.within(*where)
        self.seen[tuple(where)] += 1
        if self.seen[tuple(where)] > 1 and len(held) + len(around):  # mending has led back here, so let it be
            held = (held if len(held) else around)[:1]
        self.done["names" if len(held) == 1 else "other steps"] += 1
        if len(held) == 1:
            sitter.page.keyboard.type(held.true_label.iloc[0] or held.best_guess.iloc[0])
            sitter.desk.evaluate(LATENCY)
            sitter.press("Enter")
            self.times.append(sitter.page.evaluate("window.latency"))
        elif len(held):
            share = ((held.right.iloc[0] + held.left.iloc[1]) / 2 - where[1]) / where[3]
            presses = round((share - 0.5) / 0.05)
            sitter.press("Shift+ArrowDown", *["ArrowRight" if presses > 0 else "ArrowLeft"] * abs(presses), "Enter")
        else:
            boxes = sitter.desk.locator(".box:not(.chosen)")
            places = boxes.evaluate_all(f"boxes => boxes.map({WHERE})") if len(around) else []
            mates = [
                k
                for k, box in enumerate(places)
                if box[0] == where[0] and around.index[0] in self.within(*box)[1].index
            ]
            if mates:
                boxes.nth(mates[0]).dispatch_event("click", {"shiftKey": True})
                sitter.wait()
            else:
                sitter.press("Delete")

    def first_mistake(self):
        boxes = self.sitter.desk.locator(".box:not(.dirt):not(.named)")
        for number, (where, tag) in enumerate(
            boxes.evaluate_all(f"all => all.map(box => [({WHERE})(box), box.textContent])")
        ):
            held, _ = self.within(*where) if self.seen[tuple(where)] < 2 else (None, None)
            if held is not None and (
                len(held) != 1 or tag.rstrip("?") != (held.true_label.iloc[0] or held.best_guess.iloc[0])
            ):
                return boxes.nth(number)


def truth_of(pages, model):
    table = batch.read(pages, model, True, None).table
    sizes = np.array([Image.open(pages / name).size for name in table.sheet])
    table[["left", "top", "right", "bottom"]] = table[["left", "top", "right", "bottom"]].to_numpy(float) / np.tile(
        sizes, 2
    )
    return table


def sit(pages, model, folder, most):
    photos = {path.name: path for path in sorted(pages.glob("*g"))}
    text = [path.with_suffix(".txt").read_text() for path in photos.values()]
    truth, long_names = truth_of(pages, model), max(map(len, model.classes_.astype(str))) > 1
    split = (
        (lambda lines: " ".join(lines).split()) if long_names else (lambda lines: list("".join("".join(lines).split())))
    )
    with lab.running("11_your_images.ipynb", folder) as page:
        reader, start = Reader(sitter := Sitter(page), truth), time.perf_counter()

        def report(stage):
            errors = Levenshtein.distance(split(sitter.lines()), split(text))
            print(
                f"{stage}: {reader.done}, {errors} errors in {len(split(text))}, {time.perf_counter() - start:.0f} s",
                flush=True,
            )
            sitter.desk.screenshot(path=folder / f"{stage}.png")

        sitter.start_from("no model")
        sitter.drop(photos)
        sitter.name.click()
        report("dropped")
        while sitter.desk.locator(".box.doubt").count() and reader.done["names"] < most:
            reader.act()
        report("after the desk's questions")
        while reader.done["names"] < most and sum(reader.done.values()) < 2 * most and (box := reader.first_mistake()):
            box.dispatch_event("click")
            reader.act()
        report("after checking by eye")
    print(f"Enter to new page: median {statistics.median(reader.times):.0f} ms, slowest {max(reader.times):.0f} ms")


if __name__ == "__main__":
    scratch = Path(tempfile.mkdtemp())
    (pages := scratch / "pages").mkdir()
    if sys.argv[1] == "speed":
        train = potnet.load_mnist("train")
        for number, part in enumerate(np.arange(20_000, 22_000).reshape(4, 20, 25)):
            example.photograph(list(train.images[part]), number, 0).save(pages / f"{number}.jpg")
            (pages / f"{number}.txt").write_text("\n".join("".join(map(str, row)) for row in train.labels[part]))
        sit(pages, potnet.digits(), scratch, 30)
    elif sys.argv[1] == "sums":
        for path in Path(sys.argv[2]).glob("pages/sums_*"):
            (pages / path.name).write_bytes(path.read_bytes())
        sit(pages, potnet.teach(pages / "sums_teaching.jpg"), scratch, 200)
    else:
        symbols = potnet.load_images(Path(sys.argv[2], "cipher/symbols"), clean=True)
        sit(
            Path(sys.argv[2], "cipher/lines"),
            potnet.PotentialClassifier(relax=True).fit(symbols.images, symbols.labels),
            scratch,
            200,
        )
    print(f"screenshots are in {scratch}")
