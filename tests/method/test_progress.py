"""Progress bars."""

from unittest.mock import Mock

from potnet import progress
from tests.support.running import python


def test_a_log_gets_no_progress_bar():
    code = "import time; from potnet.progress import progress; [time.sleep(0.7) for _ in progress(range(4), 'slow')]"
    done = python("-c", code)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_bar_in_a_notebook_is_one_output_and_ends_empty(monkeypatch, capsys):
    shown = []
    handle = Mock(update=lambda data, raw: shown.append(data))
    monkeypatch.setattr("IPython.display.display", display := Mock(return_value=handle))
    monkeypatch.setattr(progress, "_takes_input", lambda: True)
    monkeypatch.setattr(progress, "BAR_DELAY", 0)
    list(progress.progress(range(2), "slow"))
    display.assert_called_once()
    assert "slow" in display.call_args.args[0]["text/plain"] and shown[-1] == {} and not capsys.readouterr().err
