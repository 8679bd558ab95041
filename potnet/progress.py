"""Work in chunks, with a progress bar once it has taken two seconds."""

import os
import sys
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController
from tqdm import tqdm

T = TypeVar("T")
_CORES_TAKEN = threading.Lock()


def progress(items: Iterable[T], title: str) -> Iterable[T]:
    if _in_batch_kernel():
        return items
    return tqdm(items, desc=title, delay=2, leave=False)


def chunks(count: int, size: int, title: str) -> Iterable[slice]:
    slices = _slices(count, size)
    return progress(slices, title) if len(slices) > 1 else slices


def on_all_cores(work: Callable[[slice], None], count: int, size: int, title: str) -> None:
    """Call `work` on each chunk, from as many threads as BLAS may use, each with a single-threaded BLAS.

    That spreads the steps around a matrix product too, and keeps a chunk in the cache of one core.
    """
    threads = min(8, max((library.num_threads for library in _blas().lib_controllers), default=1))
    # BLAS's limit is global, so only one caller at a time may change and restore it.
    if count <= size or threads == 1 or not _CORES_TAKEN.acquire(blocking=False):
        for part in chunks(count, size, title):
            work(part)
        return
    jobs = []
    try:
        with _blas().limit(limits=1):
            jobs = [_pool(os.getpid(), threads).submit(work, part) for part in _slices(count, size)]
            for job in progress(jobs, title):
                job.result()
    finally:
        for job in jobs:  # after an interrupt
            job.cancel()
        _CORES_TAKEN.release()


def _slices(count: int, size: int) -> list[slice]:
    return [slice(start, start + max(1, size)) for start in range(0, count, max(1, size))]


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@cache
def _pool(_process: int, threads: int) -> ThreadPoolExecutor:
    """One for each process, because threads do not survive a fork."""
    return ThreadPoolExecutor(threads)


def _in_batch_kernel() -> bool:
    """papermill and nbval take no keyboard input. They get no bar, which would make stored outputs depend on timing."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return getattr(shell, "parent_header", {}).get("content", {}).get("allow_stdin") is False
