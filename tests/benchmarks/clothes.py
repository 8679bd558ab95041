"""A benchmark, not a test: the manuals' figures on Fashion-MNIST. `python -m tests.benchmarks.clothes FOLDER [study]`.

FOLDER has its four IDX files. The study takes some minutes. The last figure is on shifted digits.
"""

import sys

import nbformat
import numpy as np
from scipy.spatial.distance import cdist

import potnet
from potnet import Field, Network, experiment, hardware, scores
from potnet.potentials import Blur
from tests.support.running import ROOT

SHIFT = 3  # pixels


def metal(sides):
    """Points that metal electrodes at one voltage gain over pinned charges, for each draw."""
    cells = nbformat.read(ROOT / "notebooks/12_hardware_tolerance.ipynb", 4).cells
    (source,) = (cell.source for cell in cells if cell.source.startswith("def on_metal"))
    exec(source, names := {"np": np, "cdist": cdist, "d1": 0.02, "K": 9e9})
    run = experiment.run(**sides)
    x = run.scored.images.reshape(len(run.scored), -1) > run.chosen["threshold"]
    for net in map(run.best_network, range(10)):
        on_metal = net.field.potential(np.array([names["on_metal"](plate) for plate in net.references]) / net.field.q)
        said = (hardware.with_zero_layer(net, tables, x) for tables in (on_metal, net.potentials))
        yield np.subtract(*(scores.percent(one, run.scored.labels) for one in said))


def shifted():
    """Our lead on shifted digits over the blur that was tuned on unshifted ones, and over the best of wider ones."""
    test = potnet.load_mnist("test")
    images = np.roll(test.images, SHIFT, axis=2)
    sides = {"reference_data": "mnist", "reference_options": {"split": "train"}, "allow_mismatch": True}
    run = experiment.run(data=(images, test.labels), threshold=150, **sides)
    print(f"shifted digits, over the tuned blur ({run.leads.setting.iloc[-1]}): {run.leads.lead.iloc[-1]:+.1f}")

    def percent(field):
        nets = (Network(net.references, net.labels, field) for net in map(run.best_network, range(10)))
        return np.mean([scores.percent(net.predict(images > 150), test.labels) for net in nets])

    for width in (2.8, 4, 5.6):
        print(f"  over a blur of {width} pixels: {percent(Field()) - percent(Blur(d1=1, d2=width)):+.1f}")


if __name__ == "__main__":
    clothes = {"data": sys.argv[1], "data_options": {"split": "test"}, "reference_options": {"split": "train"}}
    if "study" in sys.argv:
        study = experiment.run(**clothes, per_class=[1, 3, 10], choice="random,greedy,important,used", epochs=[0, 5])
        study.table()
        study.save("runs/clothes")
    for threshold in (50, None, 150):
        print("metal at one voltage gains", scores.mean_and_spread([*metal(clothes | {"threshold": threshold})]))
    shifted()
