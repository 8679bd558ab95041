"""The experiment as copies of release 0.5.0's notebook 16 run it."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ..charges import binarize
from ..dataset import MNIST_SIDE, Dataset
from ..experiment import long_tables
from ..experiment.parameters import MOST_ROWS, MOST_SETTINGS, RELEASED_COLUMNS
from ..experiment.sources import classes_of, is_mnist_test, labels_of
from ..network import Network
from ..potentials import BLUR_WIDTHS, MNIST_BLUR, Blur, Field, NoField
from ..scores import A_CLASS_CALLED_ALL, percent

TUNING_IMAGES = (100, 2000)  # the fewest to choose a width on, and the most
NO_FIELD = NoField()
SWEPT = ["threshold", "q", "d1", "d2"]
RESULT_COLUMNS = RELEASED_COLUMNS


@dataclass(frozen=True)
class Setting:
    """The grey level above which a pixel is charged, and the arguments of a `Field`."""

    threshold: float
    q: float
    d1: float
    d2: float
    whole_volts: bool

    def __str__(self) -> str:
        volts = "whole" if self.whole_volts else "exact"
        return f"threshold {self.threshold:g}, q = {self.q:g} C, d1 = {self.d1:g} m, d2 = {self.d2:g} m, {volts} volts"


def grid(threshold: Sequence, q: Sequence, d1: Sequence, d2: Sequence, whole_volts: bool) -> list[Setting]:
    """Every combination of these values."""
    values = [list(dict.fromkeys(given)) for given in (threshold, q, d1, d2)]
    for name, given in zip(SWEPT, values, strict=True):
        if not given:
            raise ValueError(f"{name} needs at least one value")
    if (count := math.prod(map(len, values))) > MOST_SETTINGS:
        raise ValueError(f"a sweep is limited to {MOST_SETTINGS:,} settings, got {count:,}: split it into several runs")
    return [Setting(level, charge, spacing, gap, whole_volts) for level, charge, spacing, gap in product(*values)]


class Experiment:
    """Pictures to score, and the references to read them by: `picks` (draws, N) are indices into `pool`.

    `physics` makes a field from q, d1, d2 and whole_volts. Labels are compared as text, so 7 is "7".
    """

    def __init__(self, scored: Dataset, pool: Dataset, picks: np.ndarray, physics: type[Field] = Field) -> None:
        if scored.images.shape[1:] != pool.images.shape[1:]:
            raise ValueError(f"the references must be of the same size as the data, got {pool} for {scored}")
        self.scored, self.pool, self.picks, self.physics = scored, pool, picks, physics
        self.classes, self.truth, self.answers = classes_of(scored, pool, picks)
        pictures = {image.tobytes() for image in scored.images}
        self.is_scored = np.array([image.tobytes() in pictures for image in pool.images])

    def remarks(self) -> Iterator[str]:
        """What a reader of the results should know."""
        if free := self.is_scored[self.picks].sum(axis=1).max():
            most = "Up to " if len(self.picks) > 1 and not self.is_scored[self.picks].all() else ""
            yield f"{most}{free} of the references are among the {len(self.scored):,} scored images, as free answers."
        if len(lacking := np.delete(self.classes, np.setdiff1d(self.answers[self.picks], -1))):
            yield f"Warning: these classes have no reference, so they are never read: {', '.join(map(str, lacking))}"
        if skipped := self.scored.skipped | self.pool.skipped:
            yield f"Warning: {len(skipped)} pictures could not be read, and are left out, such as {min(skipped)}"
        if len(set(self.picks[0])) < len(self.picks[0]):
            yield "Warning: a picture is among the references twice."

    def references(self) -> pd.DataFrame:
        """A row for each draw and reference."""
        return long_tables.references(self.pool, self.picks, self.is_scored[self.picks])

    def network(self, setting: Setting, draw: int = 0) -> Network:
        plates = binarize(self.pool.images[self.picks[draw]], setting.threshold)
        if not plates.any():
            raise ValueError(f"no pixel of the references is above the threshold {setting.threshold:g}")
        field = self.physics(q=setting.q, d1=setting.d1, d2=setting.d2, whole_volts=setting.whole_volts)
        return Network(plates, labels_of(self.pool)[self.picks[draw]], field)

    def first_that_works(self, settings: list[Setting]) -> Setting:
        problems = []
        for setting in settings:
            try:
                self.network(setting)
                return setting
            except ValueError as error:
                problems.append(error)
        raise ValueError(f"no setting can be computed: {problems[0]}")

    def run(self, settings: list[Setting], progress: Callable[[Any, str], Iterable] | None = None) -> pd.DataFrame:
        """A row for each setting, draw and class, and for "all". One that fails has only "all", with its problem."""
        trials = list(product(settings, range(len(self.picks))))
        if (rows := len(trials) * (len(self.classes) + 1)) > MOST_ROWS:
            raise ValueError(
                f"the results are limited to {MOST_ROWS:,} rows, got {rows:,}: use fewer settings or draws"
            )
        correct, problems = np.zeros((len(trials), len(self.classes)), int), [""] * len(trials)
        level, x = None, self.scored.images
        for trial, (setting, draw) in enumerate(progress(trials, "networks") if progress else trials):
            try:
                net = self.network(setting, draw)
                if level != setting.threshold:
                    level, x = setting.threshold, binarize(self.scored.images, setting.threshold)
                right = self.answers[self.picks[draw]][net.winners(x)] == self.truth
                correct[trial] = np.bincount(self.truth, right)
            except ValueError as error:
                problems[trial] = str(error)
        about = pd.DataFrame([asdict(setting) | {"draw": draw} for setting, draw in trials]).assign(problem=problems)
        return self._table(about, correct)

    def _table(self, trials: pd.DataFrame, correct: np.ndarray) -> pd.DataFrame:
        classes = [A_CLASS_CALLED_ALL if label == "all" else label for label in self.classes.tolist()]
        sizes = pd.DataFrame({"class": [*classes, "all"], "images": [*np.bincount(self.truth), len(self.truth)]})
        table = trials.merge(sizes, how="cross")
        table["correct"] = pd.array(np.column_stack([correct, correct.sum(axis=1)]).ravel(), "Int64")
        table["correct"] = table.correct.mask(table.problem != "")
        table["percent"] = (100 * table.correct / table.images).astype(float)
        return table.loc[(table.problem == "") | (table["class"] == "all"), RESULT_COLUMNS].reset_index(drop=True)

    def rivals(self, threshold: float) -> dict[str, np.ndarray]:
        """Percent correct in each draw, from the same references with no physics. The blur's name tells its width."""
        width, how = self._blur_width(threshold)
        everyone = self.scored.images, self.truth
        return {
            "nearest neighbour, on the same charges": self._percents(NO_FIELD, threshold, *everyone),
            "nearest neighbour, on grey levels": self._percents(NO_FIELD, None, *everyone),
            f"a blur of {width:.2g} pixels, {how}": self._percents(Blur(d1=1, d2=width), threshold, *everyone),
        }

    def _blur_width(self, threshold: float) -> tuple[float, str]:
        scale = max(self.pool.images.shape[1:]) / MNIST_SIDE
        spare = np.setdiff1d(np.flatnonzero(~self.is_scored & (self.answers >= 0)), self.picks)
        fewest, most = TUNING_IMAGES
        if len(spare) < fewest:
            return scale * MNIST_BLUR, "tuned on MNIST's training set" if is_mnist_test(self.scored) else "not tuned"
        spare = np.random.default_rng(0).permutation(spare)[:most]

        def reads(width: float) -> float:
            return self._percents(Blur(d1=1, d2=width), threshold, self.pool.images[spare], self.answers[spare]).mean()

        return max(scale * np.array(BLUR_WIDTHS), key=reads), f"tuned on {len(spare):,} images that are not scored"

    def _percents(self, field: Field, threshold: float | None, images: np.ndarray, truth: np.ndarray) -> np.ndarray:
        def charges(pictures: np.ndarray) -> np.ndarray:
            return pictures if threshold is None else binarize(pictures, threshold)

        x = charges(images)
        nets = (Network(charges(self.pool.images[picks]), self.answers[picks], field) for picks in self.picks)
        return np.array([percent(net.predict(x), truth) for net in nets])
