"""A run's parameters, and the grid of settings that they span."""

import copy
import math
import os
from collections.abc import Mapping
from dataclasses import fields
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from ..display.parameters import Seed, items, read_parameters, strangers
from ..potentials import Field

MOST_SETTINGS = 10_000
MOST_ROWS = 1_000_000  # of the results, the weights or the thresholds, so that a spreadsheet can open them
COUNT_COLUMNS = ["class", "correct", "images", "percent"]
HELD_OUT_COLUMNS = ["held_out_correct", "held_out_images", "held_out_percent"]
OPTIONS = "size", "skip_bad", "shape", "transpose", "split", "labels_file", "label_column", "encoding", "clean"


class Parameter(NamedTuple):
    kind: Any
    default: Any
    unit: str | None = None  # only one that has a unit, if just "", can be swept


PARAMETERS = {
    "data": Parameter(Path, ""),
    "reference_data": Parameter(Path, ""),
    "data_options": Parameter(dict, {}),
    "reference_options": Parameter(dict, {}),
    "clean": Parameter(bool, True),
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
UNITS = {name: one.unit for name, one in PARAMETERS.items() if one.unit is not None}


def read(namespace: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters as plain values that share nothing with `namespace`. All that can be swept is a list."""
    values = {name: copy.deepcopy(namespace.get(name, one.default)) for name, one in PARAMETERS.items()}
    values["In"] = namespace.get("In", [])
    if misplaced := [name for name in strangers(values, set(PARAMETERS)) if name in OPTIONS]:
        name = misplaced[0]
        raise ValueError(f'{name} goes in data_options or reference_options, as in -y "data_options: {{{name}: ...}}"')
    read_parameters(values, **{name: one.kind for name, one in PARAMETERS.items()})
    for name, given in values["physics"].items():
        values["physics"][name] = [None] if given is None else list(map(_law_value, items(given)))
    return {name: _plain(values[name]) for name in PARAMETERS}


def _law_value(value: Any) -> Any:
    """YAML leaves `1e-2` and `None` as text."""
    if not isinstance(value, str):
        return _plain(value)
    try:
        return int(value) if value.isdecimal() else float(value)
    except ValueError:
        return None if value == "None" else yaml.safe_load(value)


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
    for name in ("data", "reference_data"):
        absolute[name] = absolute[name] and os.path.abspath(os.path.expanduser(absolute[name]))
    for options in (absolute["data_options"], absolute["reference_options"]):
        labels = Path(options.get("labels_file") or "").expanduser()
        if labels.is_file():  # or else it is in the data's folder
            options["labels_file"] = os.path.abspath(labels)
    return absolute


def inputs_of(parameters: Mapping[str, Any]) -> list[str]:
    labels = [parameters[name].get("labels_file") for name in ("data_options", "reference_options")]
    return list(filter(None, [parameters["data"], parameters["reference_data"], *labels]))


def axes_of(parameters: Mapping[str, Any], law: type[Field]) -> dict[str, list]:
    """The values of all that the fields and the threshold can vary in. The threshold comes first."""
    own = [one.name for one in fields(law) if one.name not in (*PARAMETERS, *COUNT_COLUMNS, "draw", "problem")]
    if unknown := sorted(parameters["physics"].keys() - own):
        name = unknown[0]
        hint = f"Give {name} as a parameter of its own" if name in UNITS else f"Declare it, as in `{name}: float = 1`"
        raise ValueError(f"physics: {law.__name__} has {', '.join(own)} to vary, and not {name}. {hint}")
    given = {name: parameters[name] for name in UNITS if name != "per_class"} | parameters["physics"]
    for name, values in given.items():
        if not values:
            raise ValueError(f"{name} needs at least one value")
    axes = {name: list(dict.fromkeys(values)) for name, values in given.items()}
    if (count := math.prod(map(len, axes.values())) * max(1, len(set(parameters["per_class"])))) > MOST_SETTINGS:
        raise ValueError(f"a sweep is limited to {MOST_SETTINGS:,} settings, got {count:,}: split it into several runs")
    return axes


def settings_of(axes: Mapping[str, list]) -> list[dict[str, Any]]:
    """Every combination, with the last axis running fastest."""
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
