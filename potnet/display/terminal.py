"""Words for someone who runs a notebook, in a browser or from a terminal."""

import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

from ..output import printable
from ..progress import BAR_DELAY, T, in_batch_kernel, progress


def tell(text: str) -> None:
    """Under papermill, what a cell prints goes only into the output notebook, so this reaches the terminal too."""
    print(printable(text))
    if in_batch_kernel():
        tell_terminal(text)


def tell_moved(text: str) -> None:
    """As `tell`, but not into papermill's notebook: under nbval the folder holds other files, so nothing would move."""
    if text and in_batch_kernel():
        tell_terminal(text)
    elif text:
        print(printable(text))


def tell_terminal(text: str) -> None:
    """Never into a notebook, whose stored outputs a frozen test may compare."""
    os.write(_terminal(), f"\n{printable(text)}\n".encode())


@contextmanager
def telling_warnings(tell: Callable[[str], None] = tell) -> Iterator[None]:
    """Tell each warning that is given inside, once."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            yield
        finally:
            for message in dict.fromkeys(str(warning.message) for warning in caught):
                tell(f"Warning: {message}")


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
