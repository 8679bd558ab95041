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
from rapidfuzz.distance import Levenshtein
from threadpoolctl import threadpool_limits

from potnet.display.panel import LIVE
from potnet.output import printable
from potnet.progress import in_batch_kernel

from ..classifier import PotentialClassifier
from ..ink.decoding import decode_page, shrunk
from ..pages.pipeline import PageCache
from ..pages.results.transcript import BOX
from .corrections import DeskPage
from .journal import Step
from .replay import DIGITS, NOTHING, NUMBERS
from .state import State
from .uploads import Receiver, script
from .work import ChangedElsewhere, Work

BROWSER_SIDE = 2000  # pixels of the photo that the browser gets: enough to zoom in on
PREVIEW_SIDE = 700  # and of the one that it shows while the page is being read
QUALITY = 85  # of that JPEG
MANY_UNKNOWN = 0.2  # with a larger share on a page, the model may be for another script,
MANY_UNLIKE = 0.4  # as it may with a larger share of poor matches
DONE = {
    "join": "Joined the boxes.",
    "space": "Changed the space before it.",
    "dirt": "Marked as dirt.",
    "turn": "Turned the page.",
    "remove": "Removed the page. What its names taught is kept.",
}

Focus = dict[str, Any]  # the `sheet` and the `box` that the browser should choose


class Desk(Receiver):
    """Shows the sheets at `pages`, and any that are dropped on it. It saves in `folder`, and comes back from there.

    A new desk starts from `model`, or without one from the ready numbers, unless `start_from` names another choice of
    its menu. Nothing is read until a browser shows it.
    """

    _esm = script("keys.js", "uploads.js", "desk_view.js", "desk.js")
    _css = script("desk.css")

    def __init__(
        self,
        model: PotentialClassifier | None = None,
        folder: str | os.PathLike = "runs",
        pages: str | os.PathLike | None = None,
        unknown_below: float | None = None,
        *,
        start_from: str | None = None,
    ) -> None:
        if start_from not in (None, NOTHING, NUMBERS, DIGITS):
            raise ValueError(f"start_from must be {NOTHING!r}, {NUMBERS!r} or {DIGITS!r}, got {start_from!r}")
        super().__init__()
        start = NUMBERS if start_from is None and model is None else start_from
        self.work = Work(model, Path(folder).expanduser(), pages, unknown_below, start)
        self.watchers: list[Callable[[], None]] = []
        self._sent_pictures: set[str] = set()
        self._passed: set[int] = set()  # symbols that the user chose not to name, since the last step
        self.on_msg(self._from_the_browser)

    @property
    def cache(self) -> PageCache | None:
        """For reading the desk's pages elsewhere in the notebook. Under papermill the desk reads none."""
        return None if in_batch_kernel() else self.work.replay.cache

    def handle(self, message: dict[str, Any], pieces: list[memoryview]) -> None:
        try:
            if "do" in message:
                self._act(message)
            elif file := self.receive(message, pieces):
                self.drop(*file)
        except ChangedElsewhere as error:
            self.show(str(error))
        except Exception as error:  # Jupyter would hide it in a log, and leave the desk waiting
            self.send({"problem": printable(str(error))})

    def drop(self, name: str, content: bytes) -> None:
        before = self.work.state
        try:
            is_new = self.work.drop(name, content)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
        said = f"Added {name}." if is_new else f"{name} is on the desk already."
        self._done(said, self._next(), None if self.work.state.recognizer is before.recognizer else before)

    def show(self, said: str, focus: Focus | None = None, before: State | None = None) -> None:
        """Send all that the desk shows, and move to `focus`. What has changed since `before` is pointed out."""
        state = self.work.state
        changed = state.changes(before) if before else np.arange(0)
        if before and before.recognizer is not state.recognizer:
            texts = (list(one.document.text.says) for one in (before, state))
            said += f" Symbols that changed with the model: {Levenshtein.distance(*texts)}."
        elif before:
            said += f" Look-alikes that changed with it: {len(changed)}."
        if said and state.pages:
            said += _advice(state)
        starts, start = self.work.replay.starts(state.steps)
        pictures = {_picture_id(page): page for page in state.pages.values()}
        unsent = [picture for picture in pictures if picture not in self._sent_pictures]
        view = {
            "pages": [_described(name, page, state) for name, page in state.pages.items()],
            "marks": _listed(state.marks, changed),
            "has_cells": bool(state.transcript.cells),
            "skipped": state.skipped,
            "starts": starts,
            "start": start,
            "said": printable(said),
            "notices": list(map(printable, self.work.notices)),
            "offer": starts[NOTHING] if _seems_another_script(state) else None,
            "focus": focus,
            "pictures": unsent,
        }
        self.send(view, [_page_jpeg(pictures[picture]) for picture in unsent])
        self._sent_pictures.update(unsent)
        self.work.notices.clear()

    def _from_the_browser(self, _widget: Any, message: dict[str, Any], pieces: list[memoryview]) -> None:
        """Says at once that Python is alive, and then shows each page while it is being read."""
        if not pieces:
            self.send({"working": ""})
        self.work.replay.on_reading = self._show_while_reading
        try:
            self.handle(message, pieces)
        finally:
            self.work.replay.on_reading = None

    def _show_while_reading(self, caption: str, path: Path, number: int) -> None:
        self.send({"working": f"Reading {caption}…"}, [_jpeg(path, number, 0, PREVIEW_SIDE)])

    def _act(self, message: dict[str, Any]) -> None:
        step = {"do": message["do"]} | message
        sheet = step.pop("sheet", None)
        here = {"sheet": sheet, "box": step.get("box")}
        if sheet is not None and sheet not in self.work.state.pages:
            raise ValueError(f"{sheet} is no longer on the desk, so nothing was done.")
        match step["do"]:
            case "open":
                self._sent_pictures.clear()
                self.work.catch_up()
                welcome = "Click a symbol, type its name and press Enter." if self.work.state.pages else ""
                self.show(welcome, self._next())
            case "next":
                self._passed.add(step["mark"])
                self.show("", self._next())
            case "download":
                self._download(step["what"])
            case "undo":
                self._undo()
            case "name":
                self._name(step, here)
            case "space" if not _may_have_a_space(self.work.state, here):
                self.show("Nothing changed: a space can only stand between two symbols of a row.", here)
            case "turn" if self.work.state.pages[sheet].frame.turns == step["turns"]:
                self.show("Nothing changed: the page is that way up already.")
            case "split":
                self.work.do(step, sheet)
                self._done("Split the box.", here | {"box": _first_part(step)})
            case "start":
                before = self.work.state
                self.work.do(step)
                self._done("Read the pages anew.", self._next(), before)
            case action:
                self.work.do(step, sheet)
                self._done(DONE[action], here if action in ("join", "space") else self._next())

    def _download(self, what: str) -> None:
        if self.work.catch_up():
            self.send({"working": "", "extra": True})
            self.show("Another desk has changed this work. The download has its steps too.")
        name, content = self.work.content(what)
        self.send({"download": name}, [content])

    def _undo(self) -> None:
        before = self.work.state
        undone = self.work.step_back()
        sheets = (name for name, page in self.work.state.pages.items() if page.address.items() <= undone.items())
        self._done("Took back a step.", {"sheet": next(sheets, None), "box": undone.get("box")}, before)

    def _name(self, step: Step, here: Focus) -> None:
        before = self.work.state
        label = unicodedata.normalize("NFC", step["label"]).strip()
        with threadpool_limits(1, "blas"):  # the sums are small, and idle threads would starve the browser
            self.work.do(step | {"label": label}, here["sheet"])
            self._done(f"Named {label}.", self._next() or here, before)

    def _done(self, said: str, focus: Focus | None, before: State | None = None) -> None:
        self._passed.clear()
        self.show(said, focus, before)
        try:
            self.work.save()
        except OSError as error:
            self.send({"notice": printable(str(error))})
        for watcher in self.watchers:
            watcher()

    def _next(self) -> Focus | None:
        state = self.work.state
        if (index := state.worth_naming(self._passed)) is None:
            return None
        return {"sheet": state.symbols.sheet[index], "box": state.symbols.box[index].tolist()}

    def __repr__(self) -> str:
        return LIVE


