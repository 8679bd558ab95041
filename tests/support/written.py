"""Made-up sheets: MNIST's ink, set as a text says."""

import numpy as np
from PIL import Image, ImageDraw
from rapidfuzz.distance import Levenshtein

from tests.support import styles

edit_distance = Levenshtein.distance
HEIGHT, PITCH, MARGIN = 60, 130, 70  # pixels: of a digit, from row to row, and around them all


def sheet(text, digits, seed=0, gap=0.25, boxes=None, captions=False, signs=None):
    """`gap` lies between symbols, in digits' heights. `boxes` is the gap between boxes. `signs` draws other symbols."""
    rng, lines = np.random.default_rng(seed), text.split("\n")
    pitch = PITCH + 40 * (boxes is not None)
    picture = Image.new("L", (2 * MARGIN + 130 * max(map(len, lines)), 2 * MARGIN + pitch * len(lines)))
    draw = ImageDraw.Draw(picture)
    for row, line in enumerate(lines):
        x, top = MARGIN, MARGIN + pitch * row
        for symbol in line:
            ink = Image.new("L", (HEIGHT * 2 // 3, HEIGHT))
            if symbol.isdecimal():
                ink = Image.fromarray(digits.images[rng.choice(np.flatnonzero(digits.labels == int(symbol)))])
                ink = ink.resize((84, 84), Image.Resampling.BICUBIC)
                ink = ink.crop(ink.point(lambda level: level > 90).getbbox())
            elif symbol == ".":
                ImageDraw.Draw(ink := Image.new("L", (11, HEIGHT))).ellipse((0, HEIGHT - 11, 10, HEIGHT - 1), 255)
            elif symbol != " ":
                ImageDraw.Draw(ink).ellipse(signs[symbol], outline=255, width=4)
            left = x if boxes is None else x + (100 - ink.width) // 2
            picture.paste(255, (left, top + (100 - ink.height) // 2), ink)
            if boxes is not None:
                draw.rectangle((x, top, x + 100, top + 100), outline=255, width=3)
                draw.text((x + 44, top + 108), symbol * captions, 255, font_size=18)
            x += ink.width + round(gap * HEIGHT) if boxes is None else 100 + boxes
    return styles.painted(np.asarray(picture) / 255, (35, 35, 60), (238, 236, 230))
