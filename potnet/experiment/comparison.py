"""Our network beside its baselines. Each classifier's setting is chosen on other images than it scores."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..dataset import MNIST_SIDE
from ..potentials import BLUR_WIDTHS, Blur, Field, NoField
from . import intervals
from .parameters import settings_of
from .scoring import HALVES, HELD_OUT, VALIDATION, Task, scores

OURS = "this network"
ON_CHARGES = "nearest neighbour, on the same charges"
ON_GREY = "nearest neighbour, on grey levels"
TUNED_BLUR = "tuned blur"
WIDER_BLURS = 5.6, 8, 11, 16, 22, MNIST_SIDE  # pixels: BLUR_WIDTHS goes on in the same steps, up to the image's size
NO_ANSWER = -1  # in place of a winner, where the network has a problem


@dataclass(frozen=True, eq=False)
class Entry:
    """A classifier. Its arrays have a first axis for the settings, and a second for the sizes."""

    task: Task
    law: type[Field]
    settings: list[dict[str, Any]]
    counts: np.ndarray
    problems: np.ndarray
    is_candidate: np.ndarray  # (settings, sizes, 2): whether that half may choose it

    def at(self, threshold: float) -> np.ndarray:
        """The indices of the settings that go with this threshold."""
        return np.flatnonzero([setting["threshold"] in (threshold, None) for setting in self.settings])

    def choose(self, size_index: int, among: np.ndarray | None = None) -> np.ndarray:
        """The setting for each half: the most accurate on the validation set, or else on the other half."""
        among = np.arange(len(self.settings)) if among is None else among
        correct = self.counts[among, size_index][..., HELD_OUT].sum(axis=(1, 2))
        judges = [VALIDATION, VALIDATION] if self.task.has_validation_set else [1, 0]
        failures = (self.problems[among, size_index] != "").sum(axis=1, keepdims=True)
        is_eligible = self.is_candidate[among, size_index] & (failures == failures.min())
        return among[np.where(is_eligible, correct[:, judges], -1).argmax(axis=0)]

    def counts_at(self, size_index: int, chosen: np.ndarray) -> np.ndarray:
        """(draws, classes, 2, 2): each half's counts at its chosen setting, or NaN where that has a problem."""
        halves = [self.counts[setting, size_index, :, :, half] for half, setting in enumerate(chosen)]
        works = self._works(size_index, chosen)
        return np.where(works[:, None, None, None], np.stack(halves, axis=2), np.nan)

    def accuracies(self, size_index: int) -> pd.Series:
        """For each draw, the percent correct of the held-out images, at the chosen settings."""
        correct = held_out(self.counts_at(size_index, self.choose(size_index))).sum(axis=-1)
        return pd.Series(percents(correct, held_out(self.task.totals[size_index]).sum(axis=-1)))

    @cached_property
    def winners(self) -> np.ndarray:
        """(sizes, draws, scored images): the reference that wins, at the setting chosen for the image's half."""
        task = self.task
        half = task.part[: task.scored_count]
        smallest_type = np.min_scalar_type(-max(task.sizes))
        winners = np.full((len(task.sizes), len(task.picks), len(half)), NO_ANSWER, smallest_type)
        for size_index in range(len(task.sizes)):
            chosen = self.choose(size_index)
            works = self._works(size_index, chosen)
            for setting in set(chosen) if works.any() else ():
                served = np.flatnonzero(chosen[half] == setting)
                for _, draw, found in task.of_one_size(size_index).winners(self.law, self.settings[setting]):
                    winners[size_index, draw, served] = found[served] if works[draw] else NO_ANSWER
        return winners

    def _works(self, size_index: int, chosen: np.ndarray) -> np.ndarray:
        """For each draw."""
        return (self.problems[chosen, size_index] == "").all(axis=0)


def entry(task: Task, law: type[Field], settings: list[dict], scored: Iterable | None = None) -> Entry:
    """The settings may have been `scored` elsewhere, such as on a cluster."""
    counts, problems = map(np.array, zip(*(scored or scores(task, law, settings)), strict=True))
    return Entry(task, law, settings, counts, problems, np.ones((len(settings), len(task.sizes), 2), bool))


def baselines_of(task: Task, thresholds: list[float], side: int) -> dict[str, Entry]:
    """They have the same references and binarization, and no physics. A plate is `side` pixels across."""
    return {
        ON_CHARGES: entry(task, NoField, settings_of({"threshold": thresholds})),
        ON_GREY: entry(task, NoField, [{"threshold": None}]),
        TUNED_BLUR: _tuned_blur(task, thresholds, side),
    }


def _tuned_blur(task: Task, thresholds: list[float], side: int) -> Entry:
    """While the widest blur is chosen, try a wider one.

    Only those who chose the widest may choose the next, so that a sweep's row is the same as its single run.
    """

    def blurs(thresholds: list[float], widths: Iterable[float]) -> Entry:
        scaled = [width * side / MNIST_SIDE for width in widths]
        return entry(task, Blur, settings_of({"threshold": thresholds, "d1": [1], "d2": scaled}))

    blur = blurs(thresholds, BLUR_WIDTHS)
    for threshold in thresholds:
        for width in WIDER_BLURS:
            tried = blur.at(threshold)
            chosen = np.array([blur.choose(size_index, tried) for size_index in range(len(task.sizes))])
            chose_widest = chosen == tried[-1]
            if not chose_widest.any():
                break
            wider = blurs([threshold], [width])
            blur = replace(
                blur,
                settings=blur.settings + wider.settings,
                counts=np.concatenate([blur.counts, wider.counts]),
                problems=np.concatenate([blur.problems, wider.problems]),
                is_candidate=np.concatenate([blur.is_candidate, [chose_widest]]),
            )
    return blur


def leads_of(ours: Entry, baselines: dict[str, Entry], per_class: list, describe: Callable) -> pd.DataFrame:
    """For each `per_class` and classifier: the chosen setting, its score, and our lead with its interval."""
    rows = []
    for size_index, each in enumerate(per_class):
        for name, one in ({OURS: ours} | baselines).items():
            settings = dict.fromkeys(describe(one, one.settings[number]) for number in one.choose(size_index))
            accuracies = one.accuracies(size_index)
            row = {"per_class": each, "classifier": name, "setting": " for one half, and for the other ".join(settings)}
            row |= {"percent": accuracies.mean(), "spread": accuracies.std()}
            rows.append(row if one is ours else row | _lead(ours, one, size_index))
    return pd.DataFrame(rows)


def _lead(ours: Entry, baseline: Entry, size_index: int) -> dict[str, float]:
    leads = (ours.accuracies(size_index) - baseline.accuracies(size_index)).dropna()
    low = high = np.nan
    if len(leads) > 1:
        low, high = intervals.over_draws(leads.to_numpy())
    elif len(leads) == 1:
        task, draw = ours.task, leads.index[0]
        counted = np.flatnonzero(~task.is_free(size_index, draw)[: task.scored_count])
        own, theirs = (task.is_correct(draw, one.winners[size_index, draw])[counted] for one in (ours, baseline))
        low, high = intervals.over_images(own, theirs, task.identity[counted])
    return {"lead": leads.mean(), "low": low, "high": high}


def held_out(counts: np.ndarray) -> np.ndarray:
    """From counts (..., parts, 2), those of the scored images that are held out."""
    return counts[..., HALVES, HELD_OUT].sum(axis=-1)


def percents(correct: np.ndarray, images: np.ndarray) -> np.ndarray:
    return 100 * correct / np.where(images > 0, images, np.nan)
