"""From a photo of a page to its text. Start at `pipeline.py`, which calls the stages in this order.

    layout/         the ink, its rules and cells, and its rows       (look here if ink vanished, or two rows merged)
    segmentation/   which ink makes each symbol                      (look here if a symbol was cut or joined wrongly)
    recognition/    what each is, and which are in doubt             (look here if a 7 was read as a 1)
    results/        the text, its tables and its files

`models/` has the ready models, and `teaching/` makes others from a sheet. `command` is `potnet read`, and `batch` is
notebook 11's. `potnet.extras.display.stages` draws each stage's result for a photo.

Lengths are in units of a typical symbol's size, unless they are said to be pixels. A mark is a connected patch of ink.
A region is a mark, a piece of one, or a whole symbol, and a group is an array of regions' indices.
"""

from ..libraries import require

require("numba", "rapidfuzz", "regex")
