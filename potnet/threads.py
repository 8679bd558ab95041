"""Spread chunks of work over the processor's cores."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache

from threadpoolctl import ThreadpoolController

from .progress import chunks, progress, slices

_MOST_THREADS = 8


def on_all_cores(work: Callable[[slice], None], count: int, size: int, title: str) -> None:
    """Call `work` on each chunk, from as many threads as BLAS may use.

    We only read BLAS's limit. It is global, so two threads that each change and restore it can leave it wrong for good.
    `work` should therefore avoid products large enough for BLAS to start threads of its own.
    """
    threads = min(_MOST_THREADS, min((library.num_threads for library in _blas().lib_controllers), default=1))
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


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@cache
def _pool(_process: int, threads: int) -> ThreadPoolExecutor:
    """One for each process, because threads do not survive a fork."""
    return ThreadPoolExecutor(threads)
