import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from potnet import Field, Network
from tests.support import by_loops


@st.composite
def problems(draw):
    """Tiny plates with mirror images and repeats among them, so that ties are common."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    shape = draw(st.integers(1, 4)), draw(st.integers(2, 5))
    plates = rng.random((3, *shape)) < 0.5
    references = np.concatenate([plates, plates[:, :, ::-1]])[rng.integers(6, size=draw(st.integers(1, 6)))]
    references[0, 0, 0] |= not references.any()
    inputs = rng.random((6, *shape)) < 0.5
    labels = rng.choice(list("abc"), len(references)).tolist()
    return references, labels, np.concatenate([inputs, inputs | inputs[:, :, ::-1], references])


def all_forms(net, inputs):
    signal = inputs.reshape(len(inputs), -1)
    for weights, bias in net.dense_layers():
        signal = signal @ weights + bias > 0
    return [net.outputs(inputs), net.layers(inputs).third, net.layers(inputs, zero_layer=False).third, signal]


@given(problems(), st.sampled_from([1e-9, 3.3e-8, 1e-4, 1.0, 1e6]), st.sampled_from([0.013, 0.02, 0.04]))
def test_every_form_gives_the_outputs_of_the_loops(problem, q, d2):
    references, labels, inputs = problem
    expected = by_loops.outputs(references.tolist(), labels, inputs.tolist(), q, 0.02, d2)
    for outputs in all_forms(Network(references, labels, Field(q, d2=d2, whole_volts=True)), inputs):
        assert outputs.tolist() == expected


@given(problems(), st.sampled_from([1, 0.37]))
def test_the_forms_agree_without_whole_numbers(problem, grey):
    references, labels, inputs = problem
    shortcut, *others = all_forms(Network(grey * references, labels, Field(whole_volts=False)), grey * inputs)
    assert all(np.array_equal(shortcut, outputs) for outputs in others)


@pytest.mark.parametrize("field", [Field(), Field(q=1e-3), Field(q=1e5), Field(whole_volts=False)])
def test_a_tie_fires_nothing_and_goes_to_the_earlier_reference(x, field):
    mirrored = x[:300] | x[:300, :, ::-1]
    net = Network([x[0], x[0, :, ::-1]], ["z", "a"], field)
    assert not net.outputs(mirrored).any()
    assert set(net.predict(mirrored)) == {"z"}


def test_identical_references_silence_each_other(x):
    net = Network(x[[0, 0, 1]], [7, 7, 2])
    assert net.outputs(x[:2]).tolist() == [[False, False], [True, False]]
    assert net.predict(x[:2]).tolist() == [7, 2]


def test_the_threshold_is_equation_2(x):
    net = Network(x[:2], [7, 2])
    assert net.threshold(0, 1) == -((net.weights(0, 1) * x[0]).sum() + (net.weights(0, 1) * x[1]).sum()) / 2


def test_add_computes_only_the_new_potentials(x, monkeypatch):
    net, whole = Network(x[:3], [7, 2, 1]), Network(x[:5], [7, 2, 1, "zero", 7])
    sizes, potential = [], Field.potential
    monkeypatch.setattr(Field, "potential", lambda self, c: sizes.append(len(c)) or potential(self, c))
    bigger = net.add(x[3:5], ["zero", 7])
    assert (sizes, len(net)) == ([2], 3)
    assert np.array_equal(bigger.potentials, whole.potentials)
    assert bigger.predict(x[:5]).tolist() == [7, 2, 1, "zero", 7]
    assert np.array_equal(bigger.outputs(x[:99]), whole.outputs(x[:99]))


def test_a_longer_label_is_not_cut(x):
    assert Network(x[:1], ["a"]).add(x[1:2], ["longer"]).predict(x[:2]).tolist() == ["a", "longer"]


def test_the_network_keeps_its_own_copy(x):
    references = x[:2].copy()
    net = Network(references, [7, 2])
    references[:] = 0
    assert np.array_equal(net.references, x[:2])


def test_one_image_and_none(x):
    net = Network(x[:2], [7, 2])
    assert net.predict(x[1]) == 2
    assert net.outputs(x[1]).tolist() == [True, False]
    assert net.outputs(x[:0]).shape == net.layers(x[:0]).third.shape == (0, 2)


def test_large_plates_never_form_the_matrix():
    references = np.random.default_rng(0).random((50, 256, 256)) < 0.1
    tracemalloc.start()
    net = Network(references, range(50))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e9
    assert net.predict(references).tolist() == list(range(50))


def test_a_huge_literal_form_is_refused_with_its_size(x, digits):
    net = Network(x[:2000], digits.labels[:2000])
    for form in (net.dense_layers, lambda: net.layers(x), lambda: net.layers(x[:1], zero_layer=False)):
        with pytest.raises(ValueError, match=r"3,998,000 first-layer neurons and needs [\d.]+ GB"):
            form()
    assert np.array_equal(net.predict(x[:2000]), digits.labels[:2000])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: Network(x[:0], []), "no references"),
        (lambda x: Network([], []), "no references"),
        (lambda x: Network(x[0], [7]), "N, height, width"),
        (lambda x: Network([x[0], x[1, 1:]], [7, 2]), "same shape"),
        (lambda x: Network(x[:2], [7]), "one for each"),
        (lambda x: Network(x[:2], [7, np.nan]), "NaN"),
        (lambda x: Network(x[:2] * np.nan, [7, 2]), "NaN"),
        (lambda x: Network(x[:2], [7, 2]).predict(x[:2] * np.nan), "NaN"),
        (lambda x: Network(x[:2], [7, 2]).predict(x[:2].reshape(2, 14, 56)), r"\(n, 28, 28\).*\(2, 14, 56\)"),
        (lambda x: Network(x[:2], [7, 2]).add(x[:1, 1:], [1]), r"\(N, 28, 28\)"),
        (lambda x: Network(x[:2], [7, 2]).weights(0, 2), "from 0 to 1"),
    ],
)
def test_bad_input_gets_its_cause(x, call, message):
    with pytest.raises(ValueError, match=message):
        call(x)


@pytest.mark.parametrize("grey", [np.uint8, np.int64, np.float32, float])
@pytest.mark.parametrize("binary", [bool, np.uint8, float])
def test_grey_levels_beside_charges_are_refused_either_way(x, digits, grey, binary):
    levels, charges, labels = digits.images[:5].astype(grey), x[:5].astype(binary), digits.labels[:5]
    with pytest.raises(ValueError, match="inputs are grey levels"):
        Network(charges, labels).predict(levels)
    with pytest.raises(ValueError, match="references are grey levels"):
        Network(levels, labels).scores(charges)
    with pytest.raises(ValueError, match="added references are grey levels"):
        Network(charges, labels).add(levels, labels)


@pytest.mark.filterwarnings("error")
def test_like_scales_get_no_warning(x, digits):
    levels, labels = digits.images[:5], digits.labels[:5]
    assert Network(levels, labels).predict(levels).tolist() == labels.tolist()
    assert Network(x[:5], labels).predict(levels / 255).shape == (5,)


def test_a_lopsided_kernel_is_refused(x):
    class Lopsided(Field):
        def kernel(self, height, width):
            return super().kernel(height, width) + np.arange(2 * width - 1)

    with pytest.raises(ValueError, match="opposite offsets"):
        Network(x[:2], [0, 1], Lopsided())


def test_only_references_that_are_all_blank_are_refused():
    with pytest.raises(ValueError, match="every reference is blank"):
        Network([[[0, 0]], [[0, 0]]], ["a", "b"])
    assert Network([[[1, 1]]], ["ink"]).add([[[0, 0]]], ["none"]).predict([[[0, 0]]]).tolist() == ["none"]
