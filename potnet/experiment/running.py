"""From parameters to the record of a run."""

import platform
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import potnet

from ..charges import binarize
from ..dataset import Dataset
from ..display.terminal import tell, tell_terminal, telling_warnings
from ..network import Network
from ..output import without_home
from ..potentials import Field
from ..scores import plus_minus
from . import folder, jobs, laws, sources
from .comparison import HALVES, OURS, TUNED_BLUR, Comparison
from .laws import RecordedField, field_of
from .notebook import Notebook, cell_of, is_a_test
from .parameters import MOST_ROWS, PARAMETERS, UNITS, arrays_in, axes_of, inputs_of, read, settings_of
from .record import Blueprint, Run, condition_of, too_long
from .report import Findings
from .scoring import VALIDATION, Task, problem_of

LIBRARIES = "numpy", "scipy", "pandas", "pillow", "matplotlib"
ON_GIVEN_REFERENCES = (
    "Note: the baselines use the references that you gave. If those were chosen to suit the field, "
    "they flatter it, and its leads may vanish when each classifier chooses its own."
)
CLEANED_EXAMPLES = 8


class _Omitted:
    def __repr__(self) -> str:
        return "OMITTED"


OMITTED: Any = _Omitted()


def run(
    notebook: Mapping[str, Any] | None = None,
    law: type[Field] = Field,
    binarization: Callable[[np.ndarray, float], np.ndarray] = binarize,
    *,
    data: Any = OMITTED,
    reference_data: Any = OMITTED,
    data_options: Mapping[str, Any] = OMITTED,
    reference_options: Mapping[str, Any] = OMITTED,
    clean: bool = OMITTED,
    references: Any = OMITTED,
    draws: int | None = OMITTED,
    seed: int = OMITTED,
    threshold: float | list[float] | None = OMITTED,
    q: float | list[float] | None = OMITTED,
    d1: float | list[float] | None = OMITTED,
    d2: float | list[float] | None = OMITTED,
    whole_volts: bool | list[bool] | None = OMITTED,
    physics: Mapping[str, Any] = OMITTED,
    per_class: int | list[int] | None = OMITTED,
    choice: str | list[str] = OMITTED,
    epochs: int | list[int] = OMITTED,
    tolerances: bool = OMITTED,
    allow_mismatch: bool = OMITTED,
    scheduler: str = OMITTED,
    output_dir: str | Path = OMITTED,
) -> Run:
    """Score the paper's network and its baselines at every setting, and give the record. Nothing is written.

    notebook: a notebook's `globals()`, from which any omitted keyword is taken. The record then refuses to be saved
        once the parameters or the law have changed.
    law: a subclass of `Field`.
    binarization: from images (n, h, w) and a threshold to charges. It must treat each image alone.
    data: the labelled images to score: a path, a `Dataset`, or `(images, labels)`. The default is MNIST's test set.
    reference_data: where the references come from, in the same forms, or "mnist". The default is `data`.
    data_options, reference_options: arguments for `load_images`.
    clean: whether image files are cropped to their ink, scaled and centred. By default they keep their pixels.
    references: their names or indices. The default is the paper's 30 on MNIST's test set, and otherwise random ones.
    per_class, draws, seed: for random references. The defaults are 3 of each class, in 10 draws, from the seed 0.
    threshold: the grey level above which a pixel is charged. The default is 150 on MNIST, and otherwise Otsu's.
    q, d1, d2, whole_volts: as in `Field`. The defaults are the law's own, and whole volts only if every setting
        is the paper's apparatus.
    physics: values for the law's other fields, by their names.
    choice: how references are picked from a draw's candidates: "random", "greedy", "important" or "used".
    epochs: passes of further training. It and `choice` learn from a separate `reference_data`.
    tolerances: also find what faults the chosen network can bear, and save that.
    allow_mismatch: go on even if one side seems inverted, turned or on another scale of grey.
    scheduler: the address of a Dask scheduler. By default the work is done in this process.
    output_dir: if given, it is checked at once, so that `save` will not fail after all the work.

    A list for `threshold`, `q`, `d1`, `d2`, `whole_volts` or a field in `physics` is tuned.
    One for `per_class`, `choice` or `epochs` is compared.
    """
    keywords = {name: value for name, value in locals().items() if name in PARAMETERS and value is not OMITTED}
    return _run(Notebook(notebook or {}, keywords), law, binarization)


