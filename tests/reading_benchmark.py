"""A benchmark, not a test: the loaders on real pictures. `python tests/reading_benchmark.py FOLDER`.

Under FOLDER it takes folders of class folders; folders named `empty`; and sheets that have a .txt beside them.
With a second argument, a folder of Omniglot alphabets, it also composes pages from their letters.
"""

import io
import statistics
import sys
import tempfile
import timeit
from pathlib import Path

import numpy as np
import pandas as pd
import styles
from PIL import Image

import potnet
from potnet import PotentialClassifier, scores, selection
from potnet.display import experiments
from potnet.reading.folders import is_picture
from potnet.reading.pictures.symbols import read_picture
from potnet.transcription import example

DRAWS = 20


def classes(folder):
    """Three examples a class. A refused picture counts as wrong."""
    data, marks = potnet.load_images(folder, skip_bad=True), []
    for seed in range(DRAWS):
        picks = selection.random_picks(data.labels, 3, seed)
        right = PotentialClassifier().fit(data.images[picks], data.labels[picks]).predict(data.images) == data.labels
        marks.append(100 * np.delete(right, picks).sum() / (len(data) + len(data.skipped) - len(picks)))
    return f"{scores.mean_and_spread(marks)}% correct, {len(data.skipped)} refused"


def found(path, counts):
    """Symbols in rows that have the right count, and all the symbols."""
    rows = np.bincount(potnet.load_page(path).rows)
    return sum(count for count, row in zip(counts, rows, strict=False) if count == row), sum(counts)


def times(ours, theirs):
    ours()
    return statistics.median(timeit.timeit(ours, number=1) / timeit.timeit(theirs, number=1) for _ in range(9))


def speeds(scratch):
    train = potnet.load_mnist("train")
    for size in ((900, 1200), (3000, 4000)):
        photo = styles.photo(train.images[0], lambda t: 1 - t / 2, size=size)
        ratio = times(lambda p=photo: read_picture(io.BytesIO(p)), lambda p=photo: Image.open(io.BytesIO(p)).load())
        print(f"a photo of {size}: {ratio:.1f} times Pillow's time to decode it")
    pixels = pd.DataFrame(train.images[:10_000].reshape(10_000, -1)).add_prefix("pixel")
    pixels.assign(label=train.labels[:10_000]).to_csv(path := scratch / "digits.csv", index=False)
    print(
        f"a CSV of 10,000 rows: {times(lambda: potnet.load_images(path), lambda: pd.read_csv(path)):.1f} times pandas"
    )


def composed(folder, scratch):
    rng, results = np.random.default_rng(0), []
    for seed, letters in enumerate([*experiments.load_alphabets(folder).values()] * 5):
        rows = rng.permutation(letters.reshape(-1, 28, 28))[:32].reshape(4, 8, 28, 28)
        example.photograph(list(rows), seed, tilt=rng.uniform(-6, 6)).save(scratch / "page.jpg")
        results.append(found(scratch / "page.jpg", [8] * 4))
    print("composed pages: {} of {} symbols are in rows of the right count".format(*np.sum(results, axis=0)))


if __name__ == "__main__":
    root = Path(sys.argv[1])
    homes = {path.parent for path in root.rglob("*") if is_picture(path)}
    sheets = [
        path for home in homes for path in home.iterdir() if is_picture(path) and path.with_suffix(".txt").exists()
    ]
    empties = {home for home in homes if home.name == "empty"}
    for folder in sorted({home.parent for home in homes - empties - {sheet.parent for sheet in sheets}}):
        print(f"{folder.name}: {classes(folder)}")
    for folder in empties:
        data = potnet.load_images(folder, skip_bad=True)
        print(f"empty: {len(data.skipped)} of {len(data) + len(data.skipped)} refused")
    for sheet in sorted(sheets):
        counts = [len(row) for row in sheet.with_suffix(".txt").read_text().split()]
        print(sheet.name, "{} of {} symbols are in rows of the right count".format(*found(sheet, counts)))
    with tempfile.TemporaryDirectory() as scratch:
        for alphabets in sys.argv[2:]:
            composed(alphabets, Path(scratch))
        speeds(Path(scratch))
