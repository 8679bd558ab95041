"""A run's long tables, as its CSV files hold them."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ..dataset import Dataset
from ..network import Network
from ..scores import A_CLASS_CALLED_ALL
from .comparison import TUNED_BLUR, Entry, percents
from .parameters import COUNT_COLUMNS, FIRST_COLUMNS, HELD_OUT_COLUMNS, MOST_ROWS
from .scoring import FREE, HALVES, HELD_OUT, Task
from .sources import labels_of


def results(ours: Entry, per_class: list) -> pd.DataFrame:
    """A row for each setting, draw and class, and for "all". A network with a problem has only "all"."""
    networks = product(ours.settings, per_class, range(len(ours.task.picks)))
    about = pd.DataFrame([setting | {"per_class": each, "draw": draw} for setting, each, draw in networks])
    about = about.astype(dict.fromkeys(about.columns[about.isna().all()], float))  # as a CSV file reads back
    table = _rows(about.assign(problem=ours.problems.ravel()), ours.counts, ours.task)
    table = table[(table.problem == "") | (table["class"] == "all")].reset_index(drop=True)
    others = [name for name in ours.settings[0] if name not in FIRST_COLUMNS]
    return table[[*FIRST_COLUMNS, "per_class", *others, *HELD_OUT_COLUMNS]]


def baselines(entries: dict[str, Entry], thresholds: list[float], per_class: list) -> pd.DataFrame:
    """The same for each baseline. `width` is the blur's, in pixels, for each half of the scored images."""
    about: list[dict[str, Any]] = []
    counts = []
    for (name, baseline), threshold, size_index in product(entries.items(), thresholds, range(len(per_class))):
        chosen = baseline.choose(size_index, baseline.at(threshold))
        widths = [f"{baseline.settings[one]['d2']:.3g}" for one in chosen] if name == TUNED_BLUR else []
        row = {
            "rival": name,
            "threshold": threshold,
            "per_class": per_class[size_index],
            "width": " and ".join(dict.fromkeys(widths)),
        }
        about += [row | {"draw": draw} for draw in range(len(baseline.task.picks))]
        counts.append(baseline.counts_at(size_index, chosen))
    task = entries[TUNED_BLUR].task
    table = _rows(pd.DataFrame(about).assign(problem=""), np.array(counts), task)
    return table[["rival", *COUNT_COLUMNS, "threshold", "per_class", "draw", "width", *HELD_OUT_COLUMNS]]


def _rows(about: pd.DataFrame, counts: np.ndarray, task: Task) -> pd.DataFrame:
    """`about` has a row for each of the counts (..., classes, parts, 2), which run by setting, size and draw."""
    classes = [A_CLASS_CALLED_ALL if label == "all" else label for label in task.classes]
    table = about.merge(pd.DataFrame({"class": [*classes, "all"]}), how="cross")
    for (correct, images, percent), kinds in ((COUNT_COLUMNS[1:], [HELD_OUT, FREE]), (HELD_OUT_COLUMNS, [HELD_OUT])):
        for column, values in ((correct, counts), (images, task.totals)):
            by_class = values[..., HALVES, :][..., kinds].sum(axis=(-1, -2))
            with_total = np.concatenate([by_class, by_class.sum(axis=-1, keepdims=True)], axis=-1)
            table[column] = np.resize(with_total, len(table))  # the images are the same for every setting
        table[correct] = table[correct].where(table.problem == "")
        table[percent] = percents(table[correct].to_numpy(float), table[images].to_numpy())
    return table.astype({"correct": "Int64", "held_out_correct": "Int64", "per_class": "Int64"})


def references(pool: Dataset, picks: np.ndarray, is_scored: np.ndarray) -> pd.DataFrame:
    draw, k = np.indices(picks.shape).reshape(2, -1)
    index = picks.ravel()
    table = {"draw": draw, "k": k, "name": list(map(pool.name, index)), "index": index, "class": labels_of(pool)[index]}
    return pd.DataFrame(table | {"scored": is_scored.ravel()})


def weights(net: Network, names: np.ndarray) -> pd.DataFrame:
    """The zero layer. A first-layer neuron's weights are one reference's minus another's."""
    k, row, column = np.indices(net.potentials.shape).reshape(3, -1)
    return pd.DataFrame({"k": k, "name": names[k], "row": row, "column": column, "volts": net.potentials.ravel()})


def thresholds(net: Network, names: np.ndarray) -> pd.DataFrame:
    k, k1 = np.nonzero(~np.eye(len(net), dtype=bool))
    return pd.DataFrame({"k": k, "k1": k1, "name": names[k], "name1": names[k1], "wh1": net.biases[k] - net.biases[k1]})


def too_long(net: Network) -> list[str]:
    """The files of a network that would have too many rows."""
    rows = {"weights.csv": net.potentials.size, "thresholds.csv": len(net) * (len(net) - 1)}
    return [name for name in rows if rows[name] > MOST_ROWS]