def _run(notebook: Notebook, law: type[Field], binarization: Callable) -> Run:
    notebook.check_names()
    typed = read(notebook.given(), law)
    parameters = dict(typed)
    if "output_dir" in notebook.given() and not is_a_test():  # a test saves nothing
        folder.check(Path(parameters["output_dir"]).expanduser(), inputs_of(parameters))
    said: list[str] = []

    def say(*remarks: str) -> None:
        for remark in remarks:
            said.append(without_home(remark))
            tell(remark)

    with jobs.connected(parameters["scheduler"]) as scorer_of:
        with telling_warnings(say):
            scored, pool = sources.load(typed, arrays_in(notebook.given()))
        notebook.refuse_mangled_names(typed["references"], pool)
        level, whose = sources.default_threshold(scored, pool)
        parameters["threshold"] = typed["threshold"] or [level]
        on_threshold = f"The threshold of {level:g} is {whose}." if parameters["threshold"] == [level] else ""
        axes = axes_of(parameters)
        settings = settings_of(axes)
        named = pool.find_all(typed["references"], "references")
        conditions = sources.conditions_of(pool, named, parameters)
        rows_each = len(settings) * (len(np.unique(sources.labels_of(scored))) + 1)
        picks = sources.drawn(pool, named, conditions, parameters["draws"], parameters["seed"], rows_each)
        task = sources.task_of(scored, pool, picks, conditions, binarization)
        plate_shape = _check_a_setting_works(task, law, settings)
        probes = laws.probes_of(scored.images)
        laws.check_images_are_treated_alone(
            binarization, axes["threshold"], probes, laws.probes_of(pool.images[picks[0]])
        )
        code_of = partial(_code, settings, probes)
        if (code := code_of(law, binarization)) != code_of(law, binarization):
            raise ValueError("the law and the binarization must give the same result each time: seed what is random")
        say(*_on_the_data(scored, pool, parameters, on_threshold), *_on_the_task(task))
        comparison = Comparison(task, scorer_of(task), axes["threshold"])
        comparison.run(law, settings, max(plate_shape))

    blueprint = _blueprints(comparison)
    first = comparison.counts.query("condition == 0 and draw == 0 and problem == ''").job.min()
    if not first < len(settings):
        raise ValueError(f"no setting can be computed: {comparison.counts.problem[0]}")
    ours = comparison.chosen.xs(OURS, level="classifier")
    chosen = [
        {part: blueprint(job, number) for part, job in ours.loc[number].items()} for number in range(len(conditions))
    ]
    findings = _findings(comparison, axes, chosen, pool, on_threshold)
    say(*_on_the_results(comparison, findings))
    if named:
        said.append(ON_GIVEN_REFERENCES)
        tell_terminal(ON_GIVEN_REFERENCES)

    draws = range(len(task.picks))
    record = Run(
        scored=scored,
        pool=pool,
        cleaning=_before_and_after(scored, pool, typed),
        remarks=tuple(said),
        _parameters=parameters | {"references": list(map(pool.name, named))},
        _code=code,
        _versions={"potnet": potnet.__version__, "python": platform.python_version()}
        | {one: version(one) for one in LIBRARIES},
        _findings=findings,
        _conditions=conditions,
        _classes=task.classes,
        _answers=comparison.answers,
        _held_out=~np.array([[task.is_free(number, draw) for draw in draws] for number in ours.sort_index().index])[
            ..., : len(scored)
        ],
        _halves=task.part[: len(scored)],
        _first=blueprint(first, 0),
        _chosen=chosen,
        _binarization=binarization,
    )
    if parameters["tolerances"]:
        record.tolerances()  # now, while the law is as it was scored
    notebook.watch(record, typed, law, binarization, code_of)
    return record


