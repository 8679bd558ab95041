import re
import shutil

import nbformat
import numpy as np
import pandas as pd
import pytest

from potnet import Field, Network, experiment, paper
from potnet.extras.pages import example
from tests.support.execute import execute
from tests.support.running import ROOT, nbval, papermill, run
from tests.workbook.experiment.conftest import files_of

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
NUMBER = re.compile(r"\d+(?:\.\d+)?")
ANSWER = re.compile(r"<summary>Answer.*?```python\n(.*?)```(.*?)</details>", re.DOTALL)
(ON_OWN_DATA,) = [cell for cell in nbformat.read(NOTEBOOKS[16], 4).cells if "load_digits" in cell.source]
TO_A_FILE = """import contextlib
with open({name!r}, "w", encoding="utf-8") as _answer, contextlib.redirect_stdout(_answer):
    exec({code!r})"""
PAPERS_NOTEBOOKS = [*NOTEBOOKS[:8], NOTEBOOKS[16]]
LOADS_ONLY_THE_METHOD = """import sys
_beyond = "potnet.extras", "sklearn", "numba", "faiss"
assert [name for name in sys.modules if name.startswith(_beyond)] == []"""
pytestmark = pytest.mark.notebook
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def nbval_on(folder, notebook):
    nbformat.write(notebook, folder / "stored.ipynb")
    return nbval(folder, "stored.ipynb")


@pytest.fixture
def take_the_extras_away(tmp_path, monkeypatch):
    def take_away():
        shutil.copytree(ROOT / "potnet", tmp_path / "potnet", ignore=shutil.ignore_patterns("extras"))
        monkeypatch.setenv("PYTHONPATH", str(tmp_path))

    return take_away


def assert_it_says(prose, output):
    printed = NUMBER.findall(output)
    assert printed and set(printed) <= set(NUMBER.findall(prose)), printed


@each_notebook
def test_nbval_confirms_its_outputs_and_its_exercises_answers(path, tmp_path, take_the_extras_away):
    """The paper's notebooks run with the extras deleted. We check the words that a reader's test passes over too."""
    notebook, answers = nbformat.read(path, 4), []
    for cell in list(notebook.cells):
        if "package-words" in cell.metadata.get("tags", []):
            cell.metadata.tags.remove("nbval-ignore-output")
        cell.source = cell.source.replace("repeats = 5", "repeats = 1")  # only timings depend on it
        for code, prose in ANSWER.findall(cell.source) if cell != ON_OWN_DATA else ():
            script = TO_A_FILE.format(name=str(tmp_path / f"{len(answers)}.txt"), code=code)
            notebook.cells.insert(notebook.cells.index(cell) + 1, nbformat.v4.new_code_cell(script, execution_count=1))
            answers.append(prose)
    assert answers or path == NOTEBOOKS[0]
    if path in PAPERS_NOTEBOOKS:
        take_the_extras_away()
        notebook.cells.append(nbformat.v4.new_code_cell(LOADS_ONLY_THE_METHOD, execution_count=1))
    status, log = nbval_on(tmp_path, notebook)
    assert status == 0, log
    for number, prose in enumerate(answers):
        assert_it_says(prose, (tmp_path / f"{number}.txt").read_text(encoding="utf-8"))


def test_notebook_16s_exercise_on_arrays(capsys):
    ((code, prose),) = ANSWER.findall(ON_OWN_DATA.source)
    exec(code, {"experiment": experiment})
    assert_it_says(prose, capsys.readouterr().out.splitlines()[-1])


