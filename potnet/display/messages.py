"""Warnings and errors for someone who runs a notebook on their own files, in a browser or from a terminal."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..pages.loading import Misfit
from ..pages.output import printable
from ..progress import in_batch_kernel
from .sheet_pictures import draw_misfit


def tell(text: str) -> None:
    """Under papermill, what a cell prints goes only into the output notebook, so this reaches the terminal too."""
    print(text := printable(text))
    if in_batch_kernel():  # the kernel leads descriptor 2 into the cell, and keeps a copy of the real one
        os.write(getattr(sys.stderr, "_original_stdstream_copy", None) or 2, f"\n{text}\n".encode())


@contextmanager
def briefly(folder: Path) -> Iterator[None]:
    """Tell each warning, and give bad input one line in place of a traceback. A misfit's picture goes in `folder`."""
    (picture := folder / "not-lined-up.png").unlink(missing_ok=True)  # of an earlier run
    with warnings.catch_warnings(record=True) as caught:
        try:
            yield
        except (ValueError, OSError) as error:
            line = f"{type(error).__name__}: {error}"
            if isinstance(error, Misfit):
                draw_misfit(error, picture)
                line = (
                    f"ValueError: {error.sheet}: {error.brief}. Its boxes are drawn in the notebook, and in {picture}"
                )
            error._render_traceback_ = lambda: [printable(line)]  # type: ignore[union-attr]
            raise
        finally:
            for warning in caught:
                tell(f"Warning: {warning.message}")
