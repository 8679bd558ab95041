"""Notebook 11's answers: drawn on the photo, the closest calls, and their marks."""

import os
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.patches import Rectangle

from .. import scores
from ..classifier import PotentialClassifier
from ..reading.dataset import Dataset
from ..reading.pictures.decoding import decode
from ..transcription.sheets import PLACES, sheets_at
from . import plots
from .tables import show

MOST_LISTED = 100
SHOWN_SIDE = 900  # pixels: enough to read by eye, and small in the notebook's file


def draw(path: str | os.PathLike, table: pd.DataFrame, most: int) -> None:
    """Print every sheet's text row by row, and draw the first few with their boxes. ? stands for "unknown"."""
    sheets = sheets_at(path)
    for number, (name, symbols) in enumerate(table.groupby("sheet", sort=False)):
        said = symbols.label.where(symbols.label == symbols.best_guess, "?")
        between = " " if said.str.len().max() > 1 else ""
        print(symbols.name.iloc[0].rpartition(", row")[0], *said.groupby(symbols.row).agg(between.join), sep="\n    ")
        if number < most:
            _draw_one(sheets[name], symbols[PLACES[3:]].to_numpy(int), said.tolist())


def _draw_one(path: Path, boxes: np.ndarray, said: list[str]) -> None:
    picture = decode(path)
    width, height = picture.size
    picture.thumbnail((SHOWN_SIDE, SHOWN_SIDE))
    _, ax = plt.subplots(figsize=(7 * min(1, width / height), 7 * min(1, height / width)))
    ax.imshow(picture, cmap="gray", extent=(0, width, height, 0), interpolation="antialiased")
    ax.set_axis_off()
    for (left, top, right, bottom), text in zip(boxes, said, strict=True):
        colour = plots.RED if text == "?" else plots.BLUE
        ax.add_patch(Rectangle((left, top), right - left, bottom - top, fill=False, color=colour, linewidth=0.8))
        style: dict[str, Any] = {
            "color": "white",
            "weight": "bold",
            "va": "bottom",
            "bbox": {"color": colour, "pad": 0.8},
        }
        ax.text(left, top, text[:12], **style | plots.plain(text))
    plt.show()


def show_doubts(model: PotentialClassifier, data: Dataset, table: pd.DataFrame, most: int) -> None:
    """Files with a problem; then the closest calls, each beside the reference that won."""
    read = table[table.problem == ""]
    print(f"{len(read)} classified, {len(table) - len(read)} not; {(read.label != read.best_guess).sum()} are unknown")
    for column in table.columns.intersection(["problem", "note"]):
        if (table[column] != "").any():
            show(table[table[column] != ""].set_index("name")[[column]].head(MOST_LISTED))
    if len(doubtful := read.sort_values("margin", kind="stable").head(most)):
        rows = list(doubtful.itertuples())
        pictures = [picture for row in rows for picture in (data.images[row.Index], model.images_[row.source])]
        plots.gallery(pictures, [text for row in rows for text in (row.name[-15:], f"→ {row.label[:14]}")], columns=8)
        show(doubtful.set_index("name")[["label", "best_guess", "margin", "likeness"]], digits=2)


def show_marks(model: PotentialClassifier, table: pd.DataFrame) -> None:
    """The accuracy of the best guesses and their confusion matrix, where that means anything."""
    read = table[(table.problem == "") & (table.get("true_label", "") != "")]
    if not len(read):
        print("The inputs have no labels, so there is nothing to mark.")
    elif len(model.classes_) == 1:
        print("The references have only one class, so every answer is the same. Put each class in a folder of its own.")
    else:
        guesses, truth = read.best_guess.to_numpy(str), read.true_label.to_numpy(str)
        print(f"accuracy: {scores.percent(guesses, truth):.1f}%, {np.sum(guesses == truth)} of {len(read)}")
        plots.confusion(scores.confusion(guesses, truth))
