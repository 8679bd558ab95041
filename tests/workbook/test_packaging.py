import doctest
import importlib
import pkgutil
import tomllib

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import potnet
from tests.support.running import ROOT


def test_environment_yml_is_in_step_with_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    *conda, by_pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    wanted = set(project["dependencies"]).union(*project["optional-dependencies"].values())
    assert {*conda, *by_pip["pip"]} == wanted | {project["requires-python"].replace(">=", "python="), "pip", "-e ."}


def test_docstring_examples():
    modules = [importlib.import_module(module.name) for module in pkgutil.walk_packages(potnet.__path__, "potnet.")]
    results = [doctest.testmod(module) for module in modules]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0


def test_the_lock_pins_every_requirement_within_its_range_and_names_no_index():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    locked = [Requirement(line) for line in (ROOT / ".ci/lock.txt").read_text().splitlines()]
    assert all(pin.url is None and str(pin.specifier).startswith("==") for pin in locked)
    for wanted in map(Requirement, set(project["dependencies"]).union(*project["optional-dependencies"].values())):
        versions = [str(pin.specifier)[2:] for pin in locked if pin.name == canonicalize_name(wanted.name)]
        assert versions and all(version in wanted.specifier for version in versions), wanted
