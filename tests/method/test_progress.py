"""Progress bars."""

from potnet import progress
from tests.support.running import python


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
