from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from threadpoolctl import threadpool_info, threadpool_limits

from potnet import Field, Network, PotentialClassifier
from potnet.search import LowRankBound, Search


def assert_same_as_float64(net, inputs):
    """A few inputs at a time take the plain path."""
    parts = np.array_split(inputs, len(inputs) // 100)
    assert np.array_equal(net.winners(inputs), np.concatenate([net.winners(part) for part in parts]))
    assert np.array_equal(net.outputs(inputs), np.concatenate([net.outputs(part) for part in parts]))
    best = np.concatenate([net.class_scores(part) for part in parts])
    np.testing.assert_allclose(net.class_scores(inputs), best, rtol=1e-9, atol=1e-12 * np.abs(best).max())
    assert np.array_equal(net.standings(inputs)[0], net.winners(inputs))


@pytest.mark.parametrize("count", [1, 40, 700])
@pytest.mark.parametrize(
    "field", [Field(), Field(d2=0.04), Field(q=2e-8), Field(q=1e40), Field(q=1e-50, whole_volts=False)], ids=repr
)
def test_fast_paths_change_no_answer_ties_included(x, digits, field, count):
    references = np.concatenate([x[:count], x[:count, :, ::-1], x[: count // 4]])
    inputs = np.concatenate([x[:400], x[1000:1400] | x[1000:1400, :, ::-1], np.zeros((1, 28, 28), bool)])
    net = Network(references, np.resize(digits.labels[:97], len(references)), field)
    assert_same_as_float64(net, inputs)
    assert not net.outputs(inputs).any(axis=1).all()


@pytest.mark.parametrize("scale", [1, 4097, 0.3])
def test_float32_is_used_only_where_it_is_exact(x, scale, monkeypatch):
    used, single = [], Search._single
    monkeypatch.setattr(Search, "_single", lambda *arguments: used.append(1) or single(*arguments))
    assert_same_as_float64(Network(x[:30] * (16 if scale > 1 else 1), range(30)), scale * x[:600])
    assert bool(used) == (scale == 1)


@pytest.mark.parametrize("count", [30, 600])
def test_threads_change_no_answer_and_leave_blas_as_it_was(x, count):
    net = Network(x[:count], range(count))
    with threadpool_limits(2):
        before = threadpool_info()
        with ThreadPoolExecutor(3) as callers:
            results = list(callers.map(net.winners, [x[:3000]] * 6))
        assert threadpool_info() == before
    assert all(np.array_equal(winners, net.scores(x[:3000]).argmax(axis=1)) for winners in results)


def test_a_search_never_changes_the_limit_of_blas(x, monkeypatch):
    """If it did, another thread's `threadpool_limits` could take our limit for the usual one, and restore that."""

    def limits():
        return {
            library["filepath"]: library["num_threads"]
            for library in threadpool_info()
            # FAISS brings an OpenMP build, whose limit belongs to each thread, so no other thread can take it over.
            if library["user_api"] == "blas" and library.get("threading_layer") != "openmp"
        }

    seen, single = [], Search._single
    monkeypatch.setattr(Search, "_single", lambda *arguments: seen.append(limits()) or single(*arguments))
    with threadpool_limits(2):
        Network(x[:30], range(30)).winners(x[:3000])
        assert len(seen) > 1 and all(during == limits() for during in seen)


def test_screening_stacks_of_grey_plates_and_plates_of_noise(digits):
    model = PotentialClassifier().fit(digits.images[:300], digits.labels[:300])
    assert_same_as_float64(model.network_, model.charges(digits.images[200:900]))
    noise = np.random.default_rng(0).random((1200, 20, 20)) < 0.5
    assert_same_as_float64(Network(noise[:600], range(600), Field(d2=1e-4)), noise[500:])


@settings(max_examples=20)
@given(st.integers(0, 999), st.sampled_from([3, 64, 200]), st.sampled_from([1e-30, 1, 1e30]), st.sampled_from([0, 1e4]))
def test_the_ceiling_is_never_below_the_score(seed, rank, scale, offset):
    rng = np.random.default_rng(seed)
    plates = rng.normal(size=(100, rank)) @ rng.normal(size=(rank, 200)) + offset
    weights, biases = scale * plates, scale * rng.normal(size=100)  # each input lies along a weight: the tightest case
    bound = LowRankBound(plates, weights, biases)
    ceilings, offsets = bound.ceilings(plates)
    assert (bound.unit * ceilings.astype(float) + offsets[:, None] >= plates @ weights.T + biases).all()
