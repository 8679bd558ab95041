"""Run Python or a notebook in a folder, as a user would. Each gives the exit status, and all that was printed."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def run(folder, *arguments):
    done = subprocess.run([sys.executable, *map(str, arguments)], cwd=folder, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def python(*arguments):
    """With standard output and standard error apart."""
    return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True)


def papermill(folder, number, *arguments):
    (path,) = ROOT.glob(f"notebooks/{number}_*.ipynb")
    return run(folder, "-m", "papermill", path, "out.ipynb", "--execution-timeout", 300, *arguments)


def commands(section, page="notebooks/README.md"):
    """The words of each command in the first block after that heading."""
    block = re.search(rf"# {section}\n.*?```sh\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)[1]
    return [shlex.split(line) for line in block.replace("\\\n", "").splitlines()]
