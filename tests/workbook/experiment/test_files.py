"""A run's folder is one whole run, and holds nothing of a user's that we have replaced."""

import hashlib
import json
import os
import pickle
import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import yaml

import potnet
from potnet import experiment, keeping
from potnet.experiment import folder, record
from potnet.experiment.parameters import PARAMETERS
from tests.support.running import ROOT, run
from tests.workbook.experiment.conftest import Screened, files_of, totals

ALL_FILES = {*folder.FILES, "run.json"} - {"tolerances.csv", "tolerances.pdf"}
AWKWARD = ["all", "=1+1", "a_b & 50%", "[x]", "*", "\\end{tabular}", "$^~#", "七", "café", 'ð<"|>', "a\n\x01b", "åøğłα"]
KILLED = """import os, sys
from potnet import experiment
run, replace, moves = experiment.run(data=sys.argv[1], draws=1, seed=5), os.replace, []
def dying(source, target):
    moves.append(target) if os.path.dirname(target) == "out" else None
    os._exit(9) if len(moves) == 4 else replace(source, target)
os.replace = dying
run.save("out")"""
SAVING = """import pathlib, pickle, sys
run = pickle.loads(pathlib.Path("runs.pickle").read_bytes())[int(sys.argv[1])]
for _ in range(3):
    run.save("out")"""
ARTICLE = r"""\documentclass[twocolumn]{article}\usepackage{graphicx}\begin{document}\input{results}
\par\noindent\includegraphics[width=\columnwidth]{results.pdf}\end{document}"""


@pytest.fixture(scope="module")
def runs():
    return [experiment.run(references=names) for names in (["0_157", "1_46"], ["2_172", "3_32", "4_24"])]


def is_whole(out):
    listed = json.loads((out / "run.json").read_text(encoding="utf-8"))["files"]
    files = {name: hashlib.sha256(content).hexdigest() for name, content in files_of(out).items() if "/" not in name}
    return listed == {name: files[name] for name in files.keys() - {"run.json"}}


