"""RapidOCR, as a rival. It is no dependency: install `rapidocr_onnxruntime` here, or set RAPIDOCR_PYTHON."""

import os
import subprocess
import sys

PYTHON = os.environ.get("RAPIDOCR_PYTHON", sys.executable)
PROGRAM = """import sys
import numpy as np
from rapidocr_onnxruntime import RapidOCR
engine = RapidOCR()
for path in sys.argv[1:]:
    found = sorted((np.mean(box, 0)[1], np.mean(box, 0)[0], np.ptp(box, axis=0)[1], text)
                   for box, text, _ in engine(path)[0] or [])
    # Its own order mixes the rows of a table, so a row ends where the middles jump by half a box.
    rows = np.cumsum([0, *(now[0] - last[0] > min(now[2], last[2]) / 2 for last, now in zip(found, found[1:]))])
    print("".join(text for _, _, text in sorted((row, x, text) for row, (_, x, _, text) in zip(rows, found))))"""
SPELLINGS = str.maketrans("×X*（）·。，—", "xxx()..,-")  # it gets the credit for another form of the same sign


def command(*paths):
    return [PYTHON, "-c", PROGRAM, *map(str, paths)]


def is_installed():
    return subprocess.run([PYTHON, "-c", "import rapidocr_onnxruntime"], capture_output=True).returncode == 0


def texts(paths):
    done = subprocess.run(command(*paths), capture_output=True, text=True, check=True)
    return done.stdout.translate(SPELLINGS).splitlines()
