"""Symbols that MNIST lacks, drawn as strokes: European digits, and signs. A corner is (across, down), out of 100."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from potnet.dataset import MNIST_SIDE
from potnet.extras.ink.symbols import as_in_mnist

Stroke = list[tuple[float, float]]
Place = tuple[float, float, float]  # height, width and drop, as in `Rows.places`


class Form(NamedTuple):
    """One way to write a symbol."""

    label: str
    strokes: list[Stroke]


def _bow(depth: float, shift: float = 0) -> Stroke:
    """An upright arc, whose middle lies `depth` to the right of its ends, and whose foot lies `shift` to the right."""
    return [(30 + depth * np.sin(np.pi * t) + shift * t, 100 * t) for t in np.linspace(0, 1, 11).tolist()]


def _dot(x: float, y: float) -> Stroke:
    return [(x + 2 * np.cos(angle), y + 2 * np.sin(angle)) for angle in np.linspace(0, 2 * np.pi, 7).tolist()]


# MNIST is American: it has few 1s with an upstroke, crossed 7s or curled 9s.
_LOOP: Stroke = [(55, 25), (40, 42), (18, 45), (3, 32), (5, 12), (25, 0), (48, 3), (56, 20)]
EUROPEAN = [
    Form("1", [[(0, 45), (40, 0), (40, 100)]]),
    Form("1", [[(10, 25), (40, 0), (40, 100)]]),
    Form("1", [[(0, 70), (45, 0), (45, 100)]]),
    Form("1", [[(10, 30), (40, 0), (40, 100)], [(10, 100), (70, 100)]]),
    Form("7", [[(0, 0), (60, 0), (25, 100)], [(15, 52), (70, 50)]]),
    Form("7", [[(0, 15), (0, 0), (55, 0), (40, 100)], [(15, 55), (75, 50)]]),
    Form("9", [[*_LOOP, (55, 85), (40, 100), (15, 100), (3, 88)]]),
    Form("9", [[*_LOOP, (50, 60), (35, 100)]]),
]

_BELLY: Stroke = [(42, 48), (52, 62), (50, 84), (35, 98), (15, 100), (2, 90)]
MORE_DIGITS = [
    Form("1", [[(0, 55), (25, 30), (45, 0), (40, 50), (42, 100)]]),
    Form("2", [[(3, 22), (12, 5), (32, 0), (50, 10), (52, 32), (35, 62), (2, 100), (62, 100)]]),
    Form("2", [[(0, 5), (55, 0), (5, 100), (65, 95)]]),
    Form("3", [[(5, 12), (20, 0), (40, 3), (46, 20), (38, 36), (22, 46), *_BELLY]]),
    Form("3", [[(3, 0), (50, 0), (22, 42), *_BELLY]]),
    Form("4", [[(35, 0), (0, 65), (70, 65)], [(48, 38), (46, 100)]]),
    Form("4", [[(25, 0), (0, 70), (90, 68)], [(50, 45), (48, 100)]]),
    Form("4", [[(20, 0), (3, 45), (12, 55), (50, 50)], [(52, 30), (45, 100)]]),
    Form("4", [[(32, 0), (0, 58), (45, 48), (28, 100)]]),
    Form("4", [[(25, 0), (2, 52), (50, 50), (42, 100)]]),
    Form("4", [[(48, 100), (48, 0), (0, 68), (68, 68)]]),
    Form("5", [[(58, 0), (12, 0), (6, 45), (25, 40), *_BELLY]]),
    Form("6", [[(50, 0), (25, 25), (5, 60), (3, 85), (18, 100), (38, 92), (42, 72), (28, 62), (8, 72)]]),
    Form("7", [[(0, 14), (52, 0), (28, 100)]]),
    Form("7", [[(0, 5), (45, 0), (42, 30), (22, 100)]]),
    Form("9", [[(40, 12), (25, 0), (8, 6), (0, 22), (10, 34), (28, 28), (42, 10), (35, 55), (25, 100)]]),
    Form("9", [[*_LOOP, (56, 60), (48, 88), (30, 100), (5, 98)]]),
]

SIGN_STROKES = [
    Form("+", [[(0, 50), (100, 50)], [(50, 0), (50, 100)]]),
    Form("+", [[(0, 55), (100, 45)], [(45, 10), (50, 90)]]),
    Form("+", [[(15, 48), (85, 45)], [(50, 0), (50, 100)]]),
    Form("+", [[(0, 52), (100, 50)], [(38, 0), (38, 100)]]),
    Form("+", [[(0, 40), (100, 38)], [(58, 0), (58, 100)]]),
    Form("+", [[(0, 62), (100, 58)], [(52, 0), (52, 100)]]),
    *(Form("-", [[(0, 50), (100, 50 - rise)]]) for rise in (-15, -6, 0, 6, 14, 28)),
    *(Form("-", [[(0, 50), (40, 50 - rise)]]) for rise in (0, 6)),
    Form("-", [[(0, 48), (35, 55), (70, 54), (100, 46)]]),
    Form("x", [[(0, 0), (90, 100)], [(90, 0), (0, 100)]]),
    Form("x", [[(10, 0), (70, 100)], [(70, 0), (10, 100)]]),
    Form("x", [[(10, 15), (80, 85)], [(90, 0), (0, 100)]]),
    Form("x", [[(0, 10), (100, 90)], [(75, 0), (20, 100)]]),
    Form("x", [[(0, 15), (25, 10), (50, 50), (25, 90), (0, 85)], [(100, 15), (75, 10), (50, 50), (75, 90), (100, 85)]]),
    Form("/", [[(35, 0), (0, 100)]]),
    Form("/", [[(65, 0), (0, 100)]]),
    Form("/", [[(95, 0), (0, 100)]]),
    Form("÷", [[(0, 50), (100, 50)], _dot(50, 10), _dot(50, 90)]),
    Form("÷", [[(0, 52), (100, 48)], _dot(50, 25), _dot(50, 75)]),
    Form("=", [[(0, 30), (100, 30)], [(0, 70), (100, 70)]]),
    Form("=", [[(0, 20), (80, 15)], [(5, 75), (100, 70)]]),
    Form("=", [[(0, 38), (100, 35)], [(15, 65), (90, 62)]]),
    *(Form("(", [_bow(-depth, shift)]) for depth, shift in ((13, 0), (22, 0), (32, 0), (20, 12))),
    *(Form(")", [_bow(depth, shift)]) for depth, shift in ((13, 0), (22, 0), (32, 0), (20, 12))),
    Form(":", [_dot(50, 20), _dot(50, 80)]),
    Form(":", [_dot(50, 35), _dot(50, 65)]),
    Form(",", [[(50, 30), (48, 50), (38, 70)]]),
    Form(",", [[(55, 0), (58, 35), (48, 70), (25, 100)]]),
    Form(".", [_dot(50, 50)]),
]

ANY = np.nan
DIGIT_PLACE: Place = (1, ANY, 0)  # as tall as the row, and of any width
# Where each symbol stands in a row, if not just there. Its references take these places in turn.
USUAL_PLACES: dict[str, list[Place]] = {
    "6": [DIGIT_PLACE, (1.3, ANY, -0.15)],
    "7": [DIGIT_PLACE, (1.4, ANY, 0.2)],
    "9": [DIGIT_PLACE, (1.4, ANY, 0.2)],
    "+": [(0.45, ANY, 0), (0.75, ANY, 0)],
    "-": [(0.15, 0.45, 0), (0.2, 0.9, 0)],
    "x": [(0.45, ANY, 0.05), (0.75, ANY, 0.05)],
    "/": [(1, ANY, 0), (1.6, ANY, 0)],
    "÷": [(0.55, ANY, 0), (0.8, ANY, 0)],
    "=": [(0.25, 0.4, 0), (0.5, 0.8, 0)],
    "(": [(1.2, ANY, 0), (1.7, ANY, 0)],
    ")": [(1.2, ANY, 0), (1.7, ANY, 0)],
    ":": [(0.45, 0.15, 0), (0.65, 0.17, 0.05)],
    ",": [(0.3, 0.15, 0.55), (0.45, 0.2, 0.6)],
    ".": [(0.15, 0.15, 0.4), (0.15, 0.15, 0)],
}

SLANTS = (0, 0.2)  # each form is drawn upright and leaning
PENS = (4, 12)  # in a fine pen and a broad one
DRAWING_MARGIN = 20
CANVAS = 160


def drawings(forms: list[Form]) -> Iterator[tuple[str, np.ndarray]]:
    """The label and the image of each form, in each slant and pen."""
    for form, slant, pen in product(forms, SLANTS, PENS):
        picture = Image.new("L", (CANVAS, CANVAS))
        for stroke in form.strokes:
            corners = [(DRAWING_MARGIN + x + slant * (100 - y), DRAWING_MARGIN + y) for x, y in stroke]
            ImageDraw.Draw(picture).line(corners, 255, pen, "curve")
        yield form.label, as_in_mnist(np.asarray(picture.crop(picture.getbbox())) / 255, MNIST_SIDE)
