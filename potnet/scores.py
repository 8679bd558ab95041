"""From answers to tables of results."""

import numpy as np
import pandas as pd

A_CLASS_CALLED_ALL = "all (the class)"  # since the row "all" is the total


def by_class(predicted: np.ndarray, truth: np.ndarray) -> pd.DataFrame:
    """Correct answers, images and percent correct for each class, then for "all"."""
    table = pd.Series(predicted == truth).groupby(truth).agg(correct="sum", images="size")
    table = table.rename({"all": A_CLASS_CALLED_ALL})
    table.loc["all"] = table.sum()
    return table.assign(percent=100 * table.correct / table.images).rename_axis("class")


def confusion(predicted: np.ndarray, truth: np.ndarray) -> pd.DataFrame:
    """Counts, with a row for each true class and a column for each answer."""
    classes = np.union1d(predicted, truth)
    counts = pd.crosstab(truth, predicted).reindex(index=classes, columns=classes, fill_value=0)
    return counts.rename_axis(index="true class", columns="answer")


def percent(predicted: np.ndarray, truth: np.ndarray) -> float:
    return 100 * int(np.sum(predicted == truth)) / len(truth)


def mean_and_spread(values: np.ndarray, digits: int = 1) -> str:
    """The mean and the sample standard deviation, as text."""
    return plus_minus(np.mean(values), np.std(values, ddof=1) if len(values) > 1 else np.nan, digits)


def plus_minus(mean: float, spread: float, digits: int = 1) -> str:
    """As text. A spread that is NaN is left out, and a mean that is NaN gives "none"."""
    if np.isnan(mean):
        return "none"
    return f"{mean:z.{digits}f}" if np.isnan(spread) else f"{mean:z.{digits}f} ± {spread:.{digits}f}"
