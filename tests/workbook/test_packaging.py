import ast
import doctest
import importlib
import pkgutil
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import potnet
from potnet.extras.libraries import INSTALL
from tests.support.running import ROOT, run

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]
WITHOUT_THE_LIBRARIES = """import sys
sys.modules.update(dict.fromkeys(["numba", "faiss", "pypdfium2", "pillow_heif", "regex", "rapidfuzz"]))
import numpy, potnet
digits = potnet.load_mnist()
few = digits.images[:9], digits.labels[:9]
"""
USES = [
    "potnet.transcribe",
    "potnet.Desk",
    "potnet.PotentialClassifier(relax=True).fit(*few).predict(few[0])",
    "potnet.PotentialClassifier().fit(*few).predict_together(digits.images[:6000])",
    "potnet.load_images('a.heic', skip_bad=True)",
]


def names_of(requirements):
    return {canonicalize_name(Requirement(one).name) for one in requirements}


def test_environment_yml_is_in_step_with_pyproject():
    *conda, by_pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    wanted = set(PROJECT["dependencies"]).union(*EXTRAS.values())
    conda = [name.replace("dask-core", "dask") for name in conda]
    assert {*conda, *by_pip["pip"]} == wanted | {PROJECT["requires-python"].replace(">=", "python="), "pip", "-e ."}


def test_docstring_examples():
    modules = [importlib.import_module(module.name) for module in pkgutil.walk_packages(potnet.__path__, "potnet.")]
    results = [doctest.testmod(module) for module in modules]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0


def test_the_lock_pins_every_requirement_within_its_range_and_names_no_index():
    locked = [Requirement(line) for line in (ROOT / ".ci/lock.txt").read_text().splitlines()]
    assert all(pin.url is None and str(pin.specifier).startswith("==") for pin in locked)
    for wanted in map(Requirement, set(PROJECT["dependencies"]).union(*EXTRAS.values())):
        versions = [str(pin.specifier)[2:] for pin in locked if pin.name == canonicalize_name(wanted.name)]
        assert versions and all(version in wanted.specifier for version in versions), wanted


def test_all_that_is_imported_is_declared_and_the_core_needs_no_library_of_the_extras():
    core = names_of([*PROJECT["dependencies"], *EXTRAS["dask"], "potnet"])
    homes = packages_distributions() | {"potnet": ["potnet"], "mpl_toolkits": ["matplotlib"]}
    for path in (ROOT / "potnet").rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
        modules += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
        declared = core | names_of(EXTRAS["extras"] if path.is_relative_to(ROOT / "potnet/extras") else [])
        for module in {module.partition(".")[0] for module in modules} - sys.stdlib_module_names:
            assert names_of(homes[module]) & declared, (path, module)


@pytest.mark.parametrize("use", USES)
def test_an_extra_without_its_library_says_what_to_type(tmp_path, use):
    (tmp_path / "a.heic").write_bytes(b"\0\0\0\x18ftypheic" + bytes(20))
    status, log = run(tmp_path, "-c", WITHOUT_THE_LIBRARIES + use)
    assert status == 1 and log.endswith(f"{INSTALL}\n"), log
    assert set(INSTALL.split()[2:]) == names_of(EXTRAS["extras"])


def test_potnet_read_without_the_libraries_says_so_in_one_line(tmp_path):
    command = "from potnet.__main__ import main; sys.argv[1:] = 'read', 'a.png'; main()"
    status, log = run(tmp_path, "-c", WITHOUT_THE_LIBRARIES + command)
    assert status == 1 and log.count("\n") == 1 and INSTALL in log, log
