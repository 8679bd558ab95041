"""A benchmark, not a test: the errors that are left at the desk once nothing is flagged, starting from no model.

`python -m tests.benchmarks.doubts FOLDER ALPHABETS`. FOLDER is that of `transcription.py`, and ALPHABETS holds
Omniglot's. Each sheet has five drawings of each of 16 letters, or the Copiale symbols, three of each of 45.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import potnet
from potnet.extras.desk.work import Work
from potnet.extras.pages import example

ROW = 15  # symbols
CELL = 84  # pixels for each, in `example.photograph`
FIRST = 1.23  # cells from the edge of its picture to the middle of the first


def sit(symbols, kinds, each, seed):
    """The names that were given, the errors that are left, and the number of symbols."""
    rng = np.random.default_rng(seed)
    labels = rng.choice(np.unique(symbols.labels), kinds, replace=False)
    picks = rng.permutation(
        [*(i for one in labels for i in rng.choice(np.flatnonzero(symbols.labels == one), each, False))]
    )
    with tempfile.TemporaryDirectory() as scratch:
        rows = [symbols.images[picks[start : start + ROW]] for start in range(0, len(picks), ROW)]
        example.photograph(rows, seed, tilt=0).save(path := Path(scratch, "page.jpg"))
        work = Work(None, Path(scratch), path, None)

        def truth(marks):
            row = np.rint((marks.top + marks.bottom) / 2 / CELL - FIRST)
            place = np.rint((marks.left + marks.right) / 2 / CELL - FIRST)
            return symbols.labels[picks[(ROW * row + place).astype(int).clip(0, len(picks) - 1)]].astype(str)

        while (marks := work.state.marks).doubt.any() and (index := work.state.worth_naming()) is not None:
            box = marks.loc[index, "left":"bottom"].tolist()
            work.do({"do": "name", "box": list(map(int, box)), "label": str(truth(marks)[index])}, "page.jpg")
        return marks.named.sum(), np.sum((marks.says != truth(marks)) & marks.kept), marks.kept.sum()


def report(name, results):
    names, errors, symbols = np.sum(results, axis=0)
    each = " ".join(str(result[1]) for result in results)
    print(f"{name}: {names} names leave {errors} errors in {symbols} symbols; on each sheet {each}", flush=True)


if __name__ == "__main__":
    cipher = potnet.load_images(Path(sys.argv[1], "cipher/symbols"), clean=True)
    report("Copiale", [sit(cipher, 45, 3, seed) for seed in range(3)])
    alphabets = sorted(Path(sys.argv[2]).iterdir())
    report(
        "Omniglot", [sit(potnet.load_images(folder, clean=True), 16, 5, seed) for seed, folder in enumerate(alphabets)]
    )
