"""Delimited text as spreadsheets save it: find its encoding, delimiter and first row, and let pandas parse it."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from . import arff, arrays

LONGEST_LINE = 2**24
SAMPLE = 20  # lines from which the layout is judged
LONGEST_COMMENT = 200  # characters: a longer line is a header
ONE_COLUMN = "\x1f"  # a delimiter that no text holds
FEWEST_IN_A_RUN = 9  # numbers in one cell, from which they are an image
Row = tuple[int, list[str]]  # the line number, and the cells


class TextTable:
    """`first` holds the first rows, without titles and empty cells at their ends. `width` is the longest.

    `has_runs` says that one cell of a row holds a whole image, and `label` is the label's name, if the file gives it.
    """

    def __init__(self, path: Path, encoding: str | None) -> None:
        with arrays.opened(path) as stream:
            pieces = [stream.read(min(path.stat().st_size, arrays.MAX_BYTES))]  # all of it, unless it is compressed
            while piece := stream.read(2**22):
                pieces.append(piece)
                arrays.refuse_over(sum(map(len, pieces)), arrays.MAX_BYTES)
            self.text = as_utf8(b"".join(pieces), encoding)
            self.label = None
            if arff.START.match(self.text):
                self.text, self.label = arff.as_csv(self.text)
            lines = self._sample("#") or self._sample()
            beside_runs = _delimiter_of_runs([line for _, line in lines])
            self.has_runs = bool(beside_runs)
            self.delimiter = beside_runs or _delimiter([line for _, line in lines])
            self.width = max((len(self._cells(line)) for _, line in lines), default=0)
            if b"#" in self.text:
                self.text = re.sub(rb"(?m)^#[^\n]{0,%d}$" % LONGEST_COMMENT, self._unless_comment, self.text)
            self.first = [(number, self._cells(line)) for number, line in self._sample()]
        self.width = max((len(cells) for _, cells in self.first), default=0)
        while self.first and len(self.first[0][1]) <= self.width / 2 and None in map(number, self.first[0][1]):
            self.first.pop(0)

    def parse(self, from_line: int, dtype: Any = str, gaps: bool = True, **options: Any) -> pd.DataFrame:
        """The rows that are not empty, indexed by their line numbers. It is faster without `gaps`, and fails on one."""
        sample = [line for _, line in islice(self._lines(), from_line + SAMPLE)]
        spare = max(line.count(self.delimiter) for line in sample) + 1
        options |= {"sep": self.delimiter, "skipinitialspace": any(" " in line for line in sample[from_line - 1 :])}
        options |= {"na_filter": gaps, "keep_default_na": False, "na_values": [""], "skip_blank_lines": False}
        stream = io.BytesIO(self.text)
        stream.seek(sum(map(len, islice(stream, from_line - 1))))
        table = pd.read_csv(stream, names=range(spare), dtype=dtype, encoding_errors="replace", **options)
        table.index += from_line
        if not gaps and spare == self.width:
            return table
        empty = table.isna().to_numpy()
        if (beyond := ~empty[:, self.width :].all(axis=1)).any():
            raise ValueError(f"line {table.index[beyond][0]} has more than {self.width} values")
        return table.iloc[~empty.all(axis=1), : self.width]

    def _sample(self, *without: str) -> list[tuple[int, str]]:
        filled = (line for line in self._lines() if line[1].strip(" \t\r\n,;|") and not line[1].startswith(without))
        return list(islice(filled, SAMPLE))

    def _unless_comment(self, line: re.Match) -> bytes:
        """A line that starts with # is a row if it has a row's shape, since # may be a label."""
        cells = self._cells(line[0].decode(errors="replace"))
        is_row = cells[0] == "#" and len(cells) == self.width if line[0][1:2] == b" " else len(cells) >= self.width / 2
        return line[0] if is_row else b""

    def _lines(self) -> Any:
        stream = io.BytesIO(self.text)
        for place, line in enumerate(iter(lambda: stream.readline(LONGEST_LINE), b""), start=1):
            if len(line) == LONGEST_LINE:
                raise ValueError(f"a line is over the limit of {LONGEST_LINE:,} characters")
            yield place, line.decode(errors="replace")

    def _cells(self, line: str) -> list[str]:
        try:
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))]
        except csv.Error as error:
            raise ValueError(f"it is not valid CSV: {error}") from None
        while cells and not cells[-1]:
            cells.pop()
        return cells


def _delimiter(lines: list[str]) -> str:
    """The mark that most lines have equally often. Among equals, a comma comes late, since it may be a decimal one."""
    counts = {mark: [re.sub('"[^"]*"', "", line.strip("\r\n")).count(mark) for line in lines] for mark in ";\t|, "}
    shared = {mark: Counter(filter(None, row)).most_common(1)[0] for mark, row in counts.items() if any(row)}
    shared = {
        mark: (count, rows) for mark, (count, rows) in shared.items() if 2 * sum(map(bool, counts[mark])) >= len(lines)
    }
    if len(shared) > 1 and shared.get(" ", (0,))[0] <= SAMPLE:  # names may hold spaces
        shared.pop(" ", None)
    widest = max((count for count, _ in shared.values()), default=0)
    marks = [mark for mark, (count, _) in shared.items() if count >= widest / 3 or widest <= SAMPLE]
    return max(marks, key=lambda mark: shared[mark][1], default=ONE_COLUMN)


def _delimiter_of_runs(lines: list[str]) -> str:
    """The mark that parts most lines into one run of numbers and a few single cells, or ""."""

    def has_one_run(cells: list[str]) -> bool:
        spaced = [cell for cell in cells if _numbers_in(cell) > 1]
        return len(cells) > 1 and len(spaced) == 1 and is_a_run(spaced[0])

    for mark in ";\t|,":
        rows = [re.findall(f'(?:"[^"]*"|[^"{mark}])+', line.strip()) for line in lines]
        if rows and 2 * sum(map(has_one_run, rows)) >= len(rows):
            return mark
    return ""


def is_a_run(cell: str) -> bool:
    return _numbers_in(cell) >= FEWEST_IN_A_RUN


def _numbers_in(cell: str) -> int:
    """Counts no further than it must."""
    words = cell.strip(' "').split(" ", 2 * FEWEST_IN_A_RUN)
    return sum(number(word) is not None for word in words)


def number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def as_utf8(raw: bytes, encoding: str | None) -> bytes:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif not encoding and b"\0" in (start := raw[: 2**16]):
        # In UTF-16 every digit, comma and line end has a NUL on the same side, whatever the script.
        even, odd = start[::2].count(0), start[1::2].count(0)
        if max(even, odd) > max(3 * min(even, odd), 1, len(start) / 50):
            encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        text = raw.decode(encoding, "replace").encode() if encoding else raw
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None
    if b"\0" in text:
        raise ValueError("it has NUL bytes, so it is not text, and it is not an image, IDX, .npy or .npz file")
    text = (text if text.isascii() else text.replace(codecs.BOM_UTF8, b"")).rstrip(b"\x1a\r\n \t")
    return text if b"\n" in text else text.replace(b"\r", b"\n")
