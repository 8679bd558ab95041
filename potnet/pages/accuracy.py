"""Mark what was read on a sheet against the text beside it."""

from collections.abc import Collection

from rapidfuzz.distance import Levenshtein

from .alignment import readings
from .sheets import lines_of


def marked(rows: list[list[str]], text: str, classes: Collection[str]) -> tuple[list[str], int, int]:
    """The true name of each symbol, or "" for one too many; the errors, by edit distance; and the text's length."""
    known, lines = {*classes, "."}, [readings(line) for line in lines_of(text)]
    ways = [max(ways, key=lambda names: sum(name in known for name in names) / len(names)) for ways in lines]
    if len(ways) == len(rows):  # one word names a whole row, as on a sheet to teach from
        ways = [way * len(row) if len(way) == 1 < len(way[0]) else way for way, row in zip(ways, rows, strict=True)]
    said, truth = sum(rows, []), sum(ways, [])
    names = [""] * len(said)
    for run in Levenshtein.opcodes(said, truth):
        if run.tag in ("equal", "replace"):
            names[run.src_start : run.src_end] = truth[run.dest_start : run.dest_end]
    return names, Levenshtein.distance(said, truth), len(truth)
