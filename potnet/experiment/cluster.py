"""Score the settings on a Dask cluster."""

import platform
from collections.abc import Generator
from typing import Any

import numpy as np

import potnet

from ..potentials import Field
from .scoring import Task
from .worker import behaviour

CONNECT_SECONDS = 5
WORKER_SECONDS = 60  # to wait for a worker, when there is none


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("scheduler needs Dask: install potnet's `dask` extra") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(f"scheduler: no Dask scheduler answers at {address} ({error})") from None
    return client


def check_versions(client: Any) -> None:
    """Before any code is sent, since bytecode from another Python crashes a worker."""
    client.wait_for_workers(1, timeout=WORKER_SECONDS)
    ours = {"python": platform.python_version(), "potnet": potnet.__version__}
    for worker in client.get_versions(packages=["potnet"])["workers"].values():
        for name, parts in (("python", 2), ("potnet", 3)):
            theirs = str(worker["packages"].get(name))
            if theirs.split(".")[:parts] != ours[name].split(".")[:parts]:
                raise RuntimeError(f"scheduler: a worker has {name} {theirs}, and this is {ours[name]}")


def scores(client: Any, task: Task, law: type[Field], settings: list[dict]) -> Generator:
    """As `score`, for each setting in turn."""
    import cloudpickle  # it sends a notebook's own classes and functions whole
    import dask

    check_versions(client)
    our_version = potnet.__version__

    def score_there(parcel: bytes, number: int) -> tuple[np.ndarray, np.ndarray]:
        """A local function is sent whole too, so this runs whichever potnet a worker has."""
        import potnet

        if potnet.__version__ != our_version:
            raise RuntimeError(f"scheduler: a worker has potnet {potnet.__version__}, and this is {our_version}")
        from potnet.experiment.worker import score_from_parcel

        return score_from_parcel(parcel, number)

    contents = cloudpickle.dumps((task, law, settings, behaviour(task, law, settings)))
    # The data goes as a task, which the scheduler keeps. Scattered data would be lost with its worker.
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
        parcel = client.submit(bytes, contents, pure=False)
    try:
        for future in client.map(score_there, [parcel] * len(settings), range(len(settings)), pure=False):
            yield _result(client, future)
    except ModuleNotFoundError as error:
        advice = "Install it on every worker, or define the law and the binarization in the notebook"
        raise ModuleNotFoundError(f"scheduler: a worker lacks the module {error.name}. {advice}") from None


def _result(client: Any, future: Any) -> Any:
    while not future.done():
        try:
            future.exception(timeout=CONNECT_SECONDS)
        except TimeoutError:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
    return future.result()
