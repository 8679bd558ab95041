"""Journals of the desk. The files in data/ must never be regenerated."""

import shutil

import pytest

from potnet.extras.desk.work import Work
from tests.support.running import FROZEN


@pytest.mark.parametrize(("name", "lessons"), [("desk-v4", [".", "a", "drawn"]), ("desk-v7", ["z"])])
def test_a_saved_desk_opens_whole(tmp_path, name, lessons):
    shutil.copytree(FROZEN / name, tmp_path / "desk")
    state = Work(None, tmp_path, None, None).state
    assert state.transcript.text == (FROZEN / name / "transcript.txt").read_text().strip()
    assert [name for _, name in state.lessons] == lessons


def test_the_first_desk_opens_whole(tmp_path):
    shutil.copytree(FROZEN / "desk-v1", tmp_path / "desk")
    work = Work(None, tmp_path, None, None)
    assert work.state.transcript.text == "a bc" and work.model.classes_.tolist() == ["a", "b", "c", "drawn"]
