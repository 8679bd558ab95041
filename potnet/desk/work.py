"""The work at the desk. All that it shows follows from the journal of steps, so any of them can be taken back."""

import copy
import os
from functools import cached_property
from pathlib import Path

import numpy as np

from ..classifier import PotentialClassifier, saved_models
from ..pages.output import write_csv, write_text
from .journal import Journal, Step
from .lessons import Lesson, Lessons, unused_file
from .replay import Replay
from .state import State

RESULTS = {"text": "transcript.txt", "table": "predictions.csv"}


class Work:
    """Keeps its journal and its results in `folder`/desk, and its model in `folder`. It can be the pad's `Lessons`."""

    def __init__(
        self, model: PotentialClassifier | None, folder: Path, pages: str | os.PathLike | None, cut: float | None
    ) -> None:
        self.folder = folder
        self.journal = Journal(folder / "desk")
        self.replay = Replay(self.journal, model, pages, cut)
        self.saved_as: Path | None = None
        self._references = model
        self._saved_lessons: tuple | None = None

    @cached_property
    def state(self) -> State:
        return self.replay.state(self._steps())

    def do(self, step: Step, sheet: str | None = None) -> None:
        """Take one step, on the page of this name if it concerns one."""
        if sheet is not None:
            page = self.state.pages[sheet]
            step = step | page.address
            if not self.journal.file(step["file"]).exists():
                self.journal.keep(page.info.path.read_bytes())
        self._take(self.replay.state([*self._steps(), step]))

    def drop(self, name: str, content: bytes) -> None:
        """A photo to read, or a saved model to start from."""
        steps = self._steps()
        file = self.journal.keep(content)
        try:
            state = self._with_file(steps, name, file)
        except ValueError:
            if not any(file in step.values() for step in steps):
                self.journal.file(file).unlink()
            raise
        self._take(state)

    def step_back(self) -> Step:
        if not (steps := self._steps()):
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

    def undo(self) -> str:
        """Forget the last lesson, whatever steps came after it, and return its label."""
        state = self.replay.state(self._steps())
        last = state.named[-1]
        others = [step for number, step in enumerate(state.steps) if number != state.corrections.step[last]]
        self._take(self.replay.state(others))
        return state.corrections.name[last]

    def save(self) -> None:
        """The journal is already safe. This writes what follows from it: the text, the table and the model."""
        self._save_results()
        self._save_model()

    def files(self) -> dict[str, Path]:
        """Where `save` has put the "text", the "table" and the "model", if there are any."""
        files = {what: self.journal.folder / name for what, name in RESULTS.items()}
        files |= {"model": self.saved_as} if self.saved_as else {}
        return {what: path for what, path in files.items() if path.exists()}

    def _save_results(self) -> None:
        state = self.state
        text_file = self.journal.folder / RESULTS["text"]
        table_file = self.journal.folder / RESULTS["table"]
        if state.pages:
            self.journal.folder.mkdir(parents=True, exist_ok=True)
            named = state.marks.named[state.marks.kept].to_numpy()
            write_csv(state.transcript.table.assign(named=named), table_file)
            write_text(state.transcript.text, text_file)
        else:
            text_file.unlink(missing_ok=True)
            table_file.unlink(missing_ok=True)

    def _save_model(self) -> None:
        state = self.state
        taught = state.symbols[state.named]
        lessons = state.recognizer, taught.image.tobytes(), taught.place.tobytes(), [name for _, name in state.lessons]
        if lessons == self._saved_lessons and "model" in self.files():
            return
        if state.model:
            self.saved_as = self.saved_as or unused_file(self.folder)
            saved_models.save(state.model, self.saved_as)
        elif self.saved_as:  # it holds lessons that have been taken back
            self.saved_as.unlink(missing_ok=True)
        self._saved_lessons = lessons

    def _steps(self) -> list[Step]:
        """Before the first step, the lessons that a pad saved here are taken over."""
        if self.journal.path.exists() or self._references is None:
            return self.journal.read()
        return [_drawing(*lesson) for lesson in Lessons(copy.copy(self._references), self.folder).taught]

    def _with_file(self, steps: list[Step], name: str, file: str) -> State:
        if saved_models.is_model(self.journal.file(file)):
            return self.replay.state([*steps, {"do": "start", "from": name, "model": file}])
        state = self.replay.state([*steps, {"do": "add", "file": file, "name": name}])
        if all(page.address["file"] != file for page in state.pages.values()):
            raise ValueError([*state.skipped.values()][-1])
        return state

    def _take(self, state: State) -> None:
        _ = state.marks  # a step that cannot be followed is not saved
        self.journal.write(state.steps)
        self.state = state


def _drawing(symbol: np.ndarray, label: str) -> Step:
    return {"do": "draw", "label": label, "image": symbol.tolist()}
