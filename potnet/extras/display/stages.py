"""Draw each stage's result for one photo, to see where a reading went wrong.

python -m potnet.display.stages photo.jpg stages.png [model.npz]
"""

import argparse
import os

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from potnet.display import plots

from ..classifier import PotentialClassifier
from ..classifier.unknown import unknown_cut
from ..pages.layout.layout import Layout, find_layout
from ..pages.layout.photo import open_photo
from ..pages.layout.rows import find_rows
from ..pages.models import ready
from ..pages.pipeline import segment_page
from ..pages.recognition.recognition import Recognizer
from ..pages.segmentation.symbols import cut_out_symbols
from ..pages.teaching import teaching
from ..reading.datasets import existing

COLOURS = [plots.BLUE, plots.RED, plots.GREEN, plots.PINK, plots.ORANGE]
LEFT_OUT = "#bbbbbb"
WIDTH = 16  # inches


def draw_stages(path: str | os.PathLike, model: PotentialClassifier | None = None, page: int = 0) -> Figure:
    """Four panels. Grey ink was left out. Neighbouring rows, and then neighbouring symbols, differ in colour."""
    model = ready.digits() if model is None else model
    photo = open_photo(existing(path), page)
    segmentation = segment_page(photo, model)
    segmented = segmentation.rows.layout
    photo = photo.turned(segmented.frame.turns)
    layout = find_layout(photo)
    symbols = cut_out_symbols(segmentation, "page", min(model.image_shape_))
    readings = Recognizer(model, unknown_cut(model)).recognize(symbols)

    height, width = photo.levels.shape[:2]
    figure = Figure(figsize=(WIDTH, min(WIDTH * height / width + 1, 2 * WIDTH)), layout="constrained")
    first, second, third, fourth = figure.subplots(2, 2).ravel()
    first.imshow(photo.levels.astype(np.uint8).squeeze(), cmap="gray", vmin=0, vmax=255)
    first.set_title("photo")
    _paint(second, layout, find_rows(layout).members)
    second.set_title(f"layout and rows: symbols of {layout.size:.0f} pixels, tilted {np.degrees(layout.tilt):.0f}°")
    _paint(third, segmented, list(symbols.mark[~symbols.is_stray, None]))
    third.set_title("segmentation")
    _paint(fourth, segmented, [])
    fourth.set_title("recognition: the answer and its likeness, in red if it is in doubt")
    for index in np.flatnonzero(readings.is_kept):
        y, x = segmented.marks.bounds.middles[symbols.mark[index]]
        colour = plots.RED if readings.doubt[index] else plots.BLUE
        says = readings.says[index]
        fourth.text(x, y, says, color=colour, weight="bold", ha="center", va="bottom", **plots.plain(says))
        fourth.text(x, y, f"{100 * readings.likeness[index]:.0f}", color=colour, size=6, ha="center", va="top")
    for ax in figure.axes:
        ax.set(xticks=[], yticks=[])
    return figure


def _paint(ax: Axes, layout: Layout, groups: list[np.ndarray]) -> None:
    palette = np.tile(to_rgb(LEFT_OUT), (layout.marks.count + 1, 1))
    palette[0] = to_rgb("white")
    for number, group in enumerate(groups):
        palette[group + 1] = to_rgb(COLOURS[number % len(COLOURS)])
    ax.imshow(palette[layout.marks.parts])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Draw each stage of reading one photo.")
    parser.add_argument("photo")
    parser.add_argument("picture", help="the file to write")
    parser.add_argument("model", nargs="?", help="a saved model, or a sheet to teach from")
    given = parser.parse_args()
    taught = teaching.learn(given.model, PotentialClassifier(relax=True))[0] if given.model else None
    draw_stages(given.photo, taught).savefig(given.picture, dpi=100)
