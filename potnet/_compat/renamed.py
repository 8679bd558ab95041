"""Functions of the page reader under their earlier names."""

import numpy as np

from ..extras.pages.layout.layout import find_tilt
from ..extras.pages.layout.rows import rows_by_ridges
from ..extras.pages.results.accuracy import compare
from ..extras.pages.sheets import nearest_splitting, splittings
from ..extras.pages.teaching.teaching import labelled_symbols
from ..extras.reading.pictures.grouping import group_by_gaps
from ..extras.reading.pictures.marks import Marks

CUT = 0.25  # these two tuned a way of finding rows that is gone
REMEMBERED = 5

marked = compare
nearest_reading = nearest_splitting
readings = splittings
taught_with_places = labelled_symbols


def arrange(marks: Marks, chosen: np.ndarray) -> list[list[np.ndarray]]:
    """Rows from the top, each a list of symbols from the left, each an array of the `chosen` marks' indices."""
    size = marks.size(chosen)
    bounds = marks.levelled(find_tilt(marks.bounds.in_units_of(size), chosen)).in_units_of(size)
    return [row for row in group_by_gaps(rows_by_ridges(bounds, chosen), bounds) if row]
