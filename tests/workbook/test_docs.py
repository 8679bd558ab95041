"""The notebooks and manuals as they are stored: their form, their links, and the evidence for the README's figures."""

import ast
import inspect
import re

import nbformat
import pytest

import potnet
from tests.support.running import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
README = ROOT / "README.md"
MANUALS = [
    ROOT / folder / "README.md"
    for folder in ("notebooks", "potnet", "potnet/extras", "potnet/data", "tests", "tests/benchmarks")
]
LINK = re.compile(r"\]\((?!https?:|attachment:)([\w./-]*)(?:#([^)\s]+))?\)")
FIGURE = re.compile(r"(?<![\w.])\d+(?:,\d{3})*(?:\.\d+)?")
NO_FIGURES = re.compile(
    r"```.*?```|`.*?`|!?\[[^\]]*\]\(.*?\)|Tables? \d(?:(?:-| and )\d)?"
    r"|Figs. 9 and 10|notebook \d\d|Python 3.11|CC BY-SA 3.0|1-NN",
    re.DOTALL,
)
COMMAND = re.compile(r"python -m tests\.|papermill notebooks/")
SECTIONS_OF_A_LONG_NOTEBOOK = 4
MOST_WORDS = 1500
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def prose(path):
    if path.suffix == ".md":
        return path.read_text(encoding="utf-8")
    return "\n\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "markdown")


def anchor(heading, *paths):
    """What a link calls the heading: Jupyter keeps its case and punctuation, and GitHub's Markdown does not."""
    plain = heading if any(path.suffix == ".ipynb" for path in paths) else re.sub(r"[^\w -]", "", heading.lower())
    return plain.replace(" ", "-")


def sections(path, *linked_from):
    _, *parts = re.split(r"^#{2,} (.*)$", prose(path), flags=re.MULTILINE)
    return {anchor(heading, path, *linked_from): text for heading, text in zip(parts[::2], parts[1::2], strict=True)}


@each_notebook
def test_its_form(path):
    notebook = nbformat.read(path, 4)
    assert notebook.metadata.kernelspec.name == "python3"
    assert "widgets" not in notebook.metadata
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert [cell for cell in code if "parameters" in cell.metadata.get("tags", [])] == code[:1]
    names = [statement.targets[0].id for statement in ast.parse(code[0].source).body]
    checked = re.findall(r"(\w+)=(?:float|int|bool|str|list|dict|object|Path|Test)", code[1].source + code[2].source)
    assert checked[: len(names)] == names
    assert "<details>" not in prose(path), "without a margin, a closed answer runs into the next paragraph"
    (row,) = [line for line in prose(MANUALS[0]).splitlines() if line.startswith(f"| [{path.stem}]")]
    assert all(f"`{name}`" in row for name in names)
    following = NOTEBOOKS[(NOTEBOOKS.index(path) + 1) % len(NOTEBOOKS)]
    assert f"({following.name})" in notebook.cells[-1].source
    for cell in notebook.cells:
        assert "figure" not in cell.metadata or any(ROOT.glob(f"figures/{cell.metadata.figure}.*"))


@pytest.mark.parametrize("path", [README, *MANUALS, *NOTEBOOKS], ids=lambda path: str(path.relative_to(ROOT)))
def test_its_links_lead_somewhere(path):
    for name, section in LINK.findall(prose(path)):
        target = path.parent / name if name else path
        assert target.exists(), name
        assert not section or section in sections(target, path), f"{name}#{section}"
        assert section.isascii(), "JupyterLab does not follow such a link"


@each_notebook
def test_a_long_notebook_lists_its_sections(path):
    headings = re.findall(r"^## (.*)$", prose(path), re.MULTILINE)
    listed = re.findall(r"^- \[(.*)\]\(#", nbformat.read(path, 4).cells[0].source, re.MULTILINE)
    assert listed == (headings if len(headings) >= SECTIONS_OF_A_LONG_NOTEBOOK else [])


