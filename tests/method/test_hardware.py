import numpy as np
import pytest

from potnet import Field, Network, hardware


@pytest.mark.parametrize("name", sorted(hardware.FAULTS.keys() - {"converter"}))
def test_a_fault_of_size_zero_leaves_the_tables_as_they_are(x, digits, name):
    net = Network(x[:5], digits.labels[:5], Field(q=2e-9, d1=0.01, d2=0.03, backplate=0.02))
    np.testing.assert_allclose(hardware.FAULTS[name].tables(net, 0, np.random.default_rng(0)), net.potentials)


def test_a_plate_that_is_shifted_by_one_pitch_gives_the_shifted_table(x):
    net = Network(x[:1], [7], Field(whole_volts=False))
    moved = hardware.measured(net, np.array([0.02]), np.zeros(1), np.array([0.02]))
    np.testing.assert_allclose(moved[:, :-1], net.potentials[:, 1:])


def test_perfect_devices_give_the_networks_outputs(x, digits):
    net, flat = Network(x[:12], digits.labels[:12]), x[:2000].reshape(2000, -1)
    expected = np.where(net.outputs(x[:2000]).any(axis=1), net.predict(x[:2000]), -1)
    pairs = net.dense_layers()[0][0].T
    assert np.array_equal(hardware.with_zero_layer(net, net.potentials, flat), expected)
    assert np.array_equal(hardware.without_zero_layer(net, pairs, flat), expected)
