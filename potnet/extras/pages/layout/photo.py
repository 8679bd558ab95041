"""The first stage: decode one page of a file, and remember how our pixels map back to its own."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from potnet.extras.ink.decoding import decode_page, shrunk, with_square_pixels
from potnet.loading.decoding import Source

PAGE_SIDE = 1100  # pixels: a larger picture is shrunk to about this

Box = tuple[int, int, int, int]  # left, top, right and bottom, in pixels of the picture as it came


class Frame(NamedTuple):
    size: tuple[int, int]  # the picture's width and height, as it came
    factors: tuple[float, float]  # its pixels for one of ours, across and down
    turns: int  # quarters, anticlockwise, by which we have turned it

    def box(self, corners: tuple[np.ndarray, np.ndarray], shape: tuple[int, ...]) -> Box:
        """From the top left and the bottom right corner (y, x) on our array of this shape."""
        (top, left), (bottom, right) = corners
        height, width = shape
        for _ in range(self.turns):
            left, top, right, bottom = height - bottom, left, height - top, right
            height, width = width, height
        box = np.rint(np.multiply([left, top, right, bottom], self.factors * 2)).astype(int)
        return tuple(np.minimum(box, self.size * 2).tolist())

    def window(self, pixels: np.ndarray, box: Box) -> np.ndarray:
        """A view of the part of our array that shows this box."""
        left, top, right, bottom = np.ceil(np.divide(box, self.factors * 2)).astype(int)
        as_it_came = np.rot90(pixels, -self.turns)
        return np.rot90(as_it_came[top:bottom, left:right], self.turns)


@dataclass(frozen=True, eq=False)
class Photo:
    levels: np.ndarray  # (h, w, channels) from 0 to 255
    frame: Frame
    pages: int  # in its file
    notes: tuple[str, ...] = ()  # remarks for the user

    def turned(self, turns: int) -> "Photo":
        """By so many quarters, anticlockwise."""
        levels = np.ascontiguousarray(np.rot90(self.levels, turns))
        return replace(self, levels=levels, frame=self.frame._replace(turns=(self.frame.turns + turns) % 4))


def open_photo(source: Source, page: int = 0) -> Photo:
    """A ValueError gives the reason if the page cannot be read."""
    picture = decode_page(source, PAGE_SIDE, page)
    square = with_square_pixels(picture)
    levels, factor = shrunk(square, PAGE_SIDE)
    factors = factor * picture.width / square.width, factor * picture.height / square.height
    size = picture.info["shrunk"] * picture.width, picture.info["shrunk"] * picture.height
    return Photo(levels, Frame(size, factors, turns=0), picture.info["pages"], picture.info.get("notes", ()))
