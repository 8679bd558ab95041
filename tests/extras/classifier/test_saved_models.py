import os

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import potnet
from potnet import Field, Network, PotentialClassifier
from tests.support.running import ROOT

FROZEN = ROOT / "tests" / "data"  # written by released versions: never regenerate these


@pytest.mark.parametrize("names", [range(10), list("abcdefghi猫"), np.array(list("abcdefghij"), object)])
@pytest.mark.parametrize(
    "model",
    [
        PotentialClassifier(image_shape=(28, 28), d2=np.float64(0.02)),
        PotentialClassifier.paper(),
        PotentialClassifier(superpose=np.int64(2), epochs=2),
    ],
)
def test_a_classifier_comes_back_whole(tmp_path, digits, model, names):
    labels = np.array(names)[digits.labels]
    potnet.save(model.fit(digits.images[:100], labels[:100]), tmp_path / "model")
    loaded = potnet.load(tmp_path / "model")
    assert loaded.get_params() == model.get_params() and vars(loaded).keys() == vars(model).keys()
    for one in (model, loaded):
        one.partial_fit(digits.images[100:105], labels[100:105])
    assert all(map(np.array_equal, loaded.match(digits.images[200:400]), model.match(digits.images[200:400])))
    assert np.array_equal(loaded.names_, model.names_) and np.array_equal(loaded.images_, model.images_)


def test_a_saved_model_remembers_the_names_of_its_columns(tmp_path, digits):
    table = pd.DataFrame(digits.images[:5].reshape(5, -1)).add_prefix("pixel")
    potnet.save(PotentialClassifier().fit(table, digits.labels[:5]), tmp_path / "model")
    loaded = potnet.load(tmp_path / "model")
    assert loaded.feature_names_in_.tolist() == table.columns.tolist()
    with pytest.raises(ValueError, match="feature names"):
        loaded.predict(table.iloc[:, ::-1])


def test_a_network_comes_back_whole(tmp_path, x):
    net = Network(x[:3], [7, "two", 1.5], Field(q=3e-9, backplate=0.1))
    potnet.save(net, tmp_path / "net.npz")
    loaded = potnet.load(tmp_path / "net.npz")
    assert (loaded.field, loaded.labels.tolist()) == (net.field, [7, "two", 1.5])
    assert np.array_equal(loaded.scores(x[:99]), net.scores(x[:99]))


def test_a_failed_save_leaves_the_old_file(tmp_path, x, monkeypatch):
    def full_disk(_):
        raise OSError("no space left")

    (tmp_path / "net.npz").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="no space"):
        potnet.save(Network(x[:2], [7, 2]), tmp_path / "net.npz")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("net.npz", "old")]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"potnet_format": 99}, "version 99.*upgrade"),
        ({"potnet_format": None}, "not a potnet model"),
        ({"biases": None}, "'biases' is missing"),
        ({"biases": [1.0]}, "do not fit"),
        ({"sources": [0, 1, 9]}, "damaged"),
        ({"settings": "{"}, "damaged"),
        ({"labels": np.array([print], object)}, "pickled"),
    ],
)
def test_a_bad_model_gets_its_cause(tmp_path, change, message):
    arrays = dict(np.load(FROZEN / "classifier-v1.npz")) | change
    np.savez(tmp_path / "bad.npz", **{key: value for key, value in arrays.items() if value is not None})
    with pytest.raises(ValueError, match=f"bad.npz.*{message}"):
        potnet.load(tmp_path / "bad.npz")


@given(st.data())
def test_damaged_bytes_are_refused_or_harmless(tmp_path_factory, data):
    content, path = bytearray((FROZEN / "network-v1.npz").read_bytes()), tmp_path_factory.mktemp("m") / "bad.npz"
    place = data.draw(st.integers(0, len(content) - 1))
    content[place] ^= data.draw(st.integers(1, 255))
    path.write_bytes(content[: data.draw(st.sampled_from([place, None]))])
    try:
        net = potnet.load(path)
    except ValueError as error:
        assert "bad.npz" in str(error)
    else:
        assert net.potentials.tolist() == potnet.load(FROZEN / "network-v1.npz").potentials.tolist()
