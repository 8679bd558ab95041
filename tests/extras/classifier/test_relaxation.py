import pickle

import numpy as np
import pytest
from scipy import ndimage

import potnet
from potnet import Field, PotentialClassifier, charges, selection
from potnet.extras.classifier import bending, contest, controls
from potnet.extras.classifier.relaxation import FRAME, GAPS, MODES, POINTS, Bend, Elastic
from tests.support import symbols

ELASTIC = Elastic(Field(d2=0.01, whole_volts=False))
NO_FIELD = {"d2": 1e-12, "backplate": None}


@pytest.fixture(scope="module")
def train():
    return potnet.load_mnist("train")


@pytest.fixture(scope="module")
def inks(train):
    return charges.straighten(charges.grey(train.images[[264, 4, 2]]))


@pytest.fixture(scope="module")
def model(train):
    return PotentialClassifier(relax=True).fit(train.images[:40], train.labels[:40])


def read(table, places):
    planes = table.astype(float).transpose(2, 0, 1)
    return np.stack([ndimage.map_coordinates(plane, places, order=1, mode="nearest") for plane in planes], axis=1)


def test_potentials_are_screened_coulomb_sums_between_mirrors():
    plate = np.random.default_rng(0).random((FRAME, FRAME)) < 0.05
    for multiple, potential in zip(GAPS, ELASTIC.potentials(plate), strict=True):
        gap = multiple * 0.01
        r = np.sqrt(np.sum(np.mgrid[-15:16, -15:16] ** 2, axis=0) * 0.02**2 + gap**2)
        volts = 9e9 * 1e-9 / r * np.exp(-1.5 * r / gap)
        np.testing.assert_allclose(ELASTIC.kernel(gap)[16:47, 16:47], volts)
        np.testing.assert_allclose(potential, ndimage.convolve(plate * 1.0, volts / volts.max()), atol=1e-4)


def test_the_control_has_no_field():
    plate = np.random.default_rng(0).random((FRAME, FRAME))
    np.testing.assert_allclose(Elastic(Field(whole_volts=False, **NO_FIELD)).potentials(plate), [plate] * 3, atol=1e-5)


@pytest.mark.parametrize("gap", range(3))
def test_forces_match_finite_differences(inks, gap):
    """Slide the sheet's own pattern a hair under each point. The mismatch falls as fast as the force says."""
    sheet, other, _ = ELASTIC.sheets(inks)
    places = POINTS + np.random.default_rng(gap).uniform(-4, 4, POINTS.shape)

    def energy(slide):
        return ((read(other.tables[gap], places) - read(sheet.tables[gap], POINTS - slide[:, None])) ** 2).sum(
            axis=1
        ) / 2

    slopes = [(energy(hair) - energy(-hair)) / 2e-4 for hair in 1e-4 * np.eye(2)]
    assert np.abs(slopes).max() > 1e-4
    np.testing.assert_allclose(ELASTIC.forces(sheet, other, places, gap), -np.array(slopes), atol=1e-5)


def test_the_compiled_loop_matches_numpy(inks):
    sheet, *others = ELASTIC.sheets(inks)
    for other in others:
        amplitudes = np.zeros(2 * len(MODES))
        for readings, slopes, table in zip(sheet.readings, sheet.slopes, other.tables, strict=True):
            jacobian = np.concatenate([(MODES[:, :, None] * slope).reshape(len(MODES), -1) for slope in slopes])
            for _ in range(bending.STEPS):
                lack = readings - read(table, POINTS + amplitudes.reshape(2, -1) @ MODES)
                force = jacobian @ lack.ravel() - ELASTIC.springs * amplitudes
                amplitudes += bending.OVERSHOOT * np.linalg.solve(
                    jacobian @ jacobian.T + np.diag(ELASTIC.springs), force
                )
        felt, bend = read(table, POINTS + amplitudes.reshape(2, -1) @ MODES), ELASTIC.bend(sheet, other)
        np.testing.assert_allclose(bend.path[-1], amplitudes, atol=2e-3)
        np.testing.assert_allclose(bend.misses, ((felt - readings) ** 2).sum(axis=1), atol=1e-4)
        assert bend.cosine == pytest.approx(np.sum(felt * readings) / np.linalg.norm(felt), abs=1e-4)
        assert bend.cost == pytest.approx(ELASTIC.springs @ amplitudes**2, abs=1e-4)


def test_a_sheet_follows_a_shift_and_starts_from_a_pose(inks):
    small = np.pad(inks[0][::2, ::2], 6)
    sheet, shifted, turned = ELASTIC.sheets(
        np.array([small, np.roll(small, 2, axis=1), *charges.turn(small[None], -10)])
    )
    moved = np.average(ELASTIC.bend(sheet, shifted).places[-1] - POINTS, 1, (sheet.readings[-1] ** 2).sum(axis=1))
    np.testing.assert_allclose(moved, [0, 2], atol=0.3)
    right, wrong = (
        np.abs(np.diff(ELASTIC.bend(sheet, turned, turn).path[[0, -1]], axis=0)).sum() for turn in (10, -10)
    )
    assert right < wrong


@pytest.mark.parametrize("degrees", charges.POSES)
def test_a_reference_starts_from_the_pose_in_which_it_matched(inks, monkeypatch, degrees):
    compared, compare = [], Elastic.compare
    monkeypatch.setattr(Elastic, "compare", lambda *given: compared.append(given[1:]) or compare(*given))
    PotentialClassifier(relax=True, straighten=False).fit(inks[:1], [9]).predict(charges.turn(inks[:1], degrees))
    ((sheet, references, starts),) = compared
    paths = [ELASTIC.bend(sheet, references[-1], start).path for start in (starts[-1], -starts[-1])]
    right, wrong = (np.linalg.norm(path[-1] - path[0]) for path in paths)
    assert right < wrong / 2


