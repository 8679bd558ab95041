"""The workbook's plots. Importing this module sets its Matplotlib style."""

import os
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython import get_ipython
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.patches import Patch

from .drawing import (
    BLUE,
    GREEN,
    GREY,
    LONGEST_LABEL,
    MARKERS,
    ORANGE,
    PINK,
    RED,
    STYLE,
    VOLTS,
    dodge,
    draw_confusion,
    heat,
    newest,
    plain,
    told_apart,
)

ROW_LETTERS = 150  # of the titles across a gallery
FILE_BACKENDS = ("agg", "cairo", "pdf", "pgf", "ps", "svg", "template")

# A notebook's kernel inherits MPLBACKEND from the shell, where Agg is a common choice, and would then show nothing.
if hasattr(get_ipython(), "kernel") and "MPLBACKEND" in os.environ and plt.get_backend().lower() in FILE_BACKENDS:
    get_ipython().run_line_magic("matplotlib", "inline")

plt.rcParams["figure.hooks"] = [*plt.rcParams["figure.hooks"], "potnet.display.drawing:remember"]
plt.style.use(STYLE)


def save(path: str | os.PathLike, **options: Any) -> None:
    """Write the newest plot to a file, of the kind that its name says. `options` go to Matplotlib's `savefig`.

    Use this in place of `plt.savefig`, which writes a blank page once a plot has been shown.
    """
    if not newest:
        raise ValueError(f"there is no plot to save as {path}: draw one first")
    figure = newest[0]
    if not plt.fignum_exists(getattr(figure, "number", 0)):
        figure.set_layout_engine("none")  # it was laid out when it was shown, and that is most of the work
    figure.savefig(os.path.expanduser(path), **options)


