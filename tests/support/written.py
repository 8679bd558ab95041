"""Made-up sheets: MNIST's ink, set as a text says."""

import numpy as np
from PIL import Image, ImageDraw

from tests.support import styles

HEIGHT, PITCH, MARGIN = 60, 130, 70  # pixels: of a digit, from row to row, and around them all


# Strokes on a slot as tall as a digit, from (0, 0) at its top left. They are not the ready model's own drawings.
SIGNS = {
    "+": [[(2, 32), (36, 30)], [(20, 13), (18, 48)]],
    "-": [[(2, 32), (30, 30)]],
    "x": [[(3, 17), (31, 47)], [(32, 16), (2, 46)]],
    "/": [[(34, -8), (2, 66)]],
    "=": [[(2, 23), (36, 22)], [(3, 40), (38, 38)]],
    "(": [[(20, -8), (8, 8), (2, 30), (7, 52), (18, 68)]],
    ")": [[(3, -8), (14, 8), (19, 30), (14, 52), (2, 68)]],
    ",": [[(10, 54), (9, 63), (3, 73)]],
    "·": [[(4, 28), (6, 30), (4, 32), (2, 30), (4, 28)]],
    ":": [[(4, 17), (6, 19), (3, 20)], [(4, 43), (6, 45), (3, 46)]],
    "÷": [[(2, 31), (38, 30)], [(19, 14), (21, 16), (18, 17)], [(19, 44), (21, 46), (18, 47)]],
}
OVERHANG = 20  # pixels by which a sign may reach above or below the digits


def sheet(text, digits, seed=0, **options):
    return styles.painted(np.asarray(ink_of(text, digits, seed, **options)) / 255, (35, 35, 60), (238, 236, 230))


def sign(symbol):
    ink = Image.new("L", (max(x for stroke in SIGNS[symbol] for x, _ in stroke) + 4, HEIGHT + 2 * OVERHANG))
    for stroke in SIGNS[symbol]:
        ImageDraw.Draw(ink).line([(x + 1, y + OVERHANG) for x, y in stroke], 255, 6, "curve")
    return ink


def ink_of(text, digits, seed=0, gap=0.25, boxes=None, captions=False, signs=None, in_order=False):
    """`gap` lies between symbols, in digits' heights. `boxes` is the gap between boxes. `signs` draws rings."""
    unused = [iter(np.flatnonzero(digits.labels == digit)) for digit in range(10)]
    rng, lines = np.random.default_rng(seed), text.split("\n")
    pitch = PITCH + 40 * (boxes is not None)
    picture = Image.new("L", (2 * MARGIN + 130 * max(map(len, lines)), 2 * MARGIN + pitch * len(lines)))
    draw = ImageDraw.Draw(picture)
    for row, line in enumerate(lines):
        x, top = MARGIN, MARGIN + pitch * row
        for symbol in line:
            ink = Image.new("L", (HEIGHT * 2 // 3, HEIGHT))
            if symbol.isdecimal():
                alike = np.flatnonzero(digits.labels == int(symbol))
                ink = Image.fromarray(digits.images[next(unused[int(symbol)]) if in_order else rng.choice(alike)])
                ink = ink.resize((84, 84), Image.Resampling.BICUBIC)
                ink = ink.crop(ink.point(lambda level: level > 90).getbbox())
            elif symbol == ".":
                ImageDraw.Draw(ink := Image.new("L", (11, HEIGHT))).ellipse((0, HEIGHT - 11, 10, HEIGHT - 1), 255)
            elif symbol in SIGNS:
                ink = sign(symbol)
            elif symbol != " ":
                ImageDraw.Draw(ink).ellipse(signs[symbol], outline=255, width=4)
            left = x if boxes is None else x + (100 - ink.width) // 2
            picture.paste(255, (left, top + (100 - ink.height) // 2), ink)
            if boxes is not None:
                draw.rectangle((x, top, x + 100, top + 100), outline=255, width=3)
                draw.text((x + 44, top + 108), symbol * captions, 255, font_size=18)
            x += ink.width + round(gap * HEIGHT) if boxes is None else 100 + boxes
    return picture


COLUMNS = "name label reference margin problem best_guess likeness sheet row place left top right bottom doubt".split()  # noqa: SIM905