def test_a_reference_that_dropped_out_never_overtakes_one_that_bent_both_ways(monkeypatch):
    cosines = {("x", "racing"): 0.9, ("racing", "x"): 0.5, ("x", "trailing"): 0.8}
    monkeypatch.setattr(Elastic, "bend", lambda _, a, b, turn: Bend(cosines[a, b], 0, np.zeros(1), None))
    scores, _ = ELASTIC.compare("x", ["trailing", "racing"], np.zeros(2))
    np.testing.assert_allclose(scores, [0.6, 0.7])


def test_bending_gains_by_a_blur_whether_or_not_a_field_makes_it(train):
    def accuracy(model):
        draws = [selection.random_picks(train.labels, 1, seed) for seed in range(4)]
        return np.mean(
            [model.fit(train.images[p], train.labels[p]).score(train.images[-300:], train.labels[-300:]) for p in draws]
        )

    field, blur, neither = map(
        accuracy, controls.beside_controls(PotentialClassifier(relax=True), "elastic plates").values()
    )
    assert min(field, blur) > 0.03 + max(accuracy(PotentialClassifier()), neither)
    assert abs(field - blur) < 0.015


def test_the_blur_is_scipys_gaussian_rigid_and_at_every_gap(inks, tmp_path):
    model = controls.with_blur(PotentialClassifier(relax=True), 0.7).fit(inks, [9, 9, 4])
    plate, blur = np.pad(inks[0], 4), model.network_.field

    def gaussian(width, mode):
        peak = ndimage.gaussian_filter(np.ones((1, 1)), width, mode="constant", truncate=9)
        return ndimage.gaussian_filter(plate, width, mode=mode, truncate=9) / peak

    np.testing.assert_allclose(blur.potential(plate), gaussian(0.7, "constant"), atol=1e-9)
    np.testing.assert_allclose(
        Elastic(blur).potentials(plate), [gaussian(0.7 * gap, "reflect") for gap in blur.stages], atol=1e-4
    )
    with pytest.raises(ValueError, match="only a model in a Field"):
        potnet.save(model, tmp_path / "blur.npz")


def test_every_way_of_asking_agrees_whatever_the_batch(model, train, monkeypatch):
    images = train.images[100:200]
    match, scores, likeness = model.match(images), model.decision_function(images), model.score_samples(images)
    assert np.array_equal(match.label, model.predict(images)) and np.array_equal(match.label, scores.argmax(axis=1))
    np.testing.assert_allclose(match.margin, np.diff(np.sort(scores))[:, -1])
    monkeypatch.setattr(contest, "KEPT_SHEETS", 2)
    for some in ([7], range(99, 0, -3)):
        np.testing.assert_allclose(model.decision_function(images[some]), scores[some], atol=1e-8)
        np.testing.assert_allclose(model.score_samples(images[some]), likeness[some], atol=1e-8)


def test_partial_fit_saving_and_pickling_change_no_score(model, train, tmp_path):
    stepwise = PotentialClassifier(relax=True).fit(train.images[:3], train.labels[:3]).set_params(relax=False)
    potnet.save(stepwise, tmp_path / "model")
    for one in (potnet.load(tmp_path / "model"), pickle.loads(pickle.dumps(stepwise))):
        one.partial_fit(train.images[3:40], train.labels[3:40])
        images = train.images[100:130]
        np.testing.assert_allclose(one.decision_function(images), model.decision_function(images), atol=1e-8)


@pytest.mark.parametrize("settings", [{}, NO_FIELD, {"stiffness": 1e-3}, {"stiffness": 1e12}, {"d2": 5}], ids=str)
def test_blanks_and_duplicates(train, settings):
    images = np.array([train.images[0]] * 2 + [0 * train.images[0], train.images[1]])
    model = PotentialClassifier(relax=True, **settings).fit(images, list("bacd"))
    assert np.isfinite(model.decision_function(images)).all() and np.isfinite(model.match(images).margin).all()
    assert model.predict(images[[0, 1, 3]]).tolist() == ["b", "b", "d"]
    assert np.array_equal(model.classes_[model.decision_function(images).argmax(axis=1)], model.predict(images))


@pytest.mark.parametrize(
    "model",
    [
        PotentialClassifier(),
        PotentialClassifier(relax=True),
        PotentialClassifier(relax=True, straighten=False, poses=False, threshold=100),
        PotentialClassifier.paper(),
    ],
)
def test_likeness_is_1_for_a_copy_0_for_a_blank_and_low_for_a_doodle(train, model):
    model.fit(train.images[:70], train.labels[:70])
    np.testing.assert_allclose(model.score_samples([train.images[0], 0 * train.images[0]]), [1, 0], atol=1e-4)
    marks, names = symbols.marks(5, seed=0)
    doodles = model.score_samples(marks[np.isin(names, ["cross", "equals", "dash", "vee"])])
    assert np.median(doodles) < np.quantile(model.score_samples(train.images[100:300]), 0.25)


@pytest.mark.parametrize(
    "settings",
    [
        {"superpose": 2},
        {"epochs": 1},
        {"whole_volts": True},
        {"directions": False},
        {"normalize": False},
        {"stiffness": 0},
    ],
    ids=str,
)
def test_what_cannot_bend_is_refused_by_name(train, settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        PotentialClassifier(relax=True, **settings).fit(train.images[:9], train.labels[:9])


def test_stiffness_without_relax_is_refused(train):
    with pytest.raises(ValueError, match="relax=True"):
        PotentialClassifier(stiffness=2).fit(train.images[:9], train.labels[:9])
