"""From parameters to the record of a run."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from ..charges import binarize
from ..dataset import Dataset
from ..display.parameters import find_images
from ..display.terminal import tell, tell_progress, told
from ..network import Network
from ..potentials import Field
from . import cluster, comparison, folder, remarks, sheets, sources
from .comparison import Entry
from .parameters import MOST_ROWS, PARAMETERS, UNITS, axes_of, inputs_of, read, settings_of, with_absolute_paths
from .provenance import behaviour_of, source_of
from .record import Run
from .report import Findings, described
from .scoring import Task, field_of, scores, task_of

CLEANED_EXAMPLES = 8
WHERE_ONLY = "output_dir", "scheduler"  # parameters that change no result


def run(
    notebook: Mapping[str, Any] | None = None,
    law: type[Field] = Field,
    binarization: Callable[[np.ndarray, float], np.ndarray] = binarize,
    **given: Any,
) -> Run:
    """Score every setting and its rivals, and write nothing. The parameters are notebook 16's.

    They come as keywords, or from a `notebook`'s `globals()`. The record then refuses to be saved once they change.
    """
    if unknown := sorted(given.keys() - PARAMETERS.keys()):
        raise TypeError(f"unknown parameter {unknown[0]!r}. Valid: {', '.join(PARAMETERS)}")
    notebook = {} if notebook is None else notebook
    namespace = {**notebook, **given}
    typed = read(namespace)
    parameters = with_absolute_paths(typed)
    axes = axes_of(parameters, law)
    settings = settings_of(axes)
    if "output_dir" in namespace:
        folder.check(Path(parameters["output_dir"]).expanduser(), inputs_of(parameters))
    said: list[str] = []

    def say(*remarks: str) -> None:
        for remark in remarks:
            said.append(remark)
            tell(remark)

    with ExitStack() as stack:
        client = parameters["scheduler"] and stack.enter_context(cluster.connect(parameters["scheduler"]))
        with told(say):
            scored, pool, plain = sources.load(typed)
            named = find_images(namespace | typed, "references", pool)
            picks, sizes = sources.references_of(pool, named, parameters)
            task = task_of(scored, pool, picks, list(sizes.values()), binarization)
            if (rows := len(settings) * len(sizes) * len(picks) * (len(task.classes) + 1)) > MOST_ROWS:
                raise ValueError(f"the results are limited to {MOST_ROWS:,} rows, got {rows:,}: sweep or draw less")
            first, network = _first_network(task, law, settings, sources.labels_of(pool)[picks[0]])
        code = _code(law, binarization, settings, scored)
        if code != _code(law, binarization, settings, scored):
            raise ValueError("the law and the binarization must give the same result each time: seed what is random")
        say(*remarks.on_the_data(scored, pool, parameters), *remarks.on_the_task(task, network))
        in_turn = cluster.scores(client, task, law, settings) if client else scores(task, law, settings)
        stack.enter_context(closing(in_turn))
        ours = comparison.entry(task, law, settings, [next(in_turn) for _ in tell_progress(settings, "settings")])

    rivals = comparison.rivals_of(task, axes["threshold"], max(network.references.shape[1:]), plain)
    findings = _findings(ours, rivals, axes | {"per_class": list(sizes)}, pool, picks)
    say(*remarks.on_the_results(ours, findings.leads))
    if findings.caution:
        say(f"Warning: {findings.caution} Try `whole_volts false`.")
    # Running their cell again gives these names to new objects.
    own_names = {one: one.__name__ for one in (law, binarization) if notebook.get(getattr(one, "__name__", "")) is one}

    def changes() -> list[str]:
        now = read({**notebook, **given})
        changed = [name for name in typed if name not in WHERE_ONLY and repr(now[name]) != repr(typed[name])]
        law_now, binarization_now = (notebook.get(own_names.get(one, ""), one) for one in (law, binarization))
        if _code(law_now, binarization_now, settings, scored) != code:
            changed.append("the law or the binarization")
        return changed

    return Run(
        _parameters=parameters | {"references": list(map(pool.name, named))},
        code=MappingProxyType(code),
        scored=scored,
        pool=pool,
        first=MappingProxyType(first),
        network=network,
        cleaning=_before_and_after([scored, pool], plain),
        remarks=tuple(said),
        _findings=findings,
        _changes=changes,
    )


def _first_network(task: Task, law: type[Field], settings: list[dict], labels: np.ndarray) -> tuple[dict, Network]:
    """The first setting that works in the first draw, and its network."""
    picks = task.picks[0, : task.sizes[0]]
    problems = []
    for setting in settings:
        try:
            if not (problem := task.blankness(setting["threshold"])[0, 0]):
                plates = task.charges(setting["threshold"])[picks]
                return setting, Network(plates, labels[: len(picks)], field_of(law, setting))
        except ValueError as error:
            problem = str(error)
        problems.append(problem)
    raise ValueError(f"no setting can be computed: {problems[0]}")


def _code(law: type[Field], binarization: Callable, settings: list[dict], scored: Dataset) -> dict[str, str]:
    behaviour = behaviour_of(law, binarization, settings, scored.images)
    return {"law": source_of(law), "binarization": source_of(binarization), "behaviour_sha256": behaviour}


def _findings(
    ours: Entry, rivals: dict[str, Entry], axes: dict[str, list], pool: Dataset, picks: np.ndarray
) -> Findings:
    units = UNITS | {"backplate": "m"} | getattr(ours.law, "units", {})
    per_class = axes["per_class"]

    def describe(one: Entry, setting: dict) -> str:
        """By what that classifier could vary."""
        varied = {name: value for name, value in setting.items() if any(value != other[name] for other in one.settings)}
        return described(varied, units) if one is ours else described(varied, {"d2": "pixels"}).replace("d2", "width")

    leads = comparison.leads_of(ours, rivals, per_class, describe)
    largest = int(np.argmax(ours.task.sizes))
    place = ours.choose(largest)[0] * len(per_class) + largest
    return Findings(
        results=sheets.results(ours, per_class),
        rivals=sheets.rivals(rivals, axes["threshold"], per_class),
        leads=leads,
        references=sheets.references(pool, picks, ours.task.is_scored(ours.task.picks)),
        axes=axes,
        units=units,
        best=tuple(map(int, np.unravel_index(place, [len(values) for values in axes.values()]))),
        how_chosen=remarks.how_chosen(ours.task, leads),
        caution=remarks.on_truncation(ours, units),
    )


def _before_and_after(sides: list[Dataset], plain: list[np.ndarray]) -> np.ndarray:
    for data, before in zip(sides, plain, strict=False):
        if data.cleaned:
            some = np.unique(np.linspace(0, len(data) - 1, CLEANED_EXAMPLES, dtype=int))
            return np.concatenate([before[some], data.images[some]])
    return np.empty((0, 0, 0))
