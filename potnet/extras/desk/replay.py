"""Replay the journal: which model and which pages are on the desk after some steps."""

import json
import os
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from ..classifier import PotentialClassifier
from ..classifier.unknown import ELASTIC_CUT, unknown_cut
from ..ink.decoding import page_numbers
from ..pages.example import DEMO_PAGE
from ..pages.models import ready
from ..pages.pipeline import PageCache
from ..pages.recognition.recognition import Recognizer
from ..pages.sheets import in_page_order, page_names, sheets_at
from ..pages.teaching import teaching
from .corrections import Corrector, DeskPage
from .journal import Journal, NumberedSteps, Step, key
from .revision import Earlier
from .state import State

REFERENCES = "the references"
DIGITS = "the ready digits"
NUMBERS = "the ready numbers"
NOTHING = "no model"
ARRANGING = "start", "add", "remove", "turn"  # steps that say what is to be read, and by which model
KEPT_STATES = 6


class _Wanted(NamedTuple):
    """A page that is on the desk."""

    title: str
    address: Step
    path: Path
    steps: NumberedSteps  # those that concern it


class Replay:
    """Each page is segmented only once for each model."""

    def __init__(
        self, journal: Journal, model: PotentialClassifier | None, path: str | os.PathLike | None, cut: float | None
    ) -> None:
        self._journal = journal
        self._references = model
        self._path = path
        self._cut = cut
        self._recognizers: dict[str, Recognizer] = {}
        self._page_numbers: dict[str, list[int]] = {}
        self._correctors: dict[tuple, Corrector] = {}
        self._states: dict[tuple, State] = {}  # the last that were used come last
        self.cache = PageCache()
        self.on_reading: Callable[[str, Path, int], None] | None = None  # hears of each page before it is read

    def state(self, steps: list[Step]) -> State:
        """With the earlier readings that `revision.py` holds it against."""
        ends = [number + 1 for number, step in enumerate(steps) if step["do"] != "space" and not step.get("confirms")]
        before_last, after_last = [0, 0, *ends][-2:]
        arranged = [number + 1 for number, step in enumerate(steps) if step["do"] in ("start", "add", "turn")]
        before_last = max([before_last, *arranged])  # those correct nothing
        arrangement = [
            {key: step[key] for key in step if key not in ("lessons", "stays")}
            for step in steps
            if step["do"] in ARRANGING
        ]
        untouched, before, after = (
            self._recalled(some).unrevised for some in (arrangement, steps[:before_last], steps[:after_last])
        )
        last = steps[after_last - 1] if after_last else {}
        return self._recalled(steps).revised_by(
            Earlier(untouched, before, after, last.get("held", []), last.get("stays", []))
        )

    def _recalled(self, steps: list[Step]) -> State:
        """A step needs four states, of which the step before has made three."""
        which = json.dumps(steps), self._journal.start
        self._states[which] = self._states.pop(which) if which in self._states else self._after(steps)
        if len(self._states) > KEPT_STATES:
            del self._states[next(iter(self._states))]
        return self._states[which]

    def _after(self, steps: list[Step]) -> State:
        starts, chosen = self.starts(steps)
        recognizer = self._recognizer(starts[chosen])
        pages: dict[str, DeskPage] = {}
        skipped: dict[str, str] = {}
        all_wanted = self._wanted(steps)
        for number, wanted in enumerate(all_wanted, start=1):
            caption = f"{wanted.title} ({number} of {len(all_wanted)})"
            title = wanted.title
            while title in pages or title in skipped:
                title += " (again)"
            try:
                pages[title] = self._corrector(wanted, recognizer, caption).page(title, *wanted[1:])
            except ValueError as error:
                skipped[title] = str(error)
        return State(steps, recognizer, pages, skipped)

    def starts(self, steps: list[Step]) -> tuple[dict[str, Step], str]:
        """The step that would choose each model to start from, and which of them is chosen."""
        offered = [NOTHING, NUMBERS, DIGITS] if self._references is None else [REFERENCES, NOTHING, NUMBERS, DIGITS]
        starts = {name: {"do": "start", "from": name} for name in offered}
        chosen = self._journal.start if self._journal.start in offered else offered[0]
        for step in steps:
            if step["do"] == "start" and (step["from"] in starts or "model" in step):
                chosen = step["from"]
                starts[chosen] = step
        return starts, chosen

    def _recognizer(self, start: Step) -> Recognizer:
        source: str = start.get("model") or start["from"]
        if source not in self._recognizers:
            if model := self._model(start):
                recognizer = Recognizer(model, unknown_cut(model, self._cut))
            else:
                recognizer = Recognizer(
                    PotentialClassifier(relax=True), ELASTIC_CUT if self._cut is None else self._cut
                )
            self._recognizers[source] = recognizer
        return self._recognizers[source]

    def _model(self, start: Step) -> PotentialClassifier | None:
        if "model" in start:
            return teaching.learn(self._journal.file(start["model"]), PotentialClassifier())[0]
        if start["from"] == DIGITS:
            return ready.digits()
        if start["from"] == NUMBERS:
            return ready.numbers()
        return self._references if start["from"] == REFERENCES else None

    def _wanted(self, steps: list[Step]) -> list[_Wanted]:
        files = dict(self._inputs)
        steps_on = defaultdict(list)  # by file and page; a step on a whole file has no page
        for number, step in enumerate(steps):
            if "file" in step:
                files.setdefault(step["file"], (step["name"], self._journal.file(step["file"])))
                steps_on[step["file"], step.get("page")].append((number, step))

        wanted = []
        for file, (name, path) in files.items():
            if file not in self._page_numbers:
                self._page_numbers[file] = page_numbers(path)
            numbers = self._page_numbers[file]
            for page, title in zip(numbers, page_names(name, len(numbers)), strict=True):
                own = sorted(steps_on[file, page] + steps_on[file, None], key=lambda numbered: numbered[0])
                if _last(own, "add", "remove").get("do") != "remove":
                    wanted.append(_Wanted(title, {"file": file, "name": name, "page": page}, path, own))
        return [page for page in wanted if page.title != DEMO_PAGE] or wanted  # the demonstration makes way

    @cached_property
    def _inputs(self) -> dict[str, tuple[str, Path]]:
        """The name and the path of each file that the desk was opened with, by its key."""
        sheets = in_page_order(sheets_at(self._path)) if self._path else {}
        return {
            key(path.read_bytes() if path.is_file() else bytes(path)): (name, path) for name, path in sheets.items()
        }

    def _corrector(self, wanted: _Wanted, recognizer: Recognizer, caption: str) -> Corrector:
        turns = _last(wanted.steps, "turn").get("turns")
        which = wanted.address["file"], wanted.address["page"], turns, recognizer
        if which not in self._correctors:
            if self.on_reading:
                self.on_reading(caption, wanted.path, wanted.address["page"])
            segmented = self.cache.segmented(wanted.path, wanted.address["page"], recognizer, turns)
            recognizer.keep_scores(*segmented)
            self._correctors[which] = Corrector(*segmented)
        return self._correctors[which]


def _last(steps: NumberedSteps, *kinds: str) -> Step:
    """The last step of any of these kinds, or an empty one."""
    return next((step for _, step in reversed(steps) if step["do"] in kinds), {})
