"""What scikit-learn's users count on, beyond its estimator checks."""

import pickle
import string

import numpy as np
import pytest
from sklearn.calibration import CalibratedClassifierCV
from sklearn.datasets import load_digits
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler

import potnet
from potnet import PotentialClassifier


@pytest.fixture(scope="module")
def flat(digits):
    rows = digits.images.reshape(len(digits), -1)
    return rows[:600], digits.labels[:600], rows[5000:5400], digits.labels[5000:5400]


@pytest.mark.parametrize(
    "change",
    [{"straighten": False}, {"directions": False}, {"threshold": 99}, {"poses": False}, {"superpose": 1}, {"d2": 1}],
    ids=str,
)
def test_set_params_changes_nothing_until_the_next_fit(tmp_path, flat, change):
    X, y, unseen, _ = flat
    plain, changed = (PotentialClassifier().fit(X[:30], y[:30]) for _ in range(2))
    potnet.save(changed.set_params(**change), tmp_path / "model")
    expected = plain.partial_fit(X[30:50], y[30:50]).decision_function(unseen)
    for model in (changed, potnet.load(tmp_path / "model")):
        assert np.array_equal(model.partial_fit(X[30:50], y[30:50]).decision_function(unseen), expected)
        assert not np.allclose(model.fit(X[:50], y[:50]).decision_function(unseen), expected)


def test_failures_and_answers_leave_the_model_whole(flat):
    X, y, _, _ = flat
    model = PotentialClassifier().fit(X[:200], y[:200])
    before = pickle.dumps(model)
    with pytest.raises(ValueError, match="names"):
        model.fit(np.ones((2, 32, 32)) * np.eye(32), [0, 1], names=["a"])
    with pytest.raises(ValueError, match="names"):
        model.partial_fit(X[:2], [0, 1], names=["a"])
    model.predict(X), model.match(X)
    assert pickle.dumps(model) == before
    unfitted = PotentialClassifier(superpose=0)
    with pytest.raises(ValueError, match="superpose"):
        unfitted.partial_fit(X, y)
    assert vars(unfitted).keys() == unfitted.get_params().keys()


@pytest.mark.parametrize("recipe", [PotentialClassifier, PotentialClassifier.paper])
def test_images_that_overshoot_1_are_still_0_to_1(flat, recipe):
    X, y, unseen, truth = flat
    clean = recipe().fit(X, y)
    assert np.array_equal(recipe().fit(X / 254.99997, y).predict(unseen / 254.99997), clean.predict(unseen))
    scaled = make_pipeline(MinMaxScaler(), recipe()).fit(X, y)
    assert scaled.score(unseen, truth) == pytest.approx(clean.score(unseen, truth), abs=0.015)
    on_unit = recipe().fit(X / 255, y)
    for levels in (unseen, unseen * 1.0, unseen * 0.9999):
        assert np.array_equal(on_unit.predict(levels), clean.predict(levels))


def test_blank_plates_are_pointed_out_with_what_to_pass(flat):
    small = load_digits()
    with pytest.raises(ValueError, match=r"blank.*255 / 16, or pass threshold=9\.4"):
        PotentialClassifier.paper().fit(small.data, small.target)
    assert PotentialClassifier.paper(threshold=9.4).fit(small.data, small.target).score(small.data, small.target) > 0.9
    with pytest.warns(UserWarning, match="blank"):
        PotentialClassifier.paper().fit(*flat[:2]).predict(flat[2] / 16)


def test_scores_are_comparable_between_inputs(flat):
    X, y, unseen, truth = flat
    plain = PotentialClassifier.paper().fit(X, y).score(unseen, truth)
    assert CalibratedClassifierCV(PotentialClassifier.paper()).fit(X, y).score(unseen, truth) > plain - 0.02


def test_classes_without_references_get_a_score_and_never_win(tmp_path, flat):
    X, y, unseen, truth = flat
    three, theirs = np.isin(y, (2, 5, 7)), np.isin(truth, (2, 5, 7))
    against_rest = OneVsRestClassifier(PotentialClassifier()).partial_fit(X[three], y[three], classes=range(10))
    assert against_rest.score(unseen[theirs], truth[theirs]) > 0.95
    potnet.save(PotentialClassifier().partial_fit(X[three], y[three], classes=range(10)), tmp_path / "model")
    model = potnet.load(tmp_path / "model").partial_fit(X[:1], [11])
    assert model.classes_.tolist() == [*range(10), 11]
    assert np.array_equal(model.classes_[model.decision_function(unseen).argmax(axis=1)], model.predict(unseen))
    with pytest.raises(ValueError, match=r"not among classes: \[7\]"):
        model.partial_fit(X[three], y[three], classes=[2, 5])


@pytest.mark.filterwarnings("error")
def test_one_example_of_each_letter_is_no_regression(flat):
    model = PotentialClassifier().fit(flat[0][:26], list(string.ascii_lowercase))
    assert len(model.partial_fit(flat[0][26:52], list(string.ascii_uppercase)).classes_) == 52
