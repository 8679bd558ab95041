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

import potnet
from potnet import paper
from tests.support.execute import CELL_TIMEOUT, execute
from tests.support.running import ROOT

EMPTY = "import pandas\nimport matplotlib.pyplot as plt\nplt.plot([0, 1]);"
PEAK = "import resource\nprint(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)"
TURNS = 5


def sweep(count):
    return {"d1": np.geomspace(0.01, 0.04, count // 10).tolist(), "d2": np.geomspace(0.01, 0.04, 10).tolist()}


def timed(notebook, folder, **parameters):
    """Seconds, and the kernel's peak memory in MB."""
    notebook = nbformat.from_dict(notebook | {"cells": [*notebook.cells, nbformat.v4.new_code_cell(PEAK)]})
    nbformat.write(notebook, folder / "timed.ipynb")
    start = time.perf_counter()
    done = execute(folder / "timed.ipynb", cwd=folder, parameters=parameters, execution_timeout=CELL_TIMEOUT)
    return time.perf_counter() - start, int(done.cells[-1].outputs[0].text)


def bare_loop(d1, d2):
    x, labels = paper.mnist_charges()
    net = paper.network()
    start = time.perf_counter()
    for spacing, gap in itertools.product(d1, d2):
        (potnet.Network(net.references, net.labels, potnet.Field(d1=spacing, d2=gap)).predict(x) == labels).sum()
    return time.perf_counter() - start


if __name__ == "__main__":
    ours = nbformat.read(ROOT / "notebooks" / "16_your_experiment.ipynb", 4)
    empty = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(EMPTY)], metadata=ours.metadata)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        turns = [(timed(ours, folder)[0], timed(empty, folder)[0]) for _ in range(TURNS)]
        mine, least = map(statistics.median, zip(*turns, strict=True))
        print(f"at its defaults: {mine:.2f} s, {mine / least:.2f} times an empty notebook")
        turns = [(*timed(ours, folder, **sweep(1000)), bare_loop(**sweep(1000))) for _ in range(TURNS)]
        mine, peak, least = map(statistics.median, zip(*turns, strict=True))
        print(f"1,000 settings, the whole run: {mine:.1f} s, {mine / least:.2f} times a bare loop")
        print(f"peak memory: {timed(ours, folder, **sweep(100))[1]} MB for 100 settings, {peak} MB for 1,000")
