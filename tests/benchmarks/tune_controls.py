"""A benchmark, not a test: the search behind `controls.TUNED`. `python -m tests.benchmarks.tune_controls [ALPHABETS]`.

It sees only what the field was tuned on: MNIST's training set and, for plates that bend, Omniglot's background
alphabets. The field is scored beside its controls.
"""

import sys
from itertools import product

import numpy as np
import pandas as pd
from sklearn.base import clone

from potnet import PotentialClassifier
from potnet.dataset import mnist_split
from potnet.extras.classifier.controls import Blur, with_blur, without_field
from potnet.extras.display import experiments
from potnet.potentials import BLUR_WIDTHS

train, labels, held_out, held_labels = mnist_split(validate=True)
SEEDS = range(100, 110)  # none that a notebook scores with
RIGID = {
    "the paper's network": (PotentialClassifier.paper(), BLUR_WIDTHS),
    "straightened ink": (
        PotentialClassifier.paper(normalize=True, threshold=None, whole_volts=False, straighten=True, backplate=0.04),
        (0.7, 1, 1.4, 2, 2.8),
    ),
    "the rigid recipe": (PotentialClassifier(), (0.3, 0.4, 0.5, 0.6, 0.8, 1)),
}
WIDTHS, STIFFNESSES, STIFFNESSES_WITHOUT = (0.5, 0.6, 0.7), (0.5, 1, 2), (3, 10)
STAGES = (4, 2, 1.2), (4, 2, 0.8), (4, 2, 0.6)


def rigid_mark(model):
    sets = [one for size in (3, 7) for one in experiments.drawn((train, labels), size, SEEDS)]
    return experiments.accuracies(model, sets, (held_out[:3000], held_labels[:3000])).mean()


def elastic_marks(model, episodes):
    tasks = {"letters": episodes} if episodes else {}
    for size, half in ((1, slice(5000)), (3, slice(5000, None))):
        tasks[f"{size} a digit"] = experiments.shared_out(
            (train, labels), (held_out[half], held_labels[half]), size, SEEDS
        )
    marks = {name: experiments.percents(model, some).mean() for name, some in tasks.items()}
    return pd.Series(marks | {"mean": np.mean(list(marks.values()))}).round(2).to_dict()


if __name__ == "__main__":
    for name, (model, widths) in RIGID.items():
        marks = {f"blur {width}": rigid_mark(with_blur(model, width)) for width in widths}
        marks |= {f"field {width}": rigid_mark(clone(model).set_params(d2=width * model.d1)) for width in widths}
        print(name, pd.Series(marks).round(2).to_string(), sep="\n", flush=True)

    episodes = [one for path in sys.argv[1:] for one in experiments.episodes(experiments.load_alphabets(path), 10, 100)]
    elastic = PotentialClassifier(relax=True)
    print("field", elastic_marks(elastic, episodes))
    for stiffness in STIFFNESSES_WITHOUT:
        print("neither", stiffness, elastic_marks(without_field(elastic, stiffness=stiffness), episodes))
    for Blur.stages, width, stiffness in product(STAGES, WIDTHS, STIFFNESSES):
        marks = elastic_marks(with_blur(elastic, width, stiffness=stiffness), episodes)
        print("blur", Blur.stages, width, stiffness, marks, flush=True)
