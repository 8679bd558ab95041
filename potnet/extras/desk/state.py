"""What the desk shows after some steps: the symbols, their answers, the model, and what to name next."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..classifier import PotentialClassifier
from ..ink.grouping import SPECK
from ..ink.marks import bounding_box
from ..ink.symbols import as_in_mnist, framed
from ..pages.columns import strings
from ..pages.pipeline import document_of, with_readings
from ..pages.recognition.recognition import Hints, Readings, Recognizer
from ..pages.results.transcript import BOX, Document, Transcript, with_last_columns_last
from ..pages.segmentation.specks import point_likeness
from ..pages.segmentation.symbols import Symbols
from .corrections import Corrections, DeskPage
from .journal import NumberedSteps, Step
from .lessons import Lesson, lesson_names, with_lessons
from .revision import Earlier, Held, Revised, revise

TRIED = 100  # symbols that are tried as the next to name; more are slower, and hardly better


@dataclass(frozen=True, eq=False)
class State:
    steps: list[Step]
    recognizer: Recognizer
    pages: dict[str, DeskPage]
    skipped: dict[str, str]  # why other pages could not be read
    earlier: Earlier | None = None  # without it, the readings are the recognizer's own

    @cached_property
    def symbols(self) -> Symbols:
        """Those of every page, and then the lessons that are on none."""
        side = min(self.recognizer.shape)
        images = [_resized(np.array(lesson["image"], np.uint8), side) for _, lesson in self._loose_lessons]
        places = [lesson.get("place", [None] * 3) for _, lesson in self._loose_lessons]
        loose = Symbols.loose(np.array(images, np.uint8).reshape(-1, side, side))
        loose = replace(loose, place=np.array(places, float).reshape(-1, 3))
        return Symbols.concatenate([*(page.symbols for page in self.pages.values()), loose])

    @cached_property
    def corrections(self) -> Corrections:
        """One for each of `symbols`."""
        names = np.array([lesson["label"] for _, lesson in self._loose_lessons], object)
        steps = np.array([number for number, _ in self._loose_lessons], int)
        loose = replace(Corrections.none(len(names)), name=names, step=steps)
        return Corrections.concatenate([*(page.corrections for page in self.pages.values()), loose])

    @cached_property
    def named(self) -> np.ndarray:
        """The indices of the symbols that have a name, in the order in which they got it."""
        named = np.flatnonzero(self.corrections.name != "")
        return named[self.corrections.step[named].argsort(kind="stable")]

    @cached_property
    def lessons(self) -> list[Lesson]:
        images = framed(self.symbols.image[self.named], self.recognizer.shape)
        return list(zip(images, self.corrections.name[self.named], strict=True))

    @cached_property
    def model(self) -> PotentialClassifier | None:
        """The one that we started from, with the lessons."""
        model = with_lessons(self.recognizer.model, self.lessons, self.symbols.place[self.named])
        return model if hasattr(model, "network_") else None

    @cached_property
    def unrevised(self) -> Document:
        references = strings(len(self.symbols))
        references[self.named] = lesson_names(self.recognizer.model, self.lessons)
        hints = Hints(self.corrections.name, references, self.corrections.is_dirt)
        infos = {name: page.info for name, page in self.pages.items()}
        return document_of(self.symbols, self.recognizer, infos, self.skipped, hints)

    @cached_property
    def document(self) -> Document:
        return with_readings(self.unrevised, self._revised.readings, self.corrections.space, self._runs)

    @property
    def readings(self) -> Readings:
        return self.document.readings

    @cached_property
    def transcript(self) -> Transcript:
        return self.document.transcript()

    @property
    def table(self) -> pd.DataFrame:
        """That of `predictions.csv`."""
        table = self.transcript.table.assign(named=self.marks.named[self.marks.kept].to_numpy())
        return with_last_columns_last(table)

    @cached_property
    def marks(self) -> pd.DataFrame:
        """What the browser is told of each symbol on a page. One that is not `kept` was passed over, and says ""."""
        on_pages = self.symbols.sheet != ""
        symbols = self.symbols[on_pages]
        readings = self.readings[on_pages]
        text = self.document.text
        table = pd.DataFrame(symbols.box, columns=BOX).assign(
            sheet=symbols.sheet,
            row=symbols.row.copy(),
            kept=readings.is_kept,
            says=np.where(readings.is_kept, readings.says, ""),
            spaced=False,
            best_guess=readings.best_guess,
            doubt=readings.doubt & readings.is_kept,
            margin=readings.margin,
            likeness=readings.likeness,
            changed=self._revised.is_changed[on_pages],
            named=self.corrections.name[: len(symbols)] != "",
        )
        table.loc[text.symbol, "row"] = text.row
        table.loc[text.symbol, "spaced"] = text.spaced
        return table

    def is_at(self, sheet: str, box: list[int]) -> pd.Series:
        """For each of `marks`: whether it has just this box on this page."""
        return (self.marks.sheet == sheet) & (self.marks[BOX] == box).all(axis=1)

    def worth_naming(self, without: Collection[int] = ()) -> int | None:
        """The index of the symbol to name next: one that a correction has changed, or else one in doubt, if any is."""
        read = np.flatnonzero(self.unrevised.readings.is_read)
        askable = self._askable()[read] & ~np.isin(read, list(without))
        if not askable.any():
            return None
        pile = self.recognizer.pile(self.symbols.image[read], self.corrections.name[read])
        in_doubt = askable & (self.readings.doubt & self.readings.is_kept)[read]
        among = next(some for some in (in_doubt & self._revised.overrules_model[read], in_doubt, askable) if some.any())
        tried = np.random.default_rng(0).permutation(np.flatnonzero(among))[:TRIED]
        best = [*pile.worth_naming(1, tried), *np.flatnonzero(in_doubt)]  # the pile passes over a named one's copies
        return int(read[best[0]]) if best else None

    @property
    def held(self) -> list[Held]:
        """What the text says of each symbol that the recognizer has dropped, or whose answer stays against it."""
        return self._revised.held

    def revised_by(self, earlier: Earlier) -> "State":
        state = replace(self, earlier=earlier)
        vars(state)["unrevised"] = self.unrevised  # fills its cache, since reading is the slow part
        return state

    def lessons_of(self, sheet: str) -> list[Step]:
        """What the names on this page teach, in a form for the journal."""
        own = self.named[self.symbols.sheet[self.named] == sheet]
        places = self.symbols.place.astype(object)
        places[np.isnan(self.symbols.place)] = None
        return [
            {"label": self.corrections.name[one], "image": self.symbols.image[one].tolist(), "place": list(places[one])}
            for one in own
        ]

    def changes(self, before: "State") -> np.ndarray:
        """The symbols that say something else than `before`, apart from those that were named then or are now."""
        where = ["sheet", *BOX]
        now = self.marks[~self.marks.named].reset_index()
        both = now.merge(before.marks[~before.marks.named], on=where, suffixes=("", "_before"))
        return both["index"][both.says != both.says_before].unique()

    def moved_on_other_pages(self, before: "State", step: Step) -> list[Held]:
        """What `before` said of each symbol that says something else now, on a page that the `step` is not about."""
        own = [name for name, page in self.pages.items() if page.address.items() <= step.items()]
        moved = before.marks.merge(self.marks, on=["sheet", *BOX], suffixes=("", "_now")).query("says != says_now")
        return moved.loc[~moved.sheet.isin(own), ["sheet", *BOX, "says"]].to_numpy(object).tolist()

    @property
    def _runs(self) -> set[str]:
        """The names that spell several digits or signs of the model that we started from."""
        known = set(map(str, getattr(self.recognizer.model, "classes_", [])))
        return {name for _, name in self.lessons if name not in known and set(name) <= known and not name.isalpha()}

    def _askable(self) -> np.ndarray:
        """A speck is asked about only if it could be punctuation, and until the user has called something dirt."""
        is_speck = ~self.readings.is_kept & (self.symbols.place[:, :2].max(axis=1) < SPECK)
        may_be_punctuation = (point_likeness(self.symbols.place) == 1) & ~self.corrections.is_dirt.any()
        is_settled = (self.corrections.name != "") | ((self.readings.best_guess == ".") & ~self.readings.doubt)
        return ~is_settled & (~is_speck | may_be_punctuation)

    @cached_property
    def _revised(self) -> Revised:
        is_free = (self.corrections.name == "") & ~self.corrections.is_dirt
        earlier = self.earlier or Earlier(self.unrevised, self.unrevised, self.unrevised)
        return revise(self.unrevised, earlier, is_free)

    @cached_property
    def _loose_lessons(self) -> NumberedSteps:
        """The drawings from the pad, and what each page had taught when it was last removed, unless it is back."""
        drawn = [(number, step) for number, step in enumerate(self.steps) if step["do"] == "draw"]
        removals = {
            (step["file"], step.get("page")): number for number, step in enumerate(self.steps) if step["do"] == "remove"
        }
        here = {(page.address["file"], page.address["page"]) for page in self.pages.values()}
        gone = [number for page, number in removals.items() if page not in here]
        return drawn + [(number, lesson) for number in gone for lesson in self.steps[number].get("lessons", [])]


def _resized(image: np.ndarray, side: int) -> np.ndarray:
    return image if image.shape == (side, side) else as_in_mnist(image[bounding_box(image)] / 255, side)
