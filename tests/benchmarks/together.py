"""A benchmark, not a test: reading together. `python -m tests.benchmarks.together PART [FOLDER...]`.

kinds: piles of many kinds from the training set, on which the constants were chosen. naming: `worth_naming`, likewise.
record: the test set. plain: the same without the trial of equal classes. everything: all of MNIST.
speed: beside LabelSpreading. folders: folders of class folders, or alphabets.
"""

import resource
import sys
import time
from pathlib import Path

import numpy as np

import potnet
from potnet import Pile, PotentialClassifier
from potnet.extras.classifier import poisson, together
from potnet.extras.display import experiments
from potnet.scores import mean_and_spread, percent
from potnet.selection import random_picks
from tests.support import symbols

TRAIN, TEST = potnet.load_mnist("train"), potnet.load_mnist("test")
POOL = TRAIN.images[50_000:], TRAIN.labels[50_000:]
SHARES = {
    "three classes": np.arange(10) < 3,
    "nine classes": np.arange(10) < 9,
    "one class": np.arange(10) < 1,
    "unequal": 0.55 ** np.arange(10),
}
FOREIGN = [name for name in symbols.STROKES if name not in ("pipe", "slash", "backslash", "circle", "oval")]


def pile_of(kind, count, seed):
    """Training images and their labels, with -1 for what is no digit."""
    rng = np.random.default_rng([count, seed])
    chances = rng.permutation(SHARES.get(kind, np.ones(10)))[TRAIN.labels[:50_000]]
    picks = rng.choice(50_000, count, replace=False, p=chances / chances.sum())
    picks = picks[rng.zipf(1.5, count) % count] if kind == "duplicates" else picks
    images, labels = TRAIN.images[picks], TRAIN.labels[picks]
    if kind in ("blanks", "foreign"):
        marks, names = symbols.marks(-(-count // 100), seed)
        images[: count // 10], labels[: count // 10] = (
            marks[np.isin(names, FOREIGN)][: count // 10] * (kind == "foreign"),
            -1,
        )
    return images, labels


def kinds():
    piles = [("even", count) for count in (1, 3, 10, 25, 50, 200, 1000)]
    piles += [(kind, count) for kind in (*SHARES, "duplicates", "blanks", "foreign") for count in (30, 500)]
    piles += [(kind, 2500) for kind in SHARES]
    for relax, per_class, total in ((False, 1, 3000), (False, 7, 3000), (True, 1, 1000), (True, 7, 1000)):
        models = [PotentialClassifier(relax=relax).fit(*one) for one in experiments.drawn(POOL, per_class, range(20))]
        for kind, count in piles[: -len(SHARES)] if relax else piles:
            right = []
            for seed in range(min(max(total // count, 2 if relax else 6), total // 10)):
                (images, labels), model = pile_of(kind, count, seed), models[seed % len(models)]
                right += [(np.array([model.predict(images), model.predict_together(images)]) == labels)[:, labels >= 0]]
            alone, joined = 100 * np.hstack(right).mean(axis=1)
            print(
                f"{relax=}, {per_class} a digit, {kind}, {count}: {alone:.1f} alone, {joined - alone:+.1f} together",
                flush=True,
            )


def naming():
    marks = {"worth naming": [], "random": []}
    for seed in range(10):
        images, labels = pile_of("even", 1000, seed)
        for way, picks in zip(marks, (potnet.worth_naming(images, 30), range(30)), strict=True):
            model = PotentialClassifier().fit(images[picks], labels[picks])
            marks[way].append(percent(model.predict_together(images), labels))
    print({way: mean_and_spread(values) for way, values in marks.items()})


def all_of_mnist():
    return np.concatenate([TRAIN.images, TEST.images]), np.concatenate([TRAIN.labels, TEST.labels])


def record():
    one_shot(TEST.images, TEST.labels, draws=500)


def everything():
    one_shot(*all_of_mnist(), draws=10)


def plain():
    poisson.CLEAN = 0  # no reading with equal classes is ever clean enough
    one_shot(TEST.images, TEST.labels, draws=10)


def one_shot(images, labels, draws):
    percents, failures = [], 0
    for references in experiments.drawn((TRAIN.images, TRAIN.labels), 1, range(draws)):
        answers = PotentialClassifier().fit(*references).predict_together(images)
        percents.append(percent(answers, labels))
        failures += any(np.mean(answers[labels == digit] == digit) < 0.5 for digit in range(10))
    print(f"{mean_and_spread(percents)}, at worst {min(percents):.1f}; {failures} of {draws} draws lose a digit")


def timed(work, *arguments):
    start = time.perf_counter()
    return work(*arguments), time.perf_counter() - start


def speed():
    model, (images, labels) = PotentialClassifier().fit(*experiments.drawn(POOL, 1, [0])[0]), all_of_mnist()
    model.predict_together(images[:6000])
    for name, work in (
        ("together", PotentialClassifier.predict_together),
        ("LabelSpreading", experiments.label_spreading),
    ):
        runs = [timed(work, model, images[-count:]) for count in (10_000, 70_000)]
        print(name, *(f"{percent(said, labels[-len(said) :]):.1f}% in {took:.1f} s;" for said, took in runs), end=" ")
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
        print(f"{runs[1][1] / runs[0][1]:.1f} times; {peak:.0f} MB so far", flush=True)
    for classes in (10, 80):
        pile = Pile(images[:2000], PotentialClassifier().fit(images[-classes:], range(classes)))
        pile.read()
        took = max(timed(lambda p=pile, i=index: p.name(i, 3).read())[1] for index in range(5))
        print(f"one more name, 2,000 pictures, {classes} classes: {took:.2f} s at worst")


def folders(*paths):
    for path in paths:
        data, marks = potnet.load_images(path, clean=True), {}
        for picks in (random_picks(data.labels, 1, seed) for seed in range(5)):
            images, labels = np.delete(data.images, picks, axis=0), np.delete(data.labels, picks)
            rigid, elastic = (
                PotentialClassifier(relax=r).fit(data.images[picks], data.labels[picks]) for r in (False, True)
            )
            ways = {"rigid": rigid.predict, "together": rigid.predict_together, "elastic": elastic.predict}
            ways |= {"rigid resistors": elastic.predict_together, "bent resistors": elastic.predict_together}
            for way, read in ways.items():
                together.MOST_BENT = len(data) * (way == "bent resistors")
                marks.setdefault(way, []).append(percent(read(images), labels))
        print(Path(path).name, {way: mean_and_spread(values) for way, values in marks.items()}, flush=True)


if __name__ == "__main__":
    {part.__name__: part for part in (kinds, naming, record, plain, everything, speed, folders)}[sys.argv[1]](
        *sys.argv[2:]
    )
