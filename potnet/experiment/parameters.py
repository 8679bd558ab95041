"""A run's parameters, and the grid of settings that they span."""

import copy
import math
import os
from collections.abc import Mapping
from itertools import product
from numbers import Number
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..display.parameters import Seed, items, read_parameters
from ..output import without_home
from ..potentials import Field
from .laws import FIELD_PARAMETERS, are_all_the_papers, defaults_of, own_fields, values_of

MOST_SETTINGS = 10_000
MOST_ROWS = 1_000_000  # of the results, the weights or the thresholds, so that a spreadsheet can open them
COUNT_COLUMNS = ["class", "correct", "images", "percent"]
FIRST_COLUMNS = [*COUNT_COLUMNS, "threshold", "q", "d1", "d2", "whole_volts", "draw", "problem"]
HELD_OUT_COLUMNS = ["held_out_correct", "held_out_images", "held_out_percent"]
STUDY_COLUMNS = ["choice", "epochs", "rate"]
OPTIONS = "size", "skip_bad", "shape", "transpose", "split", "labels_file", "label_column", "key", "encoding", "clean"


class Parameter(NamedTuple):
    kind: Any
    default: Any
    unit: str | None = None  # only one that has a unit, if just "", can be swept


PARAMETERS = {
    "data": Parameter(Path, ""),
    "reference_data": Parameter(Path, ""),
    "data_options": Parameter(dict, {}),
    "reference_options": Parameter(dict, {}),
    "clean": Parameter(bool, False),
    "references": Parameter(object, []),
    "draws": Parameter(int | None, None),
    "seed": Parameter(Seed, 0),
    "threshold": Parameter(float | list, None, "grey level"),
    "q": Parameter(float | list, None, "C"),
    "d1": Parameter(float | list, None, "m"),
    "d2": Parameter(float | list, None, "m"),
    "whole_volts": Parameter(bool | list, None, ""),
    "physics": Parameter(dict, {}),
    "per_class": Parameter(int | list, None, ""),
    "choice": Parameter(object, "random"),
    "epochs": Parameter(int | list, 0),
    "tolerances": Parameter(bool, False),
    "allow_mismatch": Parameter(bool, False),
    "scheduler": Parameter(str, ""),
    "output_dir": Parameter(Path, "runs/experiment"),
}
DATA_PARAMETERS = "data", "reference_data"
FROM_CODE = "<arrays given in code>"  # stands for them among the parameters, which are plain values
MNIST = "mnist"  # as reference_data, it names the MNIST that we ship
WHERE_ONLY = "output_dir", "scheduler"  # parameters that change no result
FORMAT_1 = {  # the names in such a `parameters.yaml`
    *("data", "reference_data", "data_options", "reference_options", "clean", "references", "draws", "seed"),
    *("threshold", "q", "d1", "d2", "whole_volts", "physics", "per_class"),
}
UNITS = {name: one.unit for name, one in PARAMETERS.items() if one.unit is not None}


def read(given: Mapping[str, Any], law: type[Field]) -> dict[str, Any]:
    """All the parameters, as plain values that share nothing with those `given`. All that can be swept is a list.

    Every field of the law has its values. `threshold` is empty if it is left to the data.
    """
    own = defaults_of(law)
    defaults = {name: one.default for name, one in PARAMETERS.items()}
    values = copy.deepcopy(defaults | dict(given) | dict.fromkeys(arrays_in(given), FROM_CODE))
    left_open = [name for name in ("threshold", *FIELD_PARAMETERS) if values[name] is None]
    read_parameters(values, **{name: one.kind for name, one in PARAMETERS.items()})
    values = _plain(values)
    for name in ("threshold", *FIELD_PARAMETERS):
        if name in left_open:
            values[name] = [own[name]] if name in own else []
        elif not values[name]:
            raise ValueError(f"{name} needs at least one value")
    values["choice"] = list(dict.fromkeys(map(str, items(values["choice"]))))
    others = {name: [own[name]] for name in own if name not in FIELD_PARAMETERS and name not in values["physics"]}
    for name in values["physics"] | others:
        _check_physics(name, law)
    values["physics"] = {name: values_of(law, name, value) for name, value in values["physics"].items()} | others
    if values["whole_volts"] == [None]:
        values["whole_volts"] = [are_all_the_papers(law, settings_of(axes_of(values | {"threshold": [None]})))]
    return values


