"""What the desk shows after some steps: the symbols, their answers, the model, and what to name next."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..classifier import PotentialClassifier
from ..pages import segmentation as cutting
from ..pages.answers import framed
from ..pages.pipeline import PLACE
from ..pages.recognition import Reader
from ..pages.sheets import BOX
from ..pages.text import Transcript, transcript, with_text
from ..reading.loader import MNIST_SIDE
from ..reading.pictures import grouping as layout
from ..reading.pictures.marks import bounding_box
from ..reading.pictures.symbols import as_in_mnist
from .journal import Step
from .lessons import Lesson, with_lessons
from .replay import Leaf

DRAWN = {"sheet": "", "row": 0, "longest": 1.0, "stacked": False, "stray": False, "dropped": False}
TRIED = 100  # symbols that are tried as the next to name; more are slower, and hardly better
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
            DRAWN | {"image": _resized(np.array(step["image"], np.uint8), side), "given": step["label"], "step": index}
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


def _resized(image: np.ndarray, side: int) -> np.ndarray:
    return image if image.shape == (side, side) else as_in_mnist(image[bounding_box(image)] / 255, side)
