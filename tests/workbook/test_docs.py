"""The notebooks and manuals as they are stored: their form, their pictures and their links."""

import ast
import inspect
import re
import tomllib

import nbformat
import pytest
from nbconvert import HTMLExporter

import potnet
from potnet import experiment
from potnet.copying import copy_notebooks
from tests.support.running import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
README = ROOT / "README.md"
CHANGELOG = ROOT / "CHANGELOG.md"
MANUALS = [
    ROOT / folder / "README.md"
    for folder in ("notebooks", "potnet", "potnet/extras", "potnet/data", "tests", "tests/benchmarks")
]
LINK = re.compile(r"\]\((?!https?:|attachment:)([\w./-]*)(?:#([^)\s]+))?\)")
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def prose(path):
    if path.suffix == ".md":
        return path.read_text(encoding="utf-8")
    return "\n\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "markdown")


def anchors(path):
    """What a link can call a heading. In a manual, GitHub makes its own names, and JupyterLab needs those written."""
    if path.suffix == ".ipynb":
        return [heading.replace(" ", "-") for heading in re.findall(r"^#{2,} (.*)$", prose(path), re.MULTILINE)]
    written = re.findall(r'<a id="(.*)"></a>\n\n#{2,} (.*)', prose(path))
    return [name for name, heading in written if name == re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")]


@each_notebook
def test_its_form(path):
    notebook = nbformat.read(path, 4)
    assert notebook.metadata.kernelspec.name == "python3"
    assert "widgets" not in notebook.metadata
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert [cell for cell in code if "parameters" in cell.metadata.get("tags", [])] == code[:1]
    names = [statement.targets[0].id for statement in ast.parse(code[0].source).body]
    (row,) = [line for line in prose(MANUALS[0]).splitlines() if line.startswith(f"| [{path.stem}]")]
    assert all(f"`{name}`" in row for name in names)
    following = NOTEBOOKS[(NOTEBOOKS.index(path) + 1) % len(NOTEBOOKS)]
    assert f"({following.name})" in notebook.cells[-1].source
    for cell in notebook.cells:
        assert "figure" not in cell.metadata or any(ROOT.glob(f"figures/{cell.metadata.figure}.*"))


@pytest.mark.parametrize(
    "path", [README, CHANGELOG, *MANUALS, *NOTEBOOKS], ids=lambda path: str(path.relative_to(ROOT))
)
def test_its_links_lead_somewhere(path):
    for name, section in LINK.findall(prose(path)):
        target = path.parent / name if name else path
        assert target.exists(), name
        assert not section or section in anchors(target), f"{name}#{section}"
        assert section.isascii(), "JupyterLab does not follow such a link"


def test_the_map_has_every_notebook_once():
    listed = re.findall(r"\| \[\d\d \w.*?\]\((.*?)\)", prose(NOTEBOOKS[0]))
    assert sorted(listed) == [path.name for path in NOTEBOOKS[1:]]


OWNERS = {
    "": [potnet.PotentialClassifier, potnet],
    "data": [potnet.Dataset],
    "model": [potnet.PotentialClassifier],
    "pile": [potnet.Pile],
    "field": [potnet.Field],
    "net": [potnet.Network],
    "experiment": [experiment],
    "run": [experiment.Run],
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
    return re.sub(r"<(?:class '[\w.]*\.|function )(\w+).*?>", r"\1", str(bare))


@pytest.mark.parametrize(("owner", "name", "arguments"), documented_calls())
def test_the_manual_gives_each_signature_as_the_code_has_it(owner, name, arguments):
    function = next(getattr(home, name) for home in OWNERS[owner] if hasattr(home, name))
    written = ast.unparse(ast.parse(f"def f({arguments.replace('...', '**_')}): pass"))
    actual = ast.unparse(ast.parse(f"def f{signature(function)}: pass"))
    assert actual.startswith(written.partition("**_")[0])


def test_the_code_in_the_methods_manual_runs(capsys):
    manual = prose(MANUALS[1])
    exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)), {})
    assert capsys.readouterr().out.startswith("5364\n")


@each_notebook
def test_it_carries_its_pictures_and_converts_to_html(path):
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        assert set(re.findall(r"\(attachment:([\w.]+)\)", cell.source)) == set(cell.get("attachments", {}))
    page, _ = HTMLExporter().from_notebook_node(notebook)
    assert "attachment:" not in page


def test_every_link_of_a_copied_workbook_leads_to_the_same_page_inside_the_copy(tmp_path):
    copy_notebooks(tmp_path)
    pages = [path for path in tmp_path.rglob("*") if path.suffix in (".md", ".ipynb")]
    assert len(pages) > len(NOTEBOOKS) + 1
    for page in pages:
        name = page.relative_to(tmp_path)
        original = ROOT / (name.relative_to("manuals") if name.is_relative_to("manuals") else "notebooks" / name)
        for (copied, _), (meant, _) in zip(LINK.findall(prose(page)), LINK.findall(prose(original)), strict=True):
            target = (page.parent / (copied or page.name)).resolve()
            assert target.is_relative_to(tmp_path.resolve())
            assert without_links(target) == without_links(original.parent / (meant or original.name))


def test_the_wheel_carries_all_that_a_copied_workbook_links_to(tmp_path):
    copy_notebooks(tmp_path)
    linked = [path.relative_to(tmp_path / "manuals") for path in (tmp_path / "manuals").rglob("*.*")]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    carried = project["tool"]["hatch"]["build"]["targets"]["wheel"]["only-include"]
    assert linked and [path for path in linked if not any(map(path.is_relative_to, carried))] == []


def without_links(path):
    return LINK.sub("", prose(path)) if path.suffix in (".md", ".ipynb") else path.read_bytes()
