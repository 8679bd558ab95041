"""The desk: see pages with their answers, click a symbol and name it. `desk.js` draws it, and `Work` decides."""

import io
import os
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image
from threadpoolctl import threadpool_limits

from ..classifier import PotentialClassifier
from ..display.widgets import LIVE
from ..pages.answers import printable
from ..pages.sheets import BOX
from ..reading.pictures.decoding import decode, shrunk
from .replay import Leaf
from .state import State
from .uploads import Receiver, script
from .work import Work

SHOWN_SIDE, QUALITY = 2000, 85  # pixels, enough to zoom in on; of the JPEG that the browser gets
MANY_UNKNOWN = 0.2  # with a larger share, the model may be for another script
SHOWN = ["sheet", "row", "kept", "says", "spaced", "best_guess", "doubt", "margin", "likeness"]
DONE = {"join": "Joined the boxes.", "space": "Changed the space before it.", "dirt": "Marked as dirt."}
DONE |= {"start": "Read the pages anew.", "turn": "Turned the page.", "remove": "Removed the page, with its names."}


class Desk(Receiver):
    """Shows the sheets at `pages`, and any that are dropped on it. It saves in `folder`, and comes back from there.

    Nothing is read until a browser shows it.
    """

    _esm, _css = script("uploads.js", "desk_view.js", "desk.js"), script("desk.css")

    def __init__(
        self,
        model: PotentialClassifier | None = None,
        folder: str | os.PathLike = "runs",
        pages: str | os.PathLike | None = None,
        unknown_below: float | None = None,
    ) -> None:
        super().__init__()
        self.work = Work(model, Path(folder).expanduser(), pages, unknown_below)
        self.watchers: list[Callable[[], None]] = []
        self._sent, self._passed = set[str](), set[int]()
        self.on_msg(lambda _widget, message, pieces: self.handle(message, pieces))

    def handle(self, message: dict[str, Any], pieces: list[memoryview]) -> None:
        try:
            if "do" in message:
                self._act(**message)
            elif file := self.receive(message, pieces):
                self.drop(*file)
        except Exception as error:  # Jupyter would hide it in a log, and leave the desk waiting
            self.send({"problem": printable(str(error))})

    def drop(self, name: str, content: bytes) -> None:
        try:
            self.work.drop(name, content)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
        self._done(f"Added {name}.", self._next())

    def show(self, said: str, focus: dict | None = None, before: State | None = None) -> None:
        """Send all that the desk shows, and move to `focus`. What has changed since `before` is pointed out."""
        state, changed = self.work.state, self.work.state.changes(before) if before else np.arange(0)
        starts, start = self.work.shelf.starts(state.steps)
        said += f" Look-alikes that changed with it: {len(changed)}." if before else ""
        said += _advice(state) if said and state.leaves else ""
        marks = _listed(state.marks, changed) if state.leaves else "[]"
        pages = [_described(name, leaf) for name, leaf in state.leaves.items()]
        new = {page["picture"]: state.leaves[page["name"]] for page in pages if page["picture"] not in self._sent}
        view = {"pages": pages, "marks": marks, "skipped": state.skipped, "starts": starts, "start": start}
        self.send(view | {"said": printable(said), "focus": focus, "pictures": [*new]}, [*map(_jpeg, new.values())])
        self._sent |= set(new)

    def _act(self, do: str, sheet: str | None = None, **step: Any) -> None:
        work, here = self.work, {"sheet": sheet, "box": step.get("box")}
        match do:
            case "open":
                self._sent.clear()
                self.show("Click a symbol, type its name and press Enter." if work.state.leaves else "", self._next())
            case "next":
                self._passed |= {step["mark"]}
                self.show("", self._next())
            case "download":
                work.save()
                if not (path := work.files().get(step["what"])):
                    raise ValueError(f"There is no {step['what']} yet.")
                self.send({"download": "model.npz" if step["what"] == "model" else path.name}, [path.read_bytes()])
            case "undo":
                before, undone = work.state, work.step_back()
                sheets = (name for name, leaf in work.state.leaves.items() if leaf.address.items() <= undone.items())
                self._done("Took back a step.", {"sheet": next(sheets, None), "box": undone.get("box")}, before)
            case "name":
                before, label = work.state, unicodedata.normalize("NFC", step["label"]).strip()
                with threadpool_limits(1, "blas"):  # the sums are small, and idle threads would starve the browser
                    work.do({"do": do} | step | {"label": label}, sheet)
                    self._done(f"Named {label}.", self._next() or here, before)
            case "split":
                work.do({"do": do} | step, sheet)
                low, high = np.reshape(step["box"], (2, 2))
                first = [*low.tolist(), *(low + (high - low) * [step["across"] or 1, step["down"] or 1])]
                self._done("Split the box.", here | {"box": first})
            case _:
                work.do({"do": do} | step, sheet)
                self._done(DONE[do], here if do in ("join", "space") else self._next())

    def _done(self, said: str, focus: dict | None, before: State | None = None) -> None:
        self._passed.clear()
        self.show(said, focus, before)
        self.work.save()
        for watcher in self.watchers:
            watcher()

    def _next(self) -> dict | None:
        state = self.work.state
        if not state.leaves or (mark := state.worth_naming(self._passed)) is None:
            return None
        return {"sheet": state.marks.sheet[mark], "box": state.marks.loc[mark, BOX].tolist()}

    def __repr__(self) -> str:
        return LIVE


def _advice(state: State) -> str:
    kept = state.marks[state.marks.kept]
    if state.reader.fitted and (kept.says == "?").mean() > MANY_UNKNOWN:
        return " Many are unknown: if the model does not know this script, start from no model."
    return " No doubts are left: now look through each class." if state.lessons and not kept.doubt.any() else ""


def _listed(marks: pd.DataFrame, changed: np.ndarray) -> str:
    flags = {"named": marks.given != "", "changed": marks.index.isin(changed), "box": marks[BOX].to_numpy().tolist()}
    return marks[SHOWN].assign(**flags).to_json(orient="records", double_precision=2)


def _described(name: str, leaf: Leaf) -> dict[str, Any]:
    scan = leaf.page.scan
    picture = f"{leaf.address['file']} {leaf.address['page']} {scan.turns}"
    return {"name": name, "picture": picture, "frame": scan.frame, "turns": scan.turns, "note": leaf.page.note}


def _jpeg(leaf: Leaf) -> bytes:
    levels, _ = shrunk(decode(leaf.page.path, SHOWN_SIDE, leaf.page.number), SHOWN_SIDE)
    upright, stream = np.rot90(levels, leaf.page.scan.turns).astype(np.uint8), io.BytesIO()
    Image.fromarray(upright if upright.shape[2] > 1 else upright[..., 0]).save(stream, "jpeg", quality=QUALITY)
    return stream.getvalue()
