"""A notebook's parameters, checked and converted."""

import ast
import difflib
import linecache
import os
import re
from collections.abc import Callable, Mapping
from functools import cache
from numbers import Number
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from IPython import get_ipython

from ..checks import whole_number
from ..dataset import Dataset, load_mnist
from ..output import check_writable
from ..progress import in_batch_kernel

UNQUOTED_NAME = re.compile(r"(?<![\w'\"])[0-9]+_[0-9]+(?![\w'\"])")
OCTAL_NAME = re.compile(r"0_[0-7]+")
INJECTED_PATHS = "PAPERMILL_INPUT_PATH", "PAPERMILL_OUTPUT_PATH"  # by papermill --inject-paths
TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class TestImage:
    """The kind of a parameter that gives one of MNIST's test images, by name or by index. It becomes the index."""


class TestImages:
    """The same for any number of them. They become a list of indices."""


class Seed:
    """A whole number of at least 0."""


class OutputDir:
    """A path, with `~` spelt out. It is tried at once, so that a run does not fail after all its work."""


def items(value: Any) -> list:
    """From a list, from text such as `1, 2`, or from a single value."""
    if pd.api.types.is_list_like(value):
        return list(value)
    return [] if value is None else str(value).strip("[]() ").replace(",", " ").split()


def _number(value: Any) -> float:
    if isinstance(value, bool):
        raise ValueError
    return float(value)


def _whole(value: Any) -> int:
    if not _number(value).is_integer():
        raise ValueError
    return int(float(value))


def _text(value: Any) -> str:
    return "" if value is None else str(value)


# For each kind of parameter, what an error calls it, and its conversion.
NEEDED: dict[Any, tuple[str, Callable[[Any], Any]]] = {
    float: ("a number", _number),
    float | None: ("a number, or None", lambda value: None if value in (None, "") else _number(value)),
    float | list: ("a number, or a list of numbers", lambda value: list(map(_number, items(value)))),
    int: ("a whole number", _whole),
    int | None: ("a whole number, or None", lambda value: None if value in (None, "") else _whole(value)),
    int | list: ("a whole number, or a list of them", lambda value: list(map(_whole, items(value)))),
    bool: ("true or false", lambda value: TRUTHS[str(value).lower()]),
    bool | None: ("true, false or None", lambda value: None if value in (None, "") else TRUTHS[str(value).lower()]),
    bool | list: ("true or false, or both", lambda value: [TRUTHS[str(item).lower()] for item in items(value)]),
    list: ("a list of numbers", lambda value: [int(x) if x.is_integer() else x for x in map(_number, items(value))]),
    dict: ("a mapping", lambda value: dict((yaml.safe_load(value) if isinstance(value, str) else value) or {})),
    str: ("text", _text),
    str | list: ("text", lambda value: value),
    object: ("anything", lambda value: value),
    Path: ("a path", _text),
    OutputDir: ("a path", lambda value: check_writable(os.path.expanduser(_text(value)))),
    Seed: ("a whole number of at least 0", lambda value: whole_number(_whole(value), "seed", 0)),
}


def read_parameters(namespace: dict[str, Any], **kinds: Any) -> None:
    """Convert a notebook's parameters, in place, to the given kinds, and refuse misspelt ones.

    papermill hands over `1e-9` and `false` as text, and only warns about a name that it does not know.
    """
    refuse_strangers(namespace, list(kinds))
    for name, kind in kinds.items():
        if kind in (TestImage, TestImages):
            indices = find_images(namespace, name, cached_test_set())
            if kind is TestImage and len(indices) != 1:
                raise ValueError(f"{name} must be one test image, such as 0_157, got {namespace[name]!r}")
            namespace[name] = indices[0] if kind is TestImage else indices
        else:
            namespace[name] = _converted(namespace[name], name, kind)


@cache
def cached_test_set() -> Dataset:
    return load_mnist("test")


def _converted(value: Any, name: str, kind: Any) -> Any:
    needed, convert = NEEDED[kind]
    complaint = f"parameter {name} must be {needed}, got {value!r}"
    if kind in (Path, OutputDir, str | list) and isinstance(value, Number):
        raise ValueError(
            f"{complaint}. papermill's -p reads 2024_02 as the number 202402: "
            f"use -r {name} VALUE, which keeps the text as it is. In a notebook, put it in quotes"
        )
    try:
        return convert(value)
    except (ValueError, TypeError, KeyError, OverflowError, yaml.YAMLError):
        raise ValueError(complaint) from None


