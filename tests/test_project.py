import doctest
import importlib
import pkgutil
import subprocess
import sys
import tomllib
from pathlib import Path

import yaml

import potnet

ROOT = Path(__file__).parent.parent


def python(*arguments):
    return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True)


def test_environment_yml_is_in_step_with_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    *conda, by_pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    wanted = set(project["dependencies"]).union(*project["optional-dependencies"].values())
    assert {*conda, *by_pip["pip"]} == wanted | {f"python{project['requires-python']}", "pip", "-e ."}


def test_the_core_loads_no_plotting():
    code = "import sys; from potnet import *; print({'matplotlib', 'ipywidgets'} & set(sys.modules))"
    assert python("-c", code).stdout.strip() == "set()"


def test_docstring_examples():
    modules = [importlib.import_module(f"potnet.{module.name}") for module in pkgutil.iter_modules(potnet.__path__)]
    results = [doctest.testmod(module) for module in modules]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0


def test_the_command_prints_the_tables():
    assert "all 5047 5047 5364 5364 6969" in " ".join(python("-m", "potnet").stdout.split())


def test_copying_the_workbook_keeps_existing_files(tmp_path):
    (tmp_path / "00_start.ipynb").write_text("mine")
    assert "kept" in python("-m", "potnet", "--notebooks", tmp_path).stdout
    assert (tmp_path / "00_start.ipynb").read_text() == "mine"
    assert {p.name for p in tmp_path.glob("*.ipynb")} == {p.name for p in ROOT.glob("notebooks/*.ipynb")}
    assert "cannot copy" in python("-m", "potnet", "--notebooks", tmp_path / "00_start.ipynb").stderr
