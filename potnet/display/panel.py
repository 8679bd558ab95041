"""What all live controls are built on: a panel that never shows a stale result as fresh, and a quick way to redraw.

A panel draws into one Image widget and never into an Output, so nothing flickers, piles up or hides an exception.
"""

import html
import io
from collections.abc import Callable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as ui
import numpy as np
import traitlets
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

LIVE = "(Live controls: open this notebook in JupyterLab, and choose Run > Run All Cells.)"


class Watch(anywidget.AnyWidget):
    """Runs in the browser, so it can fade a result even while Python is busy with another cell, or gone."""

    _esm = Path(__file__).with_name("panel.js").read_text(encoding="utf-8")
    _css = Path(__file__).with_name("panel.css").read_text(encoding="utf-8")
    answered = traitlets.Dict().tag(sync=True)  # the value that Python last answered to, by each control's model
    # For each ExactSlider: the models of its two parts, and its stops.
    sliders: traitlets.List = traitlets.List().tag(sync=True)


def powers(base: float, low: float, high: float, step: float) -> list[float]:
    """A slider's stops from base**low to base**high, each cut to three digits, so that it can be typed again."""
    return [float(f"{base**power:.3g}") for power in np.arange(low, high + step / 2, step)]


def shifted(value: float, places: int) -> float:
    """Move the decimal point, so that 3 nC is the very float that 3e-9 is: truncation can tell its neighbours apart."""
    return float(Decimal(str(value)).scaleb(places))


class ExactSlider(ui.HBox, ui.ValueWidget):
    """A slider along `stops`, beside a box that holds its value.

    A browser moves a plain slider's value to the nearest stop. Here a value that is given or typed stays as it is.

    In a panel, the browser keeps the two parts in step, and the box alone gives the value. If Python did that, a busy
    kernel would answer an old move of the slider by overwriting what has been typed since.
    """

    value = traitlets.Float()

    def __init__(self, value: float, description: str, stops: Sequence[float]) -> None:
        self.stops = np.array(stops, float)
        self.slider = ui.IntSlider(self._nearest(value), max=len(stops) - 1, description=description, readout=False)
        self.box = ui.FloatText(value, step=None, layout={"width": "76px", "flex": "none"})
        super().__init__([self.slider, self.box], value=value, layout={"width": "304px"})
        self.is_linked_in_browser = False
        self.slider.observe(self._slid, "value")
        self.observe(self._follow, "value")
        traitlets.link((self, "value"), (self.box, "value"))

    def _nearest(self, value: float) -> int:
        return int(np.abs(self.stops - value).argmin())

    def _slid(self, change: Any) -> None:
        if not self._browser_follows(self.slider) and change.new != self._nearest(self.value):
            self.value = self.stops[change.new]

    def _follow(self, change: Any) -> None:
        if not self._browser_follows(self.box):
            self.slider.value = self._nearest(change.new)

    def _browser_follows(self, part: ui.Widget) -> bool:
        """ipywidgets locks a value while it takes that from the browser."""
        return self.is_linked_in_browser and "value" in part._property_lock


class Panel(ui.HBox):
    """Controls beside a picture and a line of text, both from `draw(**values)`, redrawn at every change.

    The result is faded whenever it does not belong to the controls.
    """

    def __init__(self, draw: Callable[..., tuple[bytes, str]], **controls: ui.ValueWidget) -> None:
        self.draw, self.controls = draw, controls
        self.picture, self.message = ui.Image(layout={"object_fit": "contain", "max_width": "100%"}), ui.HTML()
        self.message.add_class("mathjax_ignore")
        for result in (self.picture, self.message):
            result.add_class("potnet-result")
        sliders = [control for control in controls.values() if isinstance(control, ExactSlider)]
        self.watch = Watch(sliders=[[one.slider.model_id, one.box.model_id, one.stops.tolist()] for one in sliders])
        for one in sliders:
            one.is_linked_in_browser = True
        side = ui.VBox([*controls.values(), self.message, self.watch], layout={"width": "320px", "flex": "none"})
        super().__init__([side, self.picture], layout={"flex_flow": "row wrap", "align_items": "center"})
        self.add_class("potnet-panel")
        self.inputs = [part for control in controls.values() for part in getattr(control, "children", [control])]
        for part in self.inputs:
            part.style.description_width = "95px"
        for control in controls.values():
            control.observe(self.redraw, "value")
        self.redraw()

    def redraw(self, _change: Any = None) -> None:
        values = {name: control.value for name, control in self.controls.items()}
        parts = [getattr(control, "box", control) for control in self.controls.values()]
        answering = {part.model_id: part.get_state() for part in parts}
        picture, text = None, "Not redrawn: it was interrupted, or failed. Move a control to try again."
        try:
            picture, text = self.draw(**values)
        except ValueError as error:
            text = f"Not redrawn: {error}"
        finally:
            self._show(picture, text)
            self.watch.answered = {model: state.get("value", state.get("index")) for model, state in answering.items()}

    def _show(self, picture: bytes | None, text: str) -> None:
        if picture is None:
            self.picture.add_class("potnet-stale")
        else:
            self.picture.value = picture
            self.picture.remove_class("potnet-stale")
        self.message.value = f'<div style="line-height:1.5">{html.escape(text)}</div>'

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
        return png_of(self.canvas)


def png_of(canvas: FigureCanvasAgg) -> bytes:
    stream = io.BytesIO()
    Image.fromarray(np.asarray(canvas.buffer_rgba())).save(stream, "png", compress_level=1)
    return stream.getvalue()
