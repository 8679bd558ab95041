"""Compare what was read on a sheet with the text beside it."""

from collections.abc import Collection
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from ..models.ready import SPELLINGS
from ..sheets import lines_of, splittings


class Comparison(NamedTuple):
    true_names: list[str]  # of each symbol that was read, or "" for one too many
    errors: int  # by edit distance
    length: int  # of the text, in symbols


def compare(rows: list[list[str]], text: str, classes: Collection[str]) -> Comparison:
    known = {*classes, "."}

    def share_known(names: list[str]) -> float:
        return sum(name in known for name in names) / len(names)

    def as_known(names: list[str]) -> list[str]:
        return [SPELLINGS[name] if name not in known and SPELLINGS.get(name) in known else name for name in names]

    lines = [max(map(as_known, splittings(line)), key=share_known) for line in lines_of(text)]
    if len(lines) == len(rows):
        lines = [_spelt_out(names, len(row)) for names, row in zip(lines, rows, strict=True)]
    said = [name for row in rows for name in row]
    truth = [name for line in lines for name in line]

    true_names = [""] * len(said)
    for run in Levenshtein.opcodes(said, truth):
        if run.tag in ("equal", "replace"):
            true_names[run.src_start : run.src_end] = truth[run.dest_start : run.dest_end]
    return Comparison(true_names, Levenshtein.distance(said, truth), len(truth))


def _spelt_out(names: list[str], count: int) -> list[str]:
    """One word names a whole row, as on a sheet to teach from."""
    is_one_word = len(names) == 1 and len(names[0]) > 1
    return names * count if is_one_word else names
