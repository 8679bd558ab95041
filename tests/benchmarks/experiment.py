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
from tests.support.execute import CELL_TIMEOUT, execute
from tests.support.running import ROOT

EMPTY = "import pandas\nimport matplotlib.pyplot as plt\nplt.plot([0, 1]);"
PEAK = "import resource\nprint(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)"
TURNS = 5
DRAWS = 10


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
        net = potnet.Network(x[chosen], test.labels[chosen], potnet.Field(d1=spacing, d2=gap))
        counts.append((net.predict(x) == test.labels).sum())
    seconds = time.perf_counter() - start
    assert counts == pd.read_csv(folder / "runs/experiment/results.csv").query("`class` == 'all'").correct.tolist()
    return seconds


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
