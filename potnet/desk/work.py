"""The work at the desk. All that it shows follows from the journal of steps, so any of them can be taken back."""

import copy
import os
from functools import cached_property
from pathlib import Path

import numpy as np

from ..classifier import PotentialClassifier, saved_models
from ..pages.answers import write_csv, write_text
from .journal import Journal, Step
from .lessons import Lesson, Lessons, unused_file
from .replay import Shelf
from .state import State

RESULTS = {"text": "transcript.txt", "table": "predictions.csv"}


class Work:
    """Keeps its journal and its results in `folder`/desk, and its model in `folder`. It can be the pad's `Lessons`."""

    def __init__(
        self, model: PotentialClassifier | None, folder: Path, pages: str | os.PathLike | None, cut: float | None
    ) -> None:
        self.folder, self.journal, self._references = folder, Journal(folder / "desk"), model
        self.shelf = Shelf(self.journal, model, pages, cut)
        self.saved_as: Path | None = None

    @cached_property
    def state(self) -> State:
        return self._state(self._steps())

    def do(self, step: Step, sheet: str | None = None) -> None:
        """Take one step, on the page of this name if it concerns one."""
        if sheet is not None:
            leaf = self.state.leaves[sheet]
            step = step | leaf.address
            if not self.journal.file(step["file"]).exists():
                self.journal.keep(leaf.page.path.read_bytes())
        self._take(self._state([*self._steps(), step]))

    def drop(self, name: str, content: bytes) -> None:
        """A photo to read, or a saved model to start from."""
        steps, file = self._steps(), self.journal.keep(content)
        is_model = saved_models.is_model(self.journal.file(file))
        step = {"do": "start", "from": name, "model": file} if is_model else {"do": "add", "file": file, "name": name}
        try:
            state = self._state([*steps, step])
            if not is_model and all(leaf.address["file"] != file for leaf in state.leaves.values()):
                raise ValueError([*state.skipped.values()][-1])
        except ValueError:
            if not any(file in earlier.values() for earlier in steps):
                self.journal.file(file).unlink()
            raise
        self._take(state)

    def step_back(self) -> Step:
        if not (steps := self._steps()):
            raise ValueError("there is no step to undo")
        self._take(self._state(steps[:-1]))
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

    def undo(self) -> str:
        """Forget the last lesson, whatever steps came after it, and return its label."""
        state = self._state(self._steps())
        last = state.named.iloc[-1]
        self._take(self._state([step for index, step in enumerate(state.steps) if index != last.step]))
        return last.given

    def save(self) -> None:
        """The journal is already safe. This writes what follows from it: the text, the table and the model."""
        state, files = self.state, self.files()
        for name in set(RESULTS.values()) - {path.name for path in files.values()}:
            (self.journal.folder / name).unlink(missing_ok=True)
        if state.leaves:
            self.journal.folder.mkdir(parents=True, exist_ok=True)
            named = state.marks.given[state.marks.kept].to_numpy() != ""
            write_csv(state.transcript.table.assign(named=named), files["table"])
            write_text(state.transcript.text, files["text"])
        if state.model:
            saved_models.save(state.model, files["model"])
        elif self.saved_as:  # it holds lessons that have been taken back
            self.saved_as.unlink(missing_ok=True)

    def files(self) -> dict[str, Path]:
        """Where `save` puts the "text", the "table" and the "model", if there are any."""
        if self.model:
            self.saved_as = self.saved_as or unused_file(self.folder)
        files = {what: self.journal.folder / name for what, name in RESULTS.items() if self.state.leaves}
        return files | ({"model": self.saved_as} if self.model and self.saved_as else {})

    def _steps(self) -> list[Step]:
        """Before the first step, the lessons that a pad saved here are taken over."""
        if self.journal.path.exists() or self._references is None:
            return self.journal.read()
        return [_drawing(*lesson) for lesson in Lessons(copy.copy(self._references), self.folder).taught]

    def _state(self, steps: list[Step]) -> State:
        starts, chosen = self.shelf.starts(steps)
        reader = self.shelf.reader(starts[chosen])
        return State(steps, reader, *self.shelf.leaves(steps, reader))

    def _take(self, state: State) -> None:
        if state.leaves:
            _ = state.marks  # a step that cannot be followed is not saved
        self.journal.write(state.steps)
        self.state = state


def _drawing(symbol: np.ndarray, label: str) -> Step:
    return {"do": "draw", "label": label, "image": symbol.tolist()}
