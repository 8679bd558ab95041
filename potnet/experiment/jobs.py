"""Have joblib run the jobs: in threads, or on a Dask cluster whose workers are checked first."""

import pickle
import platform
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import Any

from joblib import Parallel, delayed, parallel_config

import potnet

from ..threads import cores_shared
from .laws import behaviour_of, probes_of
from .scoring import IN_THE_READERS_CODE, Job, Task, score

CONNECT_SECONDS = 5
WORKER_SECONDS = 60  # to wait for a worker, when there is none
Scorer = Callable[[list[tuple[Job, bool]]], Iterator]  # `score`'s result for each job and `keep`, in order


@contextmanager
def connected(address: str) -> Iterator[Callable[[Task], Scorer]]:
    """With no address, the work is done in this process."""
    if not address:
        yield lambda task: partial(_in_threads, task)
        return
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("scheduler needs Dask: install potnet's `dask` extra") from None
    try:
        client: Any = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(f"scheduler: no Dask scheduler answers at {address} ({error})") from None
    with client:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
        # Before any code is sent, since bytecode from another Python crashes a worker.
        for worker in client.get_versions(packages=["potnet"])["workers"].values():
            _check_versions(worker["packages"], _versions())
        yield lambda task: partial(_on_cluster, client, task)


def _in_threads(task: Task, jobs: list[tuple[Job, bool]]) -> Iterator:
    with cores_shared(len(jobs)) as threads:
        yield from Parallel(threads, "threading", return_as="generator")(delayed(score)(task, *job) for job in jobs)


def _on_cluster(client: Any, task: Task, jobs: list[tuple[Job, bool]]) -> Iterator:
    import cloudpickle  # it sends a notebook's own classes and functions whole
    import dask

    contents = cloudpickle.dumps((task, jobs, _behaviour(task, jobs)))
    # The data goes as a task, which the scheduler keeps. Scattered data would be lost with its worker.
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
        parcel = client.submit(bytes, contents, pure=False)
    calls = (delayed(_from_parcel)(parcel, _versions(), number) for number in range(len(jobs)))
    try:
        with parallel_config("dask", client=client) as config:
            # With one thread on the cluster, joblib would do the work here instead.
            config["backend"].effective_n_jobs = lambda _: max(2, sum(client.nthreads().values()))
            yield from Parallel(-1, batch_size=1, pre_dispatch="all", return_as="generator")(calls)
    except ModuleNotFoundError as error:
        advice = "Install it on every worker, or define the law and the binarization in the notebook"
        raise ModuleNotFoundError(f"scheduler: a worker lacks the module {error.name}. {advice}") from None


def _from_parcel(parcel: bytes, senders_versions: dict[str, str], number: int) -> tuple:
    _check_versions(_versions(), senders_versions)  # this worker may have joined late
    task, jobs = _opened(parcel)
    return score(task, *jobs[number])


@lru_cache(maxsize=1)
def _opened(parcel: bytes) -> tuple[Task, list[tuple[Job, bool]]]:
    task, jobs, senders_behaviour = pickle.loads(parcel)
    if _behaviour(task, jobs) != senders_behaviour:
        raise RuntimeError(
            "scheduler: the law or the binarization gives other results on a worker than here. "
            "Give the workers the same copy of every module that those use, and restart them"
        )
    return task, jobs


def _behaviour(task: Task, jobs: list[tuple[Job, bool]]) -> str:
    law = jobs[0][0].law  # the reader's comes first
    with IN_THE_READERS_CODE:
        settings = [job.setting for job, _ in jobs if job.law is law]
        return behaviour_of(law, task.binarization, settings, probes_of(task.images))


def _versions() -> dict[str, str]:
    return {"python": platform.python_version(), "potnet": potnet.__version__}


def _check_versions(workers: dict[str, str], senders: dict[str, str]) -> None:
    for name, parts in (("python", 2), ("potnet", 3)):
        if str(workers.get(name)).split(".")[:parts] != senders[name].split(".")[:parts]:
            raise RuntimeError(f"scheduler: a worker has {name} {workers.get(name)}, and this is {senders[name]}")
