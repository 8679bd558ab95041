"""A notebook's parameters, checked and converted."""

import ast
import difflib
import linecache
from numbers import Number
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from IPython import get_ipython

from ..progress import in_batch_kernel

NEEDED = {
    float: "a number",
    float | None: "a number, or None",
    int: "a whole number",
    bool: "true or false",
    str: "text",
    Path: "a path",
    list: "a list of numbers",
    dict: "a mapping",
}
_PATHS = ("output_dir", "references", "inputs")  # paths, even where a notebook declares them as `str`


def check_parameters(namespace: dict[str, Any], **kinds: Any) -> None:
    """Convert a notebook's parameters, in place, to the given kinds, and refuse misspelt ones. A `Path` becomes text.

    papermill hands over `1e-9` and `false` as text, and only warns about a name that it does not know.
    """
    for name in _undeclared(namespace.get("In", []), set(kinds)):
        nearest = difflib.get_close_matches(name.lower(), kinds, n=1, cutoff=0)[0]
        raise ValueError(f"unknown parameter {name!r}: did you mean {nearest!r}? Valid: {', '.join(kinds)}")
    for name, kind in kinds.items():
        value = namespace[name]
        is_path = kind is Path or (kind is str and name in _PATHS)
        if (is_path or kind == str | list) and isinstance(value, Number):
            raise ValueError(
                f"parameter {name} must be {'a path' if is_path else 'text'}, got {value!r}. "
                "papermill's -p reads 2024_02 as the number 202402: "
                f"use -r {name} VALUE, which keeps the text as it is. In a notebook, put it in quotes"
            )
        try:
            namespace[name] = _convert(value, kind)
        except (ValueError, TypeError, KeyError, OverflowError, yaml.YAMLError):
            raise ValueError(f"parameter {name} must be {NEEDED[kind]}, got {value!r}") from None


def _undeclared(cells: list[str], known: set[str]) -> list[str]:
    """Names that papermill set, and the notebook lacks. Its cell runs right after the one that declares them."""
    declaring = next((number for number, cell in enumerate(cells) if known <= set(_assigned(cell))), 0)
    for number in (declaring + 1, 1):  # or first of all, if no cell is tagged
        if number < len(cells) and _is_papermills(cells[number], number):
            declared = known.union(_assigned(cells[declaring]))
            return [name for name in _assigned(cells[number]) if name not in declared]
    return []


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


def _convert(value: Any, kind: Any) -> Any:
    if kind == float | None:
        return None if value in (None, "") else _convert(value, float)
    if kind == str | list:
        return value
    if kind in (str, Path):
        return "" if value is None else str(value)
    if kind is dict:
        return dict((yaml.safe_load(value) if isinstance(value, str) else value) or {})
    if kind is bool:
        return {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}[str(value).lower()]
    if kind is list:
        items = value if pd.api.types.is_list_like(value) else str(value).strip("[]() ").replace(",", " ").split()
        numbers = [] if value is None else [_convert(item, float) for item in items]
        return [int(number) if number.is_integer() else number for number in numbers]
    if isinstance(value, bool) or (kind is int and not float(value).is_integer()):
        raise ValueError
    return kind(float(value))
