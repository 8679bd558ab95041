"""Drawings of the apparatus and of the wiring."""

from collections.abc import Mapping, Sequence
from itertools import permutations

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from mpl_toolkits.mplot3d import Axes3D

from ..potentials import Field
from .plots import BLUE, GREY, RED, VOLTS

LINES_DRAWN = 4  # a line goes to every so many charges, or they would merge


def apparatus(positive: np.ndarray, negative: np.ndarray, field: Field, sensor: tuple[int, int] | None = None) -> None:
    """Two plates and the sensors between them, with a close-up. With `sensor` (row, column), the distances to it."""
    volts = field.potential(positive) - field.potential(negative)
    colours = plt.cm.ScalarMappable(CenteredNorm(halfrange=np.abs(volts).max()), "RdBu_r")
    figure = plt.figure(figsize=(10, 3.4), layout="none")
    ax: Axes3D = figure.add_axes((0, 0, 0.6, 1), projection="3d", computed_zorder=False, proj_type="ortho")
    _plate(ax, positive, -1, RED, "plate of +q", sensor)
    _sensors(ax, colours.to_rgba(volts), sensor)
    _plate(ax, negative, 1, BLUE, "plate of −q", sensor)

    height, width = volts.shape
    below = 1.12 * height
    ax.plot([-1, 0, 1], [0] * 3, [below] * 3, color="black", linewidth=0.8, marker="|")
    for middle in (-0.5, 0.5):
        ax.text(middle, 0, 1.04 * below, _length("d_2", field.d2), ha="right", va="top")
    ax.set(xlim=(-1, 1), ylim=(0, width), zlim=(height, 0))
    ax.set_box_aspect((3.2, 1, 1), zoom=1.85)
    ax.view_init(elev=10, azim=-48)
    ax.set_axis_off()
    for artist in ax.get_children():
        artist.set_clip_on(False)
    figure.colorbar(colours, cax=figure.add_axes((0.6, 0.2, 0.012, 0.6)), label=VOLTS)
    _close_up(figure.add_axes((0.71, 0.03, 0.28, 0.85)), field)
    plt.show()


def _frame(ax: Axes3D, shape: tuple[int, ...], place: int, colour: str, title: str) -> tuple[np.ndarray, ...]:
    """Outline the plane at this `place`, counted in gaps, and return the corners of its pixels."""
    height, width = shape[:2]
    down, across = np.mgrid[: height + 1, : width + 1] - 0.5
    depth = np.full(down.shape, place)
    ax.plot_wireframe(depth, across, down, rstride=height, cstride=width, color=colour, linewidth=0.8)
    ax.text(place, width / 2, -0.16 * height, title, color=colour, ha="center")
    return depth, across, down


def _plate(ax: Axes3D, charges: np.ndarray, place: int, colour: str, title: str, sensor: tuple | None) -> None:
    _frame(ax, charges.shape, place, colour, title)
    rows, columns = np.nonzero(charges)
    ax.scatter(place, columns, rows, color=colour, s=9, depthshade=False)
    if sensor:
        for row, column in np.argwhere(charges)[::LINES_DRAWN]:
            ax.plot([place, 0], [column, sensor[1]], [row, sensor[0]], color=colour, linewidth=0.4, zorder=9)
        halfway = place / 2, (columns[0] + sensor[1]) / 2, (rows[0] + sensor[0]) / 2
        ax.text(*halfway, r"$\ell$", color=colour, fontsize=13, va="bottom", zorder=10)


def _sensors(ax: Axes3D, faces: np.ndarray, sensor: tuple | None) -> None:
    corners = _frame(ax, faces.shape, 0, GREY, "sensors")
    ax.plot_surface(*corners, facecolors=faces, rstride=1, cstride=1, shade=False, linewidth=0.1)
    if sensor:
        ax.scatter(0, sensor[1], sensor[0], color="black", s=25, zorder=10)


