"""A benchmark, not a test: pages to text, by edit distance. `python -m tests.benchmarks.transcription FOLDER [SPLIT]`.

FOLDER holds `pages/`, and `cipher/lines/` with `cipher/symbols/`. Made-up sheets use SPLIT of MNIST: train or test.
"""

import resource
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import potnet
from tests.support.written import edit_distance, sheet

KINDS = {
    "points and gaps": {},
    "close": {"gap": 0.05},
    "touching": {"gap": -0.05},
    "joined boxes": {"boxes": 0},
    "captioned boxes": {"boxes": 25, "captions": True},
}


def report(name, pairs):
    errors, total = sum(edit_distance(*pair) for pair in pairs), sum(len(truth) for _, truth in pairs)
    print(f"{name}: {errors} errors in {total}, {100 * errors / total:.1f}%", flush=True)


def solid(text):
    return "".join(text.split())


def real(folder):
    pages, taught = {path: path.with_suffix(".txt").read_text() for path in sorted(folder.glob("*g"))}, 0
    for path, text in pages.items():
        taught += len(potnet.teach(path).images_) == len(solid(text))
    print(f"taught whole from {taught} of {len(pages)} pages")
    numbers = [path for path, text in pages.items() if solid(text).isdecimal()]
    sums, model = sorted(folder.glob("sums_?.jpg")), potnet.teach(folder / "sums_teaching.jpg")
    for name, paths, reader in (("pages of digits, ready digits", numbers, None), ("sums, taught", sums, model)):
        report(name, [(solid(potnet.transcribe(path, reader).text), solid(pages[path])) for path in paths])
        if shutil.which("tesseract"):
            commands = (
                [
                    "tesseract",
                    path,
                    "-",
                    "--psm",
                    "6",
                    "-c",
                    f"tessedit_char_whitelist={''.join(model.classes_[: None if reader else 0]) or '0123456789'}",
                ]
                for path in paths
            )
            said = [subprocess.run(command, capture_output=True, text=True).stdout for command in commands]
            report(
                "  Tesseract, held to the same symbols",
                [(solid(text), solid(pages[path])) for text, path in zip(said, paths, strict=True)],
            )


def cipher(folder):
    symbols = potnet.load_images(folder / "symbols")
    model = potnet.PotentialClassifier(relax=True).fit(symbols.images, symbols.labels)
    table = potnet.transcribe(folder / "lines", model).table
    report(
        "cipher lines",
        [
            (line.label.tolist(), (folder / "lines" / name).with_suffix(".txt").read_text().split())
            for name, line in table.groupby("sheet")
        ],
    )


def made_up(digits, path):
    rng, everything = np.random.default_rng(0), []
    for kind, options in KINDS.items():
        pairs = []
        for seed in range(6):
            numbers = [str(rng.integers(10, 9999)) for _ in range(9)]
            numbers = [f"{one[0]}.{one[1:]}" if not options and rng.random() < 0.5 else one for one in numbers]
            text = "\n".join(" ".join(numbers[row::3]) for row in range(3))
            sheet(text, digits, seed, **options).save(path)
            pairs.append((potnet.transcribe(path).text, text))
        report(f"  {kind}", pairs)
        everything += pairs
    report("made-up sheets, spaces counted", everything)


def speed(digits, path):
    text, model = (
        "\n".join("".join(map(str, row)) for row in np.random.default_rng(0).integers(10, size=(15, 20))),
        potnet.digits(),
    )
    picture = sheet(text, digits).crop((0, 0, 1580, 2110)).resize((3000, 4000))
    light = 1 - 0.3 * np.linspace(0, 1, 4000, dtype=np.float32)[:, None, None]
    picture.frombytes(np.uint8(np.asarray(picture) * light).tobytes())
    picture.save(path)
    del picture
    times = [time.perf_counter()]
    for work in (lambda: model.predict(potnet.load_page(path).images), lambda: potnet.transcribe(path, model)):
        work()
        times.append(time.perf_counter())
    plain, ours = np.diff(times)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(f"300 symbols in 12 megapixels: {ours:.1f} s, {ours / plain:.1f} times load_page and predict; {peak:.0f} MB")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    root, mnist, start = Path(sys.argv[1]), potnet.load_mnist(*sys.argv[2:]), time.perf_counter()
    potnet.digits()
    print(f"the digits were ready in {time.perf_counter() - start:.1f} s")
    with tempfile.TemporaryDirectory() as scratch:
        made_up(mnist, Path(scratch, "sheet.png"))
        speed(mnist, Path(scratch, "sheet.jpg"))
    real(root / "pages")
    cipher(root / "cipher")
