"""Drawings of the apparatus and of the wiring."""

from collections.abc import Mapping, Sequence
from itertools import permutations

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import CenteredNorm
from mpl_toolkits.mplot3d import Axes3D

from ..potentials import Field
from .plots import BLUE, GREY, RED, VOLTS


def apparatus(positive: np.ndarray, negative: np.ndarray, field: Field, sensor: tuple[int, int] | None = None) -> None:
    """Two plates and the sensors between them, in 3-D. With `sensor` (row, column), the distances to that one."""
    volts = field.potential(positive) - field.potential(negative)
    height, width = volts.shape
    pitch, gap = 100 * field.d1, 100 * field.d2
    figure = plt.figure(figsize=(9, 4), layout="none")
    ax: Axes3D = figure.add_axes((0.05, 0.05, 0.7, 0.9), projection="3d", computed_zorder=False, proj_type="ortho")
    colours = plt.cm.ScalarMappable(CenteredNorm(halfrange=np.abs(volts).max()), "RdBu_r")
    down, across = pitch * (np.mgrid[: height + 1, : width + 1] - 0.5)
    planes = [(-gap, positive, RED, "plate of +q"), (0, None, GREY, "sensors"), (gap, negative, BLUE, "plate of −q")]
    for place, plate, colour, name in planes:
        depth = np.full(down.shape, place)
        ax.plot_wireframe(depth, across, down, rstride=height, cstride=width, color=colour, linewidth=0.8)
        ax.text(place, across.max() / 2, -0.3 * down.max(), name, color=colour, ha="center")
        if plate is None:
            faces = colours.to_rgba(volts)
            ax.plot_surface(depth, across, down, facecolors=faces, rstride=1, cstride=1, shade=False, linewidth=0.1)
            continue
        rows, columns = pitch * np.array(np.nonzero(plate))
        ax.scatter(place, columns, rows, color=colour, s=7, depthshade=False)
        if sensor:
            for row, column in list(zip(rows, columns, strict=True))[::4]:
                ends = [place, 0], [column, pitch * sensor[1]], [row, pitch * sensor[0]]
                ax.plot(*ends, color=colour, linewidth=0.4, zorder=9)
    if sensor:
        ax.scatter(0, pitch * sensor[1], pitch * sensor[0], color="black", s=25, zorder=10)
    ax.set(xticks=[-gap, 0, gap], ylabel="across (cm)", zlabel="down (cm)", zlim=(down.max(), down.min()))
    ax.set_xlabel("distance from the sensors (cm), stretched", labelpad=14)
    ax.locator_params(axis="y", nbins=3)
    ax.set_box_aspect((3.2, 1, 1), zoom=1.45)
    ax.view_init(elev=10, azim=-48)
    ax.grid(False)
    for artist in ax.get_children():
        artist.set_clip_on(False)
    for axis in (ax.xaxis, ax.yaxis, ax.zaxis):
        axis.set_pane_color("none")
    figure.colorbar(colours, cax=figure.add_axes((0.82, 0.25, 0.015, 0.5)), label=VOLTS)
    plt.show()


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
        x, y = 0.56 * places[start] + 0.44 * places[end]
        ax.text(x, y, weight, color=RED, ha="center", va="center", bbox={"color": "white", "pad": 1})
    ax.set(xlim=(-0.45, len(layers) - 0.55), ylim=(0, 1.1))
    ax.set_axis_off()
    plt.show()


def architecture(references: Mapping[str, str]) -> None:
    """The network without a zero layer, for a few references given as {name: class}."""
    pairs = {f"{a} beats {b}": a for a, b in permutations(references, 2)}
    layers = {
        "input\ncharges": ["x"],
        "first layer\nw.x + Wh1 > 0": list(pairs),
        "second layer\nAND": [f"{name} beats all" for name in references],
        "third layer\nOR": [f"class {label}" for label in dict.fromkeys(references.values())],
    }
    wires = [("x", pair, "") for pair in pairs] + [(pair, f"{name} beats all", "") for pair, name in pairs.items()]
    wiring(layers, wires + [(f"{name} beats all", f"class {label}", "") for name, label in references.items()])
