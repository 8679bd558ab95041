"""The style and the parts that all our figures share. Importing this changes none of Matplotlib's settings."""

import os
from collections import Counter, deque
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager, get_font
from matplotlib.image import AxesImage
from matplotlib.rcsetup import cycler
from matplotlib.transforms import Transform, offset_copy

# Okabe and Ito's palette, which stays distinct under colour blindness.
BLUE, RED, GREEN, ORANGE, PINK, SKY, GREY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#555555"
VOLTS = "potential (V)"
MARKERS = "osD^vPX"
DODGE = 3  # points between the lines of one plot: about the width of a marker
MOST_NAMED_CLASSES = 40  # in a confusion matrix
LONGEST_LABEL = 14  # characters
STYLE: dict = {
    "figure.dpi": 100,
    "figure.figsize": (6.4, 3.4),
    "figure.constrained_layout.use": True,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=[BLUE, RED, GREEN, ORANGE, PINK, SKY, GREY]),
    "legend.frameon": False,
    "image.interpolation": "nearest",
    "pdf.fonttype": 42,  # many journals refuse Type 3, the default
}

newest: deque[Figure] = deque(maxlen=1)  # for `plots.save`
remember = newest.append


def plain(*texts: str) -> dict[str, Any]:
    """Text properties for users' names: a $ is a dollar sign, and any script gets an installed font that has it."""
    fonts = {_font_with(character) for character in "".join(texts) if not character.isascii()}
    return {"parse_math": False, "fontfamily": [*rcParams["font.family"], *sorted(fonts)]}


@cache
def _font_with(character: str) -> str:
    for font in sorted(fontManager.ttflist, key=lambda font: (font.name != "DejaVu Sans", font.name)):
        if (
            font.weight == 400
            and "Last Resort" not in font.name
            and get_font(font.fname).get_char_index(ord(character))
        ):
            return font.name
    return "DejaVu Sans"


def heat(ax: Axes, table: np.ndarray, title: str = "", unit: str = VOLTS, **style: Any) -> AxesImage:
    """One table on `ax`, with a colour bar. Signed values get a diverging map that is centred on zero."""
    if table.dtype == bool:
        style = {"cmap": "gray_r", "vmin": 0, "vmax": 1} | style
    elif table.min() < 0:
        style = {"cmap": "RdBu_r", "vmin": -np.abs(table).max(), "vmax": np.abs(table).max()} | style
    image = ax.imshow(table, **style)
    ax.set_title(title, **plain(title))
    ax.set(xlabel="column", ylabel="row")
    ax.locator_params(integer=True)
    if table.dtype != bool:
        ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0, 0.05, 1)), label=unit)
    return image


def told_apart(names: Iterable[Any], longest: int = LONGEST_LABEL) -> list[str]:
    """Short forms that differ wherever the names do. What they share goes first, and then the middle of the rest."""
    texts = list(map(str, names))
    short = _shortened(list(dict.fromkeys(texts)), longest)
    alike = {form for form, count in Counter(short.values()).items() if count > 1}
    for number, name in enumerate((name for name, form in short.items() if form in alike), start=1):
        short[name] = f"{short[name][: longest - 3]} #{number}"
    return [short[text] for text in texts]


def _shortened(names: list[str], longest: int, again: bool = True) -> dict[str, str]:
    if max(map(len, names), default=0) <= longest:
        return dict(zip(names, names, strict=True))
    start = len(os.path.commonprefix(names)) if len(names) > 1 else 0
    start = min(start, max(map(len, names)) - longest + 1, min(map(len, names)) - 1)
    rests = ["…" + name[start:] if start > 1 else name for name in names]
    end = len(os.path.commonprefix([rest[:0:-1] for rest in rests]))
    if end > 1 and len(names) > 1 and max(map(len, rests)) > longest:
        rests = [rest[:-end] + "…" for rest in rests]
    half = (longest - 1) // 2
    forms = [rest if len(rest) <= longest else f"{rest[: longest - 1 - half]}…{rest[-half:]}" for rest in rests]
    short = dict(zip(names, forms, strict=True))
    for form in (form for form, count in Counter(forms).items() if count > 1 and again):
        short |= _shortened([name for name in names if short[name] == form], longest, again=False)
    return short


def name_classes(axis: Axis, classes: Sequence[Any], label: str, most: int = MOST_NAMED_CLASSES) -> None:
    """Tick marks with the classes' own names. Of too many, only some are named."""
    every = -(-len(classes) // most)
    names = told_apart(classes)[::every]
    is_turned = isinstance(axis, XAxis) and max(map(len, names)) > 2
    axis.set_ticks(range(0, len(classes), every), names, rotation=90 * is_turned, **plain(*names))
    axis.set_label_text(label if every == 1 else f"{label} (one in {every} is named)")


def dodge(ax: Axes, number: int, lines: int) -> Transform:
    """Moves one of several lines slightly sideways, so that none hides another's error bars."""
    return offset_copy(ax.transData, cast(Figure, ax.figure), x=DODGE * (number - (lines - 1) / 2), units="points")


def draw_confusion(ax: Axes, counts: pd.DataFrame) -> None:
    """`counts` has a row for each true class, and a column for each answer."""
    norm = PowerNorm(0.5, 0, counts.to_numpy().max() or 1)
    heat(ax, counts.to_numpy(), unit="images", cmap="Blues", norm=norm)
    name_classes(ax.xaxis, counts.columns, "answer")
    name_classes(ax.yaxis, counts.index, "true class")
    if len(counts) <= MOST_NAMED_CLASSES:
        for (row, column), count in np.ndenumerate(counts.to_numpy()):
            colour = "white" if norm(count) > 0.6 else "black"
            ax.text(column, row, str(count or ""), ha="center", va="center", fontsize=7, color=colour, in_layout=False)