def test_the_map_is_in_the_order_of_the_file_names():
    listed = re.findall(r"\| \[\d\d \w.*?\]\((.*?)\)", sections(NOTEBOOKS[0])["The-map"])
    assert listed == [path.name for path in NOTEBOOKS[1:]]


@pytest.mark.parametrize("number", [2, 14, 15])
def test_no_long_cell_keeps_the_sliders_waiting(number):
    *_, last = (cell for cell in nbformat.read(NOTEBOOKS[number], 4).cells if cell.cell_type == "code")
    assert "slider" in last.source


OWNERS = {
    "": [potnet.PotentialClassifier, potnet],
    "data": [potnet.Dataset],
    "model": [potnet.PotentialClassifier],
    "pile": [potnet.Pile],
    "field": [potnet.Field],
    "net": [potnet.Network],
}


def documented_calls():
    """Each call that a row of the manual's tables or a paragraph opens with."""
    openings = re.findall(
        r"^\| (`.*?`) \||^(`.*?`)|^(Desk\(.*?\))", prose(MANUALS[1]) + prose(MANUALS[2]), re.MULTILINE
    )
    calls = re.findall(r"(?:(\w+)\.)?(\w+)\((.*?)\)", " ".join(map("".join, openings)))
    return [(owner, name, arguments) for owner, name, arguments in calls if name != "help"]


def signature(function):
    """As the manual writes it. Only `...` may stand for keywords that it leaves out."""
    parameters = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    bare = inspect.Signature([one.replace(annotation=one.empty) for one in parameters])
    return str(bare)


@pytest.mark.parametrize(("owner", "name", "arguments"), documented_calls())
def test_the_manual_gives_each_signature_as_the_code_has_it(owner, name, arguments):
    function = next(getattr(home, name) for home in OWNERS[owner] if hasattr(home, name))
    written = ast.unparse(ast.parse(f"def f({arguments.replace('...', '**_')}): pass"))
    actual = ast.unparse(ast.parse(f"def f{signature(function)}: pass"))
    assert actual.startswith(written.partition("**_")[0])


def test_the_methods_manual_is_short_and_its_code_runs(capsys):
    manual = prose(MANUALS[1])
    assert len(manual.split()) <= MOST_WORDS
    exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)), {})
    assert capsys.readouterr().out == "5364\n"


def figures(text):
    return {figure.replace(",", "") for figure in FIGURE.findall(text)}


def evidence(name, section):
    """What a link proves: all that a notebook printed, or a section of the manual that gives its command."""
    target = ROOT / name
    if target.suffix == ".ipynb":
        outputs = [output for cell in nbformat.read(target, 4).cells for output in cell.get("outputs", [])]
        return " ".join(output.get("text") or output.data.get("text/plain", "") for output in outputs)
    text = sections(target)[section] if section else ""
    return text if COMMAND.search(text) else ""


def without_evidence(readme):
    """The figures that nothing cited in their own paragraph shows. A table counts as part of the paragraph above."""
    lacking = []
    for paragraph in re.split(r"\n\n(?!\|)", readme):
        shown = " ".join(evidence(name or "README.md", section) for name, section in LINK.findall(paragraph))
        lacking += sorted(figures(NO_FIGURES.sub(" ", paragraph)) - figures(shown))
    return lacking


def test_every_figure_in_the_readme_is_in_a_stored_output_or_in_the_manual_with_its_command():
    assert without_evidence(prose(README)) == []


def test_a_figure_is_caught_if_it_is_altered_or_cites_the_wrong_page():
    assert without_evidence("It reads 5364 ([06](notebooks/06_tables.ipynb)).") == []
    assert without_evidence("It reads 5,365 ([06](notebooks/06_tables.ipynb)).") == ["5365"]
    assert without_evidence("It reads 5364 ([03](notebooks/03_weights.ipynb)).") == ["5364"]
    assert without_evidence("It has 28 ([no command](potnet/extras/README.md#loading-images)).") == ["28"]
