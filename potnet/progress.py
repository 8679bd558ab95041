"""Work in chunks, with a progress bar once it has taken two seconds."""

import sys
import threading
from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")
BAR_DELAY = 2  # seconds
WORKER = "potnet worker"  # begins the name of each of our threads


def progress(items: Iterable[T], title: str) -> Iterable[T]:
    """A bar shows only where someone watches: in a terminal, or in a notebook that is run by hand."""
    watched = _takes_input() or (not in_batch_kernel() and sys.stderr is not None and sys.stderr.isatty())
    watched = watched and not threading.current_thread().name.startswith(WORKER)  # whoever waits for it has a bar
    # All bars share one line: JupyterLab cannot move the cursor up, so a bar inside another would leave a trail.
    return tqdm(items, desc=title, delay=BAR_DELAY, leave=False, position=0) if watched else items


def chunks(count: int, size: int, title: str) -> Iterable[slice]:
    parts = slices(count, size)
    return progress(parts, title) if len(parts) > 1 else parts


def slices(count: int, size: int) -> list[slice]:
    return [slice(start, start + max(1, size)) for start in range(0, count, max(1, size))]


def in_batch_kernel() -> bool:
    """Whether papermill or nbval runs us. They take no keyboard input."""
    return _takes_input() is False


def _takes_input() -> bool | None:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return getattr(shell, "parent_header", {}).get("content", {}).get("allow_stdin")