def _close_up(ax: Axes, field: Field) -> None:
    """Four pixels of one row, edge on: their spacing, the two gaps, and the distance from a charge to a sensor."""
    for place, colour, marker, title in ((-1, RED, "o", "+q"), (0, GREY, "s", "sensors"), (1, BLUE, "o", "−q")):
        ax.plot([place] * 4, range(4), color=colour, marker=marker, linewidth=0.8)
        ax.text(place, 3.25, title, color=colour, ha="center")
    arrow = {"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0}
    for left in (-1, 0):
        ax.annotate("", (left, -0.35), (left + 1, -0.35), arrowprops=arrow)
        ax.text(left + 0.5, -0.5, _length("d_2", field.d2), ha="center", va="top")
    ax.annotate("", (1.17, 1), (1.17, 2), arrowprops=arrow)
    ax.text(1.27, 1.5, _length("d_1", field.d1), rotation=90, va="center")
    ax.plot([-1, 0], [2, 0], color="black", linestyle="--", linewidth=1)
    ax.text(-0.45, 1.05, r"$\ell$", fontsize=13)
    ax.set(title="close up, edge on (not to scale)", xlim=(-1.3, 1.6), ylim=(-1, 3.6))
    ax.set_axis_off()


def _length(symbol: str, metres: float) -> str:
    return f"${symbol}$ = {100 * metres:g} cm"


def wiring(layers: Mapping[str, Sequence[str]], wires: Sequence[tuple[str, str, str]]) -> None:
    """Named neurons in titled columns, joined by (from, to, weight) wires."""
    tallest = max(map(len, layers.values()))
    _, ax = plt.subplots(figsize=(2.1 * len(layers), 1.2 + 0.5 * tallest))
    places = {}
    for column, (title, neurons) in enumerate(layers.items()):
        ax.text(column, 1.02, title, ha="center", va="bottom", color=GREY)
        for row, name in enumerate(neurons):
            places[name] = np.array([column, 1 - (row + 0.5) / len(neurons)])
            box = {"boxstyle": "round,pad=0.45", "facecolor": "white", "edgecolor": BLUE}
            ax.text(column, places[name][1], name, ha="center", va="center", bbox=box)
    for start, end, weight in wires:
        ax.plot(*np.transpose([places[start], places[end]]), color=GREY, linewidth=0.7)
        if weight:
            x, y = 0.56 * places[start] + 0.44 * places[end]
            ax.text(x, y, weight, color=RED, ha="center", va="center", bbox={"color": "white", "pad": 1})
    ax.set(xlim=(-0.45, len(layers) - 0.55), ylim=(0, 1.1))
    ax.set_axis_off()
    plt.show()


def architecture(references: Mapping[str, str], zero_layer: bool = False) -> None:
    """The network for a few references, given as {reference: class}, with a zero layer or without."""
    pairs = {f"{a} beats {b}": (a, b) for a, b in permutations(references, 2)}
    layers = {"input\ncharges": ["$x$"]}
    if zero_layer:
        sums = {reference: rf"$P_\mathrm{{{reference}}} \cdot x$" for reference in references}
        layers["zero layer\na table for each reference"] = list(sums.values())
        layers["first layer\ndifference + $Wh1$ > 0"] = list(pairs)
        wires = [("$x$", neuron) for neuron in sums.values()]
        wires += [(sums[reference], pair) for pair, both in pairs.items() for reference in both]
    else:
        layers["first layer\n$w \\cdot x + Wh1 > 0$"] = list(pairs)
        wires = [("$x$", pair) for pair in pairs]
    layers["second layer\nAND"] = [f"{reference} beats all" for reference in references]
    layers["third layer\nOR"] = [f"class {label}" for label in dict.fromkeys(references.values())]
    wires += [(pair, f"{winner} beats all") for pair, (winner, _) in pairs.items()]
    wires += [(f"{reference} beats all", f"class {label}") for reference, label in references.items()]
    wiring(layers, [(start, end, "") for start, end in wires])
