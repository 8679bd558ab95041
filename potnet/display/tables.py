"""Tables that look the same under any pandas."""

import html
from collections.abc import Callable
from typing import Any

import pandas as pd
from IPython.display import display


def show(table: pd.DataFrame, digits: int = 1, small: bool = False, tight: bool = False) -> None:
    """Display a table, with `digits` decimals. Its text is escaped, and is not read as mathematics.

    `small` type and `tight` columns make room for a wide one.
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
