"""Notebook 16 as release 0.5.0 had it, and the calls that its copies make."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
import yaml
from PIL import Image

import potnet
from potnet import Dataset, Field, Network, experiment, paper
from potnet.display import exports, findings, latex, plots
from tests.support.running import ROOT, nbval, papermill

FROZEN = ROOT / "tests" / "data"
SWEEP = "{per_class: 1, draws: 2, seed: 3, d2: [0.01, 0.04], threshold: [100, 150], q: [1e-9, 1e-15]}"
PAPERS = experiment.grid([150], [1e-9], [0.02], [0.02], True)
AWKWARD = ["all", "=1+1", "a_b & 50%", "[x]", "*", "\\end{tabular}", "$^~#", "七", "café", 'ð<"|>', "a\n\x01b"]


def part(digits, some, labels=None):
    images = digits.images[some]
    return Dataset(images, digits.labels[some] if labels is None else labels, list(map(str, range(len(images)))))


def test_the_references_are_the_papers_on_its_data_and_random_on_other(digits):
    assert experiment.choose_references(digits, []).tolist() == [paper.references().test_index.tolist()]
    assert experiment.choose_references(digits, [], per_class=2, draws=4).shape == (4, 20)
    assert experiment.choose_references(digits, [5, 3]).tolist() == [[5, 3]]
    drawn = experiment.choose_references(part(digits, slice(300)), [])
    assert drawn.shape == (10, 30) and len({*map(tuple, drawn)}) == 10


@pytest.mark.parametrize(("given", "options"), [([1], {"per_class": 2}), ([1], {"draws": 3}), ([], {"seed": 1})])
def test_what_does_not_apply_is_refused(digits, given, options):
    with pytest.raises(ValueError, match="apply"):
        experiment.choose_references(digits, given, **options)


def test_a_sweep_gives_what_each_network_gives_and_goes_on_after_a_problem(digits):
    settings = experiment.grid([255, 150, 90], [1e-9, 1e-15], [0.02], [0.04, -1], True)
    trial = experiment.Experiment(digits, digits, experiment.choose_references(digits, []))
    results = trial.run(settings)
    totals = results[results["class"] == "all"]
    assert len(totals) == 12 and len(results) == 12 + 2 * 10
    assert totals.correct.isna().tolist() == (totals.problem != "").tolist()
    x, chosen = potnet.binarize(digits.images, 90), trial.picks[0]
    at_90 = (Network(x[chosen], digits.labels[chosen], Field(d2=0.04)).predict(x) == digits.labels).sum()
    assert totals.correct.dropna().tolist() == [5047, at_90]
    assert all(totals.problem.str.contains(cause).any() for cause in ("flat", "positive length", "no pixel"))
    assert trial.first_that_works(settings) == settings[4]
    with pytest.raises(ValueError, match="no setting can be computed: no pixel"):
        trial.first_that_works(settings[:4])
    with pytest.raises(ValueError, match="limited to 10,000 settings"):
        experiment.grid(range(101), range(100), [1], [1], True)


def test_labels_are_compared_as_text_and_the_blur_is_tuned_off_the_scored_images(digits):
    scored, pool = part(digits, slice(500)), part(digits, slice(400, 900), digits.labels[400:900].astype(str))
    trial = experiment.Experiment(scored, pool, np.array([range(98, 130)]))
    x = potnet.binarize(digits.images)
    expected = Network(x[498:530], digits.labels[498:530]).predict(x[:500]) == scored.labels
    assert trial.run(PAPERS).correct.iloc[-1] == expected.sum()
    assert "2 of the references are among the 500 scored" in next(trial.remarks())
    _, on_grey, blur = trial.rivals(150).items()
    distances = ((scored.images[:, None] - digits.images[498:530].astype(int)) ** 2).sum(axis=(2, 3))
    assert on_grey[1] == pytest.approx(100 * np.mean(digits.labels[498:530][distances.argmin(axis=1)] == scored.labels))
    assert blur[0].endswith("tuned on 370 images that are not scored")
    assert list(experiment.Experiment(scored, scored, trial.picks).rivals(150))[-1].endswith("not tuned")


def test_data_that_does_not_fit_is_named(digits):
    some, picks = part(digits, slice(50)), np.array([[0, 1]])
    for pool, cause in (
        (Dataset(some.images[:, :20], some.labels, some.names), "same size"),
        (Dataset(some.images, None, some.names), "need labels"),
        (Dataset(some.images, some.labels + 20, some.names), "no reference has a class of the data"),
    ):
        with pytest.raises(ValueError, match=cause):
            experiment.Experiment(some, pool, picks)
    assert "never read: 0, 1, 3" in " ".join(experiment.Experiment(some, some, picks).remarks())


@pytest.fixture
def awkward(digits, tmp_path):
    data = part(digits, slice(110), np.array(AWKWARD * 10, object))
    trial = experiment.Experiment(data, data, experiment.choose_references(data, [], draws=2))
    results = trial.run(PAPERS)
    return results, trial.references(), trial.network(PAPERS[0]), [findings.by_class(results)]


def test_the_files_keep_any_class_name_as_text(awkward, tmp_path, monkeypatch):
    exports.write(tmp_path, *awkward)
    results, net = pd.read_csv(tmp_path / "results.csv", encoding="utf-8-sig"), awkward[2]
    assert results.q.tolist() == [1e-9] * 24 and {"'=1+1", "七", "all (the class)"} < set(results["class"])
    assert results[results["class"] == "all"].images.tolist() == [110, 110]
    assert pd.read_csv(tmp_path / "weights.csv").volts.tolist() == net.potentials.ravel().tolist()
    assert pd.read_csv(tmp_path / "thresholds.csv", index_col=["k", "k1"]).wh1[3, 7] == net.threshold(3, 7)
    monkeypatch.setattr(exports, "MOST_ROWS", 2000)
    exports.write(tmp_path, *awkward)
    assert (tmp_path / "thresholds.csv").exists() and not (tmp_path / "weights.csv").exists()
    with pytest.raises(ValueError, match="write over its own input"):
        exports.make_folder(str(tmp_path), str(tmp_path / "references.csv"))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex on PATH")
def test_the_latex_compiles_with_any_class_name(awkward, tmp_path):
    exports.write(tmp_path, *awkward)
    (tmp_path / "paper.tex").write_text(r"\documentclass{article}\begin{document}\input{results}\end{document}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True, input=b"")
    assert done.returncode == 0, done.stdout
    assert latex.escaped("a_b") == r"a\_b"


@pytest.mark.filterwarnings("ignore:.*non-interactive")
def test_a_plot_can_be_saved_after_it_was_shown(digits, tmp_path):
    plots.gallery(digits.images[:2])
    plots.plt.close("all")  # as a notebook does
    plots.save(tmp_path / "plot.png")
    assert Image.open(tmp_path / "plot.png").convert("L").getextrema()[0] < 50


@pytest.mark.notebook
@pytest.mark.parametrize(
    ("then", "arguments"), [("run-v5", ["-r", "references", "0_157,1_46,2_172"]), ("sweep-v5", ["-y", SWEEP])]
)
def test_a_papermill_run_writes_the_tables_that_it_wrote(tmp_path, then, arguments):
    status, log = papermill(tmp_path, FROZEN / "16_your_experiment-v5.ipynb", *arguments)
    assert status == 0, log
    assert_it_wrote(tmp_path, then)


@pytest.mark.parametrize(
    ("then", "parameters"), [("run-v5", {"references": "0_157,1_46,2_172"}), ("sweep-v5", yaml.safe_load(SWEEP))]
)
def test_todays_run_writes_those_tables_too(tmp_path, then, parameters):
    experiment.run(**parameters).save(tmp_path / "runs/experiment")
    assert_it_wrote(tmp_path, then)


def assert_it_wrote(tmp_path, then):
    for path in (FROZEN / then).iterdir():
        assert (now := tmp_path / "runs/experiment" / path.name).exists()
        if path.suffix == ".csv":
            old = pd.read_csv(path).drop(columns="problem", errors="ignore")  # its wording is free to change
            pd.testing.assert_frame_equal(pd.read_csv(now)[old.columns], old)


@pytest.mark.notebook
@pytest.mark.parametrize("name", ["16_your_experiment-v5.ipynb", "06_tables-v5.ipynb"])
def test_a_copy_still_passes_nbval(tmp_path, name):
    shutil.copy(FROZEN / name, tmp_path)
    status, log = nbval(tmp_path, name)
    assert status == 0, log


def test_the_names_of_notebook_06_replace_only_a_list_of_its_own(tmp_path, capsys):
    (tmp_path / "references.csv").write_text("label,pixel0\n7,255\n")
    exports.write_names(tmp_path, ["0_157"], [157])
    exports.write_names(tmp_path, ["1_46"], [46])
    assert (tmp_path / "references.csv").read_text() == "label,pixel0\n7,255\n"
    assert (tmp_path / "used-references.csv").read_text() == "k,name,index\n0,1_46,46\n"
    assert "left alone" in capsys.readouterr().out and len(list(tmp_path.iterdir())) == 2
