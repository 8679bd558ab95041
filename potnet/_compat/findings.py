"""What copies of release 0.5.0's notebook 16 show. `results` is the table that `Experiment.run` gives."""

from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..display import plots, study
from ..display.study import LONGEST_LABEL, MOST_PICTURED, PICTURES_ACROSS, ROOM  # noqa: F401
from ..scores import mean_and_spread
from .experiment import SWEPT

MOST_RANKED = 20  # settings
PLATE_INCHES = 0.9  # nbval compares a figure's size
MOST_TICKS = 12
MOST_BAR_LABELS = 60  # classes under the bars
LOG_FROM = 20  # the ratio of an axis's ends from which it is logarithmic
ACCURACY = "correct (%)"
AXES = {"threshold": "threshold (grey level)", "q": "q (C)", "d1": "d1 (m)", "d2": "d2 (m)"}


def plates(charges: np.ndarray, names: Sequence[str]) -> None:
    study.show(study.finished(lambda: study.plates(charges, names, PLATE_INCHES)))
    if len(charges) > MOST_PICTURED:
        print(f"These are the first {MOST_PICTURED} of {len(charges):,}.")


def by_class(results: pd.DataFrame) -> pd.DataFrame:
    """One setting's rows as text, with the mean ± standard deviation where there are several draws."""
    groups = results[results.problem == ""].groupby("class", sort=False)
    correct = groups.correct.apply(lambda counts: mean_and_spread(counts.to_numpy(float), digits=0))
    table = {"correct": correct, "images": groups.images.first(), "percent": groups.percent.apply(_percent)}
    return pd.DataFrame(table)


def beside_rivals(results: pd.DataFrame, rivals: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """Our percent correct and each rival's, with our lead on the same references."""
    totals = results[(results["class"] == "all") & (results.problem == "")]
    ours = totals.percent.to_numpy()
    rows = {"this network": [_percent(ours), ""]}
    rows |= {
        name: [_percent(theirs[totals.draw]), _percent(ours - theirs[totals.draw])] for name, theirs in rivals.items()
    }
    return pd.DataFrame(rows, ["percent", "our lead, in points"]).T.rename_axis("classifier")


def best_settings(results: pd.DataFrame) -> pd.DataFrame:
    """A sweep's settings that read most, the best first."""
    names = swept(results)
    percents = results[(results["class"] == "all") & (results.problem == "")].groupby(names).percent
    best = percents.mean().nlargest(MOST_RANKED).index
    table = percents.apply(_percent).loc[best].reset_index()
    table[names] = table[names].map("{:g}".format)
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="rank"))


def swept(results: pd.DataFrame) -> list[str]:
    return [name for name in SWEPT if results[name].nunique(dropna=False) > 1]


def plot(results: pd.DataFrame) -> None:
    """Bars for a single setting, a map for two lists, and otherwise a curve for each list."""
    names = swept(results)
    totals = results[results["class"] == "all"].rename(columns={"percent": ACCURACY})
    if not names:
        _bars(results[results["class"] != "all"], plt.subplots(figsize=(6.4, 2.8))[1])
    elif len(names) == 2:
        _map(totals.groupby(names)[ACCURACY].mean().unstack(), plt.subplots(figsize=(6.4, 4.2))[1])
    else:
        first = totals[totals.problem == ""].iloc[0]
        _, axes = plt.subplots(1, len(names), figsize=(2.4 + 2.4 * len(names), 3.2), sharey=True, squeeze=False)
        for ax, name in zip(axes.flat, names, strict=True):
            held = first[[other for other in names if other != name]]
            line = totals[(totals[held.index] == held).all(axis=1) & (totals.problem == "")]
            scale = "log" if 0 < LOG_FROM * line[name].min() <= line[name].max() else "linear"
            title = "\n".join(f"{other} = {value:g}" for other, value in held.items())
            plots.curves(line, name, ACCURACY, ax=ax, xlabel=AXES[name], xscale=scale, title=title)
    plt.show()


def _bars(rows: pd.DataFrame, ax: Axes) -> None:
    percents = rows.groupby("class", sort=False).percent
    names = [str(name) for name in percents.mean().index]
    ax.bar(range(len(names)), percents.mean(), yerr=percents.std(), error_kw={"linewidth": 0.8})
    if len(names) <= MOST_BAR_LABELS:
        rotation = 90 if max(map(len, names)) > 2 else 0
        ax.set_xticks(
            range(len(names)), [name[-LONGEST_LABEL:] for name in names], rotation=rotation, **plots.plain(*names)
        )
    ax.set(xlabel="class", ylabel=ACCURACY, ylim=(0, 100))


def _map(means: pd.DataFrame, ax: Axes) -> None:
    """A cell for each setting, which is white where that has a problem."""
    plots.heat(ax, means.to_numpy(), unit=ACCURACY, aspect="auto", origin="lower", interpolation="none")
    for axis, values in ((ax.xaxis, means.columns), (ax.yaxis, means.index)):
        places = range(0, len(values), -(-len(values) // MOST_TICKS))
        axis.set_ticks(places, [f"{values[place]:.3g}" for place in places])
        axis.set_label_text(AXES[values.name])


def _percent(percents: np.ndarray) -> str:
    return mean_and_spread(percents, digits=2)
