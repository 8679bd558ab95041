"""Models in each format. The files in data/ must never be regenerated."""

import numpy as np
import pytest

import potnet
from potnet import Field
from tests.support.running import FROZEN


@pytest.fixture(scope="module")
def train():
    return potnet.load_mnist("train")


def test_version_1_files_load_and_answer_as_they_did(digits):
    match = potnet.load(FROZEN / "classifier-v1.npz").match(digits.images[[0, 2, 3]])
    assert match.label.tolist() == ["七", "один", "zero"]
    np.testing.assert_allclose(match.margin, [0.374460926, 0.229615506, 0.239495502], atol=1e-8)
    net = potnet.load(FROZEN / "network-v1.npz")
    assert (net.field, net.predict([[[1, 1, 0]], [[0, 1, 1]]]).tolist()) == (Field(d2=0.04), [4, "+"])


def test_a_version_2_file_loads_and_answers_as_it_did(train):
    model, images = potnet.load(FROZEN / "elastic-v2.npz"), train.images[[21, 9, 11]]
    assert (model.classes_.tolist(), model.predict(images).tolist()) == ([0, 4, 5, 9], [0, 4, 5])
    np.testing.assert_allclose(model.match(images).margin, [0.28244, 0.19280, 0.14434], atol=1e-4)
    np.testing.assert_allclose(model.score_samples(images), [0.91405, 0.60526, 0.53691], atol=1e-4)


def test_a_version_3_file_loads_with_its_places(train):
    model = potnet.load(FROZEN / "places-v3.npz")
    assert model.predict(train.images[[21, 9]]).tolist() == [0, 4]
    np.testing.assert_array_equal(model.places_, [[np.nan] * 3, [1, 0.5, 0], [0.3, np.nan, -0.4]])
    assert np.isnan(potnet.load(FROZEN / "elastic-v2.npz").places_).all()


def test_a_version_1_file_whose_arguments_changed_after_fit_loads(train):
    model = potnet.load(FROZEN / "changed-after-fit-v1.npz")
    fresh = potnet.PotentialClassifier().fit(train.images[:4], train.labels[:4])
    assert not model.directions
    np.testing.assert_allclose(model.decision_function(train.images[:50]), fresh.decision_function(train.images[:50]))


def test_a_version_3_file_with_bending_plates_answers_as_it_did(train):
    model, images = potnet.load(FROZEN / "elastic-v3.npz"), train.images[[21, 9, 11]]
    assert model.predict(images).tolist() == ["zero", "четыре", "five"]
    assert model.names_.tolist() == ["a.png", "b.png", "c.png"]
    np.testing.assert_allclose(model.match(images).margin, [0.27207, 0.17447, 0.13106], atol=1e-4)
    np.testing.assert_allclose(model.score_samples(images), [0.91882, 0.60641, 0.53288], atol=1e-4)
