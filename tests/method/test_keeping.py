from functools import partial

import pytest

from potnet.keeping import put
from potnet.output import write_text


def texts(**contents):
    return {name: partial(write_text, text) for name, text in contents.items()}


def test_what_differs_is_kept_and_a_repeat_moves_nothing(tmp_path):
    assert put(tmp_path, texts(a="1", b="2")) == put(tmp_path, texts(a="1", b="2")) == ""
    (tmp_path / "a").write_text("edited")
    assert "a, b moved to" in put(tmp_path, texts(a="1", b="2"))
    assert ((tmp_path / "earlier/1/a").read_text(), (tmp_path / "a").read_text()) == ("edited", "1\n")


def test_an_input_is_never_moved(tmp_path):
    (tmp_path / "a").write_text("mine")
    with pytest.raises(FileExistsError, match="a is an input"):
        put(tmp_path, texts(a="1", b="2"), [tmp_path / "a"])
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "mine")]
