"""Notebook 16's figures, at the width of a journal's column. Each function gives its figure, and does not show it."""

import io
import textwrap
from collections.abc import Callable, Mapping, Sequence
from itertools import cycle, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.display import display
from matplotlib import rc_context, rcParams, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.container import ErrorbarContainer
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from .drawing import LONGEST_LABEL, MARKERS, SKY, STYLE, draw_confusion, heat, name_classes, plain, remember, told_apart

COLUMN = 3.4  # inches
SCREEN_DPI = 140  # so that a column is large enough to read in a notebook
SHARP = 280  # pixels that a small picture is enlarged to, since PDF viewers smooth them
MOST_PICTURED = 60  # references
PICTURES_ACROSS = 10
PICTURE_INCHES = 0.7  # so that a row spans a page
LINE_INCHES = 0.14  # for a line of small type
ROOM = 1.3  # for a picture and its name, in sizes of the picture
PLATE_LABEL = 11  # characters that fit over a plate
CLASS_INCHES = 0.3  # for a count in a confusion matrix
CONDITION_INCHES = 0.28  # for a row of points
LETTER_INCHES = 0.07  # for a letter of a name
MOST_NAMED_BARS = 20
MOST_LINES = 6
MOST_PANELS_DOWN = 3  # more take two columns
LIGHT_FROM = 0.6  # of the colour scale, where black text is easier to read than white
LONGEST_TITLE = 52  # characters across a column
LOG_RATIO = 10  # of an axis's ends, from which it is logarithmic
MOST_MARKED = 12  # values along an axis that get a tick, and a figure in a map
BASELINE_DASHES = ":", "-.", "--", (0, (5, 1, 1, 1, 1, 1))
SMALL_TYPE = 8  # points
# Type like a journal's own. It is also far quicker to embed in a PDF than Matplotlib's default.
PRINT_STYLE: dict = {"font.family": ["STIXGeneral", "DejaVu Sans"], "mathtext.fontset": "stix", "font.size": 9.5}


class Sweep(NamedTuple):
    axes: dict[str, list]  # by their labels; the references per class come last
    ours: np.ndarray  # percent correct, along those axes and then the draws
    baselines: dict[str, np.ndarray]  # the same
    best: tuple[int, ...]  # the place at which a parameter that is not shown is held
    score: str
    text: Callable[[Any], str]  # for a value

    def named(self, place: Sequence[int], axes: Sequence[int]) -> str:
        labels, values = list(self.axes), list(self.axes.values())
        return ", ".join(f"{labels[axis]} {self.text(values[axis][place[axis]])}" for axis in axes)


def finished(draw: Callable[[], Figure]) -> Figure:
    """The figure that `draw` gives, laid out once and for all, since that is most of the work."""
    with rc_context(_style()):
        figure = draw()
        FigureCanvasAgg(figure)
        if engine := figure.get_layout_engine():
            engine.execute(figure)
    return figure


def _style() -> dict:
    """Ours, but for what the reader has set."""
    return {name: value for name, value in STYLE.items() if rcParams[name] == rcParamsDefault[name]} | PRINT_STYLE


def write(figure: Figure, file: Any, **options: Any) -> None:
    """A finished figure. With any layout engine, even "none", Matplotlib would first draw it in vain."""
    with rc_context(_style() | {"figure.constrained_layout.use": False, "figure.autolayout": False}):
        figure.set_layout_engine(None)
        figure.savefig(file, **options)


def show(figure: Figure) -> None:
    """Show a finished figure in a notebook. Anywhere, `plots.save` then saves it."""
    remember(figure)
    if get_ipython():
        write(figure, picture := io.BytesIO(), format="png")
        display({"image/png": picture.getvalue(), "text/plain": repr(figure)}, raw=True)


