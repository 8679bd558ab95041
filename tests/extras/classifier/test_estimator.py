import pickle

import numpy as np
import pytest
from scipy.optimize import check_grad
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from potnet import Field, Network, PotentialClassifier, paper, selection, training
from tests.support import symbols


@pytest.fixture(scope="module")
def few(digits):
    return digits.images[:200], digits.labels[:200]


@pytest.fixture(scope="module")
def unseen(digits):
    return digits.images[5000:5500], digits.labels[5000:5500]


@parametrize_with_checks([PotentialClassifier(), PotentialClassifier(relax=True)])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("scale", [lambda a: a, lambda a: a / 255, lambda a: np.float32(a) / 255, lambda a: a > 150])
def test_with_every_step_off_it_is_the_papers_network(digits, x, scale):
    chosen, net = paper.references().test_index, paper.network()
    model = PotentialClassifier.paper().fit(scale(digits.images[chosen]), digits.labels[chosen])
    assert np.array_equal(model.network_.potentials, net.potentials)
    assert np.array_equal(model.predict(scale(digits.images)), net.predict(x))


def test_the_papers_30_reach_the_aim(digits):
    chosen = paper.references().test_index
    model = PotentialClassifier().fit(digits.images[chosen], digits.labels[chosen])
    assert model.score(digits.images, digits.labels) >= 0.85


@pytest.mark.parametrize("size", [(12, 12), (28, 28), (40, 60), (150, 150)])
def test_one_example_each_of_marks_that_are_not_digits(size):
    model = PotentialClassifier().fit(*symbols.marks(1, seed=100, size=size))
    assert model.score(*symbols.marks(10, seed=101, size=size)) > 0.9


def test_scales_and_shapes_are_alike(few, unseen):
    model, ink = PotentialClassifier().fit(*few), unseen[0] > 100
    expected = model.decision_function(ink)
    for same in (ink * 255, ink * 1.0, ink.astype(np.uint8), ink.reshape(500, -1), list(ink)):
        np.testing.assert_allclose(model.decision_function(same), expected)


def test_flat_images_that_are_not_square():
    images, labels = symbols.marks(1, seed=0, size=(20, 30))
    assert PotentialClassifier(image_shape=(20, 30)).fit(images.reshape(15, -1), labels).score(images, labels) == 1


def test_partial_fit_equals_fit_and_takes_new_classes(digits, unseen):
    images, labels = digits.images[:1500], digits.labels[:1500]
    order = np.argsort(labels == 9, kind="stable")
    whole, stepwise = PotentialClassifier().fit(images[order], labels[order]), PotentialClassifier()
    for part in np.array_split(order, 3):
        stepwise.partial_fit(images[part], labels[part])
    assert len(whole.network_) == 1500 + 2 * 100 * 10  # poses stop at 100 references a class
    np.testing.assert_allclose(stepwise.network_.potentials, whole.network_.potentials, atol=1e-9)
    assert np.array_equal(stepwise.match(unseen[0]).reference, whole.match(unseen[0]).reference)
    assert np.array_equal(stepwise.names_, whole.names_)


def test_match_names_the_reference_and_the_margin(few):
    model = PotentialClassifier().fit(*few, names=[f"n{i}" for i in range(200)])
    match, best = model.match(few[0]), np.sort(model.decision_function(few[0]))
    assert model.names_[match.reference].tolist() == [f"n{i}" for i in range(200)]
    assert np.array_equal(match.label, few[1])
    np.testing.assert_allclose(match.margin, best[:, -1] - best[:, -2])


@pytest.mark.filterwarnings("ignore:Number of distinct clusters")
@pytest.mark.parametrize("settings", [{}, {"directions": False}, {"superpose": 2, "epochs": 2}])
def test_blanks_and_duplicates_give_no_nan(few, settings):
    images = np.array([few[0][0]] * 4 + [0 * few[0][0]] * 3)
    model = PotentialClassifier(**settings).fit(images, list("baaaccc"))
    assert np.isfinite(model.decision_function(images)).all() and np.isfinite(model.match(images).margin).all()
    assert np.array_equal(model.classes_[model.decision_function(images).argmax(axis=1)], model.predict(images))


