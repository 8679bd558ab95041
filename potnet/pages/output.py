"""Write tables and text, so that users' names stay text in any program that opens them."""

import csv
from pathlib import Path
from typing import Any

import pandas as pd

DECIMALS = 6


def printable(value: Any) -> Any:
    """File names can hold bytes that are not text."""
    return value.encode(errors="backslashreplace").decode() if isinstance(value, str) else value


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8, with an apostrophe before text that a spreadsheet would take for a formula."""
    cells = table.round(DECIMALS).map(_as_text).astype(table.select_dtypes("Int64").dtypes)
    text = cells.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC)
    Path(path).write_text(text, "ascii" if text.isascii() else "utf-8-sig", newline="")  # Excel needs the mark


def write_text(text: str, path: Path) -> None:
    Path(path).write_text(printable(text) + "\n" if text else "", "utf-8")


def _as_text(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    is_formula = value.startswith(("\t", "\r")) or value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value
