"""Tables that look the same under any pandas, on the screen and in a file."""

import html
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.display import display

from ..keeping import put
from ..output import write_text
from .terminal import tell_moved

TIGHT_LINE = 125  # characters in a row of a tight table: what a window of 1280 pixels has room for


def show(table: pd.DataFrame, digits: int = 1, small: bool = False, tight: bool = False) -> None:
    """Display a table, with `digits` decimals. Its text is escaped, and is not read as mathematics.

    `small` type and `tight` columns make room for a wide one. If it is still too wide, it goes on below.
    """
    style = ' style="padding:2px"' if tight else ""

    def text(value: Any) -> str:
        if isinstance(value, tuple):
            return " ".join(map(text, value))
        if pd.isna(value):
            return ""
        return f"{value:.{digits}f}" if isinstance(value, float) else str(value).encode(errors="replace").decode()

    def html_row(cells: list[str], tag: Callable[[int], str]) -> str:
        return "<tr>" + "".join(f"<{tag(i)}{style}>{html.escape(c)}</{tag(i)}>" for i, c in enumerate(cells)) + "</tr>"

    def html_table(columns: list[int]) -> str:
        head, *others = ([row[column] for column in columns] for row in rows)
        body = "".join(html_row(row, lambda i: "td" if i else "th") for row in others)
        return (
            f'<table class="mathjax_ignore tex2jax_ignore"{" style=font-size:9px" if small else ""}>'
            f"<thead>{html_row(head, lambda _: 'th')}</thead><tbody>{body}</tbody></table>"
        )

    rows = [[text(tuple(table.index.names)), *map(text, table.columns)]]
    rows += [list(map(text, row)) for row in table.itertuples(name=None)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    plain = "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)
    blocks = np.array_split(np.arange(1, len(widths)), -(-sum(widths) // TIGHT_LINE) if tight else 1)
    page = "".join(html_table([0, *columns]) for columns in blocks)
    if get_ipython():
        display({"text/plain": plain, "text/html": page}, raw=True)
    else:
        print(plain)


def write_table(table: pd.DataFrame, path: Path, **beside: pd.DataFrame) -> None:
    """As CSV, with other tables beside it under their names. What they would replace moves to `earlier/`."""
    tables = {f"{name}.csv": other for name, other in beside.items()} | {path.name: table}
    files = {name: partial(write_text, one.to_csv(lineterminator="\n").strip()) for name, one in tables.items()}
    tell_moved(put(path.parent, files))
