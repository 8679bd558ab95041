"""Run Python or a notebook in a folder, as a user would. Each gives the exit status, and all that was printed."""

import multiprocessing
import os
import re
import runpy
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
FROZEN = ROOT / "tests" / "data"  # what releases saved


# Importing these takes longer than many a notebook does, so papermill and nbval start as copies of a process that has.
FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(["papermill.cli", "black", "pytest", "jupyter_client", "nbformat", __name__])


def run(folder, *arguments):
    done = subprocess.run([sys.executable, *map(str, arguments)], cwd=folder, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def python(*arguments):
    """With standard output and standard error apart."""
    return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True)


def forked(folder, module, *arguments):
    """As `run(folder, "-m", module, ...)`. The kernel that it starts is a process of its own, as ever."""
    with tempfile.NamedTemporaryFile() as log:
        words = [module, *map(str, arguments)]
        process = FORKS.Process(target=_as_main, args=(words, folder, dict(os.environ), log.name))
        process.start()
        process.join()
        return process.exitcode, log.read().decode()


def _as_main(words, folder, environment, log):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    descriptor = os.open(log, os.O_WRONLY | os.O_APPEND)
    os.dup2(descriptor, 1)
    os.dup2(descriptor, 2)
    sys.argv = words
    runpy.run_module(words[0], run_name="__main__", alter_sys=True)


def nbval(folder, path):
    only_nbval = "--disable-plugin-autoload", "-p", "nbval.plugin", "-p", "no:cacheprovider"
    return forked(folder, "pytest", *only_nbval, "--nbval", path)


def papermill(folder, number, *arguments):
    """`number` is that of one of our notebooks, or else a notebook's path."""
    (path,) = [number] if isinstance(number, Path) else ROOT.glob(f"notebooks/{number}_*.ipynb")
    return forked(folder, "papermill", path, "out.ipynb", "--execution-timeout", 300, *arguments)


def commands(section, page="notebooks/README.md"):
    """The words of each command in the first block after that heading."""
    block = re.search(rf"# {section}\n.*?```sh\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)[1]
    return [shlex.split(line) for line in block.replace("\\\n", "").splitlines()]
