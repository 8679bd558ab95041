"""Notebook 12's plots and table. `runs` has a row for each simulated device: fault, device, size and loss."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from potnet.display import plots
from potnet.display.tables import show

BITS = "converter (bits)"
SHOWN_LOSS = (-2, 8)  # points: the region round one point, which is what the notebook discusses


def draw(runs: pd.DataFrame, devices: list[str]) -> None:
    """A panel for each fault: the loss against its size, with a line for each of these devices."""
    figure, axes = plt.subplots(3, 3, figsize=(9, 6.8), sharey=True)
    for ax, (fault, some) in zip(axes.flat, runs[runs.device.isin(devices)].groupby("fault", sort=False), strict=True):
        plots.curves(
            some, "size", "loss", by="device", ax=ax, xlabel=fault, xscale="linear" if fault == BITS else "log"
        )
        ax.set(ylim=SHOWN_LOSS, ylabel="points lost" if ax in axes[:, 0] else "")
        ax.xaxis.set_inverted(fault == BITS)
        ax.axhline(1, color=plots.GREY, linestyle=":")
        ax.get_legend().remove()
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=len(devices))
    plt.show()


def one_point(runs: pd.DataFrame) -> None:
    """Show the size at which each fault first costs each device a point, on average."""
    losses = runs.groupby(["fault", "device", "size"], sort=False).loss.mean()
    sizes = {
        device: {fault: _crossing(losses[fault][device], fault) for fault in runs.fault.unique()}
        for device in runs.device.unique()
    }
    show(pd.DataFrame(sizes))


def _crossing(loss: pd.Series, fault: str) -> str:
    over = np.flatnonzero(loss >= 1 - 1e-9)
    first = over[0] if len(over) else len(loss)
    if fault == BITS:
        return f"{loss.index[first - 1]:.0f}" if first else f"> {loss.index[0]:.0f}"
    if first in (0, len(loss)):
        return f"> {loss.index[-1]:g}" if first else f"< {loss.index[0]:g}"
    around = loss.iloc[first - 1 : first + 1]
    return f"{np.exp(np.interp(1, around, np.log(around.index))):.2g}"
