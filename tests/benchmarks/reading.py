"""A benchmark, not a test: the loaders on real pictures. `python -m tests.benchmarks.reading FOLDER`.

Under FOLDER it takes folders of class folders; folders named `empty`; and sheets that have a .txt beside them.
With a second argument, a folder of Omniglot alphabets, it also reads those, and composes pages from their letters.
"""

import io
import statistics
import sys
import tempfile
import timeit
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image, ImageOps

import potnet
from potnet import PotentialClassifier, scores, selection
from potnet.extras.display import experiments
from potnet.extras.ink.decoding import decode, shrunk
from potnet.extras.ink.symbols import find_ink
from potnet.extras.pages import example
from potnet.loading.folders import is_image
from tests.support import styles
from tests.support.styles import read_picture

DRAWS, MARGINS, MANY_CLASSES = 20, (None, 0, 0.05, 0.1), 15


def plain_crop(content):
    """The rival: cut to what is darker than half, scale to 20 pixels, and centre."""
    grey = np.asarray(Image.open(io.BytesIO(content)).convert("L"), float)
    ink = (grey.max() - grey) / max(np.ptp(grey), 1)
    cut = Image.fromarray(np.uint8(255 * ink)).crop(Image.fromarray(ink > 0.5).getbbox())
    return np.asarray(ImageOps.expand(ImageOps.pad(cut, (20, 20)), 4))


def ours(content):
    try:
        return read_picture(io.BytesIO(content))
    except ValueError:
        return np.zeros((28, 28), np.uint8)


def crops(path):
    """The file for each of MARGINS: as it is, then cut round the symbol. Past its frame there is more paper."""
    levels, _ = shrunk(decode(path), 1000)
    rows, columns = find_ink(levels)[1]
    yield path.read_bytes()
    for margin in MARGINS[1:]:
        spare = round(margin * max(rows.stop - rows.start, columns.stop - columns.start))
        planes = [np.pad(plane, spare, constant_values=np.percentile(plane, 75)) for plane in np.moveaxis(levels, 2, 0)]
        cut = np.dstack(planes)[rows.start : rows.stop + 2 * spare, columns.start : columns.stop + 2 * spare]
        yield styles.saved(Image.fromarray(np.uint8(cut[..., 0] if len(planes) == 1 else cut)))


def marks(images, labels):
    """Percent correct for each draw: three examples a class, or one if there are many. A refused picture is wrong."""
    model = PotentialClassifier().fit(images, labels)
    scored = model.network_.scores(model.charges(images))
    for seed in range(DRAWS):
        picks = selection.random_picks(labels, 1 if len(set(labels)) > MANY_CLASSES else 3, seed)
        plates = np.flatnonzero(np.isin(model.sources_, picks))
        right = model.network_.labels[plates][scored[:, plates].argmax(axis=1)] == labels
        yield 100 * np.delete(right & images.any(axis=(1, 2)), picks).mean()


def classes(name, folders):
    results = {(margin, load.__name__): [] for margin in MARGINS for load in (ours, plain_crop)}
    for folder in folders:
        paths = sorted(path for path in folder.glob("*/*") if is_image(path))
        labels = np.array([path.parent.name for path in paths])
        for margin, contents in zip(MARGINS, zip(*map(crops, paths), strict=True), strict=True):
            for load in (ours, plain_crop):
                results[margin, load.__name__].append([*marks(np.array([*map(load, contents)]), labels)])
    for (margin, load), percents in results.items():
        print(f"{name}, margin {margin}, {load}: {scores.mean_and_spread(np.mean(percents, axis=0))}", flush=True)


def found(path, counts):
    """Symbols in rows that have the right count, and all the symbols."""
    rows = np.bincount(potnet.load_page(path).rows)
    return sum(count for count, row in zip(counts, rows, strict=False) if count == row), sum(counts)


def times(mine, theirs):
    mine()
    return statistics.median(timeit.timeit(mine, number=1) / timeit.timeit(theirs, number=1) for _ in range(9))


