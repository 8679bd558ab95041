"""Delimited text as spreadsheets save it. Libraries find its encoding and dialect, and we find its first row."""

import csv
import io
import json
import re
import warnings
from collections import Counter
from collections.abc import Iterable
from itertools import islice, pairwise
from pathlib import Path

import pandas as pd

from . import arff, files

SAMPLE = 30  # lines from which the layout is judged
LONGEST_COMMENT = 200  # characters: a longer line is a header
DELIMITERS = ";\t|, "  # the likeliest first. A comma comes late, since it may be a decimal one
ONE_COLUMN = "\x1f"  # a delimiter that no text holds
LINE = "line"  # the name of the index of a table that was read from text
QUOTED = re.compile(r'"[^"]*"')
DECIMAL_COMMA = re.compile(r"-?\d+,\d+(e[-+]\d+)?", re.IGNORECASE)


def read_text(path: Path, encoding: str | None = None) -> str:
    """Bytes that are not of the encoding become U+FFFD.

    The first bytes tell the forms of Unicode apart. A code page must be given: labels have too few letters to guess by.
    """
    with files.opened(path) as stream:
        raw = files.measured(stream).read()
        try:
            text = raw.decode(encoding or json.detect_encoding(raw), "replace")
        except LookupError:
            raise ValueError(f"unknown encoding {encoding!r}") from None
        if "\0" in text:
            raise ValueError("it has NUL bytes, so it is not text, and it is not an image, IDX, .npy or .npz file")
    return text.replace("\ufeff", "").rstrip("\x1a\r\n \t")


class TextTable:
    """`first` has the cells of the first rows by their line numbers, from the row that starts the table.

    `label` is the name of the column of labels, if the file gives it.
    """

    def __init__(self, path: Path, encoding: str | None) -> None:
        text = read_text(path, encoding)
        self.text = text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
        self.label = None
        if arff.START.match(self.text):
            self.text, self.label = arff.as_csv(self.text)
        lines = [line for _, line in self._lines()]
        lines = [line for line in lines if not line.startswith("#")] or lines
        self.delimiter = _delimiter(lines)
        self.width = max((len(self._cells(line)) for line in lines), default=0)
        if "#" in self.text:
            self.text = re.sub(rf"(?m)^#.{{0,{LONGEST_COMMENT}}}$", self._unless_comment, self.text)
        self.first = {line_number: self._cells(line) for line_number, line in self._lines()}
        for line_number, cells in list(self.first.items()):  # a title is short, and has words
            if len(cells) > self.width / 2 or None not in map(number, cells):
                break
            del self.first[line_number]
        if not self.first:
            raise ValueError("it holds no table")

    def parse(self, has_header: bool = False, as_text: Iterable[int] | None = None) -> pd.DataFrame:
        """The rows that are not empty, by their line numbers. Columns are numbered, and by default all are text."""
        start = next(iter(self.first)) + has_header
        sample = [line for line_number, line in self._lines() if line_number >= start]
        room = max((line.count(self.delimiter) + 1 for line in sample), default=1)  # for empty cells at a row's end
        has_commas = any(DECIMAL_COMMA.fullmatch(cell) for cells in self.first.values() for cell in cells[2:-2])
        stream = io.BytesIO(self.text.encode())
        stream.seek(sum(map(len, islice(stream, start - 1))))
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):  # the caller names the cell
            table = pd.read_csv(
                stream,
                sep=self.delimiter,
                decimal="," if has_commas else ".",
                names=range(max(room, self.width)),
                dtype=str if as_text is None else dict.fromkeys(as_text, str),
                skipinitialspace=any(" " in line for line in sample),
                skip_blank_lines=False,
                keep_default_na=False,
                na_values=[""],
            )
        table.index = pd.RangeIndex(start, start + len(table), name=LINE)
        if (beyond := table.iloc[:, self.width :].notna().any(axis=1)).any():
            raise ValueError(f"line {beyond.idxmax()} has more than {self.width} values")
        table = table.iloc[:, : self.width]
        if (is_unstarted := table[0].fillna("").str.strip() == "").any():  # picking rows copies every column
            return table[~(is_unstarted & table.iloc[:, 1:].isna().all(axis=1))]
        return table

    def _lines(self) -> list[tuple[int, str]]:
        """The first that hold anything, with their numbers."""
        lines = enumerate((found[0].rstrip("\n") for found in re.finditer(r".*\n?", self.text)), start=1)
        return list(islice((line for line in lines if not re.fullmatch(r"\s*|[\s,;|]{2,}", line[1])), SAMPLE))

    def _unless_comment(self, line: re.Match) -> str:
        """A line that starts with # is a row if it has a row's shape, since # may be a label."""
        cells = self._cells(line[0])
        is_row = cells[0] == "#" and len(cells) == self.width if line[0][1:2] == " " else len(cells) >= self.width / 2
        return line[0] if is_row else ""

    def _cells(self, line: str) -> list[str]:
        try:
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))]
        except csv.Error as error:
            raise ValueError(f"it is not valid CSV: {error}") from None
        while cells and not cells[-1]:
            cells.pop()
        return cells


def _delimiter(lines: list[str]) -> str:
    """Each two neighbouring lines have a vote, so that a title or one faulty row is outvoted."""
    sniffer = csv.Sniffer()
    sniffer.preferred = list(DELIMITERS)

    def sniffed(pair: Iterable[str]) -> str:
        try:
            return sniffer.sniff("\n".join(pair), DELIMITERS).delimiter
        except csv.Error:
            return ONE_COLUMN

    bare = [re.sub(" +", " ", QUOTED.sub("_", line).replace("'", "_").strip(" ")) for line in reversed(lines)]
    return Counter(map(sniffed, pairwise(bare))).most_common(1)[0][0] if len(bare) > 1 else sniffed(bare)


def number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None
