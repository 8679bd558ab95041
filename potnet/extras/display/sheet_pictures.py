"""A photo with a box and a name on each symbol."""

from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from potnet.display import plots

from ..ink.decoding import decode_page
from ..pages.sheets import nearest_splitting
from ..pages.teaching.loading import Misfit

SHOWN_SIDE = 900  # pixels: enough to read by eye, and small in the notebook's file
LONGEST_NAME = 12


def boxed(path: Path, boxes: np.ndarray, said: list[str], page: int = 0) -> Figure:
    """The box of an unknown or doubtful symbol, whose text ends in "?", is dashed."""
    picture = decode_page(path, page=page)
    width, height = picture.size
    picture.thumbnail((SHOWN_SIDE, SHOWN_SIDE))
    figure, ax = plt.subplots(figsize=(7 * min(1, width / height), 7 * min(1, height / width) + 0.3))
    ax.imshow(picture, cmap="gray", extent=(0, width, height, 0), interpolation="antialiased")
    ax.set_axis_off()
    for (left, top, right, bottom), text in zip(boxes, said, strict=True):
        colour, line = (plots.RED, "--") if text.endswith("?") else (plots.BLUE, "-")
        ax.add_patch(Rectangle((left, top), right - left, bottom - top, fill=False, color=colour, lw=0.8, ls=line))
        style: dict[str, Any] = {"color": "white", "weight": "bold", "bbox": {"color": colour, "pad": 0.8}}
        ax.text(
            left, top, text[:LONGEST_NAME], va="bottom", clip_on=False, in_layout=False, **style | plots.plain(text)
        )
    return figure


def draw_misfit(misfit: Misfit, file: Path) -> None:
    """The text's names go on the boxes in order, so that one sees where the two part ways."""
    said = []
    for row, boxes in enumerate(misfit.boxes):
        names = nearest_splitting(misfit.lines[row], len(boxes)) if row < len(misfit.lines) else []
        said += [*map(str, names), *["?"] * len(boxes)][: len(boxes)]
    figure = boxed(misfit.sheet, np.array([box for boxes in misfit.boxes for box in boxes]), said)
    figure.suptitle(misfit.brief, fontsize=9, wrap=True)
    figure.savefig(file)
    plt.show()