def _may_have_a_space(state: State, here: Focus) -> bool:
    follows_another = state.marks.kept & state.marks.duplicated(["sheet", "row", "kept"])
    return bool((follows_another & state.is_at(here["sheet"], here["box"])).any())


def _first_part(split: Step) -> list[float]:
    left, top, right, bottom = split["box"]
    return [left, top, left + (right - left) * (split["across"] or 1), top + (bottom - top) * (split["down"] or 1)]


def _seems_another_script(state: State) -> bool:
    free = state.marks[state.marks.kept & ~state.marks.named]
    unknown = (free.says == "?").groupby(free.sheet).mean()
    unlike = (free.likeness < state.recognizer.sure).groupby(free.sheet).mean()
    return state.recognizer.fitted and bool(((unknown > MANY_UNKNOWN) | (unlike > MANY_UNLIKE)).any())


def _advice(state: State) -> str:
    if state.lessons and not state.marks.doubt.any():
        return " Nothing is flagged now, but a kind with no name can pass for a named one: look through each class."
    return ""


def _listed(marks: pd.DataFrame, changed: np.ndarray) -> str:
    listed = marks.drop(columns=BOX).assign(
        changed=marks.changed | marks.index.isin(changed), box=marks[BOX].to_numpy().tolist()
    )
    return listed.to_json(orient="records", double_precision=2)


def _picture_id(page: DeskPage) -> str:
    return f"{page.address['file']} {page.address['page']} {page.frame.turns}"


def _described(name: str, page: DeskPage, state: State) -> dict[str, Any]:
    note = "; ".join(state.document.remarks(name) if state.recognizer.fitted else page.info.notes)
    return {
        "name": name,
        "picture": _picture_id(page),
        "frame": page.frame.size,
        "turns": page.frame.turns,
        "note": note,
    }


def _page_jpeg(page: DeskPage) -> bytes:
    return _jpeg(page.info.path, page.info.number, page.frame.turns, BROWSER_SIDE)


def _jpeg(path: Path, number: int, turns: int, side: int) -> bytes:
    levels, _ = shrunk(decode_page(path, side, number), side)
    upright = np.rot90(levels, turns).astype(np.uint8)
    stream = io.BytesIO()
    Image.fromarray(upright if upright.shape[2] > 1 else upright[..., 0]).save(stream, "jpeg", quality=QUALITY)
    return stream.getvalue()
