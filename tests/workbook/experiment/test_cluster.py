"""A sweep on a local Dask cluster, whose workers are processes of their own."""

import os
import socket
from dataclasses import dataclass

import pytest
from distributed import LocalCluster

from potnet import Field, experiment
from tests.support.running import papermill

SWEEP = "{per_class: [1, 2], draws: 2, physics: {power: [1, 2], length: [0.05, null]}, q: [1.e-9, 1.e-15]}"


@pytest.fixture(scope="module")
def address():
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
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


def test_an_address_at_which_nothing_answers_is_named():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        silent = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(ConnectionError, match=f"no Dask scheduler answers at {silent}"):
            experiment.run(scheduler=silent, data="never read")
