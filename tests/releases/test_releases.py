"""What users wrote, copied or saved with an earlier release. The files in data/ must never be regenerated."""

import gzip
import importlib
import json
import pickle
import shutil
from operator import attrgetter

import numpy as np
import pandas as pd
import pytest

import potnet
from potnet import Field
from potnet._compat import importer
from potnet.extras.desk.work import Work
from tests.support import ordinary_calls
from tests.support.running import ROOT, nbval, papermill, run

FROZEN = ROOT / "tests" / "data"
NAMES = [line.split(":") for path in sorted(FROZEN.glob("names-*.txt")) for line in path.read_text().splitlines()]
RESULTS = {path.stem[-2:]: json.loads(path.read_text()) for path in sorted(FROZEN.glob("calls-*.json"))}
SUPERSEDED = {("v1", "a split"), ("v1", "one class in two folders"), ("v1", "a CSV of labels")}  # the later one holds
RETIRED = {"BUSY_STYLE", "score", "segment_page"}  # internals that no manual or notebook ever named
QUIET = "utf-16", "comments", "answers"  # refused by mistake, with nothing in doubt


@pytest.fixture(scope="module")
def train():
    return potnet.load_mnist("train")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ordinary_calls.CALLS)
def test_an_ordinary_call_gives_what_each_release_gave(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    then = [
        results[name] for release, results in RESULTS.items() if name in results and (release, name) not in SUPERSEDED
    ]
    assert then and then == [ordinary_calls.result(name)] * len(then)


@pytest.mark.parametrize(
    "name",
    [name for name in RESULTS["v1"] if name not in RESULTS["v2"] and not name.startswith(QUIET)]
    + ["one class in two folders"],
)
def test_a_doubtful_call_gets_a_warning(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.warns(UserWarning):
        ordinary_calls.result(name)


@pytest.mark.parametrize(("module", "names"), NAMES, ids=[module for module, _ in NAMES])
def test_released_names_import(module, names):
    imported = importlib.import_module(f"potnet.{module}")
    assert attrgetter(module)(potnet) is imported
    assert [name for name in set(names.split()) - RETIRED if not hasattr(imported, name)] == []


def test_no_released_name_has_two_meanings_among_its_modules_homes():
    meanings = {}
    for path, names in NAMES:
        module = importlib.import_module(f"potnet.{path}")
        homes = importer.homes(module) if isinstance(module, importer.Forwarding) else []
        for name in names.split():
            meanings[path, name] = {
                id(vars(home)[now]) for home in homes if (now := importer.renamed(home).get(name, name)) in vars(home)
            }
    assert meanings["reading.page_ink", "BLUR"] and potnet.reading.page_ink.BLUR == 0.7
    assert [where for where, found in meanings.items() if len(found) > 1] == []


def test_an_old_path_is_the_same_module_and_needs_no_import_of_its_own(tmp_path):
    code = "import potnet; potnet.files.Dataset; import potnet.plots as a, potnet.display.plots as b; assert a is b"
    assert run(tmp_path, "-c", code) == (0, "")


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_pickles_answer_as_they_did_and_still_learn(tmp_path, train):
    old, images = (
        pickle.loads(gzip.decompress((FROZEN / "estimators-v1.pickle.gz").read_bytes())),
        train.images[100:140],
    )
    np.testing.assert_allclose(old["default"].decision_function(images), old["decisions"], atol=1e-9)
    for name, was in old["matches"].items():
        potnet.save(old[name], tmp_path / "model.npz")
        for model in (old[name], potnet.load(tmp_path / "model.npz")):
            now = model.match(images)
            assert np.array_equal(now.label, was.label) and np.array_equal(now.reference, was.reference)
            np.testing.assert_allclose(now.margin, was.margin, atol=1e-9)
            assert model.partial_fit(images[:1], [77]).predict(images[:1]) == [77]
    assert old["unfitted"].get_params() == potnet.PotentialClassifier(d2=0.02).get_params()
    assert isinstance(old["dataset"], potnet.Dataset)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_the_fourth_releases_pickles_answer_as_they_did(train):
    old = pickle.loads(gzip.decompress((FROZEN / "objects-v4.pickle.gz").read_bytes()))
    images = train.images[100:120]
    for name, was in old["matches"].items():
        np.testing.assert_allclose(old[name].match(images).margin, was.margin, atol=1e-4)
    assert old["pile"].read().label.tolist() == old["pile's labels"]
    assert old["network"].predict(potnet.binarize(images)).tolist() == old["network's labels"]
    assert (old["transcript"].text, old["transcript"].cells) == ("2.5+14\n730", {})
    assert isinstance(old["page"], potnet.Dataset) and old["page"].boxes.shape == (8, 4)


def test_the_fourth_releases_desk_opens_whole(tmp_path):
    shutil.copytree(FROZEN / "desk-v4", tmp_path / "desk")
    state = Work(None, tmp_path, None, None).state
    assert state.transcript.text == (FROZEN / "desk-v4/transcript.txt").read_text().strip()
    assert [name for _, name in state.lessons] == [".", "a", "drawn"]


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


@pytest.mark.notebook
def test_a_copy_of_the_first_notebook_11_runs(tmp_path):
    status, log = papermill(tmp_path, FROZEN / "11_your_images-v1.ipynb", "-p", "shown", 4)
    assert status == 0, log
    table = pd.read_csv(tmp_path / "runs/predictions.csv")
    assert len(table) == 201 and (table.label == table.true_label).mean() > 0.9


@pytest.mark.notebook
@pytest.mark.parametrize("release", ["v2", "v3", "v4"])
def test_a_copy_of_a_later_notebook_11_runs(tmp_path, release):
    notebook = FROZEN / f"11_your_images-{release}.ipynb"
    status, log = papermill(tmp_path, notebook, "-p", "shown", 4)
    assert status == 0, log
    assert "".join(pd.read_csv(tmp_path / "runs/predictions.csv").best_guess.astype(str)[10:18]) == "27182818"


@pytest.mark.notebook
def test_a_copy_of_the_fourth_notebook_06_still_passes_nbval(tmp_path):
    shutil.copy(FROZEN / "06_tables-v4.ipynb", tmp_path)
    status, log = nbval(tmp_path, "06_tables-v4.ipynb")
    assert status == 0, log


def test_an_old_path_still_runs_as_a_program(tmp_path):
    status, log = run(tmp_path, "-m", "potnet.display.stages", "--help")
    assert status == 0 and "Draw each stage" in log
