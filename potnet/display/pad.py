"""The drawing pad: draw or upload a symbol, see the answer, and teach the model."""

import base64
import html
import io
from itertools import count
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as ui
import numpy as np
import traitlets
from matplotlib.figure import Figure

from ..classifier import PotentialClassifier, saved_models
from ..reading.pictures import read_picture
from . import plots, reports
from .widgets import LIVE, Screen


class Canvas(anywidget.AnyWidget):
    _esm = (Path(__file__).parent / "pad.js").read_text(encoding="utf-8")
    drawing = traitlets.Unicode("").tag(sync=True)  # a PNG in base64


class Pad(ui.HBox):
    """Teaching adds to `model` itself, and saves it in `folder` under a name that was free."""

    def __init__(self, model: PotentialClassifier, folder: Path, unknown_below: float | None = None) -> None:
        self.model, self.folder, self.cut = model, folder, reports.unknown_cut(model, unknown_below)
        self.saved_as: Path | None = None
        self.symbol: np.ndarray | None = None
        self.canvas, self.picture, self.message = Canvas(), ui.Image(layout={"object_fit": "contain"}), ui.HTML()
        self.message.add_class("mathjax_ignore")
        half, full = {"width": "117px"}, {"width": "238px"}
        self.wipe, self.upload = ui.Button(description="Clear", layout=half), ui.FileUpload(layout=half)
        self.name = ui.Text(placeholder="the symbol's name", layout=full)
        self.teach = ui.Button(description="Teach", button_style="primary", layout=full)
        controls = ui.VBox([self.canvas, ui.HBox([self.wipe, self.upload]), self.name, self.teach])
        super().__init__([controls, ui.VBox([self.picture, self.message])], layout={"flex_flow": "row wrap"})

        figure = Figure(figsize=(6, 2.3))
        seen, field, winner = figure.subplots(1, 3, width_ratios=[1, 1.7, 1])
        self.views = [
            seen.imshow(model.images_[0], cmap="gray_r", vmin=0, vmax=255),
            plots.heat(field, self._potential(model.images_[0]), "its potential", "% of the peak", vmin=0, vmax=100),
            winner.imshow(model.images_[0], cmap="gray_r", vmin=0, vmax=255),
        ]
        seen.set(title="your symbol", xticks=[], yticks=[], frame_on=False)
        winner.set(title="the winner", xticks=[], yticks=[], frame_on=False)
        self.screen = Screen(figure, *self.views)

        self.canvas.observe(lambda change: self.look_at(base64.b64decode(change.new)), "drawing")
        self.upload.observe(self._uploaded, "value")
        self.wipe.on_click(self._clear)
        self.teach.on_click(self._teach)
        self._clear()

    def look_at(self, content: bytes) -> None:
        """Classify the picture in a file's bytes."""
        self.symbol = None
        try:
            if content:
                self.symbol = read_picture(io.BytesIO(content), self.model.image_shape_[0])
            self._show()
        except ValueError as error:
            self.symbol = None
            self._show()
            self._say(f"No answer: {error}")

    def preview(self, image: np.ndarray) -> bytes:
        """The pad's picture for one prepared image, as a PNG."""
        return self._png(image, self.model.match([image]).reference[0])

    def _png(self, image: np.ndarray, source: int) -> bytes:
        winner = self.model.images_[source] * image.any()
        for view, table in zip(self.views, (image, self._potential(image), winner), strict=True):
            view.set_data(table)
        return self.screen.png()

    def _show(self) -> None:
        if self.symbol is None:
            self.picture.value = self._png(0 * self.model.images_[0], 0)
            self._say("Draw a symbol, or upload a picture.")
        else:
            ((label,), (source,), (margin,)), (likeness,) = self.model._verdict([self.symbol])
            self.picture.value = self._png(self.symbol, source)
            answer = f"{label} (" if likeness >= self.cut else f"{reports.UNKNOWN} (best guess {label}, "
            self._say(
                f"Answer: {answer}likeness {likeness:.2f}, margin {margin:.3f}, reference {self.model.names_[source]})"
            )

    def _potential(self, image: np.ndarray) -> np.ndarray:
        volts = self.model.network_.field.potential(self.model.charges([image])[0])
        if volts.ndim == 3:  # the eight direction plates, in two rows
            volts = np.block([list(volts[:4]), list(volts[4:])])
        return 100 * volts / (volts.max() or 1)

    def _uploaded(self, change: Any) -> None:
        if change.new:
            self.canvas.drawing = ""
            self.look_at(bytes(change.new[-1].content))

    def _clear(self, _button: Any = None) -> None:
        self.canvas.drawing = ""
        self.look_at(b"")

    def _teach(self, _button: Any) -> None:
        label = self.name.value.strip()
        if self.symbol is None or not label:
            self._say("To teach a symbol, draw or upload it, and type its name.")
            return
        name = f"taught {self.model.n_samples_seen_}"
        reports.with_text_labels(self.model).partial_fit([self.symbol], [label], names=[name])
        self._show()
        free = (path for n in count(1) if not (path := self.folder / f"taught-{n}.npz").exists())
        self.saved_as = self.saved_as or next(free)
        try:
            saved_models.save(self.model, self.saved_as)
            self._say(f"Learned {label}, and saved the model as {self.saved_as}")
        except OSError as error:
            self._say(f"Learned {label}, but could not save the model: {error}")

    def _say(self, text: str) -> None:
        self.message.value = html.escape(reports.printable(text))

    def __repr__(self) -> str:
        return LIVE
