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

from ..display.parameters import Seed, read_parameters
from ..potentials import Field
from .laws import defaults_of, own_fields, values_of

MOST_SETTINGS = 10_000
MOST_ROWS = 1_000_000  # of the results, the weights or the thresholds, so that a spreadsheet can open them
COUNT_COLUMNS = ["class", "correct", "images", "percent"]
FIRST_COLUMNS = [*COUNT_COLUMNS, "threshold", "q", "d1", "d2", "whole_volts", "draw", "problem"]
HELD_OUT_COLUMNS = ["held_out_correct", "held_out_images", "held_out_percent"]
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
    "threshold": Parameter(float | list, 150, "grey level"),
    "q": Parameter(float | list, 1e-9, "C"),
    "d1": Parameter(float | list, 0.02, "m"),
    "d2": Parameter(float | list, 0.02, "m"),
    "whole_volts": Parameter(bool | list, True, ""),
    "physics": Parameter(dict, {}),
    "per_class": Parameter(int | list, None, ""),
    "scheduler": Parameter(str, ""),
    "output_dir": Parameter(Path, "runs/experiment"),
}
DATA_PARAMETERS = "data", "reference_data"
FROM_CODE = "<arrays given in code>"  # stands for them among the parameters, which are plain values
WHERE_ONLY = "output_dir", "scheduler"  # parameters that change no result
UNITS = {name: one.unit for name, one in PARAMETERS.items() if one.unit is not None}


def read(given: Mapping[str, Any], law: type[Field]) -> dict[str, Any]:
    """All the parameters, as plain values that share nothing with those `given`. All that can be swept is a list."""
    defaults = {name: one.default for name, one in PARAMETERS.items()} | defaults_of(law)
    values = copy.deepcopy(defaults | dict(given) | dict.fromkeys(arrays_in(given), FROM_CODE))
    read_parameters(values, **{name: one.kind for name, one in PARAMETERS.items()})
    values = _plain(values)
    for name, value in values["physics"].items():
        _check_physics(name, law)
        values["physics"][name] = values_of(law, name, value)
    return values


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
    if name in (*FIRST_COLUMNS, "per_class", *HELD_OUT_COLUMNS):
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


def with_absolute_paths(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """So that the run can be repeated from any folder."""
    absolute = copy.deepcopy(dict(parameters))
    for name in DATA_PARAMETERS:
        if absolute[name] not in ("", FROM_CODE):
            absolute[name] = os.path.abspath(os.path.expanduser(absolute[name]))
    for options in (absolute["data_options"], absolute["reference_options"]):
        labels = Path(options.get("labels_file") or "").expanduser()
        if labels.is_file():  # or else it is in the data's folder
            options["labels_file"] = os.path.abspath(labels)
    return absolute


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
    count = math.prod(map(len, axes.values())) * max(1, len(set(parameters["per_class"])))
    if count > MOST_SETTINGS:
        raise ValueError(f"a sweep is limited to {MOST_SETTINGS:,} settings, got {count:,}: split it into several runs")
    return axes


def settings_of(axes: Mapping[str, list]) -> list[dict[str, Any]]:
    """Every combination, with the last axis running fastest."""
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
