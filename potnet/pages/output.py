"""Write tables and text, so that users' names stay text in any program that opens them."""

import csv
import os
import re
from pathlib import Path
from typing import Any

import pandas as pd

from ..checks import printable
from ..reading.files.arrays import replacing

DECIMALS = 6
NEGATIVE = re.compile(r"-\d*[.,]?\d+")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8, with an apostrophe before text that a spreadsheet would take for a formula."""
    cells = table.round(DECIMALS).map(_as_text).astype(table.select_dtypes("Int64").dtypes)
    _write_for_excel(cells.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC), path)


def write_cells(cells: pd.DataFrame, path: Path) -> None:
    """As `write_csv`, but without a header, and a negative number stays a number."""
    guarded = cells.map(lambda text: text if NEGATIVE.fullmatch(text) else _as_text(printable(text)))
    _write_for_excel(guarded.to_csv(index=False, header=False), path)


def write_text(text: str, path: Path) -> None:
    _write((printable(text) + "\n" if text else "").replace("\n", os.linesep).encode(), path)


def _write_for_excel(text: str, path: Path) -> None:
    _write(text.encode("ascii" if text.isascii() else "utf-8-sig"), path)  # it needs the mark


def _write(content: bytes, path: Path) -> None:
    """Whole, or not at all."""
    with replacing(Path(path).resolve()) as stream:
        stream.write(content)


def _as_text(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    is_formula = value.startswith(("\t", "\r")) or value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value
