import ast
import doctest
import importlib
import pkgutil
import subprocess
import sys
import tomllib
from graphlib import TopologicalSorter
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import potnet
from potnet import progress

ROOT = Path(__file__).parent.parent


def python(*arguments):
    return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True)


def test_environment_yml_is_in_step_with_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    *conda, by_pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    wanted = set(project["dependencies"]).union(*project["optional-dependencies"].values())
    assert {*conda, *by_pip["pip"]} == wanted | {project["requires-python"].replace(">=", "python="), "pip", "-e ."}


def test_the_core_loads_no_plotting():
    code = "import sys; from potnet import *; print({'matplotlib', 'ipywidgets'} & set(sys.modules))"
    assert python("-c", code).stdout.strip() == "set()"


def test_docstring_examples():
    modules = [importlib.import_module(module.name) for module in pkgutil.walk_packages(potnet.__path__, "potnet.")]
    results = [doctest.testmod(module) for module in modules]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0


def test_the_command_prints_the_tables():
    printed = " ".join(python("-m", "potnet").stdout.split())
    assert "all 5047 5047 5364 5364 6969" in printed
    assert "Table 6 6969 5912 ± 158 6964 ± 165 Table 7 7721 6321 ± 165 7884 ± 168" in printed


def test_copying_the_workbook_keeps_existing_files(tmp_path):
    (tmp_path / "00_start.ipynb").write_text("mine")
    assert "kept" in python("-m", "potnet", "--notebooks", tmp_path).stdout
    assert (tmp_path / "00_start.ipynb").read_text() == "mine"
    assert {p.name for p in tmp_path.glob("*.ipynb")} == {p.name for p in ROOT.glob("notebooks/*.ipynb")}
    assert "cannot copy" in python("-m", "potnet", "--notebooks", tmp_path / "00_start.ipynb").stderr


def test_the_lock_pins_every_requirement_within_its_range_and_names_no_index():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    locked = [Requirement(line) for line in (ROOT / ".ci/lock.txt").read_text().splitlines()]
    assert all(pin.url is None and str(pin.specifier).startswith("==") for pin in locked)
    for wanted in map(Requirement, set(project["dependencies"]).union(*project["optional-dependencies"].values())):
        versions = [str(pin.specifier)[2:] for pin in locked if pin.name == canonicalize_name(wanted.name)]
        assert versions and all(version in wanted.specifier for version in versions), wanted


ORDER = """checks progress threads output reading charges potentials search network
    scores selection training paper experiment classifier pages display desk"""


def test_imports_point_only_backwards():
    order, package = ORDER.split(), ROOT / "potnet"
    for path in package.rglob("*.py"):
        place = path.relative_to(package).with_suffix("").parts
        if place[0].startswith("_"):
            continue
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                module, level = getattr(node, "module", None), getattr(node, "level", 0)
                names = {name.split(".")[0] for name in ([module] if module else [alias.name for alias in node.names])}
                if level == len(place):
                    assert names <= set(order[: order.index(place[0])]), f"{path} imports {names}"
                elif level == 0:
                    assert "potnet" not in names, path
                    draws = names & {"matplotlib", "ipywidgets", "anywidget"}
                    assert place[0] in ("display", "desk") or not draws, path


def relative_imports(path):
    """The package's files that this one imports, also inside functions."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for alias in node.names:
                meanings = base / f"{alias.name}.py", base / alias.name / "__init__.py"
                meanings += base.with_suffix(".py"), base / "__init__.py"
                yield next(file for file in meanings if file.is_file())


def test_no_imports_go_round_in_a_circle_and_none_reaches_the_old_paths():
    package = ROOT / "potnet"
    files = set(package.rglob("*.py")) - {package / "__init__.py"}
    imports = {path: set(relative_imports(path)) for path in files}
    assert len(list(TopologicalSorter(imports).static_order())) >= len(files)  # a circle raises CycleError
    callers = {path for path, used in imports.items() if any(file.parent.name == "_compat" for file in used)}
    assert {path.parent.name for path in callers} == {"_compat"}


def test_no_folder_uses_anothers_private_names():
    package, owners, uses = ROOT / "potnet", {}, []
    for path in package.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            name = getattr(node, "attr", None) or getattr(node, "name", None) or getattr(node, "id", "")
            if name.startswith("_") and not name.startswith(("__", "_compat")):
                is_use = isinstance(node, ast.alias) or isinstance(getattr(node, "ctx", None), ast.Load)
                uses.append((name, path)) if is_use else owners.setdefault(name, set()).add(path.parent)
    assert uses and [(name, path) for name, path in uses if path.parent not in owners.get(name, {path.parent})] == []


def test_a_log_gets_no_progress_bar():
    code = "import time; from potnet.progress import progress; [time.sleep(0.7) for _ in progress(range(4), 'slow')]"
    done = python("-c", code)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_bar_inside_another_stays_on_one_line(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_takes_input", lambda: True)
    monkeypatch.setattr(progress, "BAR_DELAY", 0)
    for _ in progress.progress(range(2), "outer"):
        list(progress.progress(range(2), "inner"))
    shown = capsys.readouterr().err
    assert "inner" in shown and "\n" not in shown
