"""What all live controls are built on: a panel that never shows a stale result as fresh, and a quick way to redraw.

A panel draws into one Image widget and never into an Output, so nothing flickers, piles up or hides an exception.
"""

import html
import io
from collections.abc import Callable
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
        self.watch = Watch()
        side = ui.VBox([*controls.values(), self.message, self.watch], layout={"width": "320px", "flex": "none"})
        super().__init__([side, self.picture], layout={"flex_flow": "row wrap", "align_items": "center"})
        self.add_class("potnet-panel")
        for control in controls.values():
            control.style.description_width = "95px"
            control.observe(self.redraw, "value")
        self.redraw()

    def redraw(self, _change: Any = None) -> None:
        values = {name: control.value for name, control in self.controls.items()}
        answering = {control.model_id: control.get_state() for control in self.controls.values()}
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
