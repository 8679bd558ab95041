"""A benchmark, not a test: notebook 16 beside an empty notebook, and its sweep beside a bare loop.

python -m tests.benchmarks.experiment
"""

import itertools
import statistics
import tempfile
import time
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd

import potnet
from potnet import experiment, selection, training
from potnet.experiment.scoring import CHOICES, RATES
from potnet.potentials import BLUR_WIDTHS, Blur, NoField
from tests.support.execute import CELL_TIMEOUT, execute
from tests.support.running import ROOT

EMPTY = "import pandas\nimport matplotlib.pyplot as plt\nplt.plot([0, 1]);"
PEAK = "import resource\nprint(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)"
TURNS = 3
DRAWS = 10
SIZES = 1, 3, 10
EPOCHS = 5


def sweep(count):
    return {"d1": np.geomspace(0.01, 0.04, count // 10).tolist(), "d2": np.geomspace(0.01, 0.04, 10).tolist()}


def timed(notebook, folder, **parameters):
    """Seconds, and the kernel's peak memory in MB."""
    notebook = nbformat.from_dict(notebook | {"cells": [*notebook.cells, nbformat.v4.new_code_cell(PEAK)]})
    nbformat.write(notebook, folder / "timed.ipynb")
    start = time.perf_counter()
    done = execute(folder / "timed.ipynb", cwd=folder, parameters=parameters, execution_timeout=CELL_TIMEOUT)
    return time.perf_counter() - start, int(done.cells[-1].outputs[0].text)


def bare_loop(folder, d1, d2):
    """Seconds for the same networks, one by one, in a process that is already warm. Their counts must be the run's."""
    test = potnet.load_mnist("test")
    x = potnet.binarize(test.images)
    picks = pd.read_csv(folder / "runs/experiment/references.csv")["index"].to_numpy().reshape(DRAWS, -1)
    counts, start = [], time.perf_counter()
    for spacing, gap, chosen in itertools.product(d1, d2, picks):
        net = potnet.Network(x[chosen], test.labels[chosen], potnet.Field(d1=spacing, d2=gap, whole_volts=False))
        counts.append((net.predict(x) == test.labels).sum())
    seconds = time.perf_counter() - start
    assert counts == pd.read_csv(folder / "runs/experiment/results.csv").query("`class` == 'all'").correct.tolist()
    return seconds


def study(sides, draws=2):
    """Seconds for a study, and for a bare loop over its calls: each classifier's, with the usual blurs."""
    start = time.perf_counter()
    run = experiment.run(**sides, per_class=SIZES, choice=CHOICES, epochs=[0, EPOCHS], draws=draws)
    mine, (threshold,) = time.perf_counter() - start, run.parameters["threshold"]
    start = time.perf_counter()
    for field in (potnet.Field(), NoField(), None, *(Blur(d1=1, d2=width) for width in BLUR_WIDTHS)):
        pool, x = (data.images if field is None else data.images > threshold for data in (run.pool, run.scored))
        x, lessons = np.concatenate([x, pool[-2000:]]), (pool[:5000], run.pool.labels[:5000])
        for draw, choice in itertools.product(range(draws), CHOICES):
            picks = selection.random_picks(run.pool.labels, 30, draw)
            everyone, order = potnet.Network(pool[picks], run.pool.labels[picks], field or NoField()), range(300)
            if choice == "greedy":
                order = selection.greedy_picks(everyone, *lessons, max(SIZES))
            elif choice != "random":
                order = selection.pruning_order(everyone, lessons[0], lessons[1] if choice == "important" else None)
            for net in (everyone.take(order[: 10 * each]) for each in SIZES):
                net.predict(x)
                for rate in RATES if draw == 0 else RATES[:1]:
                    [*training.train(net, *lessons, EPOCHS, rate)][-1].predict(x)
    return mine, time.perf_counter() - start


def larger(folder):
    """For a usual run, and for each way to enlarge it: its name, and its parameters."""
    train = potnet.load_mnist("train")
    rng = np.random.default_rng(0)
    many = np.concatenate([train.images, np.roll(train.images[:40_000], 1, axis=2)])
    large = train.images[:2000].repeat(5, axis=1).repeat(5, axis=2)[:, 6:-6, 6:-6]
    sets = {
        "usual": (train.images[:10_000], train.labels[:10_000], {}),
        "ten times the images": (many, np.r_[train.labels, train.labels[:40_000]], {}),
        "ten times the references": (train.images[:10_000], train.labels[:10_000], {"per_class": 30}),
        "ten times the classes": (
            train.images[:10_000],
            10 * train.labels[:10_000] + rng.integers(10, size=10_000),
            {},
        ),
        "2,000 images of 128 pixels": (large, train.labels[:2000], {}),
    }
    for name, (images, labels, parameters) in sets.items():
        np.savez(folder / "data.npz", images=images, labels=labels)
        yield name, {"data": "data.npz"} | parameters


if __name__ == "__main__":
    ours = nbformat.read(ROOT / "notebooks" / "16_your_experiment.ipynb", 4)
    empty = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(EMPTY)], metadata=ours.metadata)
    drawn = {"per_class": 3, "draws": DRAWS}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        turns = [(timed(ours, folder)[0], timed(empty, folder)[0]) for _ in range(TURNS)]
        mine, least = map(statistics.median, zip(*turns, strict=True))
        print(f"at its defaults: {mine:.2f} s, {mine / least:.2f} times an empty notebook", flush=True)
        turns = [(*timed(ours, folder, **drawn, **sweep(200)), bare_loop(folder, **sweep(200))) for _ in range(TURNS)]
        mine, peak, least = map(statistics.median, zip(*turns, strict=True))
        print(f"200 settings of {DRAWS} draws, the whole run: {mine:.1f} s, {mine / least:.2f} times a bare loop")
        peaks = {count: timed(ours, folder, **drawn, **sweep(count))[1] for count in (20, 1000)}
        print(f"peak memory: {peaks[20]} MB for 20 settings, {peak} MB for 200, and {peaks[1000]} MB for 1,000")
        for name, parameters in larger(folder):
            print("{}: {:.1f} s, {} MB".format(name, *timed(ours, folder, **parameters)), flush=True)
    mine, least = study({"reference_options": {"split": "train"}})
    print(f"a study of two draws: {mine:.0f} s, {mine / least:.2f} times a bare loop")
