"""Pictures that copies of earlier notebooks draw."""

import os

import matplotlib.pyplot as plt
import pandas as pd

from ..extras.display.bent_plates import forces_and_membranes
from ..extras.display.results import show_accuracy
from ..extras.display.sheet_pictures import boxed
from ..extras.pages.results.answers import said
from ..extras.pages.results.transcript import BOX
from ..extras.pages.sheets import sheets_at

forces_and_sheets = forces_and_membranes
show_marks = show_accuracy


def draw(path: str | os.PathLike, table: pd.DataFrame, most: int) -> None:
    """Print every sheet's text from the table of `reports.read`, and draw the first few."""
    sheets = sheets_at(path)
    for number, (name, symbols) in enumerate(table.groupby("sheet", sort=False)):
        names = said(symbols)
        between = " " if names.str.len().max() > 1 else ""
        print(symbols.name.iloc[0].rpartition(", row")[0], *names.groupby(symbols.row).agg(between.join), sep="\n    ")
        if number < most:
            boxed(sheets[name], symbols[BOX].to_numpy(int), names.tolist())
            plt.show()