def speeds(scratch):
    train = potnet.load_mnist("train")
    for kind, mode in (("png", "RGB"), ("jpeg", "RGB"), ("png", "L"), ("png", "1")):
        drawn = [
            styles.painted(styles.large(image, 100)).convert(mode, dither=Image.Dither.NONE)
            for image in train.images[:30]
        ]
        files = [styles.saved(picture, kind) for picture in drawn]
        ratio = times(
            lambda f=files: [*map(ours, f)], lambda f=files: [Image.open(io.BytesIO(one)).load() for one in f]
        )
        print(f"a clean 100x100 {kind} in mode {mode}: {ratio:.1f} times Pillow's time to decode it")
    for size in ((900, 1200), (3000, 4000)):
        photo = styles.photo(train.images[0], lambda t: 1 - t / 2, size=size)
        ratio = times(lambda p=photo: read_picture(io.BytesIO(p)), lambda p=photo: Image.open(io.BytesIO(p)).load())
        print(f"a photo of {size}: {ratio:.1f} times Pillow's time to decode it")
    pixels = pd.DataFrame(train.images[:10_000].reshape(10_000, -1)).add_prefix("pixel")
    pixels.assign(label=train.labels[:10_000]).to_csv(path := scratch / "digits.csv", index=False)
    print(
        f"a CSV of 10,000 rows: {times(lambda: potnet.load_images(path), lambda: pd.read_csv(path)):.1f} times pandas"
    )
    for number, image in enumerate(train.images[:2000]):
        (folder := scratch / "small" / str(train.labels[number])).mkdir(parents=True, exist_ok=True)
        Image.fromarray(image).save(folder / f"{number}.png")
    paths = [str(path) for path in scratch.glob("small/*/*")]
    ratio = times(
        lambda: potnet.load_images(scratch / "small"), lambda: [Image.open(one).load() and 0 for one in paths]
    )
    print(f"a folder of 2,000 small images: {ratio:.1f} times Pillow's time to decode them")


def composed(folder, scratch):
    rng, results = np.random.default_rng(0), []
    for seed, letters in enumerate([*experiments.load_alphabets(folder).values()] * 5):
        rows = rng.permutation(letters.reshape(-1, 28, 28))[:32].reshape(4, 8, 28, 28)
        example.photograph(list(rows), seed, tilt=rng.uniform(-6, 6)).save(scratch / "page.jpg")
        results.append(found(scratch / "page.jpg", [8] * 4))
    print("composed pages: {} of {} symbols are in rows of the right count".format(*np.sum(results, axis=0)))


if __name__ == "__main__":
    root = Path(sys.argv[1])
    homes = {path.parent for path in root.rglob("*") if is_image(path)}
    sheets = [path for home in homes for path in home.iterdir() if is_image(path) and path.with_suffix(".txt").exists()]
    empties = {home for home in homes if home.name == "empty"}
    for folder in sorted({home.parent for home in homes - empties - {sheet.parent for sheet in sheets}}):
        classes(folder.name, [folder])
    for folder in empties:
        data = potnet.load_images(folder, skip_bad=True, clean=True)
        print(f"empty: {len(data.skipped)} of {len(data) + len(data.skipped)} refused")
    for sheet in sorted(sheets):
        rows = [line.split() for line in sheet.with_suffix(".txt").read_text().splitlines()]
        counts = [len(row) if any(map(str.isalpha, row)) and len(row) > 2 else len("".join(row)) for row in rows]
        print(sheet.name, "{} of {} symbols are in rows of the right count".format(*found(sheet, counts)))
    with tempfile.TemporaryDirectory() as scratch:
        for alphabets in sys.argv[2:]:
            classes(
                "alphabets", {path.parents[1].name: path.parents[1] for path in Path(alphabets).rglob("*.png")}.values()
            )
            composed(alphabets, Path(scratch))
        speeds(Path(scratch))
