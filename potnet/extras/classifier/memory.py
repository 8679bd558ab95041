"""Measure each image only once, where the same images are read again and again with a few changed."""

from collections.abc import Callable, Collection, Hashable
from typing import Any

import numpy as np

Memory = dict[str, dict[Hashable, tuple[np.ndarray, ...]]]  # by what was measured, and of what


def remembered(memory: Memory | None, what: str, keys: Collection[Any], measure: Callable[[np.ndarray], Any]) -> Any:
    """Arrays with a row for each key. `measure` makes them for the indices of the keys that `memory` lacks.

    A memory serves one model. A key is an image, or anything hashable.
    """
    if memory is None:
        return measure(np.arange(len(keys)))
    known, keys = memory.setdefault(what, {}), [key.tobytes() if isinstance(key, np.ndarray) else key for key in keys]
    if new := {key: index for index, key in enumerate(keys) if key not in known}:
        known.update(zip(new, zip(*measure(np.array([*new.values()])), strict=True), strict=True))
    return tuple(map(np.array, zip(*map(known.get, keys), strict=True)))


def keep(memory: Memory, other: Memory, what: str, pictures: np.ndarray) -> None:
    """Copy into `memory` what the `other` one knows of just these images."""
    known = other.get(what, {})
    for key in known.keys() & {picture.tobytes() for picture in pictures}:
        memory.setdefault(what, {})[key] = tuple(map(np.copy, known[key]))  # a view would hold its whole batch
