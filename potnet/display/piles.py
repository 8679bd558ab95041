"""A map of a pile of pictures, and the potential that one of them raises across it."""

import ipywidgets as ui
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from sklearn.manifold import TSNE

from ..classifier.resistors import NEIGHBOURS, Resistors, nearest
from . import plots
from .widgets import Panel, Screen

FAINTEST = 0.01  # percent of the source's potential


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
            dots.set_array(self._percents(leak))
            return screen.png(), self._caption(leak)

        return Panel(draw, leak=ui.FloatLogSlider(0.1, min=-4, max=1, step=0.25, description="leak"))

    def _percents(self, leak: float) -> np.ndarray:
        volts = self.network.potentials(np.eye(len(self.labels))[:, [self.source]], leak)[:, 0]
        return (100 * volts / volts[self.source]).clip(FAINTEST)

    def _caption(self, leak: float) -> str:
        leaking, own = self._percents(leak) * self.network.totals, self.labels == self.labels[self.source]
        return f"{leaking[own].sum() / leaking.sum():.0%} of the current leaks away within its own class"

    def _dots(self, ax: Axes, leak: float) -> PathCollection:
        x, y = self.places.T
        dots = ax.scatter(x, y, s=10, c=self._percents(leak), norm=LogNorm(FAINTEST, 100), cmap="viridis")
        ax.plot(*self.places[self.source], marker="*", markersize=12, color=plots.RED, markeredgecolor="white")
        for label in np.unique(self.labels):
            x, y = np.median(self.places[self.labels == label], axis=0)
            ax.text(x, y, str(label), ha="center", va="center", bbox={"color": "white", "alpha": 0.8, "pad": 1})
        ax.set(xlabel="t-SNE, first direction (no unit)", ylabel="second direction", xticks=[], yticks=[])
        return dots
