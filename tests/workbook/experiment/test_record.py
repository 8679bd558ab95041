"""A record is plain data, and each image's answer adds up to its scores."""

import inspect
import pickle
from dataclasses import dataclass

import numpy as np
import pytest

import potnet
from potnet import Field, experiment
from potnet.experiment.comparison import OURS
from potnet.experiment.parameters import PARAMETERS
from potnet.experiment.record import confusion
from tests.support.running import run
from tests.workbook.experiment.conftest import FROM_MNIST, files_of, totals

UNPICKLE = """import pathlib, pickle, potnet
run = pickle.loads(pathlib.Path("run.pickle").read_bytes())
run.save("there")
print(repr(run), run.best_network().predict(potnet.binarize(run.scored.images)).tolist())"""
SETTINGS_OF_MATPLOTLIB = """import matplotlib
before = dict(dict.items(matplotlib.rcParams))
from potnet import experiment
experiment.run(references=[0, 1]).save("out")
print([name for name, value in dict.items(matplotlib.rcParams) if value != before[name]])"""


def test_help_lists_every_parameter():
    assert list(inspect.signature(experiment.run).parameters) == ["notebook", "law", "binarization", *PARAMETERS]
    with pytest.raises(TypeError, match="per_clas"):
        experiment.run(per_clas=2)


def test_a_record_says_what_it_is():
    assert "settings=1, draws=1, references=30, percent=53.50, digest=ae66539bb513d78b)" in repr(experiment.run())


def test_a_pickle_opens_where_neither_the_law_nor_the_notebook_is(small, tmp_path):
    @dataclass(frozen=True)
    class Local(Field):
        def volts_at(self, distance):
            return 1 / distance**2

    notebook = {"data": small, "draws": 2, "threshold": 150, "unpicklable": (one for one in ())}
    made = experiment.run(notebook, Local, lambda images, threshold: images > threshold)
    made.save(tmp_path / "here")
    (tmp_path / "run.pickle").write_bytes(pickle.dumps(made))
    status, log = run(tmp_path, "-c", UNPICKLE)
    assert status == 0 and log.endswith(f"{made!r} {made.answers()[OURS].tolist()}\n"), log
    here, there = files_of(tmp_path / "here"), files_of(tmp_path / "there")
    assert [name for name in here if here[name] != there[name]] == ["run.json"]


def test_a_run_changes_none_of_matplotlibs_settings(tmp_path):
    status, log = run(tmp_path, "-c", SETTINGS_OF_MATPLOTLIB)
    assert status == 0 and "\n[]\n" in log, log


@pytest.mark.parametrize("pool", [{}, FROM_MNIST])
def test_the_answers_add_up_to_every_reported_score(small, pool):
    made = experiment.run(data=small, per_class=[4, 1], draws=3, d2=[0.2, 0.011, 0.01], threshold=[90, 100], **pool)
    assert list(made.answers()) == [
        "index",
        "name",
        "label",
        "held_out",
        *made.leads.classifier.unique(),
        "reference",
        "margin",
    ]
    for row in made.leads.itertuples():
        draws = [made.answers(draw, row.per_class).query("held_out") for draw in range(3)]
        percents = [100 * np.mean(answers[row.classifier] == answers.label) for answers in draws]
        assert (np.mean(percents), np.std(percents, ddof=1)) == pytest.approx((row.percent, row.spread))
    assert made.answers().equals(made.answers(0, 4))


def test_the_best_network_is_the_chosen_one_and_not_the_first(small, x):
    made = experiment.run(data=small, **FROM_MNIST, per_class=[2, 5], d2=[0.5, 0.01], draws=2, threshold=150)
    assert (made.network.field.d2, made.best_network().field.d2) == (0.5, 0.01)
    for draw, per_class in ((0, None), (1, 2)):
        said = made.best_network(draw, per_class).predict(x[:600])
        assert said.tolist() == made.answers(draw, per_class)[OURS].tolist()


def test_where_the_halves_chose_differently_the_best_network_is_the_best_on_both(small):
    gaps = [0.0098, 0.0099, 0.01, 0.0101]
    runs = [experiment.run(data=small, d2=gaps, draws=1, seed=seed, threshold=150) for seed in range(4)]
    assert any("for one half" in made.leads.setting[0] for made in runs)
    for made in runs:
        assert made.best_network().field.d2 == gaps[totals(made.results).held_out_correct.idxmax()]


def test_the_confusion_matrix_has_table_5s_held_out_counts():
    made = experiment.run()
    counts = confusion(made.answers())
    assert np.diag(counts).tolist() == [count - 3 for count in list(potnet.paper.printed_counts(5))[:10]]
    assert counts.sum(axis=1).tolist() == made.results.held_out_images.tolist()[:10]


def test_answers_are_written_as_the_scored_labels_are(npz, digits):
    as_text = npz(digits.images[:300], digits.labels[:300].astype(str))
    made = experiment.run(data=as_text, **FROM_MNIST, draws=1)
    answers = made.answers()
    assert 100 * np.mean(answers[OURS] == answers.label) == pytest.approx(made.leads.percent[0])


@pytest.mark.parametrize(("asked", "cause"), [({"draw": 2}, "draw must be"), ({"per_class": 7}, r"it has \[3\]")])
def test_a_draw_or_a_size_that_the_run_lacks_is_refused(small, asked, cause):
    made = experiment.run(data=small, draws=2)
    for call in (made.answers, made.best_network):
        with pytest.raises(ValueError, match=cause):
            call(**asked)
