"""The work at the desk. All that it shows follows from the journal of steps, so any of them can be taken back."""

import copy
import os
import shutil
from functools import cached_property
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from potnet.keeping import Writer
from potnet.output import printable

from ..classifier import PotentialClassifier, saved_models
from ..pages.results.export import (
    CELLS_FILE,
    DOUBTS_FILE,
    TABLE_FILE,
    TEXT_FILE,
    cell_files,
    result_files,
)
from .journal import Journal, Step
from .lessons import Lesson, Lessons, unused_file
from .replay import Replay
from .state import State

RESULTS = {"text": TEXT_FILE, "table": TABLE_FILE}
MODEL_FILE = "model.npz"
DOWNLOADS = RESULTS | {"cells": CELLS_FILE, "doubts": DOUBTS_FILE, "model": MODEL_FILE}  # how their files' names end
TEACHING = "name", "draw", "start"  # the steps that may change the text of any page


class ChangedElsewhere(ValueError):
    """The journal has steps that this desk has not shown."""


class Work:
    """Keeps its journal and its results in `folder`/desk, and its model in `folder`. It can be the pad's `Lessons`."""

    def __init__(
        self,
        model: PotentialClassifier | None,
        folder: Path,
        pages: str | os.PathLike | None,
        cut: float | None,
        start: str | None = None,
    ) -> None:
        self.folder = folder
        self.journal = Journal(folder / "desk", start)
        self.replay = Replay(self.journal, model, pages, cut)
        self.saved_as: Path | None = None
        self.notices: list[str] = []  # what the user has yet to be told
        self._references = model
        self._result_names = set(RESULTS.values())  # that we have written, and so may take away
        self._saved_lessons: tuple | None = None

    @cached_property
    def state(self) -> State:
        state = self.replay.state(self._steps())
        self._keep_earlier_results(state)
        return state

    def catch_up(self) -> bool:
        """Take in the steps of any other desk on this folder. Returns whether there were any."""
        shown = self.state.steps
        if is_behind := (steps := self._steps()) != shown:
            self.state = self.replay.state(steps)
        return is_behind

    def do(self, step: Step, sheet: str | None = None) -> None:
        """Take one step, on the page of this name if it concerns one."""
        shown = self.state
        if sheet is not None:
            page = shown.pages[sheet]
            step = step | page.address | _circumstances(step, sheet, shown)
            if not self.journal.file(step["file"]).exists():
                self.journal.keep(page.info.path.read_bytes())
        if shown.held:
            step = step | {"held": shown.held}
        self._take(self._after(self._steps(), step))

    def drop(self, name: str, content: bytes) -> bool:
        """A photo to read, or a saved model to start from. Returns False if the desk has it already."""
        self.catch_up()
        steps = self.state.steps
        file = self.journal.keep(content)
        try:
            state = self._with_file(steps, name, file)
        except ValueError:
            if not any(file in step.values() for step in steps):
                self.journal.file(file).unlink()
            raise
        is_new = (state.pages.keys(), state.recognizer) != (self.state.pages.keys(), self.state.recognizer)
        if is_new:
            self._take(state)
        return is_new

    def step_back(self) -> Step:
        self._refuse_if_behind()
        if not (steps := self.state.steps):
            raise ValueError("there is no step to undo")
        self._take(self.replay.state(steps[:-1]))
        return steps[-1]

    @property
    def model(self) -> PotentialClassifier | None:
        return self.state.model

    @property
    def taught(self) -> list[Lesson]:
        return self.state.lessons

    def add(self, symbol: np.ndarray, label: str) -> str:
        self.do(_drawing(symbol, label))
        return label

    @property
    def own(self) -> list[Lesson]:
        """The lessons that came from the pad."""
        return [(np.array(step["image"], np.uint8), step["label"]) for step in self.state.steps if step["do"] == "draw"]

    def undo(self) -> str:
        """Forget the pad's last lesson, whatever steps came after it, and return its label."""
        self._refuse_if_behind()
        steps = self.state.steps
        last = max(number for number, step in enumerate(steps) if step["do"] == "draw")
        self._take(self.replay.state(steps[:last] + steps[last + 1 :]))
        return steps[last]["label"]

    def save(self) -> None:
        """The journal is already safe. This writes what follows from it: the text, the table and the model.

        One that cannot be written does not keep the others from it. An OSError then names it.
        """
        if self.state.pages:
            self.journal.folder.mkdir(parents=True, exist_ok=True)
        results = {self.journal.folder / name: write for name, write in self._results().items()}
        for name in self._result_names:
            if self.journal.folder / name not in results:
                (self.journal.folder / name).unlink(missing_ok=True)
        failures = []
        for path, write in (results | self._model_file()).items():
            try:
                write(path)
            except OSError as error:
                failures.append(f"{path} could not be saved: {error.strerror or error}.")
        if failures:
            self._saved_lessons = None
            raise OSError(f"{' '.join(failures)} Is it open in another program? Your steps are safe.")

    def content(self, what: str) -> tuple[str, bytes]:
        """The name and the bytes of a download, even if its file cannot be replaced.

        `what` is the "text", the "table" of symbols, the "cells" or "doubts" of the ruled tables, or the "model".
        """
        results = self._results() | ({MODEL_FILE: self._write_model} if self.state.model else {})
        wanted = [name for name in results if name.endswith(DOWNLOADS[what])]
        if not wanted:
            raise ValueError(
                "No page has a ruled table." if what in ("cells", "doubts") else f"There is no {what} yet."
            )
        with TemporaryDirectory() as scratch:
            folder = Path(scratch, what)
            folder.mkdir()
            for name in wanted:
                results[name](folder / name)
            path = folder / wanted[0] if len(wanted) == 1 else Path(shutil.make_archive(str(folder), "zip", folder))
            return path.name, path.read_bytes()

    def files(self) -> dict[str, Path]:
        """Where `save` has put the "text", the "table" and the "model", if there are any."""
        files = {what: self.journal.folder / name for what, name in RESULTS.items()}
        files |= {"model": self.saved_as} if self.saved_as else {}
        return {what: path for what, path in files.items() if path.exists()}

    def _results(self) -> dict[str, Writer]:
        state = self.state
        if not state.pages:
            return {}
        return result_files(state.transcript.text, state.table) | cell_files(state.transcript, list(state.pages))

    def _write_model(self, path: Path) -> None:
        if self.state.model:
            saved_models.save(self.state.model, path)

    def _keep_earlier_results(self, state: State) -> None:
        """A new release, or other references, may read the same journal differently from when it was checked."""
        text_file = self.journal.folder / RESULTS["text"]
        if not text_file.is_file():
            return
        earlier = text_file.read_bytes()
        if earlier.decode(errors="replace").splitlines() == printable(state.transcript.text).splitlines():
            return
        numbered = (text_file.with_stem(f"transcript-earlier-{number}") for number in count(1))
        kept = next(path for path in numbered if not path.exists() or path.read_bytes() == earlier)
        kept.write_bytes(earlier)
        table_file = self.journal.folder / RESULTS["table"]
        if table_file.is_file():
            shutil.copyfile(table_file, table_file.with_stem(kept.stem.replace("transcript", "predictions")))
        self.notices.append(f"The text now comes out differently from the one that was saved. That is kept as {kept}.")

    def _refuse_if_behind(self) -> None:
        if self.catch_up():
            raise ChangedElsewhere("Another desk has changed this work, so nothing was undone. Look at it first.")

    def _model_file(self) -> dict[Path, Writer]:
        """None while its lessons are those that were last saved."""
        state = self.state
        taught = state.symbols[state.named]
        lessons = state.recognizer, taught.image.tobytes(), taught.place.tobytes(), [name for _, name in state.lessons]
        if lessons == self._saved_lessons and "model" in self.files():
            return {}
        self._saved_lessons = lessons
        if state.model:
            self.saved_as = self.saved_as or unused_file(self.folder)
            return {self.saved_as: self._write_model}
        if self.saved_as:  # it holds lessons that have been taken back
            self.saved_as.unlink(missing_ok=True)
        return {}

    def _steps(self) -> list[Step]:
        """Before the first step, the lessons that a pad saved here are taken over."""
        if self.journal.path.exists() or self._references is None:
            return self.journal.read()
        if lessons := Lessons(copy.copy(self._references), self.folder).taught:
            self.journal.start = None  # they were taught on top of the references
        return [_drawing(*lesson) for lesson in lessons]

    def _with_file(self, steps: list[Step], name: str, file: str) -> State:
        if saved_models.is_model(self.journal.file(file)):
            return self.replay.state([*steps, {"do": "start", "from": name, "model": file}])
        state = self._after(steps, {"do": "add", "file": file, "name": name})
        if all(page.address["file"] != file for page in state.pages.values()):
            raise ValueError([*state.skipped.values()][-1])
        return state

    def _after(self, steps: list[Step], step: Step) -> State:
        """All pages are read together, so a step that teaches nothing notes what it would change on the others."""
        state = self.replay.state([*steps, step])
        if step["do"] in TEACHING:
            return state
        before = self.state if self.state.steps == steps else self.replay.state(steps)
        stays = state.moved_on_other_pages(before, step)
        return self.replay.state([*steps, step | {"stays": stays}]) if stays else state

    def _take(self, state: State) -> None:
        _ = state.marks  # a step that cannot be followed is not saved
        self.journal.write(state.steps)
        self._result_names.update(self._results())
        self.state = state


def _circumstances(step: Step, sheet: str, shown: State) -> Step:
    """What a replay must know of the desk on which this step was taken."""
    if step["do"] == "remove":
        return {"lessons": shown.lessons_of(sheet)}
    if "box" not in step:
        return {}
    says = shown.marks.says[shown.is_at(sheet, step["box"])].tolist()
    answer = {"name": step.get("label"), "dirt": ""}.get(step["do"])
    return {"size": list(shown.pages[sheet].frame.size), "confirms": says == [answer] and answer != "?"}


def _drawing(symbol: np.ndarray, label: str) -> Step:
    return {"do": "draw", "label": label, "image": symbol.tolist()}