def plates(charges: np.ndarray, names: Sequence[str], title: str) -> Figure:
    """The first references under their names. They make one picture, which is far quicker to draw than a gallery."""
    shown = charges[:MOST_PICTURED]
    across, down = min(len(shown), PICTURES_ACROSS), -(-len(shown) // PICTURES_ACROSS)
    height, width = charges.shape[1:]
    step = round(ROOM * max(height, width))
    mosaic = np.zeros((down * step, across * step), np.float32)
    title = textwrap.fill(title, max(3, across) * PLATE_LABEL)
    inches = PICTURE_INCHES * np.array([max(3, across), down]) + [0, LINE_INCHES * (title.count("\n") + 1.5)]
    figure = Figure(figsize=inches)
    figure.suptitle(title, y=1 - LINE_INCHES / 3 / inches[1], fontsize=SMALL_TYPE, **plain(title))
    figure.set_layout_engine("none")
    ax = figure.add_axes((0, 0, 1, PICTURE_INCHES * down / inches[1]))
    for place, (plate, name) in enumerate(zip(shown, told_apart(names[: len(shown)], PLATE_LABEL), strict=True)):
        row, column = divmod(place, across)
        top, left = (row + 1) * step - height, column * step + (step - width) // 2
        mosaic[top : top + height, left : left + width] = plate
        ax.text(left + width / 2, top - 1, name, ha="center", fontsize=SMALL_TYPE, **plain(name))
    enlarged, style = _sharp(mosaic, SHARP // 2 // step)
    ax.imshow(enlarged, cmap="gray_r", vmin=0, vmax=mosaic.max() or 1, **style)
    ax.set_axis_off()
    return figure


def weights(volts: np.ndarray, title: str) -> Figure:
    figure = Figure(figsize=(COLUMN, 2.9))
    _sharp_heat(ax := figure.subplots(), volts)
    ax.set_title(textwrap.fill(title, LONGEST_TITLE), fontsize=SMALL_TYPE, **plain(title))
    return figure


def confusion(counts: pd.DataFrame, title: str) -> Figure:
    """Many classes need more than a column."""
    longest = min(LONGEST_LABEL, max(len(str(name)) for name in counts.index))
    side = np.clip(CLASS_INCHES * len(counts), COLUMN, 3 * COLUMN) + LETTER_INCHES * max(0, longest - 2)
    figure = Figure(figsize=(side + 0.5, side), dpi=SCREEN_DPI)
    draw_confusion(ax := figure.subplots(), counts)
    ax.set_title(textwrap.fill(title, LONGEST_TITLE), fontsize=SMALL_TYPE, **plain(title))
    return figure


def _sharp(table: np.ndarray, times: int) -> tuple[np.ndarray, dict[str, Any]]:
    enlarged = table.repeat(max(1, times), axis=0).repeat(max(1, times), axis=1)
    return enlarged, {"extent": (-0.5, table.shape[1] - 0.5, len(table) - 0.5, -0.5), "interpolation": "none"}


def _sharp_heat(ax: Axes, table: np.ndarray, **options: Any) -> AxesImage:
    enlarged, style = _sharp(table, SHARP // max(table.shape))
    return heat(ax, enlarged, **style, **options)


def bars(classes: pd.DataFrame, totals: Mapping[str, np.ndarray], score: str) -> Figure:
    """Each class's `mean` and `std`, and a line at each classifier's total."""
    figure = Figure(figsize=(COLUMN, 2.9), dpi=SCREEN_DPI)
    ax = figure.subplots()
    ax.bar(range(len(classes)), classes["mean"], yerr=classes["std"], color=SKY, error_kw={"linewidth": 0.8})
    for (name, percents), dashes in zip(totals.items(), ("-", *BASELINE_DASHES), strict=False):
        ax.axhline(pd.Series(percents.ravel()).mean(), color="black", linestyle=dashes, linewidth=0.9, label=name)
    name_classes(ax.xaxis, classes.index, "class", MOST_NAMED_BARS)
    ax.set(ylabel=score, ylim=(0, 100))
    return _with_legend(figure, draws=next(iter(totals.values())).size)


def sweep(grid: Sweep) -> Figure:
    """Curves against the references per class, if they fit. Otherwise a map for two lists, or a panel for each list."""
    *shape, _ = grid.ours.shape
    swept = [axis for axis, length in enumerate(shape) if length > 1]
    are_few_lines = shape[-1] > 1 and np.prod(shape[:-1]) <= MOST_LINES
    panels = 1 if are_few_lines or len(swept) == 2 else len(swept)
    across = 1 if panels <= MOST_PANELS_DOWN else 2
    down = -(-panels // across)
    figure = Figure(figsize=(COLUMN * across, 1.6 + 2 * down), dpi=SCREEN_DPI)
    axes = figure.subplots(down, across, squeeze=False)
    for ax in axes.flat[panels:]:
        ax.remove()
    if are_few_lines:
        _curves(axes[0, 0], grid, swept[-1], swept[:-1])
    elif len(swept) == 2:
        _map(axes[0, 0], grid, swept)
        return figure
    else:
        for ax, along in zip(axes.flat, swept, strict=False):
            _curves(ax, grid, along, [])
            held = grid.named(grid.best, [axis for axis in swept if axis != along])
            ax.set_title(textwrap.fill(held, LONGEST_TITLE), fontsize=SMALL_TYPE)
    return _with_legend(figure, draws=grid.ours.shape[-1])


def conditions(leads: pd.DataFrame, score: str, draws: int) -> Figure:
    """A row for each way to choose and train, with a point for each classifier; and a panel for each `per_class`."""
    panels = leads.groupby("per_class", sort=False, dropna=False)
    rows = len(leads) / leads.classifier.nunique()
    figure = Figure(figsize=(COLUMN, 1 + 0.3 * len(panels) + CONDITION_INCHES * rows), dpi=SCREEN_DPI)
    axes = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for ax, (per_class, panel) in zip(axes, panels, strict=True):
        for number, (name, own) in enumerate(panel.groupby("classifier", sort=False)):
            places = np.arange(len(own)) + (number - 1.5) / 5.5
            style = {"marker": MARKERS[number], "markersize": 3, "linestyle": "", "elinewidth": 0.6}
            ax.errorbar(own.percent, places, xerr=own.spread, label=name, **style)
        names = [
            f"{one.choice}, {one.epochs} epoch{'s' * (one.epochs != 1)}\n{one.labelled:,} labelled"
            for one in own.itertuples()
        ]
        ax.set_yticks(range(len(names)), names, fontsize=SMALL_TYPE - 1)
        ax.hlines(np.arange(1, len(names)) - 0.5, 0, 1, "0.85", linewidth=0.5, transform=ax.get_yaxis_transform())
        ax.set_ylim(len(names) - 0.5, -0.5)
        ax.set_title(
            "the given references" if pd.isna(per_class) else f"{per_class} per class", fontsize=SMALL_TYPE + 1
        )
    axes[-1].set_xlabel(score)
    return _with_legend(figure, draws)


def tolerances(table: pd.DataFrame, title: str) -> Figure:
    """For each fault that has them: the size that costs a point, and its size in the budget."""
    known = table.dropna(subset="size")
    shares, (bits,) = known[known.unit != "bits"], known[known.unit == "bits"].itertuples()
    figure = Figure(figsize=(COLUMN, 1.7 + CONDITION_INCHES * len(shares)), dpi=SCREEN_DPI)
    ax = figure.subplots()
    places = range(len(shares))
    ax.hlines(places, shares.budget, shares["size"], "0.7", linewidth=0.8)
    ax.plot(shares["size"], places, "o", markersize=4, label=f"alone (converter: {bits.size:.0f} bits)")
    ax.plot(shares.budget, places, "s", markersize=4, label=f"all at once (converter: {bits.budget:.0f} bits)")
    ax.set_yticks(places, shares.fault + "\n(" + shares.unit + ")", fontsize=SMALL_TYPE - 1)
    ax.set(xscale="log", xlabel="size that costs one point (%)", ylim=(len(shares) - 0.5, -0.5))
    ax.xaxis.set_major_formatter("{x:g}")
    figure.suptitle(textwrap.fill(title, LONGEST_TITLE), fontsize=SMALL_TYPE, **plain(title))
    return _with_legend(figure, draws=1)


def _with_legend(figure: Figure, draws: int) -> Figure:
    handles, names = figure.axes[0].get_legend_handles_labels()
    columns = 2 if max(map(len, names)) <= LONGEST_TITLE / 2 else 1
    title = f"bars: standard deviation over {draws:,} draws" if draws > 1 else None
    style: dict[str, Any] = {"fontsize": SMALL_TYPE, "title_fontsize": SMALL_TYPE, "handlelength": 2.6}
    figure.legend(handles, names, loc="outside lower center", ncols=columns, title=title, **style)
    return figure


def _curves(ax: Axes, grid: Sweep, along: int, across: list[int]) -> None:
    """A curve for each combination of the axes `across`, and for each baseline. A bar is one standard deviation."""
    label, values = list(grid.axes.items())[along]
    is_numeric = all(type(value) in (int, float) for value in values)
    x = np.array(values if is_numeric else range(len(values)))

    def curve(percents: np.ndarray, place: Sequence[int], **style: Any) -> ErrorbarContainer:
        line: tuple = (*place[:along], slice(None), *place[along + 1 :])
        draws = pd.DataFrame(percents[line], x).sort_index()
        means, spreads = draws.mean(axis=1), draws.std(axis=1)
        return ax.errorbar(draws.index, means, spreads, markersize=3, lw=1, elinewidth=0.6, **style)

    for places, marker in zip(np.ndindex(*(grid.ours.shape[axis] for axis in across)), cycle(MARKERS)):
        place = np.array(grid.best)
        place[across] = places
        curve(grid.ours, place.tolist(), marker=marker, label=grid.named(place.tolist(), across) or "this network")
    at = f", {grid.named(grid.best, [0])}" if 0 in across else ""  # a baseline has a threshold too
    ax.set(xlabel=label, ylabel=grid.score, xscale="log" if 0 < LOG_RATIO * x.min() <= x.max() else "linear")
    for number, (name, percents) in enumerate(grid.baselines.items()):
        curve(
            percents, grid.best, color="black", ls=BASELINE_DASHES[number], capsize=1.5, capthick=0.6, label=name + at
        )
    if len(values) <= MOST_MARKED / 2 or not is_numeric:
        ax.set_xticks(x, list(map(grid.text, values)))
        ax.minorticks_off()


def _map(ax: Axes, grid: Sweep, shown: list[int]) -> None:
    """Each setting's mean, or white where it has a problem. The baselines stand above, at the chosen setting."""
    draws = pd.DataFrame(grid.ours.reshape(-1, grid.ours.shape[-1]))
    means = draws.mean(axis=1).to_numpy().reshape([grid.ours.shape[axis] for axis in shown])
    image = _sharp_heat(ax, means, unit=grid.score, aspect="auto")
    rows, columns = (range(0, count, -(-count // MOST_MARKED)) for count in means.shape)
    for axis, places, number in zip((ax.yaxis, ax.xaxis), (rows, columns), shown, strict=True):
        label, values = list(grid.axes.items())[number]
        axis.set_ticks(places, [grid.text(values[place]) for place in places], fontsize=SMALL_TYPE)
        axis.set_label_text(label)
    ax.tick_params("x", labelrotation=90 if len(columns) > MOST_MARKED / 2 else 0)
    style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": min(SMALL_TYPE, 62 / len(columns))}
    for row, column in product(rows, columns):
        if not np.isnan(mean := means[row, column]):
            is_light = mean > np.interp(LIGHT_FROM, (0, 1), image.get_clim())
            ax.text(column, row, f"{mean:.1f}", color="black" if is_light else "white", **style)
    baselines = "; ".join(
        f"{name} {pd.Series(percents[grid.best]).mean():.1f}" for name, percents in grid.baselines.items()
    )
    ax.set_title(
        textwrap.fill(f"Baselines at {grid.named(grid.best, shown)}: {baselines}", LONGEST_TITLE), fontsize=SMALL_TYPE
    )
