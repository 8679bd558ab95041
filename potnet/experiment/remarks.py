"""What a reader of the results should be told."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..dataset import Dataset
from ..network import Network
from ..scores import plus_minus
from .chance import is_at_chance
from .comparison import OURS, TUNED_BLUR, Entry
from .long_tables import too_long
from .parameters import MOST_ROWS
from .scoring import FREE, HALVES, HELD_OUT, VALIDATION, Task

ON_GIVEN_REFERENCES = (
    "Note: the baselines use the references that you gave. If those were chosen to suit the field, "
    "they flatter it, and its leads may vanish when each classifier chooses its own."
)


def on_the_data(scored: Dataset, pool: Dataset, parameters: Mapping[str, Any]) -> Iterator[str]:
    if cleaned := [name for name, data in (("the data", scored), ("the references", pool)) if data.cleaned]:
        how = "their ink is found, cropped, scaled and centred. `clean false` keeps their pixels"
        yield f"The images of {' and '.join(cleaned)} are cleaned: {how}."
    elif parameters["clean"]:
        yield "Nothing is cleaned, since `clean` is for image files. This data keeps its pixels."
    if skipped := scored.skipped | pool.skipped:
        example = f"such as {min(skipped)}: {skipped[min(skipped)]}"
        advice = ". Try `clean false`." if cleaned else ""
        yield f"Warning: {len(skipped):,} images are left out, {example}{advice}"


def on_the_task(task: Task, first: Network) -> Iterator[str]:
    scored = task.totals[..., HALVES, :].sum(axis=(2, 3))  # (sizes, draws, held out or free)
    if free := scored[..., FREE].max():
        count = f"Up to {free:,}" if scored[..., FREE].min() < free else f"{free:,}"
        total = scored[0, 0].sum()
        yield f"{count} of the {total:,} scored images are references, or copies of them."
    if not scored[..., HELD_OUT].all():
        yield "Warning: every scored image is a reference, so none is held out. Give reference_data, or draw fewer."
    if len(task.classes) == 1:
        yield f"Warning: the data has one class alone, {task.classes[0]}, so its score says little."
    if lacking := np.delete(np.array(task.classes, str), np.setdiff1d(task.truth[task.picks], -1)).tolist():
        yield f"Warning: these classes have no reference, so their images are all misclassified: {', '.join(lacking)}"
    if len(set(task.picks[0])) < len(task.picks[0]):
        yield "Warning: an image is among the references twice."
    for name in too_long(first):
        yield f"Warning: {name} will not be written, since it would have over {MOST_ROWS:,} rows."


def on_chance(ours: Entry, baselines: dict[str, Entry]) -> Iterator[str]:
    if is_at_chance([ours, *baselines.values()]):
        yield (
            "Warning: no classifier does clearly better than chance, so the labels may not belong to the images. "
            "Look at a few images beside their labels. If those are right, the task is too hard for these references."
        )


def on_the_results(ours: Entry, leads: pd.DataFrame) -> Iterator[str]:
    if len(problems := ours.problems[ours.problems != ""]):
        yield f"Warning: {len(problems):,} networks have no result, but a `problem`. The first: {problems[0]}"
    has_free = ours.task.totals[..., HALVES, FREE].any()
    if has_free and ours.problems.size == 1:
        correct, images = (counts[..., HALVES, :].sum() for counts in (ours.counts, ours.task.totals))
        yield f"{100 * correct / images:.2f}% correct, {correct} of {images}, if they count too, as in the paper."
    for row in leads[leads.classifier == OURS].itertuples():
        which = " of the held-out images" if has_free else ""
        each = "" if pd.isna(row.per_class) else f", from {row.per_class} a class"
        chosen = f" Chosen on other images: {row.setting}." if row.setting else ""
        if pd.isna(row.percent):
            yield f"There is no score on held-out images{each}."
        else:
            yield f"{plus_minus(row.percent, row.spread, digits=2)}% correct{which}{each}.{chosen}"


def how_chosen(task: Task, leads: pd.DataFrame) -> str:
    validation = f"on a validation set of {np.sum(task.part == VALIDATION):,} images from the references' data"
    where = validation if task.has_validation_set else "by two-fold cross-validation"
    sentences = [f"Where a classifier has several settings, its best is chosen {where}."]
    for name, rows in leads[leads.setting != ""].groupby("classifier", sort=False):
        if name in (OURS, TUNED_BLUR) and rows.setting.nunique() == 1:
            sentences.append(f"For {'' if name == OURS else 'the '}{name} that is {rows.setting.iloc[0]}.")
    if leads.per_class.nunique() > 1:
        sentences.append("run.json lists the choices.")
    return " ".join(sentences)
