"""One page as the steps taken on it leave it."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..pages.pipeline import Parted
from ..pages.regrouping import Boxes
from .journal import Step

UNTOUCHED = {"given": "", "dropped": False, "space": None, "step": -1}


def corrected(page: Parted, steps: list[tuple[int, Step]], earlier: Parted) -> tuple[Parted, pd.DataFrame]:
    """The page, and its symbols with the name `given` at some `step`, or `dropped` as dirt, and a `space` before them.

    The `earlier` result is used again if no box has changed since.
    """
    boxes, said = Boxes(page.scan), dict[int, dict[str, Any]]()
    for index, step in steps:
        match step:
            case {"do": "join", "box": box, "other": other}:
                boxes.join(box, other)
            case {"do": "split", "box": box, "across": across, "down": down}:
                boxes.split(box, across, down)
            case {"do": "name", "box": box, "label": label}:
                said.setdefault(boxes.claim(box), {}).update(given=label, dropped=False, step=index)
            case {"do": "dirt", "box": box}:
                said.setdefault(boxes.claim(box), {}).update(given="", dropped=True)
            case {"do": "space", "box": box, "space": space}:
                said.setdefault(boxes.claim(box), {}).update(space=space)
    if not np.array_equal((scan := boxes.scan()).writing.marks.parts, earlier.scan.writing.marks.parts):
        earlier = replace(page, scan=scan)
    told = pd.DataFrame([UNTOUCHED | said.get(number, {}) for number in boxes.numbers()])
    return earlier, earlier.symbols.join(told)
