"""Words for someone who runs a notebook, in a browser or from a terminal."""

import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

from ..output import printable
from ..progress import BAR_DELAY, T, in_batch_kernel, progress


def tell(text: str) -> None:
    """Under papermill, what a cell prints goes only into the output notebook, so this reaches the terminal too."""
    print(text := printable(text))
    if in_batch_kernel():
        os.write(_terminal(), f"\n{text}\n".encode())


@contextmanager
def told() -> Iterator[None]:
    """Tell each warning that is given inside."""
    with warnings.catch_warnings(record=True) as caught:
        try:
            yield
        finally:
            for warning in caught:
                tell(f"Warning: {warning.message}")


def tell_progress(items: Iterable[T], title: str) -> Iterator[T]:
    """As `progress`, for a cell that takes most of a run: under papermill, its bar is on the terminal."""
    if in_batch_kernel():
        with open(_terminal(), "w", encoding="utf-8", closefd=False) as terminal:
            yield from tqdm(items, title, file=terminal, delay=BAR_DELAY, mininterval=BAR_DELAY, ascii=True)
    else:
        yield from progress(items, title)


def _terminal() -> int:
    """The kernel leads descriptor 2 into the cell, and keeps a copy of the real one."""
    return getattr(sys.stderr, "_original_stdstream_copy", None) or 2
