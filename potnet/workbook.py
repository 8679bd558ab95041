"""What the notebooks share: checked parameters, their data, and tables that look the same under any pandas."""

import ast
import difflib
import html
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import yaml
from IPython.display import display

from .files import load_mnist

NEEDED = {
    float: "a number",
    int: "a whole number",
    bool: "true or false",
    str: "text",
    list: "a list of numbers",
    dict: "a mapping",
}


def check_parameters(namespace: dict[str, Any], **kinds: type) -> None:
    """Convert a notebook's parameters, in place, to the given kinds, and refuse misspelt ones.

    papermill hands over `1e-9` and `false` as text, and only warns about a name that it does not know.
    """
    last_cells = namespace.get("In", [])[-2:-1]
    if last_cells and last_cells[0].startswith("# Parameters\n"):  # the cell that papermill injects
        for node in ast.walk(ast.parse(last_cells[0])):
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store) and node.id not in kinds:
                nearest = difflib.get_close_matches(node.id.lower(), kinds, n=1, cutoff=0)[0]
                raise ValueError(f"unknown parameter {node.id!r}: did you mean {nearest!r}? Valid: {', '.join(kinds)}")
    for name, kind in kinds.items():
        try:
            namespace[name] = _convert(namespace[name], kind)
        except (ValueError, TypeError, KeyError, OverflowError, yaml.YAMLError):
            raise ValueError(f"parameter {name} must be {NEEDED[kind]}, got {namespace[name]!r}") from None


def _convert(value: Any, kind: type) -> Any:
    if kind is str:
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


def mnist_split(validate: bool) -> tuple[np.ndarray, ...]:
    """Images and labels to learn from, then to score on: the test set, or else the last 10,000 training images."""
    train, test = load_mnist("train"), load_mnist("test")
    assert train.labels is not None and test.labels is not None
    if validate:
        return train.images[:50_000], train.labels[:50_000], train.images[50_000:], train.labels[50_000:]
    return train.images, train.labels, test.images, test.labels


def show(table: pd.DataFrame, digits: int = 1, small: bool = False) -> None:
    """Display a table, with `digits` decimals. Its text is escaped, and is not read as mathematics."""

    def text(value: Any) -> str:
        if isinstance(value, tuple):
            return " ".join(map(text, value))
        if pd.isna(value):
            return ""
        return f"{value:.{digits}f}" if isinstance(value, float) else str(value).encode(errors="replace").decode()

    def html_row(cells: list[str], tag: Callable[[int], str]) -> str:
        return "<tr>" + "".join(f"<{tag(i)}>{html.escape(c)}</{tag(i)}>" for i, c in enumerate(cells)) + "</tr>"

    rows = [[text(tuple(table.index.names)), *map(text, table.columns)]]
    rows += [list(map(text, row)) for row in table.itertuples(name=None)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    plain = "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)
    body = "".join(html_row(row, lambda i: "td" if i else "th") for row in rows[1:])
    page = (
        f'<table class="mathjax_ignore tex2jax_ignore"{" style=font-size:9px" if small else ""}>'
        f"<thead>{html_row(rows[0], lambda _: 'th')}</thead><tbody>{body}</tbody></table>"
    )
    display({"text/plain": plain, "text/html": page}, raw=True)
