"""What the pad has been taught: lessons on top of a model, which can be undone and which outlast the kernel."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..classifier import PotentialClassifier, saved_models
from ..classifier.editing import knowledge, restore

Lesson = tuple[np.ndarray, str]


class Lessons:
    """Changes `model` itself. Each change is saved in `folder`, under a name that was free when this was made."""

    def __init__(self, model: PotentialClassifier, folder: Path) -> None:
        self.model, self.folder, self.start = model, folder, knowledge(model)
        self.saved_as: Path | None = None
        self.taught = self._last_saved()  # in order; of lessons on one picture, only the last counts
        self._relearn(self.taught)

    def add(self, symbol: np.ndarray, label: str) -> None:
        self._relearn([*self.taught, (symbol, label)])
        self.taught.append((symbol, label))

    def undo(self) -> str:
        """Forget the last lesson, and return its label."""
        self._relearn(self.taught[:-1])
        return self.taught.pop()[1]

    def save(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        self.saved_as = self.saved_as or self.folder / f"taught-{max(self._files(), default=0) + 1}.npz"
        saved_models.save(self.model, self.saved_as)

    def _relearn(self, lessons: list[Lesson]) -> None:
        restore(self.model, self.start.with_text_labels() if lessons else self.start)
        if lessons:
            latest = {symbol.tobytes(): (symbol, label) for symbol, label in lessons}
            symbols, labels = map(np.array, zip(*latest.values(), strict=True))
            names = [f"taught {self.start.n_samples_seen + number}" for number in range(len(labels))]
            learned = knowledge(self.model.partial_fit(symbols, labels, names=names))
            # A reference with the very same picture would win the tie, and keep its old name.
            pictures = {image.tobytes() for image in learned.images[len(self.start.images) :]}
            restore(
                self.model,
                learned.without([k for k, image in enumerate(self.start.images) if image.tobytes() in pictures]),
            )

    def _last_saved(self) -> list[Lesson]:
        """The lessons in the newest file that was taught on top of these same references."""
        for _, path in sorted(self._files().items(), reverse=True):
            with suppress(ValueError, OSError, AttributeError):  # some other file
                saved = saved_models.load(path)
                ours = np.isin(
                    saved.names_, [f"taught {n}" for n in range(self.start.n_samples_seen, saved.n_samples_seen_)]
                )
                labels = knowledge(saved).labels.astype(str)
                lessons = list(zip(saved.images_[ours], labels[ours].tolist(), strict=True))
                self._relearn(lessons)
                if np.array_equal(self.model.images_, saved.images_):
                    return lessons
        return []

    def _files(self) -> dict[int, Path]:
        numbered = ((re.fullmatch(r"taught-(\d+)", path.stem), path) for path in self.folder.glob("taught-*.npz"))
        return {int(match[1]): path for match, path in numbered if match}
