"""The work at the desk. All that it shows follows from the journal of steps, so any of them can be taken back."""

import copy
import os
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..classifier import PotentialClassifier, saved_models
from ..reading.loader import MNIST_SIDE
from ..reading.pictures import layout
from ..reading.pictures.marks import bounding_box
from ..reading.pictures.symbols import as_in_mnist
from . import cutting
from .answers import framed, write_csv, write_text
from .journal import Journal, Step
from .lessons import Lesson, Lessons, unused_file, with_lessons
from .parting import PLACE
from .reader import Reader
from .sheets import BOX
from .shelf import Leaf, Shelf
from .transcripts import Transcript, transcript, with_text

DRAWN = {"sheet": "", "row": 0, "longest": 1.0, "stacked": False, "stray": False, "dropped": False}
TRIED = 100  # symbols that are tried as the next to name; more are slower, and hardly better
RESULTS = {"text": "transcript.txt", "table": "predictions.csv"}
MEASURES = "start", "stop", "longest", *PLACE, *BOX


@dataclass(frozen=True, eq=False)
class State:
    steps: list[Step]
    reader: Reader
    leaves: dict[str, Leaf]
    skipped: dict[str, str]

    @cached_property
    def symbols(self) -> pd.DataFrame:
        """Every mark of every page, and then the drawings."""
        side = min(getattr(self.reader.model, "image_shape_", [MNIST_SIDE]))
        drawn = [
            DRAWN | {"image": _resized(np.uint8(step["image"]), side), "given": step["label"], "step": index}
            for index, step in enumerate(self.steps)
            if step["do"] == "draw"
        ]
        drawings = pd.DataFrame(drawn, columns=list({*DRAWN, *MEASURES, "image", "given", "step"}))
        pages = [leaf.symbols.assign(sheet=name) for name, leaf in self.leaves.items()]
        return pd.concat([*pages, drawings] if drawn or not pages else pages, ignore_index=True)

    @cached_property
    def named(self) -> pd.DataFrame:
        return self.symbols[self.symbols.given != ""].sort_values("step")

    @cached_property
    def read(self) -> pd.DataFrame:
        """The symbols of the pile, with their answers. A named one is called as its reference is in `model`."""
        seen, pictures = getattr(self.reader.model, "n_samples_seen_", 0), self.named.image.map(np.ndarray.tobytes)
        names = pd.Series([f"taught {seen + number}" for number in pictures.factorize()[0]], self.named.index, str)
        table = self.symbols.assign(name=names)
        table = table[(table.given != "") | ~(table.stray.astype(bool) | table.dropped.astype(bool))]
        return self.reader.answered(table)

    @cached_property
    def marks(self) -> pd.DataFrame:
        """As `with_text` gives them."""
        marks = with_text(self.symbols[self.symbols.sheet != ""], self.read[self.read.sheet != ""])
        return marks.astype(dict.fromkeys(BOX, int))

    @cached_property
    def model(self) -> PotentialClassifier | None:
        model = with_lessons(self.reader.model, self.lessons, self.named[PLACE].to_numpy(float))
        return model if hasattr(model, "network_") else None

    @cached_property
    def lessons(self) -> list[Lesson]:
        shape = getattr(self.reader.model, "image_shape_", (0, 0))
        return [(framed(image[None], shape)[0], label) for image, label in self.named[["image", "given"]].to_numpy()]

    @cached_property
    def transcript(self) -> Transcript:
        return transcript(self.marks, {name: leaf.page for name, leaf in self.leaves.items()}, self.skipped)

    def worth_naming(self, without: Collection[int] = ()) -> int | None:
        """The mark to name next. Specks are asked about only if they could be punctuation."""
        read = self.read
        small = read[PLACE[:2]].max(axis=1) < layout.SPECK
        point = cutting.is_point(read[PLACE].to_numpy(float)) & (self.symbols.dropped.sum() == 0)
        free = (read.given == "") & ~read.decimal & ~read.index.isin(without) & (~(read.dirt & small) | point)
        for among in (free & read.doubt, free) if free.any() else ():
            pile = self.reader.pile(np.stack(read.image), read.given)
            if len(best := pile.worth_naming(1, np.random.default_rng(0).permutation(np.flatnonzero(among))[:TRIED])):
                return int(read.index[best[0]])
        return None

    def changes(self, before: "State") -> np.ndarray:
        """The marks that say something else than `before`, apart from those that were named then or are now."""
        if not (self.leaves and before.leaves):
            return np.arange(0)
        now, then = (state.marks[["sheet", *BOX, "says"]][state.marks.given == ""] for state in (self, before))
        both = now.reset_index().merge(then, on=["sheet", *BOX]).fillna("")
        return both["index"][both.says_x != both.says_y].unique()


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
        self._take([*self._steps(), step])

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
        self._take([*steps, step])

    def step_back(self) -> Step:
        if not (steps := self._steps()):
            raise ValueError("there is no step to undo")
        self._take(steps[:-1])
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
        self._take([step for index, step in enumerate(state.steps) if index != last.step])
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

    def _take(self, steps: list[Step]) -> None:
        state = self._state(steps)
        if state.leaves:
            _ = state.marks  # a step that cannot be followed is not saved
        self.journal.write(steps)
        self.state = state


def _drawing(symbol: np.ndarray, label: str) -> Step:
    return {"do": "draw", "label": label, "image": symbol.tolist()}


def _resized(image: Any, side: int) -> np.ndarray:
    return image if image.shape == (side, side) else as_in_mnist(image[bounding_box(image)] / 255, side)
