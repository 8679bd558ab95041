"""A sweep on a local Dask cluster, whose workers are processes of their own."""

import importlib
import os
import socket
import sys
from dataclasses import dataclass

import pytest
from distributed import Client, LocalCluster

import potnet
from potnet import Field, experiment
from tests.support.running import papermill

SWEEP = "{per_class: [1, 2], draws: 2, physics: {power: [1, 2], length: [0.05, null]}, q: [1.e-9, 1.e-15]}"
MODULE = """import potnet
class Mine(potnet.Field):
    def volts_at(self, distance):
        return 9 / distance ** {power}
"""


@pytest.fixture(scope="module")
def address():
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        yield cluster.scheduler_address


@pytest.mark.notebook
def test_the_notebooks_own_law_gives_the_same_files_there(address, small, tmp_path):
    for out, where in (("here", []), ("there", ["-r", "scheduler", address])):
        status, log = papermill(tmp_path, "16", "-r", "data", small, "-y", SWEEP, "-r", "output_dir", out, *where)
        assert status == 0, log
    for name in ("results.csv", "rivals.csv", "results.tex"):
        assert (tmp_path / "here" / name).read_bytes() == (tmp_path / "there" / name).read_bytes()


def test_a_lost_worker_changes_no_count(address, small, tmp_path):
    ours, gravestone = os.getpid(), tmp_path / "lost"

    @dataclass(frozen=True)
    class Fatal(Field):
        def volts_at(self, distance):
            if os.getpid() != ours and self.d2 == 0.03 and not gravestone.exists():
                gravestone.touch()
                os._exit(1)
            return super().volts_at(distance)

    sweep = {"law": Fatal, "data": small, "draws": 2, "d2": [0.01, 0.02, 0.03, 0.04, 0.05, 0.06]}
    there = experiment.run(scheduler=address, **sweep)
    assert gravestone.exists() and there.results.equals(experiment.run(**sweep).results)


@pytest.fixture
def own_module(tmp_path, monkeypatch):
    """A law in a module of the reader's, which the workers lack."""
    (tmp_path / f"{tmp_path.name}.py").write_text(MODULE.format(power=1))
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module(tmp_path.name)
    del sys.modules[tmp_path.name]


def test_a_module_that_the_workers_lack_is_named(address, small, own_module):
    with pytest.raises(ModuleNotFoundError, match=f"a worker lacks the module {own_module.__name__}"):
        experiment.run(law=own_module.Mine, data=small, draws=1, scheduler=address)


def test_an_older_copy_of_the_law_on_a_worker_is_refused(address, small, own_module, tmp_path):
    (older := tmp_path / "older").mkdir()
    (older / f"{own_module.__name__}.py").write_text(MODULE.format(power=2))
    with Client(address, set_as_default=False) as client:
        client.run(lambda: importlib.import_module("sys").path.append(str(older)))
    with pytest.raises(RuntimeError, match="gives other results on a worker than here"):
        experiment.run(law=own_module.Mine, data=small, draws=1, scheduler=address)


def test_another_version_on_a_worker_is_refused(address, small, monkeypatch):
    monkeypatch.setattr(potnet, "__version__", "99.0")
    with pytest.raises(RuntimeError, match=r"a worker has potnet \S+, and this is 99\.0"):
        experiment.run(data=small, draws=1, scheduler=address)


def test_an_address_at_which_nothing_answers_is_named():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        silent = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(ConnectionError, match=f"no Dask scheduler answers at {silent}"):
            experiment.run(scheduler=silent, data="never read")


def test_another_python_on_a_worker_is_refused_before_any_code_is_sent(address, small, monkeypatch):
    monkeypatch.setattr(experiment.jobs.platform, "python_version", lambda: "3.99.0")
    with pytest.raises(RuntimeError, match=r"a worker has python 3\.\d+\S*, and this is 3\.99\.0"):
        experiment.run(data=small, draws=1, scheduler=address)
