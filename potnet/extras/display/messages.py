"""Warnings and errors for someone who runs a notebook on their own files, in a browser or from a terminal."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from potnet.display.terminal import tell as tell  # notebook 11 imports it from here
from potnet.display.terminal import telling_warnings
from potnet.output import printable

from ..pages.example import spare_users_file
from ..pages.teaching.loading import Misfit
from .sheet_pictures import draw_misfit


@contextmanager
def briefly(folder: Path) -> Iterator[None]:
    """Tell each warning, and give bad input one line in place of a traceback. A misfit's picture goes in `folder`."""
    picture = folder / "not-lined-up.png"
    with telling_warnings():
        try:
            yield
        except (ValueError, OSError) as error:
            line = f"{type(error).__name__}: {error}"
            if isinstance(error, Misfit):
                spare_users_file(picture, partial(draw_misfit, error))
                line = (
                    f"ValueError: {error.sheet}: {error.brief}. Its boxes are drawn in the notebook, and in {picture}"
                )
            error._render_traceback_ = lambda: [printable(line)]  # type: ignore[union-attr]
            raise
    spare_users_file(picture)  # an earlier run's no longer holds