def test_a_run_writes_nothing_and_its_files_say_what_was_run(small, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = experiment.run(law=Screened, data="small.npz", physics={"length": 0.1}, draws=2, seed=7, output_dir="out")
    assert list(files_of(tmp_path)) == ["small.npz"] and not (tmp_path / "out").exists()
    made.save("out")
    assert set(files_of(tmp_path / "out")) == ALL_FILES and is_whole(tmp_path / "out")
    about = json.loads((tmp_path / "out/run.json").read_text(encoding="utf-8"))
    assert (about["format"], about["versions"]["potnet"], about["parameters"]["seed"]) == (2, potnet.__version__, 7)
    assert "np.exp(-distance / self.length)" in about["law"] and "def binarize" in about["binarization"]
    assert about["parameters"]["data"] == "small.npz" and len(about["data"]["sha256"]) == 64
    assert pd.read_csv("out/weights.csv").volts.tolist() == made.network.potentials.ravel().tolist()
    assert pd.read_csv("out/thresholds.csv", index_col=["k", "k1"]).wh1[3, 7] == made.network.threshold(3, 7)
    first = files_of(tmp_path / "out")
    experiment.run(law=Screened, **yaml.safe_load(first["parameters.yaml"])).save("out")
    assert files_of(tmp_path / "out") == first  # and so a repeat moves nothing


def test_the_record_is_frozen(runs):
    made, before = runs[0], runs[0].digest
    table = made.results
    table["correct"] = 0
    made.parameters["seed"] = 5
    assert (made.digest, made.parameters["seed"]) == (before, 0) and before != runs[1].digest
    with pytest.raises(AttributeError):
        made.network = None
    with pytest.raises(ValueError, match="read-only"):
        made.scored.images[0] = 0


@pytest.mark.parametrize("name", sorted(ALL_FILES))
@pytest.mark.parametrize("beside_a_run", [False, True])
def test_a_users_file_stops_the_run_at_its_start_by_name(runs, tmp_path, name, beside_a_run):
    if beside_a_run:
        runs[0].save(tmp_path)
    (tmp_path / name).write_text("file,label\nmine.png,7\n")
    before = files_of(tmp_path)
    for attempt in (lambda: experiment.run(data="never read", output_dir=tmp_path), lambda: runs[1].save(tmp_path)):
        with pytest.raises(FileExistsError, match=re.escape(name)):
            attempt()
    assert files_of(tmp_path) == before


def test_an_edited_file_is_the_users_and_other_files_stay(runs, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    runs[0].save(tmp_path)
    runs[1].save(tmp_path)
    assert (tmp_path / "notes.txt").read_text() == "mine" and len(pd.read_csv(tmp_path / "references.csv")) == 3
    with (tmp_path / "weights.csv").open("a") as file:
        file.write("my remark\n")
    with pytest.raises(FileExistsError, match=r"replace weights\.csv in"):
        runs[0].save(tmp_path)


def test_saves_at_the_same_time_take_turns(runs, tmp_path):
    (tmp_path / "runs.pickle").write_bytes(pickle.dumps(runs))
    command = [sys.executable, "-c", SAVING]
    savers = [subprocess.Popen([*command, str(number)], cwd=tmp_path, stdout=subprocess.PIPE) for number in (0, 1)]
    assert [saver.communicate()[0].count(b"The run is in") for saver in savers] == [3, 3]
    assert is_whole(tmp_path / "out") and all(map(is_whole, tmp_path.glob("out/earlier/*")))


def test_a_file_that_appears_while_the_files_are_made_is_not_replaced(runs, tmp_path, monkeypatch):
    monkeypatch.setattr(
        record.study, "write", lambda _, path, **__: [path.touch(), (tmp_path / "results.csv").write_text("mine")]
    )
    with pytest.raises(FileExistsError, match=r"results\.csv"):
        runs[0].save(tmp_path)
    assert files_of(tmp_path) == {"results.csv": b"mine"}


def test_parameters_yaml_says_what_shapes_the_result_and_not_where_it_went(runs, tmp_path):
    runs[0].save(tmp_path)
    text = (tmp_path / "parameters.yaml").read_text()
    assert runs[0].digest in text and PARAMETERS.keys() - yaml.safe_load(text).keys() == {"output_dir", "scheduler"}
    assert json.loads((tmp_path / "run.json").read_bytes())["parameters"]["output_dir"] == str(tmp_path)


@pytest.mark.parametrize("labels", [["NA", "null", "=1+1", "-2", "七", "'tis"], ["007", "07", "1e3", "1.0", "8", "9"]])
@pytest.mark.filterwarnings("ignore:Glyph")  # the figures' font lacks some of these labels
def test_the_manuals_call_reads_the_files_back_exactly(npz, digits, tmp_path, labels):
    made = experiment.run(data=npz(digits.images[:120], labels * 20), draws=2, d2=0.1 / 3)
    made.save(tmp_path / "out")
    manual = (ROOT / "notebooks/README.md").read_text(encoding="utf-8")
    (code,) = (block for block in re.findall(r"```python\n(.*?)```", manual, re.DOTALL) if "keep_default_na" in block)
    for name, table in {"results": made.results, "references": made.references, "answers": made.answers()}.items():
        exec(code, names := {"pd": pd, "path": tmp_path / f"out/{name}.csv"})
        read, made_with = (one.astype(object).fillna("").to_numpy().tolist() for one in (names["table"], table))
        assert read == made_with


def test_the_latex_has_no_raw_name_or_exponent(small, tmp_path):
    experiment.run(data=small, per_class=[1, 2], draws=2).save(tmp_path / "out")
    written = (tmp_path / "out/results.tex").read_text()
    assert "$10^{-9}$" in written and "e-09" not in written.replace("{-}", "-") and "_" not in written


@pytest.mark.parametrize("error", [OSError, KeyboardInterrupt])
@pytest.mark.parametrize("step", [1, 10, 13, 18, 27, 33])
def test_a_save_that_fails_at_any_step_changes_nothing(runs, tmp_path, monkeypatch, step, error):
    runs[0].save(tmp_path)
    before, replace, calls = files_of(tmp_path), os.replace, []

    def failing(source, target):
        calls.append(target)
        if len(calls) == step:
            raise error
        replace(source, target)

    monkeypatch.setattr(os, "replace", failing)
    with pytest.raises(error):
        runs[1].save(tmp_path)
    assert files_of(tmp_path) == before and not list(tmp_path.glob(f"{keeping.DRAFT}*"))


def test_a_killed_save_can_be_seen_and_the_next_run_mends_it(runs, small, tmp_path):
    runs[0].save(out := tmp_path / "out")
    assert run(tmp_path, "-c", KILLED, small)[0] == 9
    assert len(list(out.glob("*.[ctpy]*"))) >= 3 and not (out / "run.json").exists()
    runs[1].save(out)
    assert is_whole(out) and is_whole(out / "earlier/1")


def test_a_file_that_is_too_long_leaves_no_older_one_behind(runs, tmp_path, monkeypatch):
    runs[0].save(tmp_path)
    monkeypatch.setattr(record, "MOST_ROWS", 2000)
    made = experiment.run(references=[0, 1, 2])
    made.save(tmp_path)
    assert not (tmp_path / "weights.csv").exists() and is_whole(tmp_path)
    assert any("weights.csv will not be written" in remark for remark in made.remarks)


@pytest.mark.filterwarnings("ignore:Glyph")  # the figures' font lacks some of these labels
def test_any_class_name_stays_text(npz, digits, tmp_path):
    experiment.run(data=npz(digits.images[:120], AWKWARD * 10), draws=2).save(tmp_path / "out")
    for name in ("results", "rivals"):
        table = pd.read_csv(tmp_path / f"out/{name}.csv", encoding="utf-8-sig")
        assert {"'=1+1", "七", "all (the class)"} < set(table["class"]) and set(totals(table).images) == {120}


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex on PATH")
@pytest.mark.parametrize(
    ("labels", "sweep", "rows"),
    [
        (AWKWARD * 10, {}, 13),
        (np.arange(120) % 60, {"per_class": 1}, 61),
        (None, {"threshold": range(10, 250, 20), "d2": np.arange(1, 9) / 200}, 96),
        (None, {"per_class": [1, 2], "whole_volts": [True, False], "physics": {"length": [0.05, None]}}, 8),
        (None, {"threshold": [50, 150], "q": [1e-9, 1e-8], "d1": [0.02, 0.0125], "d2": [0.02, 0.0125]}, 16),
    ],
)
@pytest.mark.filterwarnings("ignore:Glyph")  # the figures' font lacks some of these labels
def test_the_whole_grid_fits_a_column_of_an_article(npz, digits, tmp_path, labels, sweep, rows):
    data = npz(digits.images[:120], digits.labels[:120] if labels is None else labels)
    experiment.run(law=Screened, data=data, draws=2, **sweep).save(out := tmp_path / "out")
    first_table = (out / "results.tex").read_text(encoding="utf-8").partition("\n\n")[0]
    assert len(re.findall(r"\$\\pm\$ [\d.]+ \\\\$", first_table, re.MULTILINE)) == rows
    (out / "paper.tex").write_text(ARTICLE)
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper"], cwd=out, capture_output=True, input=b"")
    assert done.returncode == 0 and b"Overfull" not in done.stdout, done.stdout
    for name in ("results", "references", "weights"):
        assert b"/Type3" not in (out / f"{name}.pdf").read_bytes()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex on PATH")
def test_a_study_fits_a_column_of_an_article(digits, tmp_path):
    images, labels = digits.images[:, ::4, ::4], digits.labels
    sides = {"data": (images[:300], labels[:300]), "reference_data": (images[300:], labels[300:])}
    experiment.run(**sides, per_class=[1, 10], choice="random,important", epochs=[0, 1], draws=2).save(tmp_path)
    assert (tmp_path / "results.tex").read_text(encoding="utf-8").count("With choice = important, epochs = 1.") == 1
    (tmp_path / "paper.tex").write_text(ARTICLE)
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True, input=b"")
    assert done.returncode == 0 and b"Overfull" not in done.stdout, done.stdout


def test_a_figure_that_cannot_be_drawn_leaves_the_folder_alone(runs, tmp_path, monkeypatch):
    runs[0].save(tmp_path)
    before = files_of(tmp_path)
    monkeypatch.setattr(record.study, "weights", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        experiment.run(references=[5, 6]).save(tmp_path)
    assert files_of(tmp_path) == before


def test_a_second_study_moves_the_first_aside_whole(runs, tmp_path, capsys):
    runs[0].save(tmp_path)
    first = files_of(tmp_path)
    runs[1].save(tmp_path)
    assert files_of(tmp_path / "earlier/1") == first and f"moved to {tmp_path}/earlier/1" in capsys.readouterr().out
    runs[1].save(tmp_path)
    runs[0].save(tmp_path)
    assert sorted(path.name for path in tmp_path.glob("earlier/*")) == ["1", "2"]


def test_no_file_names_the_readers_home_and_a_moved_project_repeats(small, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    made = experiment.run(data=small, reference_data="~/small.npz", draws=1)
    made.save(tmp_path / "out")
    assert [name for name, content in files_of(tmp_path / "out").items() if tmp_path.name.encode() in content] == []
    monkeypatch.setenv("HOME", str(shutil.copytree(tmp_path, tmp_path / "moved")))
    os.remove(small)
    assert experiment.run(**yaml.safe_load((tmp_path / "out/parameters.yaml").read_bytes())).digest == made.digest


@pytest.mark.parametrize("fault", ["left behind", "cannot be made"])
def test_a_lock_never_costs_a_finished_run(runs, tmp_path, monkeypatch, fault):
    monkeypatch.setattr(keeping, "LOCK_SECONDS", 0.1)
    if fault == "left behind":
        (tmp_path / keeping.LOCK).write_text("another user's")
    else:
        monkeypatch.setattr(keeping, "LOCK", "x" * 300)
    runs[0].save(tmp_path)
    assert is_whole(tmp_path)
