"""Lessons on top of a model, which can be undone and which outlast the kernel."""

import copy
import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..classifier import PotentialClassifier, saved_models
from ..classifier.editing import knowledge, restore, with_places, with_text_labels

Lesson = tuple[np.ndarray, str]  # a picture, and its label
PREFIX = "taught "  # of a lesson's name as a reference; its number follows


class Lessons:
    """Changes `model` itself. Each change is saved in `folder`, under a name that was free when this was made."""

    def __init__(self, model: PotentialClassifier, folder: Path) -> None:
        self.model = model
        self.folder = folder
        self.start = copy.copy(model)
        self.saved_as: Path | None = None
        self._relearn(self._last_saved())

    @property
    def own(self) -> list[Lesson]:
        """Those that came from the pad: here, all of them."""
        return self.taught

    def add(self, symbol: np.ndarray, label: str) -> str:
        self._relearn([*self.taught, (symbol, label)])
        return label

    def undo(self) -> str:
        """Forget the last lesson, and return its label."""
        *earlier, (_, label) = self.taught
        self._relearn(earlier)
        return label

    def save(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        self.saved_as = self.saved_as or unused_file(self.folder)
        saved_models.save(self.model, self.saved_as)

    def _relearn(self, lessons: list[Lesson]) -> None:
        restore(self.model, knowledge(with_lessons(self.start, lessons)))
        self.taught = lessons

    def _last_saved(self) -> list[Lesson]:
        """The lessons in the newest file that was taught on top of these same references."""
        for _, path in sorted(_files(self.folder).items(), reverse=True):
            with suppress(ValueError, OSError, AttributeError):  # some other file
                saved = saved_models.load(path)
                numbers = range(self.start.n_samples_seen_, saved.n_samples_seen_)
                is_lesson = np.isin(saved.names_, [f"{PREFIX}{number}" for number in numbers])
                labels = knowledge(saved).labels[is_lesson].astype(str).tolist()
                lessons = list(zip(saved.images_[is_lesson], labels, strict=True))
                if np.array_equal(with_lessons(self.start, lessons).images_, saved.images_):
                    return lessons
        return []


def lesson_names(start: PotentialClassifier, lessons: list[Lesson]) -> list[str]:
    """What each lesson is called as a reference. Lessons on one picture share a name."""
    first = getattr(start, "n_samples_seen_", 0)
    numbers: dict[bytes, int] = {}
    return [f"{PREFIX}{numbers.setdefault(symbol.tobytes(), first + len(numbers))}" for symbol, _ in lessons]


def with_lessons(
    start: PotentialClassifier, lessons: list[Lesson], places: np.ndarray | None = None
) -> PotentialClassifier:
    """A new model that knows what `start` does, if anything, and these. Of lessons on one picture, the last counts."""
    model = copy.copy(start)
    if not lessons:
        return model
    latest = {name: index for index, name in enumerate(lesson_names(start, lessons))}
    symbols = np.array([lessons[index][0] for index in latest.values()])
    labels = np.array([lessons[index][1] for index in latest.values()])
    earlier = getattr(start, "images_", [])
    if len(earlier):
        with_text_labels(model)
    model.partial_fit(symbols, labels, names=list(latest))
    if places is not None:
        with_places(model, places[list(latest.values())])

    # A reference with the very same picture would win the tie, and keep its old name.
    pictures = {image.tobytes() for image in model.images_[len(earlier) :]}
    outdated = [index for index, image in enumerate(earlier) if image.tobytes() in pictures]
    return restore(model, knowledge(model).without(outdated))


def unused_file(folder: Path) -> Path:
    return folder / f"taught-{max(_files(folder), default=0) + 1}.npz"


def _files(folder: Path) -> dict[int, Path]:
    numbered = ((re.fullmatch(r"taught-(\d+)", path.stem), path) for path in folder.glob("taught-*.npz"))
    return {int(match[1]): path for match, path in numbered if match}
