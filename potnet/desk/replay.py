"""Which model and which pages are on the desk, after some steps. Each page is parted only once for each model."""

import os
from collections import defaultdict
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ..classifier import PotentialClassifier
from ..classifier.unknown import ELASTIC_CUT, unknown_cut
from ..pages import ready, teaching
from ..pages.example import DEMO_PAGE
from ..pages.pipeline import Parted, page_count, parted
from ..pages.recognition import Reader
from ..pages.sheets import sheets_at
from ..pages.text import page_names
from ..progress import progress
from ..reading.loader import MNIST_SIDE
from .corrections import corrected
from .journal import Journal, Step, key

REFERENCES, DIGITS, NOTHING = "the references", "the ready digits", "no model"


class Leaf(NamedTuple):
    address: Step  # how steps name this page: by its `file`, that file's `name`, and its `page` number
    page: Parted
    symbols: pd.DataFrame


class Shelf:
    def __init__(
        self, journal: Journal, model: PotentialClassifier | None, path: str | os.PathLike | None, cut: float | None
    ) -> None:
        self.journal, self._references, self._path, self._cut = journal, model, path, cut
        self._readers, self._counts = dict[str, Reader](), dict[str, int]()
        self._parted, self._corrected = dict[tuple, Parted](), dict[tuple, tuple[list, Parted, pd.DataFrame]]()

    def starts(self, steps: list[Step]) -> tuple[dict[str, Step], str]:
        """The step that would choose each model to start from, and which of them is chosen."""
        usual = [REFERENCES] * (self._references is not None) + [NOTHING, DIGITS]
        starts, taken = {name: {"do": "start", "from": name} for name in usual}, usual[0]
        for step in steps:
            if step["do"] == "start" and (step["from"] in starts or "model" in step):
                starts[step["from"]], taken = step, step["from"]
        return starts, taken

    def reader(self, start: Step) -> Reader:
        source: str = start.get("model") or start["from"]
        if source not in self._readers:
            model = self._references if source == REFERENCES else ready.digits() if source == DIGITS else None
            if "model" in start:
                model, _ = teaching.learn(self.journal.file(source), PotentialClassifier())
            cut = unknown_cut(model, self._cut) if model else ELASTIC_CUT if self._cut is None else self._cut
            self._readers[source] = Reader(model or PotentialClassifier(relax=True), cut)
        return self._readers[source]

    def leaves(self, steps: list[Step], reader: Reader) -> tuple[dict[str, Leaf], dict[str, str]]:
        """The pages by name, and why any could not be read."""
        files = dict(self._inputs)
        taken, leaves, skipped = defaultdict[tuple, list](list), dict[str, Leaf](), dict[str, str]()
        for index, step in enumerate(steps):
            taken[step.get("file"), step.get("page")].append((index, step))
            if "file" in step:
                files.setdefault(step["file"], (step["name"], self.journal.file(step["file"])))
        wanted = []
        for file, (name, path) in files.items():
            self._counts[file] = self._counts.get(file) or page_count(path)
            for number, title in enumerate(page_names(name, self._counts[file])):
                own = sorted(taken[file, number] + taken[file, None], key=lambda pair: pair[0])
                if [step["do"] for _, step in own if step["do"] in ("add", "remove")][-1:] != ["remove"]:
                    wanted.append((title, {"file": file, "name": name, "page": number}, path, own))
        # The demonstration makes way for pages of one's own.
        for title, address, path, own in progress([one for one in wanted if one[0] != DEMO_PAGE] or wanted, "reading"):
            while title in leaves or title in skipped:
                title += " (again)"
            try:
                leaves[title] = Leaf(address, *self._page(address, path, own, reader))
            except ValueError as error:
                skipped[title] = str(error)
        return leaves, skipped

    @cached_property
    def _inputs(self) -> dict[str, tuple[str, Path]]:
        sheets = sheets_at(self._path) if self._path else {}
        return {
            key(path.read_bytes() if path.is_file() else bytes(path)): (name, path) for name, path in sheets.items()
        }

    def _page(self, address: Step, path: Path, steps: list, reader: Reader) -> tuple[Parted, pd.DataFrame]:
        turns = next((step["turns"] for _, step in steps[::-1] if step["do"] == "turn"), None)
        if (which := (address["file"], address["page"], turns, reader)) not in self._parted:
            model = reader.model if reader.fitted else None
            side = min(model.image_shape_) if model else MNIST_SIDE
            self._parted[which] = parted(path, address["page"], model, side, turns)
        done, page, symbols = self._corrected.get(which, (None, self._parted[which], None))
        if done != steps:
            page, symbols = corrected(self._parted[which], steps, page)
            self._corrected[which] = steps, page, symbols
        return page, symbols