def test_pipeline_grid_search_and_pickle(few, unseen):
    pipeline = make_pipeline(MinMaxScaler(), PotentialClassifier())
    search = GridSearchCV(pipeline, {"potentialclassifier__d2": [0.01, 0.5]}, cv=2).fit(few[0].reshape(200, -1), few[1])
    assert search.best_params_ == {"potentialclassifier__d2": 0.01}
    flat = unseen[0].reshape(500, -1)
    assert np.array_equal(pickle.loads(pickle.dumps(search)).predict(flat), search.predict(flat))


def test_superposing_then_training_each_help_and_a_trained_model_still_learns(digits, unseen):
    images, labels = digits.images[:3000], digits.labels[:3000]
    picks = selection.random_picks(labels, 3, seed=0)
    models = [
        PotentialClassifier().fit(images[picks], labels[picks]),
        PotentialClassifier(superpose=3).fit(images, labels),
        PotentialClassifier(superpose=3, epochs=5).fit(images, labels),
    ]
    random, superposed, trained = (model.score(*unseen) for model in models)
    assert random < superposed < trained
    assert len(models[2].network_) == 30
    marks, names = symbols.marks(6, seed=0)
    models[2].partial_fit(marks[names == "plus"][:1], [10])
    assert set(models[2].predict(marks[names == "plus"])) == {10}
    assert models[2].score(*unseen) > trained - 0.02


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda X, y: PotentialClassifier().fit(X.reshape(200, -1)[:, 1:], y), "image_shape.*783"),
        (lambda X, y: PotentialClassifier().fit(X[..., None], y), "must be grey"),
        (lambda X, y: PotentialClassifier().fit([X[0], X[1, 1:]], y[:2]), "same shape"),
        (lambda X, y: PotentialClassifier().fit(X, y).predict(X.reshape(-1, 14, 56)), r"\(28, 28\)"),
        (lambda X, y: PotentialClassifier().fit(X, y).predict(X[0]), "one image"),
        (lambda X, y: PotentialClassifier().fit(X, y).partial_fit(X[:1], ["a"]), "string and number"),
        (lambda X, y: PotentialClassifier().fit(X, y, names=["a"]), "one for each"),
        (lambda X, y: PotentialClassifier(d2=-0.02).fit(X, y), "d2 must be a positive length in metres, got -0.02"),
        (lambda X, y: PotentialClassifier(poses="false").fit(X, y), "True or False"),
        (lambda X, y: PotentialClassifier(superpose=0).fit(X, y), "superpose"),
    ],
)
def test_bad_input_gets_its_cause(few, call, message):
    with pytest.raises(ValueError, match=message):
        call(*few)


def test_dark_on_light_is_refused(few):
    with pytest.raises(ValueError, match="clean=True.*invert"):
        PotentialClassifier().fit(255 - few[0], few[1])


def test_a_backplate_subtracts_a_more_distant_plate(x):
    near, far = (Field(d2=gap, whole_volts=False).potential(x[0]) for gap in (0.02, 0.06))
    np.testing.assert_allclose(Field(whole_volts=False, backplate=0.04).potential(x[0]), near - far)


def test_the_gradient_matches_finite_differences():
    rng = np.random.default_rng(0)
    inputs, own = rng.normal(size=(9, 4)), rng.integers(3, size=(9, 1)) == np.array([0, 0, 1, 1, 2])

    def loss(flat):
        return training.loss_and_gradient(flat.reshape(5, 4), inputs, own)

    assert check_grad(lambda w: loss(w)[0], lambda w: loss(w)[1].ravel(), rng.normal(size=20)) < 1e-6


def test_a_trained_stack_of_plates_has_the_same_literal_forms(few, unseen):
    model = PotentialClassifier(superpose=2, epochs=2).fit(*few)
    net, inputs = model.network_, model.charges(unseen[0])
    assert np.array_equal(net.layers(inputs, zero_layer=False).third, net.outputs(inputs))


def test_importance_and_pruning_against_brute_force(x, digits):
    net, inputs, labels = Network(x[:70], digits.labels[:70]), x[100:600], digits.labels[100:600]

    def losses(net):
        without = [net.take(np.delete(range(len(net)), k)) for k in range(len(net))]
        return [(net.predict(inputs) == labels).sum() - (less.predict(inputs) == labels).sum() for less in without]

    assert selection.importance(net, inputs, labels).tolist() == losses(net)
    order = selection.pruning_order(net, inputs, labels)
    assert sorted(order) == list(range(70)) and sorted(net.labels[order[:10]]) == list(range(10))
    for size in (70, 60):
        remaining = losses(net.take(order[:size]))
        assert remaining[-1] == min(remaining[10:])
