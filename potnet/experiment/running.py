"""From parameters to the record of a run."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..charges import binarize
from ..dataset import Dataset
from ..display.terminal import tell, tell_progress, tell_terminal, telling_warnings
from ..network import Network
from ..output import without_home
from ..potentials import Field
from . import cluster, comparison, folder, long_tables, provenance, remarks, sources
from .answers import answers_of
from .comparison import OURS, Entry
from .laws import RecordedField, field_of
from .notebook import Notebook, cell_of, is_a_test
from .parameters import PARAMETERS, UNITS, arrays_in, axes_of, inputs_of, read, settings_of
from .record import Run
from .report import Findings, described
from .scoring import Task, problem_of, scores, task_of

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
    allow_mismatch: go on even if one side seems inverted, turned or on another scale of grey.
    scheduler: the address of a Dask scheduler. By default the work is done in this process.
    output_dir: if given, it is checked at once, so that `save` will not fail after all the work.

    Give a list for `per_class`, `threshold`, `q`, `d1`, `d2`, `whole_volts` or a field in `physics` to sweep it.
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

    with ExitStack() as stack:
        client = parameters["scheduler"] and stack.enter_context(cluster.connect(parameters["scheduler"]))
        with telling_warnings(say):
            scored, pool = sources.load(typed, arrays_in(notebook.given()))
            notebook.refuse_mangled_names(typed["references"], pool)
            level, whose = sources.default_threshold(scored, pool)
            parameters["threshold"] = typed["threshold"] or [level]
            on_threshold = f"The threshold of {level:g} is {whose}." if parameters["threshold"] == [level] else ""
            axes = axes_of(parameters)
            settings = settings_of(axes)
            named = pool.find_all(typed["references"], "references")
            sizes = sources.sizes_of(pool, named, parameters)
            sources.check_rows(scored, len(settings), sizes, parameters["draws"])
            most_per_class = max(parameters["per_class"] or filter(None, sizes), default=None)
            picks = sources.choose_references(pool, named, most_per_class, parameters["draws"], parameters["seed"])
            task = task_of(scored, pool, picks, list(sizes.values()), binarization)
            first, network = _first_network(task, law, settings, sources.labels_of(pool)[picks[0]])
        probes = provenance.probes_of(scored.images)
        some_references = provenance.probes_of(pool.images[picks[0]])
        provenance.check_images_are_treated_alone(binarization, axes["threshold"], probes, some_references)
        code_of = partial(_code, settings, probes)
        code = code_of(law, binarization)
        if code != code_of(law, binarization):
            raise ValueError("the law and the binarization must give the same result each time: seed what is random")
        say(*remarks.on_the_data(scored, pool, parameters), *remarks.on_the_task(task, network))
        if parameters["data"] or parameters["reference_data"]:
            say(*filter(None, [on_threshold]))
        in_turn = cluster.scores(client, task, law, settings) if client else scores(task, law, settings)
        stack.enter_context(closing(in_turn))
        ours = comparison.entry(task, law, settings, [next(in_turn) for _ in tell_progress(settings, "settings")])

    plate_shape = network.references.shape[1:]
    baselines = comparison.baselines_of(task, axes["threshold"], max(plate_shape))
    findings = _findings(ours, baselines, axes | {"per_class": list(sizes)}, pool, picks, on_threshold)
    say(*remarks.on_chance(ours, baselines), *remarks.on_the_results(ours, findings.leads))
    if named:
        said.append(remarks.ON_GIVEN_REFERENCES)
        tell_terminal(remarks.ON_GIVEN_REFERENCES)

    record = Run(
        scored=scored,
        pool=pool,
        network=network,
        cleaning=_before_and_after(scored, pool, typed),
        remarks=tuple(said),
        _parameters=parameters | {"references": list(map(pool.name, named))},
        _code=code,
        _versions=provenance.versions(),
        _first=first,
        _first_field=RecordedField.of(network.field, *plate_shape),
        _findings=findings,
        _answers=answers_of({OURS: ours} | baselines, sizes, pool),
    )
    notebook.watch(record, typed, law, binarization, code_of)
    return record


def _first_network(task: Task, law: type[Field], settings: list[dict], labels: np.ndarray) -> tuple[dict, Network]:
    """The first setting that works in the first draw, and its network."""
    picks = task.picks[0, : task.sizes[0]]
    first_error = None
    for setting in settings:
        try:
            if blank := task.blankness(setting["threshold"])[0, 0]:
                raise ValueError(blank)
            plates = task.charges(setting["threshold"])[picks]
            return setting, Network(plates, labels[: len(picks)], field_of(law, setting))
        except Exception as error:
            first_error = first_error or error
    assert first_error is not None
    raise ValueError(f"no setting can be computed: {problem_of(first_error)}") from first_error


def _code(settings: list[dict], probes: np.ndarray, law: type[Field], binarization: Callable) -> dict[str, str]:
    return {
        "law": provenance.source_of(law, cell_of),
        "binarization": provenance.source_of(binarization, cell_of),
        "behaviour_sha256": provenance.behaviour_of(law, binarization, settings, probes),
    }


def _findings(
    ours: Entry, baselines: dict[str, Entry], axes: dict[str, list], pool: Dataset, picks: np.ndarray, on_threshold: str
) -> Findings:
    units = UNITS | {"backplate": "m"} | getattr(ours.law, "units", {})
    per_class = axes["per_class"]

    def describe(one: Entry, setting: dict) -> str:
        """By what that classifier could vary."""
        varied = {name: value for name, value in setting.items() if any(value != other[name] for other in one.settings)}
        return described(varied, units) if one is ours else described(varied, {"d2": "pixels"}).replace("d2", "width")

    leads = comparison.leads_of(ours, baselines, per_class, describe)
    largest = int(np.argmax(ours.task.sizes))
    place = ours.choose(largest)[0] * len(per_class) + largest
    return Findings(
        results=long_tables.results(ours, per_class),
        baselines=long_tables.baselines(baselines, axes["threshold"], per_class),
        leads=leads,
        references=long_tables.references(pool, picks, ours.task.is_scored(ours.task.picks)),
        axes=axes,
        units=units,
        best=tuple(map(int, np.unravel_index(place, [len(values) for values in axes.values()]))),
        how_chosen=remarks.how_chosen(ours.task, leads),
        on_threshold=on_threshold,
    )


def _before_and_after(scored: Dataset, pool: Dataset, parameters: Mapping[str, Any]) -> np.ndarray:
    for data, source in ((scored, "data"), (pool, sources.pool_parameter(parameters))):
        if data.cleaned:
            from ..loading.loader import load_images

            some = np.unique(np.linspace(0, len(data) - 1, CLEANED_EXAMPLES, dtype=int))
            files = [Path(parameters[source], data.names[index]) for index in some]
            before = [load_images(file, data.images.shape[1]).images for file in files]
            return np.concatenate([*before, data.images[some]])
    return np.empty((0, 0, 0))
