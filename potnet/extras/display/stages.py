"""Draw each stage's result for one photo, to see where a reading went wrong.

python -m potnet.extras.display.stages photo.jpg stages.png [model.npz]
"""

import argparse
import os

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from potnet.display import plots
from potnet.loading.files import existing

from ..classifier import PotentialClassifier
from ..classifier.unknown import unknown_cut
from ..pages.layout.photo import open_photo
from ..pages.layout.regions import Regions
from ..pages.models import ready
from ..pages.pipeline import PageCache, read_pages
from ..pages.recognition.recognition import Readings, Recognizer
from ..pages.teaching import teaching

COLOURS = [plots.BLUE, plots.RED, plots.GREEN, plots.PINK, plots.ORANGE]
LEFT_OUT = "#bbbbbb"
LEGEND = """recognition: the answer, in red if it is in doubt; under it, its likeness, and the runner-up with its own
1→/ means that its shape said 1, and its context overruled that"""
WIDTH = 16  # inches


def draw_stages(path: str | os.PathLike, model: PotentialClassifier | None = None, page: int = 0) -> Figure:
    """Four panels. Grey ink was left out. Neighbouring rows, and then neighbouring symbols, differ in colour."""
    model = ready.numbers() if model is None else model
    file, cache = existing(path), PageCache()
    segmentation, _ = cache.segmented(file, page, Recognizer(model, unknown_cut(model)))
    document = read_pages({file.name: (file, page)}, model, None, cache)
    rows, symbols, readings = segmentation.rows, document.symbols, document.readings
    layout = rows.layout
    photo = open_photo(file, page).turned(layout.frame.turns)

    height, width = photo.levels.shape[:2]
    figure = Figure(figsize=(WIDTH, min(WIDTH * height / width + 1, 2 * WIDTH)), layout="constrained")
    first, second, third, fourth = figure.subplots(2, 2).ravel()
    first.imshow(photo.levels.astype(np.uint8).squeeze(), cmap="gray", vmin=0, vmax=255)
    first.set_title("photo")
    _paint(second, rows.regions, rows.members)
    second.set_title(f"layout and rows: symbols of {layout.size:.0f} pixels, tilted {np.degrees(layout.tilt):.0f}°")
    _paint(third, rows.regions, list(symbols.region[~symbols.is_stray, None]))
    third.set_title("segmentation")
    _paint(fourth, rows.regions, [])
    fourth.set_title(LEGEND)
    for index in np.flatnonzero(readings.is_read):
        _write_reading(fourth, rows.regions.shapes.bounds.middles[symbols.region[index]], readings[index])
    for ax in figure.axes:
        ax.set(xticks=[], yticks=[])
    return figure


def _write_reading(ax: Axes, middle: np.ndarray, reading: Readings) -> None:
    y, x = middle
    says = str(reading.says) if reading.is_kept else "dirt"
    is_overruled = reading.by_shape != reading.best_guess or not reading.is_kept
    text = f"{reading.by_shape}→{says}" if is_overruled else says
    colour = plots.RED if reading.doubt else plots.BLUE
    ax.text(x, y, text, color=colour, weight="bold", ha="center", va="bottom", **plots.plain(text))
    scores = f"{100 * reading.likeness:.0f}\n{reading.runner_up} {100 * reading.runner_up_likeness:.0f}"
    ax.text(x, y, scores, color=colour, size=7, ha="center", va="top", **plots.plain(scores))


def _paint(ax: Axes, regions: Regions, groups: list[np.ndarray]) -> None:
    palette = np.tile(to_rgb(LEFT_OUT), (regions.shapes.count + 1, 1))
    palette[0] = to_rgb("white")
    for number, group in enumerate(groups):
        palette[group + 1] = to_rgb(COLOURS[number % len(COLOURS)])
    ax.imshow(palette[regions.shapes.parts])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Draw each stage of reading one photo.")
    parser.add_argument("photo")
    parser.add_argument("picture", help="the file to write")
    parser.add_argument("model", nargs="?", help="a saved model, or a sheet to teach from")
    given = parser.parse_args()
    taught = teaching.learn(given.model, PotentialClassifier(relax=True))[0] if given.model else None
    draw_stages(given.photo, taught).savefig(given.picture, dpi=100)
