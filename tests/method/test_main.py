"""The `potnet` command."""

import importlib.metadata

import potnet
from tests.support.running import ROOT, python


def test_the_command_prints_the_tables():
    printed = " ".join(python("-m", "potnet").stdout.split())
    assert "all 5047 5047 5364 5364 6969" in printed
    assert "Table 6 6969 5912 ± 158 6964 ± 165 Table 7 7721 6321 ± 165 7884 ± 168" in printed
    assert "Not reproduced" in printed and "20 counts, 17 are exactly" in printed and "explanation" not in printed


def test_copying_the_workbook_keeps_existing_files(tmp_path):
    (tmp_path / "00_start.ipynb").write_text("mine")
    assert "kept" in python("-m", "potnet", "--notebooks", tmp_path).stdout
    assert (tmp_path / "00_start.ipynb").read_text() == "mine"
    assert {p.name for p in tmp_path.glob("*.ipynb")} == {p.name for p in ROOT.glob("notebooks/*.ipynb")}
    assert "cannot copy" in python("-m", "potnet", "--notebooks", tmp_path / "00_start.ipynb").stderr


def test_the_version_is_the_installed_one():
    assert python("-m", "potnet", "--version").stdout.split() == ["potnet", potnet.__version__]
    assert potnet.__version__ == importlib.metadata.version("potnet")
