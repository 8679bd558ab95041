"""The dull parts of the notebooks' comparisons: draws of references, fair baselines, and one-shot episodes."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.semi_supervised import LabelSpreading
from sklearn.svm import SVC

from potnet.display.tables import show
from potnet.loading.loader import load_images
from potnet.progress import progress, slices
from potnet.scores import mean_and_spread, percent
from potnet.selection import random_picks

from ..classifier import PotentialClassifier
from ..classifier.editing import knowledge
from ..classifier.joint import JointReader
from ..classifier.resistors import points

Labelled = tuple[np.ndarray, np.ndarray]  # images and their labels
Task = tuple[Labelled, Labelled]  # what to learn from, and what to read
EPISODE_LETTERS = 20  # as in Lake, Salakhutdinov and Tenenbaum's task
SPREADING: dict = {
    "kernel": "knn",
    "n_neighbors": 100,
    "alpha": 0.6,
    "max_iter": 100,
}  # its best on 2,500 training images
SIZE, CORRECT = "references per class", "correct (%)"


class Baseline(BaseEstimator):
    """One of scikit-learn's classifiers, on raw pixels or else on all that `prepared_by` gives its own network."""

    def __init__(self, classifier: Any, prepared_by: PotentialClassifier | None = None) -> None:
        self.classifier, self.prepared_by = classifier, prepared_by

    def fit(self, images: np.ndarray, labels: np.ndarray) -> "Baseline":
        if self.prepared_by is not None:
            self.preparer_ = clone(self.prepared_by).fit(images, labels)
            images, labels = self.preparer_.network_.references, self.preparer_.network_.labels  # the poses too
        self.fitted_ = clone(self.classifier).fit(self._rows(images), labels)
        return self

    def charges(self, images: np.ndarray) -> np.ndarray:
        return self._rows(images if self.prepared_by is None else self.preparer_.charges(images))

    def predict(self, images: np.ndarray) -> np.ndarray:
        return self.fitted_.predict(self.charges(images))

    def _rows(self, x: np.ndarray) -> np.ndarray:
        rows = x.reshape(len(x), -1)
        return rows / (255 if self.prepared_by is None else np.linalg.norm(rows, axis=1, keepdims=True).clip(1e-300))


def baselines(prepared_by: PotentialClassifier | None = None) -> dict[str, Baseline]:
    """The usual rivals. On prepared plates their strength was chosen on the training set, as our settings were."""
    if prepared_by is None:
        plain = {
            "1-NN": KNeighborsClassifier(1),
            "logistic": LogisticRegression(solver="newton-cg", tol=1e-8),
            "SVC": SVC(),
        }
        return {f"{name}, pixels": Baseline(classifier) for name, classifier in plain.items()}
    tuned = {"logistic": LogisticRegression(C=1000, solver="newton-cg", tol=1e-8), "SVC": SVC()}
    return {f"{name}, prepared": Baseline(classifier, prepared_by) for name, classifier in tuned.items()}


