"""A run's counts, each against networks that are built one by one; and the fairness of its contest."""

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_digits

import potnet
from potnet import Field, Network, experiment, significance
from potnet.experiment import scoring
from potnet.experiment.comparison import ON_CHARGES, ON_GREY, OURS, TUNED_BLUR
from potnet.potentials import Blur, NoField
from tests.workbook.experiment.conftest import FROM_MNIST, Screened, totals

SIMULATIONS = 4000


def test_the_defaults_are_table_5(digits):
    run = experiment.run()
    assert run.results.correct.tolist()[:10] == list(potnet.paper.printed_counts(5))[:10]
    assert totals(run.results).loc[0, ["correct", "held_out_correct", "held_out_images"]].tolist() == [5364, 5334, 9970]
    first = "class correct images percent threshold q d1 d2 whole_volts draw problem"
    assert (
        " ".join(run.results.columns)
        == f"{first} per_class backplate held_out_correct held_out_images held_out_percent choice epochs rate"
    )


@pytest.mark.parametrize("pixels_at_once", [scoring.PIXELS_AT_ONCE, 1])
def test_each_row_of_a_sweep_is_what_its_network_reads(small, digits, monkeypatch, pixels_at_once):
    monkeypatch.setattr(scoring, "PIXELS_AT_ONCE", pixels_at_once)
    grid = {"threshold": [90, 150], "whole_volts": [True, False], "physics": {"length": [0.05, None]}}
    run = experiment.run(law=Screened, data=small, per_class=[1, 3], draws=3, **grid)
    rows, truth = totals(run.results), digits.labels[:600]
    assert len(rows) == 2 * 2 * 2 * 2 * 3 and rows.correct.nunique() > 20
    for row in rows.itertuples():
        x = potnet.binarize(digits.images[:600], row.threshold)
        chosen = run.references.query(f"draw == {row.draw}")["index"].to_numpy()[: 10 * row.per_class]
        field = Screened(whole_volts=row.whole_volts, length=None if pd.isna(row.length) else row.length)
        right = Network(x[chosen], truth[chosen], field).predict(x) == truth
        assert (row.correct, row.held_out_correct) == (right.sum(), np.delete(right, chosen).sum())


def test_each_per_class_gives_the_rows_of_its_single_run(small):
    swept = experiment.run(data=small, per_class=[5, 1, 2], draws=3, seed=4)
    for each in (1, 2, 5):
        single = experiment.run(data=small, per_class=each, draws=3, seed=4)
        for table in ("results", "rivals"):
            rows = getattr(swept, table).query(f"per_class == {each}").reset_index(drop=True)
            pd.testing.assert_frame_equal(rows, getattr(single, table))


def test_a_copy_of_a_reference_is_not_held_out(npz, digits):
    twice = np.r_[:200, :50]
    run = experiment.run(data=npz(digits.images[twice], digits.labels[twice]), references=[0, 1, 2, 100])
    assert totals(run.results).loc[0, ["images", "held_out_images"]].tolist() == [250, 250 - 7]
    assert "7 of the 250 scored images are references, or copies of them" in run.remarks[1]


def test_many_references_flatter_the_score_of_all_images_and_not_the_printed_one(npz, capsys):
    data = load_digits()
    run = experiment.run(data=npz(data.images.astype(np.uint8), data.target), per_class=50, threshold=7)
    means = totals(run.results)[["percent", "held_out_percent"]].mean()
    assert means.percent - means.held_out_percent > 2
    run.table()
    shown = capsys.readouterr().out
    assert f"{means.held_out_percent:.2f} ±" in shown and f"{means.percent:.2f}" not in shown
    assert "Only held-out ones count" in shown and "± is the standard deviation over 10 draws" in shown


def test_the_rivals_are_those_that_their_names_say(small, digits):
    run = experiment.run(data=small, **FROM_MNIST, per_class=2, draws=2, threshold=[60, 150])
    for row in totals(run.rivals).itertuples():
        chosen = run.references.query(f"draw == {row.draw}")["index"]
        references, inputs = run.pool.images[chosen], digits.images[:600]
        if row.rival != ON_GREY:
            references, inputs = potnet.binarize(references, row.threshold), potnet.binarize(inputs, row.threshold)
        field = Blur(d1=1, d2=float(row.width)) if row.rival == TUNED_BLUR else NoField()
        said = Network(references, run.pool.labels[chosen], field).predict(inputs)
        assert row.correct == (said == digits.labels[:600]).sum(), row
    assert set(run.rivals.rival) == {ON_CHARGES, ON_GREY, TUNED_BLUR}


