"""The drawing pad: draw or upload a symbol, see the answer, and teach the model."""

import base64
import html
import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as ui
import numpy as np

from potnet.display.panel import LIVE
from potnet.output import printable
from potnet.progress import in_batch_kernel

from ..classifier import PotentialClassifier
from ..classifier.editing import verdict
from ..classifier.unknown import UNKNOWN, unknown_cut
from ..ink.symbols import framed, read_symbol
from ..pages.models.ready import for_single_pictures
from ..pages.teaching.loading import holds_many
from ..pages.teaching.teaching import examples
from .lessons import Lessons
from .pad_picture import PadPicture, tile
from .uploads import MOST_BYTES, Receiver, script
from .widget import Desk
from .work import Work

__all__ = ["MOST_BYTES", "Canvas", "Pad"]
MOST_KNOWN = 60  # classes that are shown beside the pad
MANY_ON_THE_PAD = "This seems to hold many symbols, and the pad reads only one."


class Canvas(Receiver):
    _esm = script("keys.js", "uploads.js", "pad.js")


class Pad(ui.HBox):
    """Teaching adds to `model` itself, and saves it in `folder`. Earlier lessons on these references come back.

    With a `desk`, the pad reads by the desk's model, the two share their lessons, and uploaded sheets go there.
    """

    def __init__(
        self, model: PotentialClassifier, folder: Path, unknown_below: float | None = None, desk: Desk | None = None
    ) -> None:
        self.model = model
        self.folder = folder
        self.cut = unknown_cut(model, unknown_below)
        self.desk = None if in_batch_kernel() else desk  # which would read all its pages for nobody
        self.lessons: Lessons | Work = self.desk.work if self.desk else Lessons(model, folder)
        self.symbol: np.ndarray | None = None
        self._is_many = False
        self._painter = PadPicture(model)

        self.canvas = Canvas()
        self.picture = ui.Image(layout={"object_fit": "contain", "max_width": "600px"})
        self.message = ui.HTML().add_class("mathjax_ignore")
        self.known = ui.HTML().add_class("mathjax_ignore")
        answer = ui.VBox([self.picture, self.message, self.known], layout={"flex": "1 1 400px"})
        super().__init__([self.canvas, answer], layout={"flex_flow": "row wrap"})
        self.add_class("potnet-pad")

        self.canvas.on_msg(self._receive)
        if self.desk:
            self.desk.watchers.append(self._refresh)
        self._refresh()

    @property
    def saved_as(self) -> Path | None:
        return self.lessons.saved_as

    def look_at(self, content: bytes, name: str | None = "upload") -> None:
        """Classify the image in a file's bytes. A drawing has no `name`."""
        self.symbol = None
        self.canvas.arriving = None
        self._is_many = False
        remedy = "Use the desk for a sheet."
        try:
            self._is_many = bool(content and name and holds_many(io.BytesIO(content)))
            if self._is_many and self.desk and name:
                self.desk.drop(name, content)
                remedy = "It is on the desk now."
            if content:
                symbol, is_row = read_symbol(io.BytesIO(content), min(self.model.image_shape_))
                self.symbol = framed(symbol[None], self.model.image_shape_)[0]
                self._is_many |= is_row
            self._show()
        except (ValueError, OSError) as error:
            self.symbol = None
            self._show()
            self._say(f"No answer: {error}")
        if self._is_many:
            self._say(f"{MANY_ON_THE_PAD} {remedy}")

    def preview(self, image: np.ndarray) -> bytes:
        """The pad's picture for one prepared image, as a PNG."""
        return self._painter.png(self.model, image, self.model.match([image]).reference[0])

    def _show(self) -> None:
        if self.symbol is None:
            self.picture.value = self._painter.png(self.model, 0 * self.model.images_[0], None)
            self._say("Draw a symbol, or upload an image.")
        elif self.lessons.model is None:
            self.picture.value = self._painter.png(self.model, self.symbol, None)
            self._say("Nothing is known yet: type this symbol's name, and click Teach.")
        else:
            match, (likeness,) = verdict(self.model, [self.symbol])
            label, reference, margin = (values[0] for values in match)
            self.picture.value = self._painter.png(self.model, self.symbol, reference)
            details = f"likeness {likeness:.2f}, margin {margin:.3f}, reference {self.model.names_[reference]}"
            answer = f"{label} ({details})" if likeness >= self.cut else f"{UNKNOWN} (best guess {label}, {details})"
            self._say(f"Answer: {answer}")

    def _receive(self, _canvas: Any, message: dict[str, Any], pieces: list[memoryview]) -> None:
        match message:
            case {"drawing": png}:
                self.look_at(base64.b64decode(png), None)
                self.canvas.send({"seen": True})
            case {"teach": name}:
                self.teach(name)
            case {"undo": _}:
                self.undo()
            case _:
                self._take_upload(message, pieces)

    def _take_upload(self, message: dict[str, Any], pieces: list[memoryview]) -> None:
        if "size" in message:  # the last image goes at once, so that nobody teaches it
            self.look_at(b"")
            self._say("Receiving the image...")
        try:
            if file := self.canvas.receive(message, pieces):
                self.look_at(file[1], file[0])
        except ValueError as error:
            self._say(f"No answer: {error}")

    def teach(self, name: str) -> None:
        """Learn the symbol on the pad under this name."""
        symbol = self.symbol
        label = name.strip()
        if symbol is None or not label:
            self._say("To teach a symbol, draw or upload it, and type its name.")
        elif self._is_many:
            self._is_many = False
            self._say(f"{MANY_ON_THE_PAD} If it really is one symbol, click Teach again.")
        elif any(last == label and np.array_equal(image, symbol) for image, last in self.lessons.own[-1:]):
            self._say(f"Learned {label} from this image already.")  # as after a double click
        else:
            self._change("Learned", lambda: self.lessons.add(symbol, label))

    def undo(self) -> None:
        if self.lessons.own:
            self._change("Forgot the last lesson,", self.lessons.undo)
        else:
            self._say("There is no lesson from the pad to undo.")

    def _change(self, verb: str, change: Callable[[], str]) -> None:
        done = "Nothing changed"
        before = self.desk.work.state if self.desk else None
        try:
            done = f"{verb} {change()}"
            if self.desk:
                self.desk.show(f"{done} on the pad.", before=before)
            self.lessons.save()
            done += f", and saved the model as {self.saved_as}" if self.lessons.model else ""
        except (ValueError, OSError) as error:
            done += f", but could not save the model: {error}"
        self._refresh()
        self.message.value = f"{html.escape(printable(done))}<br>{self.message.value}"

    def _refresh(self) -> None:
        if self.desk:
            self.model = for_single_pictures(self.lessons.model or self.model)
            self.cut = self.desk.work.state.recognizer.cut
            if self.symbol is not None and self.symbol.shape != self.model.image_shape_:
                self.symbol = None
        self._show_known()
        self._show()

    def _show_known(self) -> None:
        known = examples(self.lessons.model) if self.lessons.model else {}
        newest = [label for _, label in self.lessons.taught[::-1] if label in known] if len(known) > MOST_KNOWN else []
        tiles = [tile(label, known[label]) for label in list(dict.fromkeys([*newest, *known]))[:MOST_KNOWN]]
        lessons = len({symbol.tobytes() for symbol, _ in self.lessons.taught})
        self.known.value = f"Known symbols: {len(known)}. Your lessons: {lessons}.<br>{''.join(tiles)}"

    def _say(self, text: str) -> None:
        self.message.value = html.escape(printable(text))

    def __repr__(self) -> str:
        return LIVE
