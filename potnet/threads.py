"""Spread chunks of work over the processor's cores."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

from .progress import chunks, progress, slices

_MOST_THREADS = 8
_MOST_LARGE_JOBS = 3  # each may need 300 MB, and more would only wait for Python's lock
_BLAS_IS_LENT = threading.Lock()  # so that only one caller at a time changes its limit, and restores it


def on_all_cores(work: Callable[[slice], None], count: int, size: int, title: str) -> None:
    """Call `work` on each chunk, from as many threads as BLAS may use.

    We only read BLAS's limit. It is global, so two threads that each change and restore it can leave it wrong for good.
    `work` should therefore avoid products large enough for BLAS to start threads of its own.
    """
    threads = min(_MOST_THREADS, _allowed())
    if count <= size or threads == 1:
        for part in chunks(count, size, title):
            work(part)
        return
    jobs = [_pool(os.getpid(), threads).submit(work, part) for part in slices(count, size)]
    try:
        for job in progress(jobs, title):
            job.result()
    finally:  # after an error or an interrupt
        wait([job for job in jobs if not job.cancel()])


@contextmanager
def side_by_side() -> Iterator[ThreadPoolExecutor]:
    """A pool for a few large jobs, which may themselves call `on_all_cores`. An interrupt drops those that wait."""
    pool = ThreadPoolExecutor(min(_MOST_LARGE_JOBS, _allowed()))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def cores_shared(jobs: int) -> Iterator[int]:
    """How many threads to give these jobs. Meanwhile BLAS gives each thread its share of the cores."""
    if jobs < 2 or not _BLAS_IS_LENT.acquire(blocking=False):
        yield 1
        return
    with ExitStack() as stack:
        stack.callback(_BLAS_IS_LENT.release)
        threads = min(_MOST_LARGE_JOBS, cores := _allowed())
        stack.enter_context(_blas().limit(limits=cores // threads))
        yield threads


def _allowed() -> int:
    return min((library.num_threads for library in _blas().lib_controllers), default=1)


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@cache
def _pool(_process: int, threads: int) -> ThreadPoolExecutor:
    """One for each process, because threads do not survive a fork."""
    return ThreadPoolExecutor(threads)
