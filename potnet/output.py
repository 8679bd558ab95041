"""Write tables and text, so that users' names stay text in any program that opens them."""

import csv
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    import pandas as pd

DECIMALS = 6
NEGATIVE = re.compile(r"-\d*[.,]?\d+")


def printable(value: Any) -> Any:
    """File names can hold bytes that are not text."""
    return value.encode(errors="backslashreplace").decode() if isinstance(value, str) else value


def without_home(text: str) -> str:
    """With `~` for the reader's home folder, whose name is often their own."""
    home = os.path.expanduser("~").rstrip(os.sep)
    return re.sub(rf"(?<![\w./\\-]){re.escape(home)}(?![\w.-])", "~", text) if home else text


@contextmanager
def replacing(target: Path) -> Iterator[IO[bytes]]:
    """A stream whose content takes the place of `target` only once it is whole."""
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.is_file():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def check_writable(folder: str) -> str:
    """Make one file where the folder is, or would be made. `tempfile` would go on trying, on Windows."""
    path = Path(folder).absolute()
    nearest = next(place for place in (path, *path.parents) if os.path.lexists(place))
    probe = nearest / f".{uuid.uuid4().hex}.tmp"
    try:
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        cause = f"output_dir: cannot write to {folder}, because of {nearest}: {error.strerror}. Give another folder"
        raise type(error)(cause) from None
    return folder


def write_csv(table: "pd.DataFrame", path: Path, decimals: int | None = DECIMALS) -> None:
    """UTF-8, with an apostrophe before text that a spreadsheet would take for a formula."""
    cells = table.copy() if decimals is None else table.round(decimals)
    for column in cells.select_dtypes(exclude=["number", "bool"]):
        cells[column] = cells[column].map(lambda value: _as_text(value) if isinstance(value, str) else value)
    _write_for_excel(cells.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC), path)


def write_cells(cells: "pd.DataFrame", path: Path) -> None:
    """As `write_csv`, but without a header, and a negative number stays a number."""
    guarded = cells.map(lambda text: text if NEGATIVE.fullmatch(text) else _as_text(text))
    _write_for_excel(guarded.to_csv(index=False, header=False), path)


def write_text(text: str, path: Path) -> None:
    _write((printable(text) + "\n" if text else "").replace("\n", os.linesep).encode(), path)


def _write_for_excel(text: str, path: Path) -> None:
    _write(text.encode("ascii" if text.isascii() else "utf-8-sig"), path)  # it needs the mark


def _write(content: bytes, path: Path) -> None:
    """Whole, or not at all."""
    with replacing(Path(path).resolve()) as stream:
        stream.write(content)


@lru_cache  # a long table repeats a few names
def _as_text(text: str) -> str:
    is_formula = text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return printable(f"'{text}" if is_formula else text)


@contextmanager
def unless_closed(stream: TextIO) -> Iterator[None]:
    """A program such as `head` may stop listening. That is no error, and any files are still wanted."""
    try:
        yield
        stream.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())  # or Python would fail again as it exits
