"""A base for records that hold one array for each field, with a row for each item."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np


@dataclass(frozen=True, eq=False)
class Columns:
    def __len__(self) -> int:
        return len(self._arrays()[0])

    def __getitem__(self, rows: Any) -> Self:
        """The items that a mask, a slice or an array of indices picks."""
        return type(self)(*(array[rows] for array in self._arrays()))

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*(part._arrays() for part in parts), strict=True)))

    def replaced(self, rows: Any, others: Self) -> Self:
        """A copy in which `others` stand in these rows."""
        arrays = [array.copy() for array in self._arrays()]
        for array, new in zip(arrays, others._arrays(), strict=True):
            array[rows] = new
        return type(self)(*arrays)

    def _arrays(self) -> list[np.ndarray]:
        return [getattr(self, field.name) for field in fields(self)]


def strings(count: int, value: str = "") -> np.ndarray:
    """A column of text. It holds objects, since NumPy's own strings would cut a longer value short."""
    return np.full(count, value, object)