def from_format_1(given: Mapping[str, Any]) -> dict[str, Any]:
    """What makes a `parameters.yaml` of format 1 mean today what it meant when it was saved."""
    changes: dict[str, Any] = {"allow_mismatch": True}
    only_theirs = list(given["reference_options"]) == ["split"] and "split" not in given["data_options"]
    if only_theirs and given["data"] != "" and given["reference_data"] == "":
        changes["reference_data"] = MNIST
    if isinstance(given["threshold"], list):  # it was always on the scale of 0-255, where 0.5 is as good as 0
        changes["threshold"] = [0 if 0 < level < 1 else level for level in given["threshold"]]
    return changes


def arrays_in(given: Mapping[str, Any]) -> dict[str, Any]:
    """The data that is given as itself, and not by a path."""
    return {
        name: given[name]
        for name in DATA_PARAMETERS
        if not isinstance(given.get(name), str | os.PathLike | Number | None)
    }


def _check_physics(name: str, law: type[Field]) -> None:
    own = own_fields(law)
    if name not in own:
        hint = f"Give {name} as a parameter of its own" if name in UNITS else f"Declare it, as in `{name}: float = 1`"
        raise ValueError(f"physics: {law.__name__} has {', '.join(own)} to vary, and not {name}. {hint}")
    if name in (*FIRST_COLUMNS, "per_class", *HELD_OUT_COLUMNS, *STUDY_COLUMNS):
        raise ValueError(f"physics: the results already have a column {name}, so rename that field of {law.__name__}")


def _plain(value: Any) -> Any:
    """As YAML and JSON can hold it."""
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    if np.iterable(value) and not isinstance(value, str):
        return list(map(_plain, value))
    if isinstance(value, np.generic):
        return value.item()
    return str(value) if isinstance(value, Path) else value


def without_homes(value: Any) -> Any:
    """Parameters as a file may hold them."""
    if isinstance(value, Mapping):
        return {name: without_homes(item) for name, item in value.items()}
    return without_home(value) if isinstance(value, str) else value


def inputs_of(parameters: Mapping[str, Any]) -> list[str]:
    labels = [parameters[name].get("labels_file") for name in ("data_options", "reference_options")]
    return list(filter(None, [parameters["data"], parameters["reference_data"], *labels]))


def axes_of(parameters: Mapping[str, Any]) -> dict[str, list]:
    """The values of all that the fields and the threshold can vary in. The threshold comes first."""
    given = {name: parameters[name] for name in UNITS if name != "per_class"} | parameters["physics"]
    for name, values in given.items():
        if not values:
            raise ValueError(f"{name} needs at least one value")
    axes = {name: list(dict.fromkeys(values)) for name, values in given.items()}
    count = math.prod(map(len, axes.values()))
    count *= math.prod(max(1, len(set(parameters[name]))) for name in ("per_class", "choice", "epochs"))
    if count > MOST_SETTINGS:
        raise ValueError(f"a sweep is limited to {MOST_SETTINGS:,} settings, got {count:,}: split it into several runs")
    return axes


def settings_of(axes: Mapping[str, list]) -> list[dict[str, Any]]:
    """Every combination, with the last axis running fastest."""
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def text(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value).lower()


def described(setting: Mapping[str, Any], units: Mapping[str, str]) -> str:
    parts = []
    for name, value in setting.items():
        unit = units.get(name, "") if value is not None and name != "threshold" else ""
        parts.append(f"{name} = {text(value)} {unit}".strip())
    return ", ".join(parts)