def _check_a_setting_works(task: Task, law: type[Field], settings: list[dict]) -> tuple[int, ...]:
    """Before the work, and with a traceback that leads into the law. Gives the shape of a plate."""
    picks, errors = task.picks[0, : task.conditions[0].size], []
    for setting in settings:
        try:
            if blank := task.blankness(setting["threshold"], picks):
                raise ValueError(blank)
            return Network(task.charges(setting["threshold"])[picks], picks, field_of(law, setting)).references.shape[
                1:
            ]
        except Exception as error:
            errors.append(error)
    raise ValueError(f"no setting can be computed: {problem_of(errors[0])}") from errors[0]


def _code(settings: list[dict], probes: np.ndarray, law: type[Field], binarization: Callable) -> dict[str, str]:
    return {
        "law": laws.source_of(law, cell_of),
        "binarization": laws.source_of(binarization, cell_of),
        "behaviour_sha256": laws.behaviour_of(law, binarization, settings, probes),
    }


def _blueprints(comparison: Comparison) -> Callable[[int, int], Blueprint]:
    """From a job and a condition. Those of one threshold share their charges."""
    task, charges_at = comparison.task, cache(comparison.task.charges)

    @cache
    def blueprint(job: int, condition: int) -> Blueprint:
        _, law, setting = comparison.jobs[job]
        charges, trials = charges_at(setting["threshold"]), comparison.trials_of(job, condition)
        field = field_of(law, setting)
        return Blueprint(
            setting=setting,
            field=field,
            recorded=RecordedField.of(field, *charges.shape[1:]),
            inputs=charges[: task.scored_count],
            picks={one.draw: task.from_pool[one.picks - task.scored_count] for one in trials},
            plates={one.draw: charges[one.picks] for one in trials},
            trained={one.draw: (one.trained.potentials, one.trained.biases) for one in trials if one.trained},
        )

    return blueprint


def _findings(
    comparison: Comparison, axes: dict[str, list], chosen: list[dict], pool: Dataset, on_threshold: str
) -> Findings:
    task, conditions = comparison.task, comparison.task.conditions
    units = UNITS | {"backplate": "m"} | getattr(comparison.jobs[0].law, "units", {})
    compared = ["choice", "epochs"] * any(condition.learns for condition in conditions) + ["per_class"]
    axes = axes | {name: list(dict.fromkeys(getattr(one, name) for one in conditions)) for name in compared}
    last, leads = condition_of(conditions), comparison.leads(units)
    place = comparison.chosen.both[last, OURS] * len(conditions) + last

    references = []
    is_scored = np.zeros(len(pool), bool)
    is_scored[task.from_pool] = np.isin(task.identity[task.scored_count :], task.identity[: task.scored_count])
    for choice in dict.fromkeys(condition.choice for condition in conditions):
        random = dict(enumerate(task.from_pool[task.picks - task.scored_count]))
        picks = random if choice == "random" else chosen[condition_of(conditions, choice=choice)]["both"].picks
        for draw, index in picks.items():
            rows = {"draw": draw, "k": range(len(index)), "name": list(map(pool.name, index)), "index": index}
            rows |= {"class": sources.labels_of(pool)[index], "scored": is_scored[index], "choice": choice}
            references.append(pd.DataFrame(rows))

    validation = f"on a validation set of {np.sum(task.part == VALIDATION):,} images from the references' data"
    where = validation if task.has_validation_set else "by two-fold cross-validation"
    how_chosen = [f"Where a classifier has several settings, its best is chosen {where}."]
    for name, rows in leads[leads.setting != ""].groupby("classifier", sort=False):
        if name in (OURS, TUNED_BLUR) and rows.setting.nunique() == 1:
            how_chosen.append(f"For {'' if name == OURS else 'the '}{name} that is {rows.setting.iloc[0]}.")
    return Findings(
        results=comparison.results(),
        baselines=comparison.baselines(),
        leads=leads,
        references=pd.concat(references, ignore_index=True),
        axes=axes,
        units=units,
        best=tuple(map(int, np.unravel_index(place, [len(values) for values in axes.values()]))),
        how_chosen=" ".join(how_chosen + ["run.json lists the choices."] * (len(conditions) > 1)),
        on_threshold=on_threshold,
    )