def test_notebook_14_reads_alphabets_and_standard_runs(tmp_path):
    letters = example.write_script(tmp_path / "alphabets" / "invented", letters=3, each=2, seed=0)
    run01, lines = tmp_path / "standard" / "run01", []
    for letter, item in ((1, 3), (2, 1), (3, 2)):
        for drawer, name in enumerate((f"training/class{letter}.png", f"test/item{item}.png"), start=1):
            (run01 / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(letters / f"letter 0{letter}" / f"{drawer}.png", run01 / name)
        lines.append(f"run01/test/item{item}.png run01/training/class{letter}.png")
    (run01 / "class_labels.txt").write_text("\n".join(lines))
    settings = "{draws: 1, scored: 100, validate: true, omniglot: alphabets, episodes: 2, standard_runs: standard}"
    status, log = papermill(tmp_path, "14", "-y", settings)
    assert status == 0, log
    assert re.search(
        r"1 episodes, 3 answers.*?elastic plates +100.0", (tmp_path / "out.ipynb").read_text("utf-8"), re.S
    )


def test_nbval_notices_an_altered_count(tmp_path):
    text = NOTEBOOKS[1].read_text(encoding="utf-8")
    assert "133 pixels" in text
    status, log = nbval_on(tmp_path, nbformat.reads(text.replace("133 pixels", "134 pixels"), 4))
    assert status == 1
    assert "134 pixels" in log and "1 failed" in log


def test_parameters_change_the_readers_table_only(tmp_path, x, digits):
    figures = {path: path.stat().st_mtime_ns for path in ROOT.glob("figures/*")}
    arguments = "-y", "q: 1e-11", "-p", "whole_volts", "false", "-p", "d2", "3e-2", "-p", "draws", "2"
    status, log = papermill(tmp_path, "06", *arguments, "-p", "references", "0_157,1_46,172", "-p", "output_dir", "a/b")
    assert status == 0, log
    net = Network(x[[157, 46, 172]], [0, 1, 2], Field(q=1e-11, d2=0.03, whole_volts=False))
    total = pd.read_csv(tmp_path / "a/b/results.csv", index_col="digit").loc["all"]
    assert (total.correct, total.q, total.whole_volts) == ((net.predict(x) == digits.labels).sum(), 1e-11, False)
    assert pd.read_csv(tmp_path / "a/b/references.csv").name.tolist() == ["0_157", "1_46", "2_172"]
    assert "10 in Table 4; 10 in Table 5" in (tmp_path / "out.ipynb").read_text(encoding="utf-8")
    assert figures == {path: path.stat().st_mtime_ns for path in ROOT.glob("figures/*")}


def test_added_images_are_judged_in_whole_percentages_by_both_rules(tmp_path, digits, monkeypatch):
    (added,) = paper.random_additions(1, seed=9)
    counts = paper.counts_with(added)
    # A copy of the package, whose Tables 6 and 7 are typed from the percentages of this very run by batches.
    shutil.copytree(ROOT / "potnet", tmp_path / "potnet", ignore=shutil.ignore_patterns("extras", "__pycache__"))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    typed = pd.read_csv(path := tmp_path / "potnet/data/paper/tables4-7.csv", index_col="table")
    for table, to_whole in ((6, np.rint), (7, np.floor)):
        true, images = counts[table][paper.BY_BATCHES].to_numpy()[0, :10], typed.total[table].to_numpy()
        typed.loc[table, "percent"] = to_whole(100 * true / images).astype(int)
    typed.loc[6:, "correct"] = (typed.percent * typed.total // 100).loc[6:]
    typed.to_csv(path)
    experiment.run(references=[0, 1]).save(tmp_path / "runs")  # 06 must not destroy notebook 16's files
    before = files_of(tmp_path / "runs")
    given = [digits.names[index] if place % 2 else str(index) for place, index in enumerate(added)]
    status, log = papermill(tmp_path, "06", "-p", "added", ",".join(given), "-p", "draws", 1)
    assert status == 0 and "moved to runs/earlier/1" in log and "Warning" not in log, log
    assert files_of(tmp_path / "runs/earlier/1") == {name: before[name] for name in ("results.csv", "references.csv")}
    assert "Table 6, by batches: 10 of 10 digits match in whole percentages (10 if rounded" in log
    assert re.search(r"Table 7, by batches: 10 of 10 .* 10 if the fraction is dropped", log)
    assert "Table 7, one tournament: 0 of 10" in log
    shown = " ".join((tmp_path / "out.ipynb").read_text(encoding="utf-8").split())
    assert " ".join(digits.names[index] for index in added) in shown
    for by_rule in counts.values():
        assert " ".join(f"{one['all'].item()} {one['all'].item() / 100:.2f}" for one in by_rule.values()) in shown


@pytest.mark.parametrize(
    ("own_cell", "arguments", "complaint"),
    [
        ("mine = 1", ["-p", "treshold", "3"], "did you mean 'threshold'"),
        ("# Parameters\nmine = 1", [], ""),
        ("# Parameters\nmine = 1\n", ["-p", "threshold", "3"], ""),
    ],
)
def test_only_papermills_cell_is_checked_wherever_the_check_stands(tmp_path, own_cell, arguments, complaint):
    notebook = nbformat.read(NOTEBOOKS[1], 4)
    declared, check = [cell for cell in notebook.cells if cell.cell_type == "code"][:2]
    notebook.cells = [declared, nbformat.v4.new_code_cell(own_cell), check]
    nbformat.write(notebook, tmp_path / "mine.ipynb")
    status, log = papermill(tmp_path, tmp_path / "mine.ipynb", *arguments)
    assert bool(status) == bool(complaint) and complaint in log, log


def test_make_runs_script_prints_only_progress(tmp_path):
    status, log = run(tmp_path, ROOT / "tests/support/execute.py", "runs", NOTEBOOKS[3])
    assert status == 0 and re.fullmatch(r"03_weights.ipynb \.\.\. \d+ s\n", log), log
    assert (tmp_path / "runs/03_weights.ipynb").exists()


def test_a_name_that_papermill_made_a_number_is_refused(tmp_path):
    status, log = papermill(tmp_path, "03", "-r", "first", "0_157", "-p", "second", "1_46")
    assert status == 1, log
    assert "the image 8_146" in log and "-r second 1_46" in log


def test_a_tie_is_named(tmp_path):
    notebook = nbformat.read(NOTEBOOKS[5], 4)
    del notebook.cells[
        [cell.cell_type == "code" and "tie, so there" in cell.source for cell in notebook.cells].index(True) + 1 :
    ]
    nbformat.write(notebook, tmp_path / "mine.ipynb")
    status, log = papermill(tmp_path, tmp_path / "mine.ipynb", "-r", "index", 1551)
    assert status == 0, log
    assert re.search(r"\d_\d+\*? and \d_\d+\*? tie, so there", (tmp_path / "out.ipynb").read_text(encoding="utf-8"))


def test_the_command_runs_without_the_extras(tmp_path, take_the_extras_away):
    take_the_extras_away()
    assert "No module named 'potnet.extras'" in run(tmp_path, "-c", "import potnet; potnet.transcribe")[1]
    status, log = run(tmp_path, "-m", "potnet")
    assert status == 0 and "5364" in log, log


def test_the_table_of_controls_follows_the_parameters(tmp_path):
    status, log = papermill(tmp_path, "00", "-p", "d2", 0.0001, "-p", "whole_volts", "false", "-p", "scored", 2000)
    assert status == 0, log
    (table,) = [cell.outputs[0] for cell in nbformat.read(tmp_path / "out.ipynb", 4).cells if "Blur(" in cell.source]
    field, _, neither, _ = map(float, re.findall(r"(\S+) ±", table.data["text/plain"]))
    status, log = papermill(tmp_path, "00", "-p", "d2", 0.5, "-p", "whole_volts", "false", "-p", "scored", 2000)
    (table,) = [cell.outputs[0] for cell in nbformat.read(tmp_path / "out.ipynb", 4).cells if "Blur(" in cell.source]
    far, _, same, _ = map(float, re.findall(r"(\S+) ±", table.data["text/plain"]))
    assert abs(field - neither) < 1 and same == neither and far < field - 3


@pytest.mark.parametrize(
    ("number", "edit", "meant"),
    [
        (1, 'index = "1_46"', "we look at 1_46"),
        (3, 'second = "0_28"', "0_157 against 0_28: the largest weight is 4263 V"),
        (4, 'd2, second = 0.04, "1_2"', r"Wh1 = -?\d+\.5\n"),
        (5, 'index = "2_1551"', r"the highest score belongs to \S+ and \S+"),
    ],
)
def test_a_name_that_is_edited_after_the_imports_is_followed(tmp_path, number, edit, meant):
    notebook = nbformat.read(NOTEBOOKS[number], 4)
    imports = next(place for place, cell in enumerate(notebook.cells) if "read_parameters(" in cell.source)
    notebook.cells.insert(imports + 1, nbformat.v4.new_code_cell(edit))
    nbformat.write(notebook, tmp_path / "edited.ipynb")
    cells = execute(tmp_path / "edited.ipynb", cwd=tmp_path).cells
    assert re.search(meant, "".join(output.get("text", "") for cell in cells for output in cell.get("outputs", [])))