def test_with_spare_pictures_the_scored_ones_have_no_say_in_a_choice(npz, digits):
    pool = npz(digits.images[1000:2000], digits.labels[1000:2000], "pool")
    sweep = {"reference_data": pool, "d2": [0.005, 0.02, 0.08], "threshold": [30, 150, 240], "draws": 2}
    true, spoilt = (
        experiment.run(data=npz(digits.images[:300], np.roll(digits.labels[:300], by)), **sweep) for by in (0, 1)
    )
    assert true.leads.setting.tolist() == spoilt.leads.setting.tolist()
    assert true.leads.percent.min() > 40 > 20 > spoilt.leads.percent.max()


def test_the_best_of_many_settings_is_not_credited_with_its_luck(npz, digits):
    """With random labels no setting beats chance, though the best row of a sweep always seems to."""
    best, fair = [], []
    for seed in range(12):
        data = npz(digits.images[:200], np.random.default_rng(seed).permutation(200) % 2)
        run = experiment.run(data=data, draws=1, threshold=range(5, 255, 25), d2=[0.003, 0.02, 0.1], seed=seed)
        best.append(totals(run.results).held_out_percent.max())
        fair.append(run.leads.set_index("classifier").percent[OURS])
    assert abs(np.mean(fair) - 50) < 2 < np.mean(best) - 50


@pytest.mark.parametrize("draws", [2, 3, 10])
def test_an_interval_over_draws_covers_as_often_as_it_says(draws):
    leads = np.random.default_rng(0).normal(1.5, 2, (SIMULATIONS, draws))
    low, high = np.transpose([significance.over_draws(one) for one in leads])
    assert np.mean((low < 1.5) & (high > 1.5)) == pytest.approx(0.95, abs=0.012)


@pytest.mark.parametrize(("images", "copies"), [(100, 1), (1000, 1), (300, 4)])
@pytest.mark.parametrize(("only_ours", "only_theirs"), [(0.1, 0.1), (0.05, 0.15), (0.3, 0.02)])
def test_an_interval_over_images_covers_as_often_as_it_says(images, copies, only_ours, only_theirs):
    identity = np.arange(images).repeat(copies)
    shares = only_ours, only_theirs, 1 - only_ours - only_theirs
    outcomes = np.random.default_rng(0).choice(3, (SIMULATIONS, images), p=shares)[:, identity]
    low, high = np.transpose([significance.over_images(one != 1, one != 0, identity) for one in outcomes])
    lead = 100 * (only_ours - only_theirs)
    assert 0.938 < np.mean((low < lead) & (lead < high)) < 0.972


@pytest.mark.parametrize("draws", [1, 4])
def test_a_runs_interval_is_paired(small, draws):
    """A field that is no field reads each image as its rival does, however much the draws differ."""
    run = experiment.run(law=NoField, data=small, draws=draws)
    leads = run.leads.set_index("classifier")
    assert leads.lead[ON_CHARGES] == 0 and 0 <= leads.high[ON_CHARGES] < 0.5
    assert leads.low[TUNED_BLUR] < leads.lead[TUNED_BLUR] < leads.high[TUNED_BLUR] < 0


def test_a_sweep_goes_on_after_a_problem(small):
    run = experiment.run(data=small, threshold=[255, 150], q=[1e-15, 1e-9], d2=[-1, 0.04], draws=1, whole_volts=True)
    rows = totals(run.results)
    assert rows.correct.isna().tolist() == (rows.problem != "").tolist() == [True] * 7 + [False]
    assert all(rows.problem.str.contains(cause).any() for cause in ("flat", "positive length", "brightest pixel"))
    assert run.network.field == Field(d2=0.04) and len(run.results) == 8 + 10


