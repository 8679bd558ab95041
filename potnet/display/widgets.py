"""The live controls of the paper's notebooks."""

import math
from dataclasses import replace
from typing import Any

import ipywidgets as ui
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ..charges import binarize
from ..checks import positive
from ..dataset import Dataset
from ..network import Network
from ..potentials import Field, FlatFieldError
from ..scores import by_class, percent
from ..selection import random_picks
from . import plots
from .panel import ExactSlider, Panel, Screen, png_of, powers, shifted

# Each slider's unit, that unit as a power of ten, and its stops. The paper's 1 nC, 2 cm and 4 cm are among them.
KNOBS = {
    "q": ("nC", -9, powers(10, -3, 2, step=0.1)),
    "d1": ("cm", -2, powers(2, -3, 5, step=0.25)),
    "d2": ("cm", -2, powers(2, -3, 5, step=0.25)),
}
A_REFERENCE = "a reference"
FLAT_FIELD = "with whole volts, every sensor reads the same. Raise q, shorten the distances, or untick “whole volts”"


def _field_controls(field: Field) -> dict[str, ui.ValueWidget]:
    sliders = {
        name: ExactSlider(shifted(getattr(field, name), -exponent), f"{name} ({unit})", stops)
        for name, (unit, exponent, stops) in KNOBS.items()
    }
    return sliders | {"whole_volts": ui.Checkbox(field.whole_volts, description="whole volts")}


def _rebuilt(plates: np.ndarray, labels: np.ndarray, like: Field, whole_volts: bool, **knobs: float) -> Network:
    """The network in the field that the controls show. A refusal speaks in their units."""
    moved = {}
    for name, (unit, exponent, _) in KNOBS.items():
        if knobs[name] != shifted(getattr(like, name), -exponent):
            moved[name] = shifted(positive(knobs[name], name, f"number of {unit}"), exponent)
    try:
        return Network(plates, labels, replace(like, whole_volts=whole_volts, **moved))
    except FlatFieldError:
        raise ValueError(FLAT_FIELD) from None


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def threshold_slider(image: np.ndarray, threshold: float) -> Panel:
    figure = Figure(figsize=(3, 3))
    plate = plots.heat(figure.subplots(), binarize(image, threshold), "charges")
    screen = Screen(figure, plate)

    def draw(threshold: float) -> tuple[bytes, str]:
        charges = binarize(image, threshold)
        plate.set_data(charges)
        return screen.png(), _counted(charges.sum(), "charge")

    return Panel(draw, threshold=ExactSlider(threshold, "threshold", range(256)))


def field_sliders(net: Network, x: np.ndarray, labels: np.ndarray) -> Panel:
    """q, d1 and d2 redraw the first reference's potential and the accuracy on (x, labels)."""
    figure = Figure(figsize=(5.3, 2.5))
    left, right = figure.subplots(1, 2)
    plane = plots.heat(left, net.potentials[0], "the sensor plane", "potential (% of its peak)", vmin=0, vmax=100)
    middle = net.potentials.shape[1] // 2
    (profile,) = right.plot(net.potentials[0, middle])
    right.set(title=f"along row {middle}", xlabel="column", ylabel=plots.VOLTS)
    screens: dict[float, Screen] = {}  # by the top of the axis of volts

    def draw(**values: Any) -> tuple[bytes, str]:
        rebuilt = _rebuilt(net.references, net.labels, net.field, **values)
        volts = rebuilt.potentials[0]
        peak = volts.max() or 1.0
        plane.set_data(100 * volts / peak)
        profile.set_ydata(volts[middle])
        right.set_ylim(0, top := _round_up(peak))
        if top not in screens:
            screens.clear()
            screens[top] = Screen(figure, plane, profile)
        return screens[top].png(), f"{percent(rebuilt.predict(x), labels):.2f}% correct on {len(x):,} images"

    return Panel(draw, **_field_controls(net.field))


def _round_up(value: float) -> float:
    """To 1, 2 or 5 times a power of ten, so that an axis follows its data but need not be redrawn at every move."""
    decade = 10.0 ** math.floor(math.log10(value))
    return next(top * decade for top in (1, 2, 5, 10) if top * decade >= value)


def dashboard(
    net: Network,
    x: np.ndarray,
    labels: np.ndarray,
    pool: np.ndarray,
    pool_labels: np.ndarray,
    seed: int = 0,
    references: Any = (),
) -> Panel:
    """Build a network from the controls and test it on (x, labels). Random additions come from `pool`.

    The box opens with `references`, which are images of `x`. While it is empty, those of `net` are used.
    """
    test = Dataset(x, labels, [str(index) for index in range(len(x))])
    given = ", ".join(map(test.name, test.find_all(references)))

    def draw(own: str, extra: int, seed: int, **values: Any) -> tuple[bytes, str]:
        try:
            chosen = test.find_all(own, A_REFERENCE)
        except ValueError as error:
            raise ValueError(str(error).removeprefix(f"{A_REFERENCE}: ")) from None
        plates, names = (x[chosen], labels[chosen]) if chosen else (net.references, net.labels)
        built = _rebuilt(plates, names, net.field, **values)
        if extra:
            picks = random_picks(pool_labels, extra, seed)
            built = built.add(pool[picks], pool_labels[picks])
        results = by_class(built.predict(x), labels)
        canvas = FigureCanvasAgg(Figure(figsize=(5.2, 2.8)))
        ax = canvas.figure.subplots()
        digits = results.drop("all")
        as_in_the_paper = [f"{whole}%" for whole in 100 * digits.correct // digits.images]  # which drops the fractions
        ax.bar_label(ax.bar(digits.index.astype(str), digits.percent), as_in_the_paper, fontsize=8)
        summary = f"{_counted(len(built), 'reference')}: {results.correct['all']} of {len(x)} correct"
        ax.set(xlabel="digit", ylabel="correct (%)", ylim=(0, 108), yticks=range(0, 101, 20), title=summary)
        canvas.draw()
        yours = f". Yours {'is' if len(chosen) == 1 else 'are'} {', '.join(map(test.name, chosen))}" if chosen else ""
        return png_of(canvas), f"{summary}, with {len(built) * (len(built) - 1):,} first-layer neurons{yours}"

    return Panel(
        draw,
        **_field_controls(net.field),
        own=ui.Text(given, description="references", placeholder="such as 0_157, 1_46", continuous_update=False),
        extra=ui.IntSlider(0, min=0, max=100, description="add per digit"),
        seed=ui.BoundedIntText(seed, min=0, max=max(seed, 10**6), description="seed"),
    )
