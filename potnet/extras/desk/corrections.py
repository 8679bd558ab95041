"""One page as the steps taken on it leave it."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from ..ink import pdf
from ..ink.decoding import is_pdf
from ..pages.columns import Columns, strings
from ..pages.layout.photo import Frame
from ..pages.pipeline import symbols_of
from ..pages.results.transcript import PageInfo
from ..pages.segmentation.regrouping import Editor
from ..pages.segmentation.segmentation import Segmentation
from ..pages.segmentation.symbols import Symbols
from .journal import NumberedSteps, Step
from .placing import placed


@dataclass(frozen=True, eq=False)
class Corrections(Columns):
    """What the steps say about each symbol."""

    name: np.ndarray  # the name that it was given, or ""
    step: np.ndarray  # the number of the step that gave it, or -1
    is_dirt: np.ndarray
    space: np.ndarray  # True or False if a space before it was put in or taken away, and else None

    @classmethod
    def none(cls, count: int) -> "Corrections":
        return cls(strings(count), np.full(count, -1), np.zeros(count, bool), np.full(count, None))


@dataclass(frozen=True, eq=False)
class DeskPage:
    address: Step  # how steps name this page: by its `file`, that file's `name`, and its `page` number
    info: PageInfo
    frame: Frame
    symbols: Symbols
    corrections: Corrections


class Corrector:
    """Applies steps to one segmented page. It remembers its last result, since most steps change no box."""

    def __init__(self, segmentation: Segmentation, symbols: Symbols) -> None:
        self._segmentation = segmentation
        self._side = symbols.image.shape[1]
        self._steps: NumberedSteps = []
        self._lost = 0  # steps that found no ink in their box
        self._rows = segmentation.rows
        self._symbols = symbols
        self._corrections = Corrections.none(len(self._symbols))

    def page(self, title: str, address: Step, path: Path, steps: NumberedSteps) -> DeskPage:
        if steps != self._steps:
            self._apply(steps, path, address["page"])
        info = PageInfo.of(self._segmentation, path, address["page"])
        if self._lost:
            info = info._replace(notes=(*info.notes, f"{self._lost} of your steps find no writing in their boxes now"))
        return DeskPage(address, info, self._rows.layout.frame, self._symbols.on(title), self._corrections)

    def _apply(self, steps: NumberedSteps, path: Path, page: int) -> None:
        editor = Editor(self._segmentation.rows)
        said = _follow([(number, self._in_our_pixels(step, path, page)) for number, step in steps], editor)
        rows = editor.result()
        if not np.array_equal(rows.regions.shapes.parts, self._rows.regions.shapes.parts):
            parts = np.flatnonzero(np.array(editor.numbers()) > self._segmentation.rows.regions.shapes.count)
            self._symbols = symbols_of(replace(self._segmentation, rows=placed(rows, parts)), self._side)
            self._rows = rows

        self._lost = editor.misses
        corrections = Corrections.none(len(self._symbols))
        for region, number in enumerate(editor.numbers()):
            for field, value in said.get(number, {}).items():
                getattr(corrections, field)[region] = value
        self._corrections = corrections[self._symbols.region]
        self._steps = steps

    def _in_our_pixels(self, step: Step, path: Path, page: int) -> Step:
        """A PDF has no pixels of its own, so a step says at what `size` it saw the page. A saved step may lack that."""
        ours = self._rows.layout.frame.size
        scale = np.tile(np.divide(ours, step.get("size") or _size_in_old_steps(path, page) or ours), 2)
        return step | {key: np.rint(scale * step[key]).astype(int).tolist() for key in ("box", "other") if key in step}


@cache
def _size_in_old_steps(path: Path, page: int) -> tuple[int, int] | None:
    if not is_pdf(path):
        return None
    with path.open("rb") as stream:
        return pdf.unfloored_size(stream, page)


def _follow(steps: NumberedSteps, editor: Editor) -> dict[int, dict]:
    """Make the joins and splits. Gives the fields of `Corrections` that the other steps set, by the symbol's number."""
    said: dict[int, dict] = {}

    def keep_the_space(before: int, now: int) -> None:
        said[now] = {"space": said.get(before, {}).get("space")}

    for number, step in steps:
        match step:
            case {"do": "join", "box": box, "other": other}:
                keep_the_space(*editor.join(box, other))
            case {"do": "split", "box": box, "across": across, "down": down}:
                keep_the_space(*editor.split(box, across, down))
            case {"do": "name", "box": box, "label": label}:
                said.setdefault(editor.claim(box), {}).update(name=label, is_dirt=False, step=number)
            case {"do": "dirt", "box": box}:
                said.setdefault(editor.claim(box), {}).update(name="", is_dirt=True)
            case {"do": "space", "box": box, "space": space}:
                said.setdefault(editor.claim(box), {}).update(space=space)
    return said
