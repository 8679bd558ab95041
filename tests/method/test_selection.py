"""The most typical member of a group does not depend on the processor's rounding."""

import numpy as np
import pytest

from potnet import Field, load_mnist, selection


@pytest.mark.parametrize("members", [[0, 1], [0, 0, 0], [0, 1, 0, 1]], ids=["pair", "copies", "two pairs"])
def test_the_first_of_equally_typical_members_is_taken(members):
    for pair in (load_mnist().images[:100] > 127).reshape(-1, 2, 28, 28):
        assert selection.superpose(pair[members], Field(), 1)[1].tolist() == [0]


def test_the_member_nearest_the_mean_is_taken():
    first, second = load_mnist().images[:2] / 255
    assert selection.superpose(np.array([first, second, (first + second) / 2]), Field(), 1)[1].tolist() == [2]
