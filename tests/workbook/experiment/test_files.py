"""A run's folder is one whole run, and holds nothing of a user's that we have replaced."""

import hashlib
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
import yaml

import potnet
from potnet import experiment
from potnet.experiment import folder, record, sheets
from tests.support.running import ROOT, run
from tests.workbook.experiment.conftest import Screened, files_of, totals

ALL_FILES = {*folder.FILES, "run.json"}
AWKWARD = ["all", "=1+1", "a_b & 50%", "[x]", "*", "\\end{tabular}", "$^~#", "七", "café", 'ð<"|>', "a\n\x01b", "åøğłα"]
KILLED = """import os, sys
from potnet import experiment
run, replace, moves = experiment.run(data=sys.argv[1], draws=1, seed=5), os.replace, []
def dying(source, target):
    moves.append(target) if ".potnet-draft-" not in str(target) else None
    os._exit(9) if len(moves) == 4 else replace(source, target)
os.replace = dying
run.save("out")"""
ARTICLE = r"""\documentclass[twocolumn]{article}\usepackage{graphicx}\begin{document}\input{results}
\par\noindent\includegraphics[width=\columnwidth]{results.pdf}\end{document}"""


@pytest.fixture(scope="module")
def runs():
    return [experiment.run(references=names) for names in (["0_157", "1_46"], ["2_172", "3_32", "4_24"])]


def is_whole(out):
    listed = json.loads((out / "run.json").read_text(encoding="utf-8"))["files"]
    files = {name: hashlib.sha256(content).hexdigest() for name, content in files_of(out).items()}
    return listed == {name: files[name] for name in files.keys() - {"run.json"}}


def test_a_run_writes_nothing_and_its_files_say_what_was_run(small, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = experiment.run(law=Screened, data="small.npz", physics={"length": 0.1}, draws=2, seed=7, output_dir="out")
    assert list(files_of(tmp_path)) == ["small.npz"] and not (tmp_path / "out").exists()
    made.save("out")
    assert set(files_of(tmp_path / "out")) == ALL_FILES and is_whole(tmp_path / "out")
    about = json.loads((tmp_path / "out/run.json").read_text(encoding="utf-8"))
    assert (about["format"], about["versions"]["potnet"], about["parameters"]["seed"]) == (1, potnet.__version__, 7)
    assert "np.exp(-distance / self.length)" in about["law"] and "def binarize" in about["binarization"]
    assert about["parameters"]["data"] == small and len(about["data"]["sha256"]) == 64
    assert pd.read_csv("out/weights.csv").volts.tolist() == made.network.potentials.ravel().tolist()
    assert pd.read_csv("out/thresholds.csv", index_col=["k", "k1"]).wh1[3, 7] == made.network.threshold(3, 7)
    first = files_of(tmp_path / "out")
    monkeypatch.chdir(tmp_path / "out")
    experiment.run(law=Screened, **yaml.safe_load(first["parameters.yaml"])).save(tmp_path / "out")
    assert files_of(tmp_path / "out") == first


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


@pytest.mark.parametrize("old", ["run-v5", "sweep-v5"])
def test_a_folder_of_the_fifth_release_is_ours(runs, tmp_path, old):
    out = shutil.copytree(ROOT / "tests/data" / old, tmp_path / "out")
    runs[0].save(out)
    assert set(files_of(out)) == ALL_FILES and is_whole(out)


@pytest.mark.parametrize("error", [OSError, KeyboardInterrupt])
@pytest.mark.parametrize("step", [1, 9, 12, 16, 24, 29])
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
    assert files_of(tmp_path) == before and len(list(tmp_path.iterdir())) == len(before)


def test_a_killed_save_can_be_seen_and_the_next_run_mends_it(runs, small, tmp_path):
    runs[0].save(out := tmp_path / "out")
    assert run(tmp_path, "-c", KILLED, small)[0] == 9
    assert len(list(out.glob("*.[ctpy]*"))) >= 3 and not (out / "run.json").exists()
    runs[1].save(out)
    assert is_whole(out) and set(files_of(out)) == ALL_FILES


def test_a_file_that_is_too_long_leaves_no_older_one_behind(runs, tmp_path, monkeypatch):
    runs[0].save(tmp_path)
    monkeypatch.setattr(sheets, "MOST_ROWS", 2000)
    made = experiment.run(references=[0, 1, 2])
    made.save(tmp_path)
    assert set(files_of(tmp_path)) == ALL_FILES - {"weights.csv"} and is_whole(tmp_path)
    assert any("weights.csv will not be written" in remark for remark in made.remarks)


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


def test_a_figure_that_cannot_be_drawn_leaves_the_folder_alone(runs, tmp_path, monkeypatch):
    runs[0].save(tmp_path)
    before = files_of(tmp_path)
    monkeypatch.setattr(record.study, "weights", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        experiment.run(references=[5, 6]).save(tmp_path)
    assert files_of(tmp_path) == before
