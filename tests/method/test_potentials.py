import dataclasses
import math

import numpy as np
import pytest

from potnet import Field, binarize
from tests.support import by_loops

EXACT = Field(whole_volts=False)
SHAPES = [(1, 1), (1, 7), (9, 4), (45, 50), (1, 2000)]  # the last two are convolved


def plates(*shape):
    return np.random.default_rng(0).random(shape) < 0.2


@pytest.mark.parametrize("shape", SHAPES)
def test_one_charge_follows_coulombs_law(shape):
    plate = np.zeros(shape)
    plate[0, -1] = 1
    volts = Field(2e-9, 0.01, 0.03, whole_volts=False).potential(plate)
    for (i, j), value in np.ndenumerate(volts):
        assert value == pytest.approx(18 / math.hypot(0.01 * i, 0.01 * (shape[1] - 1 - j), 0.03), rel=1e-10)


@pytest.mark.parametrize("shape", SHAPES)
def test_superposition_symmetry_and_reciprocity(shape):
    a, b = plates(2, *shape).astype(int)
    potential = Field().potential
    assert np.array_equal(potential(a - 2 * b), potential(a) - 2 * potential(b))
    assert np.array_equal(potential(a[::-1]), potential(a)[::-1])
    assert np.array_equal(potential(a.T), potential(a).T)
    assert (potential(a) * b).sum() == (potential(b) * a).sum()


def test_from_afar_a_plate_is_a_point_charge():
    plate = plates(28, 28)
    volts = Field(d2=1000, whole_volts=False).potential(plate)
    np.testing.assert_allclose(volts, 9 * plate.sum() / 1000, rtol=1e-6)


def test_scaling_charge_and_lengths_together_changes_nothing():
    plate = plates(8, 8)
    np.testing.assert_allclose(Field(7e-9, 0.14, 0.14, False).potential(plate), EXACT.potential(plate), rtol=1e-12)


@pytest.mark.parametrize("q", [1e-9, 1e-3, 1.0])
@pytest.mark.parametrize("shape", [(6, 9), (41, 43)])
def test_whole_volts_are_exact(shape, q):
    plate = plates(*shape)
    assert Field(q, whole_volts=True).potential(plate).tolist() == by_loops.potential(plate.tolist(), q, 0.02, 0.02)


def test_a_full_256_plate_is_exact_at_large_q():
    field = Field(q=1e-2, whole_volts=True)
    volts = field.potential(np.ones((256, 256), bool))
    kernel = field.kernel(256, 256).astype(np.int64)
    for i, j in [(0, 0), (128, 77), (255, 3)]:
        assert volts[i, j] == kernel[i : i + 256, j : j + 256].sum()


def test_leading_axes_are_kept():
    assert Field().potential(plates(2, 3, 4, 5)).shape == (2, 3, 4, 5)
    assert Field().potential(plates(0, 4, 5)).shape == (0, 4, 5)


def test_a_field_is_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        Field().q = 1


@pytest.mark.parametrize("name", ["q", "d1", "d2"])
@pytest.mark.parametrize("value", [0, -0.02, math.nan, math.inf, "0.02", None, True])
def test_bad_settings_are_named(name, value):
    with pytest.raises(ValueError, match=f"{name} must be a positive"):
        Field(**{name: value})


@pytest.mark.parametrize("settings", [{"d2": 4}, {"d2": 40}, {"q": 1e-15, "whole_volts": True}])
def test_a_flat_field_names_the_units(settings):
    with pytest.raises(ValueError, match="flat.*metres"):
        Field(**settings).potential(plates(28, 28))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Field(whole_volts="false"), "True, False or None"),
        (lambda: Field(q=1e300), "too extreme"),
        (lambda: Field().matrix(256, 256), "34.36 GB"),
        (lambda: Field().potential([1, 0]), "height, width"),
        (lambda: Field().potential([[math.nan]]), "NaN"),
        (lambda: binarize([[0.0, 0.9]]), "0-1"),
        (lambda: binarize([[math.nan]]), "NaN"),
        (lambda: binarize([[200]], threshold=math.nan), "threshold"),
        (lambda: binarize("seven.png"), "real numbers"),
    ],
)
def test_bad_input_gets_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_blank_images_and_unit_thresholds_are_fine():
    assert not binarize(np.zeros((2, 2))).any()
    assert binarize([0.2, 0.9], threshold=0.5).tolist() == [False, True]


@pytest.mark.parametrize("side", [5, 41])
def test_a_kernel_that_depends_on_a_variable_is_never_stale_or_rounded(side):
    class Screened(Field):
        def kernel(self, height, width):
            return sign * super().kernel(height, width) * np.exp(-self.offsets(height, width) / length)

    plate = np.zeros((side, side))
    plate[0, 0] = 1
    for length, sign in ((0.05, 1), (0.1, 1), (np.inf, -1)):
        np.testing.assert_allclose(
            Screened(whole_volts=True).potential(plate)[0, 1], sign * 318 * np.exp(-0.02 / length)
        )
        if sign > 0:
            np.testing.assert_allclose(Screened().root(3, 3) @ Screened().root(3, 3), Screened().matrix(3, 3))


def test_another_law_can_have_whole_volts():
    class Square(Field):
        def volts_at(self, distance):
            return 0.1 / distance**2

    assert Square(d2=0.03, whole_volts=True).potential([[1, 0]]).tolist() == [[111, 76]]


def test_the_energy_of_one_plate_is_one_number(x):
    assert Field().energy(x[0]) == Field().energy(x[:1])[0] == Field().energy(x[0].tolist())


def test_only_the_papers_volts_lose_their_fractions_by_default():
    class Rewritten(Field):
        def volts_at(self, distance):
            return self.q / distance * 9e9

    class Screened(Field):
        def volts_at(self, distance):
            return super().volts_at(distance) * np.exp(-distance / 100)

    assert all(field.whole_volts for field in (Field(), Field(d2=0.04), Rewritten(), Field(q=1e-8, whole_volts=True)))
    assert not any(field.whole_volts for field in (Field(q=1e-11), Field(d1=0.04), Field(backplate=0.1), Screened()))