def gallery(images: Iterable[np.ndarray], titles: Iterable[Any] = (), columns: int = 10, framed: bool = False) -> None:
    """Small pictures in rows, dark where there is ink. Frames help where the ink runs to the edges."""
    pictures, captions = list(images), [str(title) for title in titles]
    captions = (
        captions if any("\n" in caption for caption in captions) else told_apart(captions, ROW_LETTERS // columns)
    )
    rows = max(1, -(-len(pictures) // columns))
    lines = max((caption.count("\n") + 1 for caption in captions), default=0)
    side = min(1.3, 9 / columns)
    _, axes = plt.subplots(rows, columns, figsize=(side * columns, (side + 0.16 * lines) * rows), squeeze=False)
    for ax in axes.flat:
        ax.set_axis_off()
    for ax, picture in zip(axes.flat, pictures, strict=False):
        ax.imshow(picture, cmap="gray_r", vmin=0, vmax=float(np.max(picture)) or 1)
        if framed:
            ax.set_axis_on()
            ax.set(xticks=[], yticks=[])
            ax.spines[:].set(visible=True, color=GREY)
    for ax, caption in zip(axes.flat, captions, strict=False):
        ax.set_title(caption, fontsize=8, pad=2, **plain(caption))
    plt.show()


def maps(tables: Mapping[str, np.ndarray], unit: str = VOLTS, **labels: str) -> None:
    """Heat maps side by side, under their titles. `labels` may set xlabel and ylabel."""
    _, axes = plt.subplots(1, len(tables), figsize=(3.3 * len(tables) + 0.4, 2.8), squeeze=False)
    for ax, (title, table) in zip(axes.flat, tables.items(), strict=True):
        heat(ax, table, title, unit)
        ax.set(**labels)
    plt.show()


def name_ticks(axis: Axis, names: Sequence[str], **style: Any) -> None:
    """Put each reference's number and name along one axis."""
    labels = [f"{name}  {number:2}" for number, name in enumerate(names)]
    axis.set_ticks(range(len(names)), labels, fontsize=7, **plain(*names) | style)


def confusion(counts: pd.DataFrame) -> None:
    longest = min(LONGEST_LABEL, max(len(str(name)) for name in counts.index))
    side = min(12, 2 + 0.32 * len(counts)) + 0.08 * max(0, longest - 2)
    _, ax = plt.subplots(figsize=(side + 0.9, side))
    draw_confusion(ax, counts)
    plt.show()


def beside_printed(tables: Mapping[str, pd.DataFrame], spreads: Mapping[str, pd.DataFrame] | None = None) -> None:
    """Bars for each table, which has a row for each digit and a column of correct answers for each source.

    `spreads` has the error bars of some tables and sources, in the same form.
    """
    figure, axes = plt.subplots(-(-len(tables) // 2), 2, figsize=(9, 1.3 * len(tables)), sharey=True, squeeze=False)
    sources = dict.fromkeys(source for table in tables.values() for source in table)
    colours = dict(zip(sources, cycle([GREY, BLUE, ORANGE, GREEN, PINK])))
    for ax, (title, table) in zip(axes.flat, tables.items(), strict=False):
        errors = {"yerr": (spreads or {}).get(title), "error_kw": {"linewidth": 0.7}}
        table.plot.bar(ax=ax, color=colours, width=0.8, rot=0, legend=False, **errors)
        ax.set(title=title, xlabel="digit", ylabel="correct answers")
    keys = [Patch(color=colour, label=source) for source, colour in colours.items()]
    figure.legend(handles=keys, loc="outside upper center", ncols=min(len(keys), 3))
    plt.show()


def between_marks(places: pd.DataFrame) -> None:
    """A row of dots for each table (tables, digits), from one whole percentage at 0 to the next at 1."""
    _, ax = plt.subplots(figsize=(7.5, 3.4))
    for row, (_, table) in enumerate(places.iterrows()):
        rows = row + np.linspace(-0.38, 0.38, len(table))  # a line for each digit, so that no dot hides another
        ax.scatter(table, rows, s=18, color=np.where(table == 0, RED, BLUE), zorder=3)
        ax.axhspan(row - 0.46, row + 0.46, color=GREY, alpha=0.08, linewidth=0)
    ax.set_yticks(range(len(places)), places.index)
    ax.set_xticks([0, 0.25, 0.5, 0.75, 1], ["on a whole\npercentage", "¼", "½", "¾", "on the\nnext one"])
    ax.set(xlabel="where the printed count lies", ylabel="digits 0 to 9, downwards", ylim=(len(places) - 0.5, -0.5))
    plt.show()


def against_draws(printed: Mapping[str, pd.Series], draws: Mapping[str, Mapping[str, pd.DataFrame]]) -> None:
    """For each table, every digit's printed count over a violin of each rule's draws (draws, digits)."""
    figure, axes = plt.subplots(len(printed), 1, figsize=(9, 2.7 * len(printed)), sharey=True, squeeze=False)
    for ax, (title, counts) in zip(axes.flat, printed.items(), strict=True):
        digits = np.arange(len(counts))
        keys = []
        for (rule, drawn), colour, shift in zip(draws[title].items(), (ORANGE, GREEN), (-0.19, 0.19), strict=True):
            violins = ax.violinplot(drawn[counts.index], digits + shift, widths=0.36, showextrema=False)
            plt.setp(violins["bodies"], facecolor=colour, alpha=0.8)
            keys.append(Patch(color=colour, label=f"random additions, {rule}"))
        marks = ax.hlines(counts, digits - 0.42, digits + 0.42, color="black", label="printed")
        ax.set(title=title, xlabel="digit", ylabel="correct answers", xticks=digits)
    figure.legend(handles=[marks, *keys], loc="outside upper center", ncols=3)
    plt.show()


def curves(runs: pd.DataFrame, x: str, y: str, by: str | None = None, ax: Axes | None = None, **axis: Any) -> None:
    """A line for each value of `by`: the mean of `y` against `x`, with bars of one standard deviation over runs.

    The lines are set slightly apart sideways, and the first lies on top, so that none hides another.
    """
    target = ax or plt.subplots()[1]
    groups = list(runs.groupby(by, sort=False)) if by else [("", runs)]
    for number, ((name, group), marker) in enumerate(zip(groups, cycle(MARKERS))):
        mean = group.groupby(x)[y].mean()
        spread = group.groupby(x)[y].std().fillna(0)
        (line,) = target.plot(mean.index, mean, marker=marker, markersize=3.5, linewidth=1.2, label=str(name))
        bars = target.vlines(mean.index, mean - spread, mean + spread, color=line.get_color(), linewidth=0.8)
        for artist in (line, bars):
            artist.set(transform=dodge(target, number, len(groups)), zorder=3 - number / len(groups))
    target.set(**{"xlabel": x, "ylabel": y} | axis)
    for ticks in (target.xaxis, target.yaxis):
        if ticks.get_scale() != "linear":
            ticks.set_major_formatter("{x:g}")
            ticks.set_minor_formatter("")
    target.grid(alpha=0.25)
    if by:
        target.legend(fontsize=8, loc="best" if ax else "center left", bbox_to_anchor=None if ax else (1, 0.5))
    if ax is None:
        plt.show()
