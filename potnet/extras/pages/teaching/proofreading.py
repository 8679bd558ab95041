"""Line a sheet's text up with its ink by what the ink looks like.

Where the text is digits and signs, the ready model reads the row, and so shows which ink is which.
"""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from rapidfuzz.distance import Hamming, Levenshtein

from potnet.dataset import MNIST_SIDE
from potnet.extras.classifier import PotentialClassifier
from potnet.extras.classifier.unknown import ELASTIC_CUT

from ..layout.rows import Rows
from ..models import drawn, ready
from ..pipeline import read_rows
from ..recognition.recognition import Recognizer
from ..sheets import letters_of, visible
from .alignment import LESS_LIKELY, Aligner, Row, align, is_written_out

READABLE = 0.5  # the least share of a line's symbols that the ready model must know
AGREES = 0.5  # the share of those that it must read as the text has them, for its boxes to be trusted
CONFIRMS = 0.9  # with this share, the boxes that the gaps gave need no second opinion
COPY_COSINE = 0.78  # the usual cosine between copies of one symbol is higher, and between different ones lower
SHIFTED = 2  # symbols that must come right by moving, to show that the labels would be shifted
UNCONFIRMED = 0.35  # the cost of a row that has the count of a line, but does not read like it


class Proofreader(Aligner):
    """Reads each row at most once, and only if it must."""

    def __init__(self) -> None:
        self._read = cache(_read)
        self._look_alike = cache(_look_alike)

    def cost(self, row: Row, line: Any) -> float:
        by_count = min(super().cost(row, line), super().cost(row, self._spelt_out(line, row)) + LESS_LIKELY)
        return (
            min(UNCONFIRMED + (1 - UNCONFIRMED) * by_count, 1 - self._agreement(row, line))
            if _can_read(line)
            else by_count
        )

    def align(self, row: Row, line: Any) -> Row:
        """By what the ink says, where that agrees with the line better than its gaps do."""
        if not _can_read(line):
            return align(row, self._spelt_out(line, row))
        try:
            return self._confirmed(align(row, line), row, line)
        except ValueError:
            if by_reading := self._by_reading(row, line) or self._in_part(row, line):
                return by_reading
            raise

    def _spelt_out(self, line: Any, row: Row) -> Any:
        """A word alone on its line names every symbol of its row, if those all look alike."""
        word = visible(line).strip() if isinstance(line, str) else ""
        if word.isalpha() and len(set(word)) > 1 and len(row.groups) > 1 and self._look_alike(row):
            return line if any(is_written_out(symbol, word) for symbol in row.each()) else [word] * len(row.groups)
        return line

    def _confirmed(self, by_gaps: Row, row: Row, line: str) -> Row:
        """The row as its gaps part it, unless the reading fits better, or shows that to be wrong."""
        if len(by_gaps.names) == len(_spelt(line)):
            answers = ready.numbers().predict(by_gaps.images(MNIST_SIDE)).tolist()
            confirmed = _share_right(answers, line)
            is_wrong = _is_shifted(answers, line)
        else:  # its names are words, which is right unless their letters are there to read
            confirmed = 0
            is_wrong = self._agreement(row, line) >= AGREES
        if is_wrong:
            raise ValueError(f"its row reads {''.join(self._read(row)[0].names)}, which does not line up with its text")
        return by_gaps if confirmed >= CONFIRMS else self._by_reading(row, line, confirmed) or by_gaps

    def _in_part(self, row: Row, line: str) -> Row | None:
        """Where the gaps fit the line's numbers, but their digits run together: the digits that read right."""
        words = visible(line).split()
        letters = letters_of(line)
        if not len(row.groups) == len(words) < len(letters) or self._agreement(row, line) < AGREES:
            return None
        read, _ = self._read(row)
        blocks = Levenshtein.editops(read.names, _spelt(line)).as_matching_blocks()
        groups = [group for block in blocks for group in read.groups[block.a : block.a + block.size]]
        names = [name for block in blocks for name in letters[block.b : block.b + block.size]]
        note = f"{len(letters) - len(names)} of its {len(letters)} symbols are left out, since its digits run together"
        return replace(read, groups=groups, names=names, note=note)

    def _agreement(self, row: Row, line: str) -> float:
        """From 0 to 1: how like the line the row reads."""
        read, _ = self._read(row)
        return Levenshtein.normalized_similarity(read.names, _spelt(line))

    def _by_reading(self, row: Row, line: str, better_than: float = 0) -> Row | None:
        """Only a symbol that the model itself doubts may be dropped to make the counts equal."""
        read, is_doubtful = self._read(row)
        extra = [edit.src_pos for edit in Levenshtein.editops(read.names, _spelt(line)) if edit.tag == "delete"]
        kept = np.delete(np.arange(len(read.names)), extra)
        if len(kept) != len(_spelt(line)) or not is_doubtful[extra].all():
            return None
        answers = [read.names[index] for index in kept]
        right = _share_right(answers, line)
        if right < AGREES or right <= better_than or _is_shifted(answers, line):
            return None
        note = f"we took {len(extra)} of its marks for dirt" if extra else ""
        return replace(read, groups=[read.groups[index] for index in kept], names=letters_of(line), note=note)


def _read(row: Row) -> tuple[Row, np.ndarray]:
    """The row as the ready model parts and names it, and which of its symbols are in doubt."""
    model = ready.numbers()
    members = row.page.members[row.index]
    layout = row.page.layout.for_numbers()
    alone = replace(layout, body=members, writing=layout.writing._replace(chosen=members))
    page, document = read_rows(Rows(alone, alone, [members]), Recognizer(model, ELASTIC_CUT))
    symbols, readings = document.symbols, document.readings
    kept = readings.is_kept
    read = Row(page.rows, 0, list(symbols.region[kept, None]), list(readings.best_guess[kept]))
    return read, readings.doubt[kept]


def _can_read(line: Any) -> bool:
    return isinstance(line, str) and bool(np.mean([_is_known(name) for name in _spelt(line)] or 0) >= READABLE)


def _spelt(line: str) -> list[str]:
    return [ready.SPELLINGS.get(letter, letter) for letter in letters_of(line)]


def _is_known(name: str) -> bool:
    return name in drawn.USUAL_PLACES or (name.isascii() and name.isdecimal())


def _is_shifted(answers: list[str], line: str) -> bool:
    """Whether the answers agree with the line clearly better when some of them are moved along."""
    distance = Levenshtein.distance(answers, _spelt(line))
    return distance <= (1 - AGREES) * len(answers) and Hamming.distance(answers, _spelt(line)) - distance >= SHIFTED


def _share_right(answers: Any, line: str) -> float:
    pairs = zip(answers, _spelt(line), strict=True)
    return float(np.mean([answer == name for answer, name in pairs if _is_known(name)]))


def _look_alike(row: Row) -> bool:
    images = np.array(row.images(MNIST_SIDE))
    model = PotentialClassifier().fit(images, range(len(images)))
    cosines = model.network_.class_scores(model.charges(images)) + 0.5  # a score is a cosine less 1/2
    return bool(np.median(cosines[~np.eye(len(images), dtype=bool)]) > COPY_COSINE)
