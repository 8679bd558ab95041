"""A benchmark, not a test: `potnet read` from a cold start. `python -m tests.benchmarks.command FOLDER`.

FOLDER is that of `transcription.py`. RapidOCR takes turns with us, where it is installed.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks import rapidocr

TURNS = 5
PAGES = 10, 50


def measure(command):
    """Seconds on the clock, seconds of the processor's time, and peak megabytes."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000


def ours(path):
    return [sys.executable, "-m", "potnet", "read", path]


if __name__ == "__main__":
    folder = Path(sys.argv[1], "pages")
    programs = [ours, rapidocr.command] if rapidocr.is_installed() else [ours]
    for name in ("numbers.jpg", "rainfall.jpg"):
        turns = [[measure(program(folder / name))[0] for program in programs] for _ in range(TURNS)]
        own, *rivals = map(statistics.median, zip(*turns, strict=True))
        against = [f"; {own / rival:.2f} times RapidOCR's {rival:.1f} s" for rival in rivals]
        print(f"{name}: {own:.1f} s", *against, sep="")

    peaks = []
    for count in PAGES:
        with tempfile.TemporaryDirectory() as scratch:
            for number in range(count):
                shutil.copy(folder / "numbers.jpg", Path(scratch, f"{number}.jpg"))
            seconds, busy, peak = measure(ours(scratch))
        peaks.append(peak)
        print(f"{count} pages: {seconds:.0f} s, with {busy / seconds:.1f} cores busy, and {peak:.0f} MB")
    print(f"each further page: {(peaks[1] - peaks[0]) / (PAGES[1] - PAGES[0]):.1f} MB")
