"""What a cluster's worker does with the parcel that it is sent."""

import pickle
from functools import lru_cache

import numpy as np

from ..potentials import Field
from .provenance import behaviour_of, probes_of
from .scoring import IN_THE_READERS_CODE, Task, score


def behaviour(task: Task, law: type[Field], settings: list[dict]) -> str:
    with IN_THE_READERS_CODE:
        return behaviour_of(law, task.binarization, settings, probes_of(task.images))


def score_from_parcel(parcel: bytes, number: int) -> tuple[np.ndarray, np.ndarray]:
    task, law, settings = _opened(parcel)
    return score(task, law, settings[number])


@lru_cache(maxsize=1)
def _opened(parcel: bytes) -> tuple[Task, type[Field], list[dict]]:
    task, law, settings, senders_behaviour = pickle.loads(parcel)
    if behaviour(task, law, settings) != senders_behaviour:
        raise RuntimeError(
            "scheduler: the law or the binarization gives other results on a worker than here. "
            "Give the workers the same copy of every module that those use, and restart them"
        )
    return task, law, settings
