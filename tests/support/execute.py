"""Execute notebooks into a folder, and show the progress: `python -m tests.support.execute FOLDER NOTEBOOK...`."""

import sys
import time
from pathlib import Path

import papermill
from jupyter_client import KernelManager

CELL_TIMEOUT = 900  # seconds: several times what the slowest cell takes


def execute(notebook, output=None, **options):
    # papermill's command line cannot ask for encryption, and without it the kernel warns of plain TCP at every start.
    kernel = KernelManager(transport_encryption="auto")
    try:
        return papermill.execute_notebook(notebook, output, progress_bar=False, km=kernel, **options)
    finally:
        if kernel.has_kernel:
            kernel.shutdown_kernel(now=True)


if __name__ == "__main__":
    folder, *notebooks = map(Path, sys.argv[1:])
    folder.mkdir(parents=True, exist_ok=True)
    for notebook in notebooks:
        start = time.monotonic()
        unfinished = folder / f"unfinished-{notebook.name}"  # so that make never takes a failed run for a done one
        execute(notebook, unfinished, execution_timeout=CELL_TIMEOUT)
        unfinished.replace(folder / notebook.name)
        print(f"{notebook.name} ... {time.monotonic() - start:.0f} s", flush=True)
