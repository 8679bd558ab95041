"""Drawings of a pile of pictures: a small circuit, and a map of the potential that one picture raises."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.offsetbox import AnnotationBbox, OffsetImage
from sklearn.manifold import TSNE

from potnet.checks import positive
from potnet.display import plots
from potnet.display.panel import ExactSlider, Panel, Screen, powers

from ..classifier.resistors import NEIGHBOURS, Resistors, nearest

LEAST_SHOWN = 0.01  # percent of the source's potential


def circuit(
    pictures: np.ndarray, titles: list[str], places: list[tuple], conductances: np.ndarray, sources: int = 2
) -> None:
    """Pictures at `places` (x, y), joined by resistors. A current enters each of the first `sources`."""
    _, ax = plt.subplots(figsize=(8.5, 3.6))
    centres = np.array(places, float)
    for i, j in np.argwhere(np.triu(conductances) > 0):
        ax.plot(*centres[[i, j]].T, color=plots.GREY, linewidth=0.6 + 5 * conductances[i, j] ** 0.5, zorder=1)
        resistor = {"boxstyle": "square,pad=0.3", "facecolor": "white", "edgecolor": plots.GREY}
        x, y = centres[[i, j]].mean(axis=0)
        ax.text(x, y, f"{1000 * conductances[i, j]:.0f}", ha="center", va="center", bbox=resistor)
    for picture, title, centre in zip(pictures, titles, centres, strict=True):
        ax.add_artist(AnnotationBbox(OffsetImage(picture, zoom=1.3, cmap="gray_r"), tuple(centre), pad=0.1))
        ax.annotate(title, tuple(centre), (-19, 24), textcoords="offset points")
    for centre in centres[:sources]:
        arrow = {"arrowstyle": "->", "color": plots.RED, "shrinkB": 22}
        ax.annotate("current in", tuple(centre), (0, -55), "data", "offset points", arrow, color=plots.RED, ha="center")
    ax.set_title("each box is a resistor, with its conductance × 1,000")
    ax.margins(0.08, 0.25)
    ax.set_axis_off()
    plt.show()


class Map:
    """`rows` are the pictures as `resistors.points` gives them. Current enters at the one numbered `source`."""

    def __init__(self, rows: np.ndarray, labels: np.ndarray, source: int) -> None:
        self.labels, self.source, self.network = labels, source, Resistors(*nearest(rows, NEIGHBOURS))
        self.places = TSNE(max_iter=400, random_state=0).fit_transform(rows)

    def show(self, leaks: list[float]) -> None:
        figure, axes = plt.subplots(1, len(leaks), figsize=(4.2 * len(leaks), 3.4), squeeze=False)
        for ax, leak in zip(axes.flat, leaks, strict=True):
            dots = self._dots(ax, leak)
            ax.set_title(f"leak = {leak:g}")
            print(f"leak = {leak:g}: {self._caption(leak)}")
        figure.colorbar(dots, ax=axes, label="potential (% of the source's)")
        plt.show()

    def slider(self) -> Panel:
        figure = Figure(figsize=(4.8, 3.4))
        dots = self._dots(ax := figure.subplots(), 1)
        figure.colorbar(dots, label="potential (% of the source's)")
        screen = Screen(figure, dots, *ax.lines, *ax.texts)

        def draw(leak: float) -> tuple[bytes, str]:
            dots.set_array(self._percents(positive(leak, "leak", "number")).clip(LEAST_SHOWN))
            return screen.png(), self._caption(leak)

        return Panel(draw, leak=ExactSlider(0.1, "leak", powers(10, -4, 1, step=0.25)))

    def _percents(self, leak: float) -> np.ndarray:
        volts = self.network.potentials(np.eye(len(self.labels))[:, [self.source]], leak)[:, 0]
        return 100 * volts / volts[self.source]

    def _caption(self, leak: float) -> str:
        leaking, own = self._percents(leak) * self.network.totals, self.labels == self.labels[self.source]
        return f"{leaking[own].sum() / leaking.sum():.0%} of the current leaks away within its own class"

    def _dots(self, ax: Axes, leak: float) -> PathCollection:
        x, y = self.places.T
        dots = ax.scatter(
            x, y, s=10, c=self._percents(leak).clip(LEAST_SHOWN), norm=LogNorm(LEAST_SHOWN, 100), cmap="viridis"
        )
        ax.plot(*self.places[self.source], marker="*", markersize=12, color=plots.RED, markeredgecolor="white")
        for label in np.unique(self.labels):
            x, y = np.median(self.places[self.labels == label], axis=0)
            ax.text(x, y, str(label), ha="center", va="center", bbox={"color": "white", "alpha": 0.8, "pad": 1})
        ax.set(xlabel="t-SNE, first direction (no unit)", ylabel="second direction", xticks=[], yticks=[])
        return dots
