"""The live controls of the paper's notebooks."""

import math
from dataclasses import replace
from decimal import Decimal
from typing import Any

import ipywidgets as ui
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ..charges import binarize
from ..dataset import Dataset
from ..network import Network
from ..potentials import Field
from ..scores import by_class, percent
from ..selection import random_picks
from . import plots
from .panel import LIVE as LIVE
from .panel import Panel, Screen, png_of

# Each slider's base, and its ends and step as powers of that. The paper's 1 nC, 2 cm and 4 cm are whole powers.
CHARGE_SCALE = {"base": 10, "min": -3, "max": 2, "step": 0.1}
LENGTH_SCALE = {"base": 2, "min": -3, "max": 5, "step": 0.25}
READOUT = ".3g"


def _field_controls(field: Field) -> dict[str, ui.ValueWidget]:
    def slider(name: str, value: float, scale: dict) -> ui.FloatLogSlider:
        power = math.log(value, scale["base"])
        ends = {"min": min(scale["min"], math.floor(power)), "max": max(scale["max"], math.ceil(power))}
        return ui.FloatLogSlider(float(f"{value:.12g}"), **scale | ends, description=name, readout_format=READOUT)

    return {
        "q": slider("q (nC)", field.q * 1e9, CHARGE_SCALE),
        "d1": slider("d1 (cm)", field.d1 * 100, LENGTH_SCALE),
        "d2": slider("d2 (cm)", field.d2 * 100, LENGTH_SCALE),
        "whole_volts": ui.Checkbox(field.whole_volts, description="whole volts"),
    }


def _field(like: Field, q: float, d1: float, d2: float, whole_volts: bool) -> Field:
    lengths = {"d1": _in_si(d1, -2, LENGTH_SCALE), "d2": _in_si(d2, -2, LENGTH_SCALE)}
    return replace(like, q=_in_si(q, -9, CHARGE_SCALE), **lengths, whole_volts=whole_volts)


def _in_si(value: float, exponent: int, scale: dict) -> float:
    """A slider's stop, such as 1.9953, counts as its readout, 2. A value that was given counts as it is."""
    stops = math.log(value, scale["base"]) / scale["step"]
    shown = format(value, READOUT if math.isclose(stops, round(stops), abs_tol=1e-9) else "")
    # Through decimals, so that 3 nC is the very float that 3e-9 is: truncation can tell them apart.
    return float(Decimal(shown).scaleb(exponent))


def threshold_slider(image: np.ndarray, threshold: float) -> Panel:
    figure = Figure(figsize=(3, 3))
    plate = plots.heat(figure.subplots(), binarize(image, threshold), "charges")
    screen = Screen(figure, plate)

    def draw(threshold: int) -> tuple[bytes, str]:
        charges = binarize(image, threshold)
        plate.set_data(charges)
        return screen.png(), f"{charges.sum()} charges"

    return Panel(draw, threshold=ui.IntSlider(threshold, min=0, max=255, description="threshold"))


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
        rebuilt = Network(net.references, net.labels, _field(net.field, **values))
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


def dashboard(net: Network, x: np.ndarray, labels: np.ndarray, pool: np.ndarray, pool_labels: np.ndarray) -> Panel:
    """Build a network from the controls and test it on (x, labels). Random additions come from `pool`."""
    test = Dataset(x, labels, [str(index) for index in range(len(x))])

    def draw(own: str, extra: int, seed: int, **values: Any) -> tuple[bytes, str]:
        chosen = test.find_all(own, "each of the references")
        plates, names = (x[chosen], labels[chosen]) if chosen else (net.references, net.labels)
        built = Network(plates, names, _field(net.field, **values))
        if extra:
            picks = random_picks(pool_labels, extra, seed)
            built = built.add(pool[picks], pool_labels[picks])
        results = by_class(built.predict(x), labels)
        canvas = FigureCanvasAgg(Figure(figsize=(5.2, 2.8)))
        ax = canvas.figure.subplots()
        digits = results.drop("all")
        ax.bar_label(ax.bar(digits.index.astype(str), digits.percent), fmt="%.0f%%", fontsize=8)
        summary = f"{len(built)} references: {results.correct['all']} of {len(x)} correct"
        ax.set(xlabel="digit", ylabel="correct (%)", ylim=(0, 108), yticks=range(0, 101, 20), title=summary)
        canvas.draw()
        yours = f". Yours are {', '.join(map(test.name, chosen))}" if chosen else ""
        return png_of(canvas), f"{summary}, with {len(built) * (len(built) - 1):,} first-layer neurons{yours}"

    return Panel(
        draw,
        **_field_controls(net.field),
        own=ui.Text(description="references", placeholder="such as 0_157, 1_46", continuous_update=False),
        extra=ui.IntSlider(0, min=0, max=100, description="add per digit"),
        seed=ui.BoundedIntText(0, min=0, max=10**6, description="seed"),
    )
