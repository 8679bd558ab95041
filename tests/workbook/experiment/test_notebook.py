"""Notebook 16 as people use it: in a kernel with cells out of order, through papermill, and under nbval."""

import ast
import json
import shutil

import nbformat
import numpy as np
import pandas as pd
import pytest
from PIL import Image

import potnet
from potnet.experiment.parameters import PARAMETERS
from tests.support.execute import execute
from tests.support.running import ROOT, commands, forked, papermill
from tests.workbook.experiment.conftest import files_of, totals

NOTEBOOK = nbformat.read(ROOT / "notebooks/16_your_experiment.ipynb", 4)
CODE = [cell.source for cell in NOTEBOOK.cells if cell.cell_type == "code"]
DECLARE, IMPORT, LAW, RUN, *SHOW, SAVE = CODE
TRY_TO_SAVE = f"try:\n    {SAVE}\nexcept ValueError as error:\n    print(error)"


def test_its_defaults_are_those_of_the_package():
    declared = {line.targets[0].id: ast.literal_eval(line.value) for line in ast.parse(DECLARE).body}
    assert declared == {name: one.default for name, one in PARAMETERS.items()}


@pytest.mark.parametrize("whole_volts", [True, False])
def test_its_law_is_coulombs_to_the_last_bit(whole_volts):
    exec(f"{IMPORT}\n{LAW}", names := {"__name__": __name__})
    for d2 in np.geomspace(0.001, 0.1, 20):
        mine, papers = (law(d2=d2, whole_volts=whole_volts).kernel(28, 28) for law in (names["MyField"], potnet.Field))
        assert mine.tobytes() == papers.tobytes() and names["MyField"](d2=d2).whole_volts


@pytest.mark.notebook
def test_a_record_that_the_notebook_has_moved_on_from_is_not_saved(tmp_path, small):
    start = [DECLARE, f"data, draws, threshold, output_dir = {small!r}, 2, 150, 'a'", IMPORT, LAW, RUN]
    other_law = LAW.replace("9e9 * self.q / distance", "9e9 * self.q / distance**0.5")
    other_charges = LAW.replace("potnet.binarize(images, threshold)", "potnet.binarize(images, threshold + SHIFT)")
    steps = [  # what is run next, and what the last cell then says
        (["seed = 3"], "before seed changed. Run the cell that starts with `run = experiment.run(` again"),
        (["seed = 0", "physics['power'] = 2"], "before whole_volts, physics changed"),
        (["physics = {}", other_law], "before the law or the binarization changed"),
        ([other_charges + "\nSHIFT = -100"], "before the law or the binarization changed"),
        ([LAW], "The run is in a."),
        ([other_charges + "\nSHIFT = -100", RUN, "output_dir = 'b'"], "The run is in b."),
        (["SHIFT = 0", "output_dir = 'c'"], "before the law or the binarization changed"),
    ]
    sources = start + [source for cells, _ in steps for source in (*cells, TRY_TO_SAVE)]
    cells = list(map(nbformat.v4.new_code_cell, sources))
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=NOTEBOOK.metadata), tmp_path / "mine.ipynb")
    done = execute(tmp_path / "mine.ipynb", cwd=tmp_path)
    said = ["".join(output.text for output in cell.outputs) for cell in done.cells if cell.source == TRY_TO_SAVE]
    assert [text for text, (_, meant) in zip(said, steps, strict=True) if meant not in text] == []
    for out, threshold in (("a", 150), ("b", 50)):
        expected = potnet.experiment.run(data=small, draws=2, threshold=threshold).results.correct
        assert pd.read_csv(tmp_path / out / "results.csv").correct.tolist() == expected.tolist()
    about = json.loads((tmp_path / "b/run.json").read_text(encoding="utf-8"))
    assert "SHIFT = -100" in about["binarization"] and about["law"] == about["binarization"]
    assert not (tmp_path / "c").exists()


@pytest.mark.notebook
def test_parameters_yaml_repeats_a_run_after_the_project_has_moved(tmp_path, small):
    given = "-r", "data", "small.npz", "-r", "references", "0_157,1_46", "-y", "physics: {length: [1e-1, null]}"
    status, log = papermill(tmp_path, "16", *given, "-p", "q", "1e-8")
    assert status == 0, log
    first = files_of(out := tmp_path / "runs/experiment")
    (tmp_path / "elsewhere").mkdir()
    shutil.move(small, tmp_path / "elsewhere")
    (out / "results.csv").unlink()
    status, log = papermill(tmp_path / "elsewhere", "16", "-f", out / "parameters.yaml", "--inject-paths")
    assert status == 0 and "Without quotes" not in log, log
    again = files_of(tmp_path / "elsewhere/runs/experiment")
    assert again == first
    assert not (out / "results.csv").exists()


@pytest.mark.notebook
def test_names_given_to_papermill_are_used_or_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    monkeypatch.setenv("HOME", str(tmp_path))
    status, log = papermill(tmp_path, "16", "-y", "references: [0_157, 1_46, 2_172]")
    assert status and "-r references 1_46 or -r references 146" in log, log
    status, log = papermill(tmp_path, "16", "-y", "references: ['0_157', '1_46', 24]", "-p", "output_dir", "~/mine")
    assert status == 0, log
    assert pd.read_csv(tmp_path / "mine/references.csv").name.tolist() == ["0_157", "1_46", "4_24"]
    assert (tmp_path / "out.ipynb").read_text(encoding="utf-8").count("image/png") == 5


