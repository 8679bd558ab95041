"""Work in chunks, with a progress bar once it has taken two seconds."""

import io
import sys
import threading
from collections.abc import Iterable
from typing import Any, TypeVar

from tqdm import tqdm

T = TypeVar("T")
BAR_DELAY = 2  # seconds


def progress(items: Iterable[T], title: str) -> Iterable[T]:
    """A bar shows only where someone watches: in a terminal, or in a notebook that is run by hand."""
    watched = _takes_input() or (not in_batch_kernel() and sys.stderr is not None and sys.stderr.isatty())
    watched = watched and threading.current_thread() is threading.main_thread()  # whoever waits for another has a bar
    line = _LineInCell() if _takes_input() else None
    return tqdm(items, desc=title, file=line, delay=BAR_DELAY, leave=False, position=0) if watched else items


class _LineInCell(io.StringIO):
    """An output that each write replaces. A bar on stderr would leave an empty pink band, which looks like an error."""

    handle: Any = None

    def write(self, text: str) -> int:
        from IPython.display import display

        shown = {"text/plain": text.strip()} if text.strip() else {}
        if self.handle:
            self.handle.update(shown, raw=True)
        elif shown:
            self.handle = display(shown, raw=True, display_id=True)
        return len(text)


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