@pytest.mark.parametrize(
    ("given", "whole"),
    [
        ({"d2": [0.01, 0.04]}, True),
        ({"q": 1e-11}, False),
        ({"q": [1e-9, 1e-11]}, False),
        ({"physics": {"length": [None, 0.05]}}, False),
        ({"q": 1e-11, "whole_volts": True}, True),
    ],
)
def test_a_run_drops_the_fractions_only_if_every_setting_is_the_papers(small, given, whole):
    run = experiment.run(law=Screened, data=small, draws=1, **given)
    assert set(run.results.whole_volts) == {whole} and run.parameters["whole_volts"] == [whole]


def test_the_charge_alone_changes_no_count():
    assert experiment.run(q=1e-11).results.correct.iloc[-1] == 5361


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"references": [1], "per_class": 2}, "does not apply when references are given"),
        ({"seed": 1}, "apply only to random references"),
        ({"physics": {"lenght": 1}}, "length to vary, and not lenght"),
        ({"physics": {"d2": 1}}, "Give d2 as a parameter of its own"),
        ({"d2": []}, "d2 needs at least one value"),
        ({"per_class": [1, 0]}, "per_class must be"),
        ({"per_class": 900}, r"class .*5.* 892|892.*class"),
        ({"threshold": range(101), "q": range(100)}, "limited to 10,000 settings"),
        ({"threshold": range(100), "per_class": 1, "draws": 1000}, "limited to 1,000,000 rows"),
        ({"per_class": 1, "draws": 100_000}, "limited to 1,000,000 rows"),
        ({"threshold": 255}, "the brightest pixel is 255"),
        ({"data_options": {"size": 64}}, "size does not apply"),
    ],
)
def test_what_cannot_be_run_is_refused_by_its_cause(given, cause):
    with pytest.raises(ValueError, match=cause):
        experiment.run(law=Screened, **given)


def test_too_many_draws_are_refused_before_any_is_drawn(monkeypatch):
    monkeypatch.delattr(experiment.sources, "random_picks")
    with pytest.raises(ValueError, match="give fewer settings or draws"):
        experiment.run(per_class=3, draws=100_000)


def test_no_interval_passes_100_points():
    assert significance.over_draws(np.array([60.0, -40])) == (-100, 100)
    assert significance.over_images(np.ones(3, bool), np.zeros(3, bool), np.arange(3))[1] == 100


def test_a_run_with_nothing_held_out_says_so(npz, digits, tmp_path, capsys):
    run = experiment.run(data=npz(digits.images[:20], digits.labels[:20]), references=range(20))
    run.plot("confusion")
    run.save(tmp_path / "out")
    said = capsys.readouterr().out
    assert "There is no score on held-out images" in said and "none%" not in said and "nan" not in said


def densities(rng):
    """Classes that differ only in how much of the plate is inked."""
    labels = np.arange(600) % 3
    return 255 * (rng.random((600, 28, 28)) < 0.2 + 0.05 * labels[:, None, None]).astype(np.uint8), labels


def test_the_blur_is_widened_while_its_widest_is_chosen(npz):
    data = npz(*densities(np.random.default_rng(0)))
    run = experiment.run(data=data, threshold=[100, 150])
    assert min(float(width) for widths in run.rivals.width if widths for width in widths.split(" and ")) > 4
    assert run.leads.set_index("classifier").lead[TUNED_BLUR] < 1
    single = experiment.run(data=data, threshold=150).rivals
    pd.testing.assert_frame_equal(run.rivals.query("threshold == 150").reset_index(drop=True), single)


def test_given_references_are_said_to_flatter_on_the_terminal_alone(small, capfd):
    experiment.run(data=small, draws=1)
    assert "flatter" not in str(capfd.readouterr())
    run = experiment.run(data=small, references=[0, 1, 2])
    printed, terminal = capfd.readouterr()
    assert "flatter" in terminal and "flatter" in run.remarks[-1] and "flatter" not in printed


@pytest.mark.parametrize("given", [{"references": [1], "per_class": 2}, {"references": [1], "draws": 3}, {"seed": 1}])
def test_what_applies_only_to_random_references_is_refused_without_them(given):
    with pytest.raises(ValueError, match="apply"):
        experiment.run(**given)