def refuse_strangers(namespace: Mapping[str, Any], known: list[str]) -> None:
    if unknown := strangers(namespace, set(known)):
        name = unknown[0]
        nearest = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0)[0]
        raise ValueError(f"unknown parameter {name!r}: did you mean {nearest!r}? Valid: {', '.join(known)}")


def strangers(namespace: Mapping[str, Any], known: set[str]) -> list[str]:
    """The names that papermill was given, though the notebook does not declare them."""
    declaring, injected = _cells(namespace.get("In", []), known)
    expected = {*known, *_assigned(declaring), *INJECTED_PATHS}
    return [name for name in _assigned(injected) if name not in expected]


def injected_names(namespace: Mapping[str, Any], known: set[str]) -> set[str]:
    """The parameters that papermill was given."""
    return set(_assigned(_cells(namespace.get("In", []), known)[1]))


def find_images(namespace: dict[str, Any], name: str, data: Dataset) -> list[int]:
    """The indices in `data` of the images that parameter `name` gives, by their names or their indices."""
    refuse_if_mangled(namespace, name, data)
    return data.find_all(namespace[name], name)


def refuse_if_mangled(namespace: Mapping[str, Any], name: str, data: Dataset) -> None:
    """Python and YAML drop the underscore of a name without quotes, and YAML takes a leading 0 to mean octal.

    Numbers are indices, unless every one could be a name that has lost its underscore.
    """
    value, cells = namespace[name], namespace.get("In", [])
    numbers = {item for item in (value if isinstance(value, list | tuple) else [value]) if isinstance(item, int)}
    if not numbers:
        return
    last_typed = next((cell for cell in reversed(cells) if name in _assigned(cell)), "")
    is_injected = name in _assigned(last_typed) and last_typed == _cells(cells, {name})[1]
    names = set(filter(UNQUOTED_NAME.fullmatch, map(data.name, range(len(data)))))
    suspects = sorted(names if is_injected else names.intersection(UNQUOTED_NAME.findall(last_typed)))
    mangled = [(int(one), one) for one in suspects] + [
        (int(one, 8), one) for one in suspects if OCTAL_NAME.fullmatch(one)
    ]
    mangled = [(number, meant) for number, meant in mangled if number in numbers]
    if is_injected and {number for number, _ in mangled} != numbers:
        return
    for number, meant in mangled:
        if data.find(meant) != number:
            taken = f"the image {data.name(number)}" if number < len(data) else "no image"
            raise ValueError(
                f"{name} has the number {number}, which is {taken}. But without quotes, the name {meant} becomes that "
                f"number too. Say which you mean, as text: -r {name} {meant} or -r {name} {number}. "
                f"In YAML and in a notebook, write '{meant}' or '{number}' in quotes"
            )


def _cells(cells: list[str], known: set[str]) -> tuple[str, str]:
    """The cell that declares these names, and papermill's, which runs right after it. Either may be empty."""
    counts = [len(known.intersection(_assigned(cell))) for cell in cells]  # a copied notebook may lack a few
    declaring = next((number for number, count in enumerate(counts) if 2 * count > len(known)), 0)
    for number in (declaring + 1, 1):  # or first of all, if no cell is tagged
        if number < len(cells) and _is_papermills(cells[number], number):
            return cells[declaring], cells[number]
    return "", ""


def _assigned(cell: str) -> list[str]:
    try:
        nodes = ast.walk(ast.parse(cell))
    except SyntaxError:
        return []
    return [node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]


def _is_papermills(cell: str, number: int) -> bool:
    """A kernel sees no tags, so go by the signs: papermill's heading, no keyboard, and a newline at the very end."""
    if not cell.startswith("# Parameters\n"):
        return False
    shell, whole = get_ipython(), cell + "\n"
    # The history drops that newline, but the name under which the cell was compiled is a hash of all its text.
    return shell is None or (in_batch_kernel() and shell.compile.get_code_name(whole, whole, number) in linecache.cache)
