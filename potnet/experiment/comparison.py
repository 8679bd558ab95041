"""A fair contest: each classifier's setting is chosen on other pictures than are scored, and a lead has an interval."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..dataset import MNIST_SIDE
from ..potentials import BLUR_WIDTHS, Blur, Field, NoField
from .parameters import settings_of
from .scoring import HALVES, HELD_OUT, SPARE, Task, scores

OURS = "this network"
ON_CHARGES = "nearest neighbour, on the same charges"
ON_GREY = "nearest neighbour, on grey levels"
ON_PLAIN = "nearest neighbour, on the plain pictures"
TUNED_BLUR = "tuned blur"
UPPER_TAIL = 0.975  # the upper end of a 95% interval
NORMAL_QUANTILE = 1.959964  # at that end


@dataclass(frozen=True, eq=False)
class Entry:
    """A classifier, with the counts and the problems of each of its settings, along their first axis."""

    task: Task
    law: type[Field]
    settings: list[dict[str, Any]]
    counts: np.ndarray
    problems: np.ndarray
    _rights: dict = field(default_factory=dict, init=False)  # kept, since each rival meets the same answers

    def choose(self, size: int, among: np.ndarray | None = None) -> np.ndarray:
        """The setting for each half: the one that reads most of the spare pictures, or else of the other half."""
        among = np.arange(len(self.settings)) if among is None else among
        correct = self.counts[among, size][..., HELD_OUT].sum(axis=(1, 2))
        failures = (self.problems[among, size] != "").sum(axis=1)
        correct[failures > failures.min()] = -1
        return among[correct[:, [SPARE, SPARE] if self.task.has_spare else [1, 0]].argmax(axis=0)]

    def fair(self, size: int, chosen: np.ndarray) -> np.ndarray:
        """(draws, classes, 2, 2): each half's counts at its chosen setting, or NaN where that has a problem."""
        halves = np.stack([self.counts[setting, size, :, :, half] for half, setting in enumerate(chosen)], axis=2)
        works = (self.problems[chosen, size] == "").all(axis=0)
        return np.where(works[:, None, None, None], halves, np.nan)

    def fair_scores(self, size: int) -> pd.Series:
        """For each draw, the percent correct of the held-out images, at the chosen settings."""
        correct = held_out(self.fair(size, self.choose(size))).sum(axis=-1)
        return pd.Series(percents(correct, held_out(self.task.images[size]).sum(axis=-1)))

    def right(self, size: int, draw: int) -> np.ndarray:
        """Whether each picture is read rightly, at the setting that is chosen for its half."""
        first, second = (self._right_at(setting, size, draw) for setting in self.choose(size))
        return np.where(self.task.part == 0, first, second)

    def _right_at(self, setting: int, size: int, draw: int) -> np.ndarray:
        if (setting, size, draw) not in self._rights:
            task = replace(self.task, sizes=[self.task.sizes[size]], picks=self.task.picks[[draw]])
            _, _, self._rights[setting, size, draw] = next(task.right(self.law, self.settings[setting]))
        return self._rights[setting, size, draw]


def entry(task: Task, law: type[Field], settings: list[dict], scored: Iterable | None = None) -> Entry:
    """The settings may have been `scored` elsewhere, such as on a cluster."""
    counts, problems = map(np.array, zip(*(scored or scores(task, law, settings)), strict=True))
    counts.flags.writeable = problems.flags.writeable = False
    return Entry(task, law, settings, counts, problems)


def rivals_of(task: Task, thresholds: list[float], side: int, plain: list[np.ndarray]) -> dict[str, Entry]:
    """They have the same references and binarization, and no physics. A plate is `side` pixels across."""
    widths = [width * side / MNIST_SIDE for width in BLUR_WIDTHS]
    rivals = {
        ON_CHARGES: entry(task, NoField, settings_of({"threshold": thresholds})),
        ON_GREY: entry(task, NoField, [{"threshold": None}]),
        TUNED_BLUR: entry(task, Blur, settings_of({"threshold": thresholds, "d1": [1], "d2": widths})),
    }
    if plain:
        pictures = np.concatenate([plain[0], plain[-1][task.from_pool]])
        rivals[ON_PLAIN] = entry(replace(task, pictures=pictures, newest={}), NoField, [{"threshold": None}])
    return rivals


def leads_of(ours: Entry, rivals: dict[str, Entry], per_class: list, describe: Callable) -> pd.DataFrame:
    """For each `per_class` and classifier: the chosen setting, its score, and our lead with its interval."""
    rows = []
    for size, each in enumerate(per_class):
        for name, one in ({OURS: ours} | rivals).items():
            settings = dict.fromkeys(describe(one, one.settings[number]) for number in one.choose(size))
            fair = one.fair_scores(size)
            row = {"per_class": each, "classifier": name, "setting": " for one half, and for the other ".join(settings)}
            row |= {"percent": fair.mean(), "spread": fair.std()}
            rows.append(row if one is ours else row | _lead(ours, one, size))
    return pd.DataFrame(rows)


def _lead(ours: Entry, rival: Entry, size: int) -> dict[str, float]:
    leads = (ours.fair_scores(size) - rival.fair_scores(size)).dropna()
    low = high = np.nan
    if len(leads) > 1:
        low, high = interval_over_draws(leads.to_numpy())
    elif len(leads) == 1:
        task, draw = ours.task, leads.index[0]
        counted = np.flatnonzero((task.part != SPARE) & ~task.is_free(size, draw))
        own, theirs = (one.right(size, draw)[counted] for one in (ours, rival))
        low, high = interval_over_images(own, theirs, task.identity[counted])
    return {"lead": leads.mean(), "low": low, "high": high}


def held_out(counts: np.ndarray) -> np.ndarray:
    """From counts (..., parts, 2), those of the scored images that are held out."""
    return counts[..., HALVES, HELD_OUT].sum(axis=-1)


def percents(correct: np.ndarray, images: np.ndarray) -> np.ndarray:
    return 100 * correct / np.where(images > 0, images, np.nan)


def interval_over_draws(leads: np.ndarray) -> tuple[float, float]:
    """Student's interval for the mean of the draws' leads."""
    from scipy.special import stdtrit  # slow to import

    reach = stdtrit(len(leads) - 1, UPPER_TAIL) * leads.std(ddof=1) / np.sqrt(len(leads))
    return float(leads.mean() - reach), float(leads.mean() + reach)


def interval_over_images(ours: np.ndarray, theirs: np.ndarray, identity: np.ndarray) -> tuple[float, float]:
    """Bonett and Price's interval for paired proportions, in points. Copies of a picture are not independent."""
    independent = len(identity) ** 2 / np.square(np.bincount(identity)).sum()
    only_ours = (independent * np.mean(ours & ~theirs) + 1) / (independent + 2)
    only_theirs = (independent * np.mean(theirs & ~ours) + 1) / (independent + 2)
    lead = only_ours - only_theirs
    reach = NORMAL_QUANTILE * np.sqrt((only_ours + only_theirs - lead**2) / (independent + 2))
    return float(100 * (lead - reach)), float(100 * (lead + reach))
