"""A benchmark, not a test: a reader who is always right answers every doubt at the desk, on real pages.

python -m tests.benchmarks.right_answers FOLDER NAME...      FOLDER holds each NAME's picture, with its .txt
"""

import sys
import tempfile
from pathlib import Path

from potnet.extras.desk.replay import NUMBERS
from potnet.extras.desk.work import Work
from tests.support.right_reader import RightReader

if __name__ == "__main__":
    folder, *names = sys.argv[1:]
    for name in names:
        text = Path(folder, f"{name}.txt")
        (picture,) = set(Path(folder).glob(f"{name}.*")) - {text}
        with tempfile.TemporaryDirectory() as scratch:
            reader = RightReader(Work(None, Path(scratch), picture, None, NUMBERS), text.read_text("utf-8"))
            errors = [reader.errors(), *(reader.errors() for _ in reader.answer_every_doubt())]
        print(f"{name}: {errors[0]} errors, then {errors[-1]} after {len(errors) - 1} answers; at most {max(errors)}")
