from dataclasses import dataclass

import numpy as np
import pytest

from potnet import Field

FROM_MNIST = {"reference_data": "mnist", "reference_options": {"split": "train"}}


@dataclass(frozen=True)
class Screened(Field):
    length: float | None = None

    def volts_at(self, distance):
        return 9e9 * self.q / distance * (1 if self.length is None else np.exp(-distance / self.length))


def totals(table):
    return table[table["class"] == "all"].reset_index(drop=True)


def files_of(folder):
    paths = [path for path in folder.rglob("*") if path.is_file()]
    return {str(path.relative_to(folder)): path.read_bytes() for path in paths}


@pytest.fixture
def npz(tmp_path):
    def save(images, labels, name="data"):
        np.savez(path := tmp_path / f"{name}.npz", images=images, labels=labels)
        return str(path)

    return save


@pytest.fixture
def small(npz, digits):
    return npz(digits.images[:600], digits.labels[:600], "small")
