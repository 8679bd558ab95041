"""Words for someone who runs a notebook, in a browser or from a terminal."""

import os
import sys

from ..checks import printable
from ..progress import in_batch_kernel


def tell(text: str) -> None:
    """Under papermill, what a cell prints goes only into the output notebook, so this reaches the terminal too."""
    print(text := printable(text))
    if in_batch_kernel():  # the kernel leads descriptor 2 into the cell, and keeps a copy of the real one
        os.write(getattr(sys.stderr, "_original_stdstream_copy", None) or 2, f"\n{text}\n".encode())
