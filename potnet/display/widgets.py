"""Live controls for the notebooks.

Each draws into one Image widget and never into an Output, so nothing flickers, piles up or hides an exception.
"""

import html
import io
from collections.abc import Callable
from typing import Any

import ipywidgets as ui
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ..charges import binarize
from ..network import Network
from ..potentials import Field
from ..scores import by_class, percent
from ..selection import random_picks
from . import plots

LIVE = "(Live controls: open this notebook in JupyterLab, and choose Run > Run All Cells.)"
# The browser waits a moment before it shows that a panel is busy, so that a quick one does not flicker.
BUSY_STYLE = """<style>
.potnet-working { visibility: hidden; }
.potnet-busy .potnet-working { visibility: visible; transition: visibility 0s 0.15s; }
.potnet-busy .potnet-result { opacity: 0.25; transition: opacity 0s 0.15s; }
</style>"""


class Panel(ui.HBox):
    """Controls beside a picture and a line of text, both from `draw(**values)`, redrawn at every change.

    While `draw` works, the old result is faded, and the panel says so.
    """

    def __init__(self, draw: Callable[..., tuple[bytes, str]], **controls: ui.ValueWidget) -> None:
        self.draw, self.controls = draw, controls
        self.picture, self.message = ui.Image(layout={"object_fit": "contain", "max_width": "100%"}), ui.HTML()
        self.message.add_class("mathjax_ignore")
        for result in (self.picture, self.message):
            result.add_class("potnet-result")
        working = ui.HTML(f"{BUSY_STYLE}<b>Working…</b>").add_class("potnet-working")
        side = ui.VBox([*controls.values(), self.message, working], layout={"width": "320px", "flex": "none"})
        super().__init__([side, self.picture], layout={"flex_flow": "row wrap", "align_items": "center"})
        for control in controls.values():
            control.style.description_width = "95px"
            control.observe(self.redraw, "value")
        self.redraw()

    def redraw(self, _change: Any = None) -> None:
        self.add_class("potnet-busy")
        try:
            self.picture.value, text = self.draw(**{name: control.value for name, control in self.controls.items()})
        except ValueError as error:
            text = f"Not redrawn: {error}"
        self.message.value = f'<div style="line-height:1.5">{html.escape(text)}</div>'
        self.remove_class("potnet-busy")

    def __repr__(self) -> str:
        return LIVE


class Screen:
    """A figure whose axes are drawn once, so that showing new data in its `moving` artists takes only milliseconds."""

    def __init__(self, figure: Figure, *moving: Artist) -> None:
        self.canvas, self.moving = FigureCanvasAgg(figure), moving
        for artist in moving:
            artist.set_visible(False)
        self.canvas.draw()
        self.background = self.canvas.copy_from_bbox(figure.bbox)

    def png(self) -> bytes:
        self.canvas.restore_region(self.background)
        for artist in self.moving:
            artist.set_visible(True)
            self.canvas.figure.draw_artist(artist)
        return _png(self.canvas)


def _png(canvas: FigureCanvasAgg) -> bytes:
    stream = io.BytesIO()
    Image.fromarray(np.asarray(canvas.buffer_rgba())).save(stream, "png", compress_level=1)
    return stream.getvalue()


def _field_controls(field: Field) -> dict[str, ui.ValueWidget]:
    def slider(name: str, value: float) -> ui.FloatSlider:
        value = round(value, 9)
        limits = {"min": min(0.5, value), "max": max(10, value)}
        return ui.FloatSlider(value, **limits, step=0.5, description=name, readout_format=".3g")

    return {
        "q": slider("q (nC)", field.q * 1e9),
        "d1": slider("d1 (cm)", field.d1 * 100),
        "d2": slider("d2 (cm)", field.d2 * 100),
        "whole_volts": ui.Checkbox(field.whole_volts, description="whole volts"),
    }


