"""Chosen references and further training: each count against the plain calls, and what those may see."""

import numpy as np
import pandas as pd
import pytest

from potnet import Network, experiment, load_mnist, selection, training
from potnet.experiment import scoring
from potnet.experiment.comparison import ON_CHARGES, ON_GREY, OURS
from potnet.potentials import NoField
from tests.workbook.experiment.conftest import totals

SAMPLE = load_mnist("test")
IMAGES, LABELS = SAMPLE.images[:, ::2, ::2], SAMPLE.labels
SIDES = {"data": (IMAGES[:200], LABELS[:200]), "reference_data": (IMAGES[150:1200], LABELS[150:1200])}
USUAL = SIDES | {"threshold": 100, "draws": 2}


@pytest.fixture(scope="module")
def study():
    return experiment.run(**USUAL, per_class=[1, 2], choice="random,greedy,important,used", epochs=[0, 2])


def test_every_network_gives_the_counts_and_the_answers_that_were_reported(study):
    rows = totals(study.results)
    assert len(rows) == 2 * 4 * 2 * 2 and len(study.leads) == 2 * 4 * 2 * 4
    for row in rows.itertuples():
        which = row.draw, row.per_class, row.choice, row.epochs
        said = study.best_network(*which).predict(IMAGES[:200] > 100)
        assert row.correct == (said == LABELS[:200]).sum() and said.tolist() == study.answers(*which)[OURS].tolist()
    assert study.answers().equals(study.answers(0, 2, "used", 2))


def test_choosing_and_training_help_and_their_labels_are_counted(study):
    ours = study.leads.query("classifier == @OURS and per_class == 2").set_index(["choice", "epochs"])
    assert ours.percent["random", 0] + 5 < min(ours.percent["greedy", 0], ours.percent["random", 2])
    assert ours.labelled["random", 0] == 20 < ours.labelled["used", 0] <= 300 < ours.labelled["greedy", 0]
    assert set(ours.rate[:, 2]) <= set(scoring.RATES) and ours.rate[:, 0].isna().all()


def test_a_condition_gives_the_rows_of_its_single_run(study):
    for choice, epochs in (("random", 0), ("important", 2)):
        rows = study.results.query("choice == @choice and epochs == @epochs and per_class == 1")
        single = experiment.run(**USUAL, per_class=1, choice=choice, epochs=epochs)
        pd.testing.assert_frame_equal(rows.reset_index(drop=True), single.results)


def test_a_baseline_chooses_and_trains_as_we_do():
    run = experiment.run(law=NoField, **USUAL, per_class=2, choice=["greedy", "used"], epochs=[0, 1])
    leads = run.leads.set_index("classifier")
    assert (leads.lead[ON_CHARGES] == 0).all() and leads.percent[ON_GREY].nunique() == 4


def test_choosing_and_training_see_no_scored_image_and_none_of_the_validation_set(monkeypatch):
    seen, tasks = set(), []

    def spying(function):
        def spy(net, x, *more, **options):
            seen.update(plate.tobytes() for plate in x)
            if function is not training.train:
                seen.update(plate.tobytes() for plate in net.references)
            return function(net, x, *more, **options)

        return spy

    for function in (selection.greedy_picks, selection.pruning_order, training.train):
        monkeypatch.setattr(scoring, function.__name__, spying(function))
    task_of = experiment.sources.task_of
    monkeypatch.setattr(experiment.sources, "task_of", lambda *given: tasks.append(task_of(*given)) or tasks[0])
    experiment.run(**USUAL, per_class=1, choice=["greedy", "important"], epochs=1)
    hidden = tasks[0].images[: len(tasks[0].part)]  # the baseline on grey levels sees images as they are
    assert len(hidden) == 700
    assert seen.isdisjoint(image.tobytes() for image in hidden)
    assert len(seen.intersection(image.tobytes() for image in IMAGES[200:1200])) == 500


def test_a_swept_study_gives_the_networks_that_it_scored(monkeypatch):
    monkeypatch.setattr(experiment.comparison, "BLUR_WIDTHS", (1, 2))
    monkeypatch.setattr(experiment.comparison, "MOST_KEPT_ANSWERS", 0)  # so that the chosen ones are trained again
    run = experiment.run(**USUAL, per_class=1, choice="greedy", epochs=1, d2=[0.2, 0.01])
    net = run.best_network(draw=1)
    (correct,) = totals(run.results).query("d2 == @net.field.d2 and draw == 1").correct
    assert correct == (net.predict(IMAGES[:200] > 100) == LABELS[:200]).sum()
    chosen = run.references.query("draw == 1")["index"]
    assert np.array_equal(net.references, run.pool.images[chosen] > 100)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"choice": "greedy"}, "separate reference_data"),
        ({"epochs": 1, "data": SIDES["data"], "reference_data": SIDES["data"]}, "separate reference_data"),
        (SIDES | {"choice": "best"}, "choice must be among random, greedy"),
        (SIDES | {"choice": "used", "references": [1, 2]}, "does not apply when references are given"),
        (SIDES | {"choice": "used", "per_class": 31}, "picks among 30"),
        (SIDES | {"choice": "used", "per_class": 30}, "candidates that are neither scored nor"),
        (SIDES | {"epochs": -1}, "epochs must be"),
    ],
)
def test_a_study_that_cannot_be_fair_is_refused(given, cause):
    with pytest.raises(ValueError, match=cause):
        experiment.run(**given)


def test_too_many_scores_are_refused_and_importance_goes_in_parts(x, digits, monkeypatch):
    net = Network(x[:50], digits.labels[:50])
    whole = selection.importance(net, x[:400], digits.labels[:400])
    monkeypatch.setattr("potnet.network.LITERAL_BYTES", 8 * 50 * 100)
    monkeypatch.setattr(selection, "SCORES_AT_ONCE", 50 * 100)
    with pytest.raises(ValueError, match="400 inputs by 50 references.*over the limit"):
        net.scores(x[:400])
    assert np.array_equal(selection.importance(net, x[:400], digits.labels[:400]), whole)