def _on_the_data(scored: Dataset, pool: Dataset, parameters: Mapping[str, Any], on_threshold: str) -> Iterator[str]:
    if cleaned := [name for name, data in (("the data", scored), ("the references", pool)) if data.cleaned]:
        how = "their ink is found, cropped, scaled and centred. `clean false` keeps their pixels"
        yield f"The images of {' and '.join(cleaned)} are cleaned: {how}."
    elif parameters["clean"]:
        yield "Nothing is cleaned, since `clean` is for image files. This data keeps its pixels."
    if skipped := scored.skipped | pool.skipped:
        example = f"such as {min(skipped)}: {skipped[min(skipped)]}"
        advice = ". Try `clean false`." if cleaned else ""
        yield f"Warning: {len(skipped):,} images are left out, {example}{advice}"
    if on_threshold and (parameters["data"] or parameters["reference_data"]):
        yield on_threshold


def _on_the_task(task: Task) -> Iterator[str]:
    totals = task.totals[task.totals["class"] == task.total]
    if (free := totals.first_free + totals.second_free).any():
        count = f"{'Up to ' * (free.nunique() > 1)}{free.max():,}"
        yield f"{count} of the {task.scored_count:,} scored images are references, or copies of them."
    if not totals[HALVES].sum(axis=1).all():
        yield "Warning: every scored image is a reference, so none is held out. Give reference_data, or draw fewer."
    if task.total == 1:
        yield f"Warning: the data has one class alone, {task.classes[0]}, so its score says little."
    if lacking := [str(task.classes[one]) for one in np.setdiff1d(range(task.total), task.truth[task.picks])]:
        yield f"Warning: these classes have no reference, so their images are all misclassified: {', '.join(lacking)}"
    if len(set(task.picks[0])) < len(task.picks[0]):
        yield "Warning: an image is among the references twice."
    for name in too_long(task.picks.shape[1], task.images[0].size):
        yield f"Warning: {name}.csv will not be written, since it would have over {MOST_ROWS:,} rows."


def _on_the_results(comparison: Comparison, findings: Findings) -> Iterator[str]:
    if comparison.is_at_chance(condition_of(comparison.task.conditions)):
        yield (
            "Warning: no classifier does clearly better than chance, so the labels may not belong to the images. "
            "Look at a few images beside their labels. If those are right, the task is too hard for these references."
        )
    totals = findings.results[findings.results["class"] == "all"]
    if len(problems := totals.problem[totals.problem != ""]):
        yield f"Warning: {len(problems):,} networks have no result, but a `problem`. The first: {problems.iloc[0]}"
    has_free = (totals.images > totals.held_out_images).any()
    if has_free and len(totals) == 1:
        correct, images, percent = totals[["correct", "images", "percent"]].astype(object).iloc[0]
        yield f"{percent:.2f}% correct, {correct} of {images}, if they count too, as in the paper."
    for row in findings.leads[findings.leads.classifier == OURS].itertuples():
        each = "" if pd.isna(row.per_class) else f", from {row.per_class} a class"
        each += f", {row.choice}, after {row.epochs} epochs" * ("choice" in findings.axes)
        chosen = f" Chosen on other images: {row.setting}." if row.setting else ""
        score = f"{plus_minus(row.percent, row.spread, digits=2)}% correct{' of the held-out images' * bool(has_free)}"
        yield f"There is no score on held-out images{each}." if pd.isna(row.percent) else f"{score}{each}.{chosen}"


def _before_and_after(scored: Dataset, pool: Dataset, parameters: Mapping[str, Any]) -> np.ndarray:
    for data, source in ((scored, "data"), (pool, sources.pool_parameter(parameters))):
        if data.cleaned:
            from ..loading.loader import load_images

            some = np.unique(np.linspace(0, len(data) - 1, CLEANED_EXAMPLES, dtype=int))
            files = [Path(parameters[source], data.names[index]) for index in some]
            before = [load_images(file, data.images.shape[1]).images for file in files]
            return np.concatenate([*before, data.images[some]])
    return np.empty((0, 0, 0))