def label_spreading(model: PotentialClassifier, images: np.ndarray) -> np.ndarray:
    """scikit-learn's way to read a pile together, on the same charges and in the same metric."""
    net, labels = model.network_, knowledge(model).labels
    parts = [model.images_, *(images[part] for part in slices(len(images), 5000))]
    rows = np.concatenate([points(model.charges(part), net.field) for part in parts])
    rival = LabelSpreading(**SPREADING | {"n_neighbors": min(SPREADING["n_neighbors"], max(3, len(rows) // 10))})
    return rival.fit(rows, np.append(labels, np.full(len(images), -1))).transduction_[len(labels) :]


def drawn(pool: Labelled, per_class: int, seeds: Iterable[int]) -> list[Labelled]:
    """A random set of references for each seed."""
    images, labels = pool
    return [(images[picks], labels[picks]) for picks in (random_picks(labels, per_class, seed) for seed in seeds)]


def shared_out(pool: Labelled, test: Labelled, per_class: int, seeds: range) -> list[Task]:
    """Each draw of references with its own share of the test images, so that many draws take no longer than one."""
    shares = [(test[0][first :: len(seeds)], test[1][first :: len(seeds)]) for first in range(len(seeds))]
    return [task for task in zip(drawn(pool, per_class, seeds), shares, strict=True) if len(task[1][1])]


def answers_together(
    model: PotentialClassifier, reference_sets: list[Labelled], images: np.ndarray
) -> list[np.ndarray]:
    """What `predict_together` gives after learning from each set. The images are prepared only once."""
    plates: list[np.ndarray] = []
    fitted = (clone(model).fit(*references) for references in progress(reference_sets, "draws"))
    return [JointReader(images, one, plates=plates).read().label for one in fitted]


def percents(model: Any, tasks: Iterable[Task]) -> np.ndarray:
    return np.array([percent(clone(model).fit(*taught).predict(x), truth) for taught, (x, truth) in tasks])


def accuracies(model: Any, reference_sets: Iterable[Labelled], test: Labelled) -> np.ndarray:
    """Percent correct after learning from each set. Where it can be, the test set is prepared only once."""
    results, inputs = [], None
    for references in reference_sets:
        fitted = clone(model).fit(*references)
        if getattr(model, "relax", False):
            answers = fitted.predict(test[0])
        else:
            inputs = fitted.charges(test[0]) if inputs is None else inputs
            answers = (fitted.fitted_ if isinstance(fitted, Baseline) else fitted.network_).predict(inputs)
        results.append(percent(answers, test[1]))
    return np.array(results)


def against_references(
    models: Mapping[str, Any], pool: Labelled, test: Labelled, sizes: list[int], seeds: range
) -> pd.DataFrame:
    """Score every model on the same draws, show the table, and return a row for each model, size and seed."""
    sets = [references for size in sizes for references in drawn(pool, size, seeds)]
    runs = pd.DataFrame({name: accuracies(models[name], sets, test) for name in progress(models, "models")})
    runs[SIZE] = np.repeat(sizes, len(seeds))
    print(f"percent correct, over {len(seeds)} draws, scored on {len(test[1]):,} images")
    show(runs.groupby(SIZE).agg(mean_and_spread).T.rename_axis(SIZE))
    return runs.melt(SIZE, var_name="model", value_name=CORRECT)


def leads(runs: pd.DataFrame, leader: str, others: list[str]) -> None:
    """From the result of `against_references`, show one model's lead over others, draw for draw."""
    ours = runs[runs.model == leader]
    gains = {f"over {name}": ours[CORRECT] - runs[runs.model == name][CORRECT].to_numpy() for name in others}
    print(f"the lead of {leader}, in points")
    show(pd.DataFrame(gains).groupby(ours[SIZE]).agg(mean_and_spread).T.rename_axis(SIZE))


def load_alphabets(folder: str | os.PathLike) -> dict[str, np.ndarray]:
    """Each `alphabet/letter/drawer.png` tree at or under `folder`, as (letters, drawers, 28, 28)."""
    root, alphabets = Path(folder).expanduser().resolve(), {}
    found = {picture.parents[1] for picture in root.glob("**/*/*.png") if "__MACOSX" not in picture.parts}
    for home in {home.name: home for home in sorted(found)}.values():  # an alphabet may be in two archives
        data = load_images(home, clean=True)
        counts = set(pd.Series(data.labels).value_counts())
        if len(counts) != 1 or counts == {1}:
            raise ValueError(f"{home}: every letter needs the same drawers, at least two, got {sorted(counts)}")
        alphabets[home.name] = data.images.reshape(-1, counts.pop(), *data.images.shape[1:])
    if not alphabets:
        raise ValueError(
            f"{root}: no alphabet/letter/picture.png here. Unpack Omniglot's archives, and give their folder"
        )
    return dict(sorted(alphabets.items()))


def episodes(alphabets: Mapping[str, np.ndarray], each: int, seed: int) -> Iterator[Task]:
    """`each` episodes for every alphabet: one drawer's letters to learn from, and another drawer's to read."""
    rng = np.random.default_rng(seed)
    for pictures in alphabets.values():
        for _ in range(each):
            letters = rng.permutation(len(pictures))[:EPISODE_LETTERS]
            teacher, other = rng.permutation(pictures.shape[1])[:2]
            yield (pictures[letters, teacher], letters), (pictures[letters, other], letters)


def one_shot_runs(folder: str | os.PathLike) -> list[Task]:
    """Omniglot's standard runs. Each has a `class_labels.txt` that pairs its test pictures with its training ones."""
    tasks = []
    for listing in sorted(Path(folder).expanduser().glob("**/run*/class_labels.txt")):
        taught, read = (load_images(listing.parent / part, clean=True) for part in ("training", "test"))
        pairs = dict([Path(name).name for name in line.split()] for line in listing.read_text().splitlines() if line)
        tasks.append(((taught.images, np.array(taught.names)), (read.images, np.array([*map(pairs.get, read.names)]))))
    if not tasks:
        raise ValueError(
            f"{folder}: no run01/class_labels.txt here. Unpack Omniglot's all_runs.zip, and give its folder"
        )
    return tasks


def show_episodes(models: Mapping[str, Any], tasks: list[Task]) -> None:
    """Each model's percent correct, and its lag behind the first model, with standard errors over the episodes."""
    sizes = np.array([len(truth) for _, (_, truth) in tasks])
    right = {name: np.rint(percents(model, tasks) * sizes / 100) for name, model in progress(models.items(), "models")}
    answers, first = sizes.sum(), next(iter(right.values()))

    def share(counts: np.ndarray) -> str:
        return f"{100 * counts.sum() / answers:.1f} ± {100 * counts.std() * len(counts) ** 0.5 / answers:.1f}"

    print(f"{len(tasks)} episodes, {answers:,} answers; ± is the standard error")
    show(
        pd.DataFrame(
            {name: {CORRECT: share(counts), "behind by": share(first - counts)} for name, counts in right.items()}
        ).T
    )
