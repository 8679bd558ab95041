"""Score the settings on a Dask cluster."""

import pickle
from collections.abc import Generator
from functools import lru_cache
from typing import Any

import numpy as np

from ..potentials import Field
from .scoring import Task, score

CONNECT_SECONDS = 5
WORKER_SECONDS = 60  # to wait for a worker, when there is none


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("scheduler needs Dask: install potnet's `dask` extra") from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(f"scheduler: no Dask scheduler answers at {address} ({error})") from None


def scores(client: Any, task: Task, law: type[Field], settings: list[dict]) -> Generator:
    """As `score`, for each setting in turn."""
    import cloudpickle  # it sends a notebook's own classes and functions whole
    import dask

    # The data goes as a task, which the scheduler keeps. Scattered data would be lost with its worker.
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
        parcel = client.submit(bytes, cloudpickle.dumps((task, law)), pure=False)
    for future in client.map(_score, [parcel] * len(settings), list(map(pickle.dumps, settings)), pure=False):
        while not future.done():
            try:
                future.exception(timeout=CONNECT_SECONDS)
            except TimeoutError:
                client.wait_for_workers(1, timeout=WORKER_SECONDS)
        yield future.result()


def _score(parcel: bytes, setting: bytes) -> tuple[np.ndarray, np.ndarray]:
    return score(*_opened(parcel), pickle.loads(setting))


@lru_cache(maxsize=1)
def _opened(parcel: bytes) -> tuple[Task, type[Field]]:
    return pickle.loads(parcel)
