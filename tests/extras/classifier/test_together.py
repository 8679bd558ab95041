import numpy as np
import pytest
from scipy.sparse.csgraph import laplacian

import potnet
from potnet import Pile, PotentialClassifier, selection
from potnet.extras.classifier import joint, resistors
from potnet.extras.classifier.unknown import unknown_cut
from tests.support import symbols

TRAIN = potnet.load_mnist("train")
IMAGES, LABELS = TRAIN.images[:2000], TRAIN.labels[:2000]


def fitted(seed=1, per_class=1, **settings):
    picks = 50_000 + selection.random_picks(TRAIN.labels[50_000:], per_class, seed)
    return PotentialClassifier(**settings).fit(TRAIN.images[picks], TRAIN.labels[picks])


def gain(model, picks):
    return np.mean(model.predict_together(IMAGES[picks]) == LABELS[picks]) - model.score(IMAGES[picks], LABELS[picks])


@pytest.fixture(scope="module")
def rows():
    model = fitted()
    return resistors.points(model.charges(IMAGES), model.network_.field)


def test_points_give_cosines_in_the_fields_metric(rows):
    model = fitted()
    x = model.charges(IMAGES[:5])
    np.testing.assert_allclose(
        rows[:5] @ rows[:5].T, np.tensordot(model.network_.field.potential(x), x, ([1, 2, 3],) * 2), atol=1e-5
    )


def test_potentials_obey_kirchhoff_and_all_the_current_leaks_away(rows):
    network, currents = resistors.Resistors(*resistors.nearest(rows[:200], 7)), np.eye(200, 3)
    volts, law = network.potentials(currents, 0.05), laplacian(network.conductances.toarray())
    np.testing.assert_allclose(volts, np.linalg.solve(law + 0.05 * np.diag(network.totals), currents), atol=0.05)
    np.testing.assert_allclose(0.05 * network.totals @ volts, 1, atol=0.01)


def test_the_quick_search_finds_nearly_the_same_neighbours(rows, monkeypatch):
    exact, distances = resistors.nearest(rows, 7)
    monkeypatch.setattr(resistors, "EXACT_UP_TO", 500)
    quick, rough = resistors.nearest(rows, 7)
    assert np.mean(quick == exact) > 0.9 and np.allclose(rough[quick == exact], distances[quick == exact], atol=1e-5)


def test_a_large_pile_rescues_a_class_whose_reference_misleads():
    assert np.mean(fitted(seed=5).predict_together(IMAGES) == LABELS) > 0.97


@pytest.mark.parametrize("digits", [[3], [1, 4, 8], range(9)], ids=str)
def test_absent_classes_cost_nothing(digits):
    assert np.mean([gain(fitted(seed), np.flatnonzero(np.isin(LABELS, digits))[:200]) for seed in range(4)]) > 0.02


@pytest.mark.parametrize("count", [1, 5, 30])
def test_small_piles_cost_nothing(count):
    models = [fitted(seed) for seed in range(5)]
    assert (
        np.mean([gain(models[start // count % 5], slice(start, start + count)) for start in range(0, 150, count)])
        > -0.01
    )


def test_bent_resistors_gain_too():
    assert gain(fitted(relax=True), slice(250)) > 0.02


@pytest.mark.parametrize(
    "settings", [{}, {"relax": True}, {"superpose": 1, "epochs": 1}, {"normalize": False, "directions": False}], ids=str
)
def test_order_copies_and_blanks_change_no_answer(settings):
    model, images = fitted(**settings), IMAGES[:60]
    order = np.random.default_rng(0).permutation(90) % 60
    mixed, first = Pile(np.concatenate([images[order], 0 * images[:3]]), model).read(), Pile(images, model).read()
    assert np.array_equal(mixed.label[:90], first.label[order])
    np.testing.assert_allclose(mixed.margin[:90], first.margin[order], atol=1e-5)
    assert not mixed.likeness[90:].any() and len(model.predict_together(0 * images[:2])) == 2


def test_foreign_symbols_stay_unknown_and_references_keep_their_labels():
    model, (marks, names) = fitted(per_class=3), symbols.marks(10, seed=0)
    images = np.concatenate([IMAGES[:200], marks[np.isin(names, ["cross", "equals"])], model.images_])
    said = model.predict_together(images, unknown_below=unknown_cut(model))
    assert np.array_equal(said == "unknown", model.score_samples(images) < unknown_cut(model))
    assert np.mean(said[200:220] == "unknown") > 0.8 and said[220:].tolist() == list(range(10)) * 3


def test_thirty_names_read_a_thousand_digits():
    picks = potnet.worth_naming(IMAGES[:1000], 30)
    assert len(set(picks)) == 30 and np.array_equal(999 - potnet.worth_naming(IMAGES[999::-1], 30), picks)
    model = PotentialClassifier().fit(IMAGES[picks], LABELS[picks])
    assert np.mean(model.predict_together(IMAGES[:1000]) == LABELS[:1000]) > 0.96


def test_a_model_is_asked_for_what_it_lacks():
    known = 5000 + selection.random_picks(TRAIN.labels[5000:], 3, seed=0)
    known = known[~np.isin(TRAIN.labels[known], [2, 6, 7])]
    model = PotentialClassifier().fit(TRAIN.images[known], TRAIN.labels[known])
    assert sorted(LABELS[potnet.worth_naming(IMAGES[:600], 3, model)]) == [2, 6, 7]


def test_a_large_pile_of_one_class_is_not_shared_out_equally():
    assert np.mean(fitted(seed=3).predict_together(TRAIN.images[TRAIN.labels == 0][:2200]) == 0) > 0.7


def test_a_name_spreads_is_never_overruled_and_can_be_taken_back(monkeypatch):
    known = np.flatnonzero(LABELS[1000:1100] != 6) + 1000
    pile = Pile(IMAGES[:300], PotentialClassifier().fit(IMAGES[known], LABELS[known]))
    before, sixes = pile.read(), np.flatnonzero(LABELS[:300] == 6)
    monkeypatch.setattr(resistors, "nearest", None)  # the network is not built again
    after = pile.name(sixes[0], "six").name(1, 7).read()
    assert np.mean(after.label[sixes] == "six") > 0.8 and (LABELS[1], after.label[1]) == (0, 7)
    assert after.likeness[sixes].mean() > before.likeness[sixes].mean() and sixes[0] not in pile.worth_naming(300)
    assert np.array_equal(pile.name(sixes[0], None).name(1, None).read().label, before.label)


def test_bad_piles_are_refused_with_their_cause(monkeypatch):
    with pytest.raises(ValueError, match="needs a model, or a name"):
        Pile(IMAGES[:3]).read()
    with pytest.raises(ValueError, match="index must be .* from 0 to 2"):
        Pile(IMAGES[:3]).name(3, "x")
    with pytest.raises(ValueError, match=r"\(28, 28\)"):
        fitted().predict_together(IMAGES[:3, :20])
    assert len(potnet.worth_naming(IMAGES[[0, 0, 1]], 30)) == 2
    monkeypatch.setattr(joint, "MOST_PICTURES", 100)
    with pytest.raises(ValueError, match="may hold 100 images"):
        fitted().predict_together(IMAGES)