@pytest.mark.notebook
def test_a_parameter_that_it_does_not_have_is_refused(tmp_path):
    status, log = papermill(tmp_path, "16", "-p", "per_clas", 1)
    assert status and "did you mean 'per_class'" in log and not (tmp_path / "runs").exists(), log


def test_an_option_that_is_given_as_a_parameter_is_sent_to_its_place():
    with pytest.raises(ValueError, match="split goes in data_options"):
        potnet.experiment.run({"In": ["", DECLARE, "# Parameters\nsplit = 'train'"]})


@pytest.mark.notebook
def test_large_pictures_in_folders_are_swept(tmp_path, digits):
    for index in np.flatnonzero(digits.labels < 3)[:24]:
        (folder := tmp_path / "data" / f"class {digits.labels[index]}").mkdir(parents=True, exist_ok=True)
        Image.fromarray(255 - digits.images[index]).resize((84, 84)).save(folder / f"{index}.png")
    sweep = "draws: 2, whole_volts: true, threshold: [100, 150], q: [1e-15, 1e-9], d2: [0.01, 0.02]"
    status, log = papermill(tmp_path, "16", "-y", f"{{data: data, clean: true, data_options: {{size: 48}}, {sweep}}}")
    assert status == 0 and "8 networks have no result" in log and "are cleaned" in log, log
    results = pd.read_csv(tmp_path / "runs/experiment/results.csv")
    assert len(results) == 8 + 8 * 4 and totals(results).percent.mean() > 60
    assert (tmp_path / "out.ipynb").read_text(encoding="utf-8").count("image/png") == 6


@pytest.mark.notebook
def test_the_manuals_regression_test_guards_the_counts_and_not_our_words(tmp_path, npz, digits, monkeypatch):
    shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks")
    (tmp_path / "checks").mkdir()
    npz(digits.images[:300], digits.labels[:300], "mine")
    freeze, check = commands("As regression tests")
    out = tmp_path / "checks/runs/experiment"
    status, log = forked(tmp_path, *freeze)
    assert status == 0, log
    (out / "results.tex").write_text("edited")
    before, frozen = files_of(out), (tmp_path / "checks/test_mine.ipynb").read_text(encoding="utf-8")

    reworded = shutil.copytree(ROOT / "potnet", tmp_path / "reworded/potnet")
    monkeypatch.setenv("PYTHONPATH", str(reworded.parent))
    for name, words in (("report", "Percent correct on"), ("running", "or copies of them")):
        source = (path := reworded / f"experiment/{name}.py").read_text(encoding="utf-8")
        assert words in source and words in frozen
        path.write_text(source.replace(words, "100 other words"), encoding="utf-8")
    status, log = forked(tmp_path, *check)
    assert status == 0, log
    (tmp_path / "checks/strict.ipynb").write_text(frozen.replace("nbval-ignore-output", "compared"), encoding="utf-8")
    status, log = forked(tmp_path, "pytest", "--nbval", "checks/strict.ipynb")
    assert status == 1 and "100 other words" in log, log  # so the reworded copy did run

    npz(digits.images[:300], np.r_[digits.labels[:298], 0, 0], "mine")
    status, log = forked(tmp_path, *check)
    assert status == 1 and "digest of all the counts" in log, log
    assert before and files_of(out) == before


@pytest.mark.notebook
def test_the_manuals_study_gives_its_figures(tmp_path):
    (command,) = commands("Your experiment")
    status, log = papermill(tmp_path, "16", *command[3:])
    assert status == 0 and "Warning" not in log, log
    fair = pd.DataFrame(json.loads((tmp_path / "runs/experiment/run.json").read_bytes())["fair_scores"])
    ours, blur = (fair[fair.classifier == name].set_index("per_class") for name in ("this network", "tuned blur"))
    one, twenty = (f"{ours.percent[each]:.1f} ± {ours.spread[each]:.1f}%" for each in (1, 20))
    manual = (ROOT / "notebooks/README.md").read_text(encoding="utf-8")
    assert f"{one} from one of each digit, and {twenty} from twenty" in manual
    assert f"stays {-blur.lead.max():.1f} to {-blur.lead.min():.1f} points ahead" in manual
    laws = totals(pd.read_csv(tmp_path / "runs/experiment/results.csv")).fillna({"length": 0})
    assert laws.groupby(["power", "length"]).percent.mean().idxmin() == (1, 0)


@pytest.mark.notebook
def test_a_study_with_tolerances_runs_in_one_line(tmp_path, npz, digits):
    npz(digits.images[:150, ::2, ::2], digits.labels[:150], "test")
    npz(digits.images[150:750, ::2, ::2], digits.labels[150:750], "train")
    (command,) = commands("Choosing and training")
    smaller = "-p", "draws", 1, "-p", "tolerances", "true"
    status, log = papermill(tmp_path, "16", *(word.replace("0,5", "0,1") for word in command[3:]), *smaller)
    assert status == 0 and "Warning" not in log, log
    assert len(totals(pd.read_csv(tmp_path / "runs/experiment/results.csv"))) == 3 * 4 * 2
    assert pd.read_csv(tmp_path / "runs/experiment/tolerances.csv").budget.notna().sum() == 6
