"""The `potnet` command."""

import importlib.metadata
import subprocess
import sys

import potnet
from tests.support.running import ROOT, python


def test_the_command_prints_the_tables():
    printed = " ".join(python("-m", "potnet").stdout.split())
    assert "all 5047 5047 5364 5364" in printed
    assert "paper random picks greedy picks paper random picks greedy picks" in printed
    assert "all 6969 5912 ± 158 7274 7721 6321 ± 165 7836" in printed
    assert "not reproduced" in printed and "20 counts, 17 equal" in printed and "batch" not in printed


def test_copying_the_workbook_keeps_existing_files(tmp_path):
    (tmp_path / "00_start.ipynb").write_text("mine")
    assert "kept" in python("-m", "potnet", "--notebooks", tmp_path).stdout
    assert (tmp_path / "00_start.ipynb").read_text() == "mine"
    assert {p.name for p in tmp_path.glob("*.ipynb")} == {p.name for p in ROOT.glob("notebooks/*.ipynb")}
    assert "cannot copy" in python("-m", "potnet", "--notebooks", tmp_path / "00_start.ipynb").stderr


def test_the_version_is_the_installed_one():
    assert python("-m", "potnet", "--version").stdout.split() == ["potnet", potnet.__version__]
    assert potnet.__version__ == importlib.metadata.version("potnet")


def test_a_reader_that_stops_listening_causes_no_traceback():
    command = [sys.executable, "-m", "potnet"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as running:
        running.stdout.close()
        assert running.stderr.read() == b"" and running.wait() == 0