def _field(q: float, d1: float, d2: float, whole_volts: bool) -> Field:
    # Through text, so that 3 nC is the very float that 3e-9 is: truncation can tell them apart.
    return Field(float(f"{q:.9f}e-9"), float(f"{d1:.9f}e-2"), float(f"{d2:.9f}e-2"), whole_volts)


def threshold_slider(image: np.ndarray, threshold: float) -> Panel:
    figure = Figure(figsize=(3, 3))
    plate = plots.heat(figure.subplots(), binarize(image, threshold), "charges")
    screen = Screen(figure, plate)

    def draw(threshold: int) -> tuple[bytes, str]:
        charges = binarize(image, threshold)
        plate.set_data(charges)
        return screen.png(), f"{charges.sum()} charges"

    return Panel(draw, threshold=ui.IntSlider(threshold, min=0, max=255, description="threshold"))


def field_sliders(net: Network, x: np.ndarray, labels: np.ndarray) -> Panel:
    """q, d1 and d2 redraw the first reference's potential and the accuracy on (x, labels)."""
    figure = Figure(figsize=(5.3, 2.5))
    left, right = figure.subplots(1, 2)
    plane = plots.heat(left, net.potentials[0], "the sensor plane", "potential (% of its peak)", vmin=0, vmax=100)
    middle = net.potentials.shape[1] // 2
    (profile,) = right.plot(net.potentials[0, middle])
    right.set(title=f"along row {middle}", xlabel="column", ylabel=plots.VOLTS, yscale="log", ylim=(1e2, 5e5))
    screen = Screen(figure, plane, profile)

    def draw(**values: Any) -> tuple[bytes, str]:
        rebuilt = Network(net.references, net.labels, _field(**values))
        volts = rebuilt.potentials[0]
        plane.set_data(100 * volts / volts.max())
        profile.set_ydata(volts[middle])
        return screen.png(), f"{percent(rebuilt.predict(x), labels):.2f}% correct on {len(x):,} images"

    return Panel(draw, **_field_controls(net.field))


def dashboard(net: Network, x: np.ndarray, labels: np.ndarray, pool: np.ndarray, pool_labels: np.ndarray) -> Panel:
    """Build a network from the controls and test it on (x, labels). Random additions come from `pool`."""

    def draw(own: str, extra: int, seed: int, **values: Any) -> tuple[bytes, str]:
        words = own.replace(",", " ").split()
        if not all(word.isdecimal() and int(word) < len(x) for word in words):
            raise ValueError(f"references must be test indices from 0 to {len(x) - 1}, got {own!r}")
        chosen = [int(word) for word in words]
        plates, names = (x[chosen], labels[chosen]) if chosen else (net.references, net.labels)
        built = Network(plates, names, _field(**values))
        if extra:
            picks = random_picks(pool_labels, extra, seed)
            built = built.add(pool[picks], pool_labels[picks])
        results = by_class(built.predict(x), labels)
        canvas = FigureCanvasAgg(Figure(figsize=(5.2, 2.8)))
        ax = canvas.figure.subplots()
        digits = results.drop("all")
        ax.bar_label(ax.bar(digits.index.astype(str), digits.percent), fmt="%.0f%%", fontsize=8)
        summary = f"{len(built)} references: {results.correct['all']} of {len(x)} correct"
        ax.set(xlabel="digit", ylabel="correct (%)", ylim=(0, 108), yticks=range(0, 101, 20), title=summary)
        canvas.draw()
        return _png(canvas), f"{summary}, with {len(built) * (len(built) - 1):,} first-layer neurons"

    return Panel(
        draw,
        **_field_controls(net.field),
        own=ui.Text(description="references", placeholder="test indices, such as 157, 46", continuous_update=False),
        extra=ui.IntSlider(0, min=0, max=100, description="add per digit"),
        seed=ui.BoundedIntText(0, min=0, max=10**6, description="seed"),
    )
