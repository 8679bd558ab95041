"""Notebook 11's answers: drawn on the photo, the closest calls, and their accuracy."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from potnet import scores
from potnet.dataset import Dataset
from potnet.display import plots
from potnet.display.tables import show

from ..classifier import PotentialClassifier
from ..pages.batch import Batch
from ..pages.results.answers import tags
from ..pages.results.transcript import BOX
from .messages import tell
from .sheet_pictures import boxed

MOST_LISTED = 100


def show_pages(batch: Batch, most: int) -> None:
    """Print every page's text, and draw the first few with their boxes. ? stands for "unknown"."""
    for number, (name, page) in enumerate(batch.pages.items()):
        symbols = batch.table[batch.table.sheet == name]
        print(name, *batch.texts.get(name, "").splitlines(), sep="\n    ")
        if doubts := symbols.doubt.sum():
            print(f"Symbols in doubt: {doubts}.")
        if passed := batch.passed_over.get(name):
            print(f"Marks that were passed over: {passed}. The desk shows them.")
        if number < most:
            boxed(page.path, symbols[BOX].to_numpy(int), tags(symbols), page.number)
            plt.show()
    for name, (errors, symbols) in batch.errors.items():
        tell(f"{name}, against its text: {errors} of {symbols} symbols are wrong, unknown, missing or extra")


def show_doubts(model: PotentialClassifier, data: Dataset, table: pd.DataFrame, most: int) -> None:
    """Files with a problem; then the closest calls, each beside the reference that won."""
    read = table[table.problem == ""]
    print(f"{len(read)} classified, {len(table) - len(read)} not; {(read.label != read.best_guess).sum()} are unknown")
    for column in table.columns.intersection(["problem", "note"]):
        if (table[column] != "").any():
            show(table[table[column] != ""].set_index("name")[[column]].head(MOST_LISTED))
    if len(doubtful := _least_sure_first(read).head(most)):
        rows = list(doubtful.itertuples())
        pictures = [picture for row in rows for picture in (data.images[row.Index], model.images_[row.source])]
        plots.gallery(pictures, [text for row in rows for text in (row.name[-15:], f"→ {row.label[:14]}")], columns=8)
        show(doubtful.set_index("name")[["label", "best_guess", "margin", "likeness"]], digits=2)


def _least_sure_first(table: pd.DataFrame) -> pd.DataFrame:
    by_margin = table.sort_values("margin", kind="stable")
    return by_margin.sort_values("doubt", ascending=False, kind="stable") if "doubt" in table else by_margin


def show_accuracy(model: PotentialClassifier, table: pd.DataFrame) -> None:
    """The accuracy of the best guesses and their confusion matrix, where that means anything."""
    read = table[(table.problem == "") & (table.get("true_label", "") != "")]
    if not len(read):
        print("The inputs have no labels, so there is nothing to score.")
    elif len(model.classes_) == 1:
        print("The references have only one class, so every answer is the same. Put each class in a folder of its own.")
    else:
        guesses, truth = read.best_guess.to_numpy(str), read.true_label.to_numpy(str)
        print(f"accuracy: {scores.percent(guesses, truth):.1f}%, {np.sum(guesses == truth)} of {len(read)}")
        plots.confusion(scores.confusion(guesses, truth))
