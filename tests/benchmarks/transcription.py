"""A benchmark, not a test: pages to text, by edit distance. `python -m tests.benchmarks.transcription FOLDER [SPLIT]`.

FOLDER holds `pages/`, and `cipher/lines/` with `cipher/symbols/`. Made-up sheets use SPLIT of MNIST: train or test.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageOps
from rapidfuzz.distance import Levenshtein

import potnet
from tests.benchmarks import rapidocr
from tests.support.written import sheet

REAL = {
    "sums": ["large", "scan", "shadow", "sums_1", "sums_2", "sums_3"],
    "digits": ["matrix", "numbers", "page_0", "page_1"],
    "more tables and forms": ["barometer", "golf_card", "sudoku", "vote_boxes"],
    "table": ["rainfall"],
}
MADE_UP = {
    "points and gaps": {},
    "close": {"gap": 0.05},
    "touching": {"gap": -0.05},
    "joined boxes": {"boxes": 0},
    "captioned boxes": {"boxes": 25, "captions": True},
}


def solid(text):
    return "".join(text.split())


def truth(path):
    return path.with_suffix(".txt").read_text("utf-8")


def matches(said, right):
    """Which of the items that were said are right."""
    is_right = np.zeros(len(said), bool)
    for block in Levenshtein.editops(said, right).as_matching_blocks():
        is_right[block.a : block.a + block.size] = True
    return is_right


def report(name, pairs, doubts=None):
    distances = [Levenshtein.distance(*pair) for pair in pairs]
    total = sum(len(right) for _, right in pairs)
    line = f"{name}: {sum(distances)} errors in {total}; {distances.count(0)} of {len(pairs)} pages exactly right"
    if doubts is not None:
        is_right = np.concatenate([matches(*pair) for pair in pairs])
        doubt = np.concatenate(doubts)
        line += f"; wrong without a doubt {np.sum(~is_right & ~doubt)} of {np.sum(~doubt)}"
        line += f"; right but in doubt {np.sum(is_right & doubt)} of {is_right.sum()}"
    print(line, flush=True)


def report_numbers(results, texts):
    """A whole number is what stands between spaces, and is in doubt if any of its symbols is."""
    is_right, doubt = [], []
    for result, text in zip(results, texts, strict=True):
        numbers = result.text.split()
        is_right += list(matches(numbers, text.split()))
        doubt += [part.any() for part in np.split(result.table.doubt.to_numpy(), np.cumsum([*map(len, numbers)])[:-1])]
    is_right, doubt = np.array(is_right), np.array(doubt)
    print(f"  whole numbers: {is_right.sum()} of {sum(len(text.split()) for text in texts)} right", end="; ")
    print(f"wrong without a doubt {np.sum(~is_right & ~doubt)} of {np.sum(~doubt)}", end="; ")
    print(f"right but in doubt {np.sum(is_right & doubt)} of {is_right.sum()}")


def score(name, paths, texts, model=None):
    results = [potnet.transcribe(path, model) for path in paths]
    pairs = [(solid(result.text), solid(text)) for result, text in zip(results, texts, strict=True)]
    report(name, pairs, [result.table.doubt for result in results])
    if rapidocr.is_installed() and model is None:
        report("  RapidOCR", list(zip(map(solid, rapidocr.texts(paths)), map(solid, texts), strict=True)))
    return results


def spoilt(path):
    """The page tilted both ways, shrunk, blurred and dirtied."""
    page = ImageOps.exif_transpose(Image.open(path)).convert("RGB")
    page.thumbnail((1600, 1600))
    side = max(page.size)
    paper = tuple(np.median(np.asarray(page)[[0, -1]], axis=(0, 1)).astype(int))
    yield from (page.rotate(degrees, Image.Resampling.BICUBIC, True, fillcolor=paper) for degrees in (5, -7))
    yield page.reduce(2)
    yield page.filter(ImageFilter.GaussianBlur(side / 700))
    rng = np.random.default_rng(0)
    for place, radius in zip(rng.uniform(0, page.size, (40, 2)), rng.uniform(0.5, 1.6, 40) * side / 800, strict=True):
        ImageDraw.Draw(page).ellipse([*place - radius, *place + radius], (70, 60, 60))
    yield page


def real(folder, scratch):
    pages = {path.stem: path for path in sorted(folder.glob("*g"))}
    for kind, names in REAL.items():
        paths = [pages[name] for name in names]
        results = score(kind, paths, list(map(truth, paths)))
        if "table" in kind:  # only their texts record the gaps
            report_numbers(results, list(map(truth, paths)))

    copies = {}
    for name in REAL["sums"] + REAL["digits"]:
        for number, copy in enumerate(spoilt(pages[name])):
            copy.save(path := scratch / f"{name}-{number}.jpg", quality=80)
            copies[path] = truth(pages[name])
    score("sums and digits, spoilt", list(copies), list(copies.values()))

    tables = {}
    for name in ("barometer", "golf_card", "sudoku", "rainfall"):
        for number, copy in enumerate(spoilt(pages[name])):
            copy.save(path := scratch / f"{name}-{number}.jpg", quality=80)
            tables[path] = truth(pages[name])
    report_numbers(score("tables, spoilt", list(tables), list(tables.values())), list(tables.values()))

    sums = [pages[f"sums_{number}"] for number in (1, 2, 3)]
    score("sums, taught", sums, list(map(truth, sums)), potnet.teach(pages["sums_teaching"]))
    learnt = [len(potnet.teach(path).images_) / len(solid(truth(path))) for path in pages.values()]
    print(f"teach learns every symbol of {learnt.count(1)} of {len(pages)} pages, and at least {min(learnt):.0%}")


def cipher(folder):
    symbols = potnet.load_images(folder / "symbols", clean=True)
    model = potnet.PotentialClassifier(relax=True).fit(symbols.images, symbols.labels)
    lines = potnet.transcribe(folder / "lines", model).table.groupby("sheet")
    pairs = [(line.label.tolist(), truth(folder / "lines" / name).split()) for name, line in lines]
    report("cipher lines", pairs, [line.doubt for _, line in lines])


def made_up(digits, scratch):
    rng = np.random.default_rng(0)
    pages = {}
    for kind, options in MADE_UP.items():
        for seed in range(6):
            numbers = [str(rng.integers(10, 9999)) for _ in range(9)]
            numbers = [f"{one[0]}.{one[1:]}" if not options and rng.random() < 0.5 else one for one in numbers]
            text = "\n".join(" ".join(numbers[row::3]) for row in range(3))
            sheet(text, digits, seed, **options).save(path := scratch / f"{kind} {seed}.png")
            pages[path] = text
    score("made-up sheets", list(pages), list(pages.values()))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    root = Path(sys.argv[1])
    with tempfile.TemporaryDirectory() as scratch:
        real(root / "pages", Path(scratch))
        cipher(root / "cipher")
        made_up(potnet.load_mnist(*sys.argv[2:]), Path(scratch))
