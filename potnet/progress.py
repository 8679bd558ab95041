"""Work in chunks, with a progress bar once it has taken two seconds."""

import sys
from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")


def progress(items: Iterable[T], title: str) -> Iterable[T]:
    if _in_batch_kernel():
        return items
    return tqdm(items, desc=title, delay=2, leave=False)


def chunks(count: int, size: int, title: str) -> Iterable[slice]:
    size = max(1, size)
    slices = [slice(start, start + size) for start in range(0, count, size)]
    return progress(slices, title) if len(slices) > 1 else slices


def _in_batch_kernel() -> bool:
    """papermill and nbval take no keyboard input. They get no bar, which would make stored outputs depend on timing."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return getattr(shell, "parent_header", {}).get("content", {}).get("allow_stdin") is False
