"""The pad's pictures: a symbol beside its potential and the reference that won, and a tile for each known class."""

import base64
import html
import io

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from potnet.display import plots
from potnet.display.panel import Screen

from ..classifier import PotentialClassifier

TILE = 42  # pixels


class PadPicture:
    def __init__(self, model: PotentialClassifier) -> None:
        figure = Figure(figsize=(6, 2.3))
        seen, field, winner = figure.subplots(1, 3, width_ratios=[1, 1.7, 1])
        first = model.images_[0]
        self._views = [
            seen.imshow(first, cmap="gray_r", vmin=0, vmax=255),
            plots.heat(field, _potential(model, first), "its potential", "% of the peak", vmin=0, vmax=100),
            winner.imshow(first, cmap="gray_r", vmin=0, vmax=255),
        ]
        if model.preparation_.directions:
            field.set(xticks=[], yticks=[], xlabel="", ylabel="", frame_on=False)
        seen.set(title="your symbol", xticks=[], yticks=[], frame_on=False)
        winner.set(title="the winner", xticks=[], yticks=[], frame_on=False)
        self._screen = Screen(figure, *self._views)

    def png(self, model: PotentialClassifier, image: np.ndarray, reference: int | None) -> bytes:
        winner = 0 * image if reference is None else model.images_[reference]
        for view, table in zip(self._views, (image, _potential(model, image), winner), strict=True):
            view.set_data(table)
        return self._screen.png()


def tile(label: str, image: np.ndarray) -> str:
    """HTML for a small picture above its label."""
    png = io.BytesIO()
    Image.fromarray(255 - image).save(png, "png")
    background = f"url(data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}) center/contain no-repeat"
    picture = f'<div style="width:{TILE}px; height:{TILE}px; margin:auto; background:{background}"></div>'
    style = "display:inline-block; margin:2px; text-align:center; line-height:1.2"
    return f'<div style="{style}">{picture}{html.escape(label)}</div>'


def _potential(model: PotentialClassifier, image: np.ndarray) -> np.ndarray:
    volts = model.network_.field.potential(model.charges([image])[0])
    if volts.ndim == 3:  # the eight direction plates, in two rows
        volts = np.pad(volts, ((0, 0), (0, 1), (0, 1)), constant_values=np.nan)  # which draws as a border
        volts = np.block([list(volts[:4]), list(volts[4:])])[:-1, :-1]
    return 100 * volts / (np.nanmax(volts) or 1)
