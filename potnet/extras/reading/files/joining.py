"""Which row of a table of labels belongs to which image."""

import re
import warnings
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from .names import FILE_NAME, INDEX_NAME

FIT_SAMPLE = 2000  # images on which two readings of the labels are compared
CLEARLY_BETTER = 2  # times another reading's F ratio. That of shuffled labels is close to 1
BY_ROWS = "in the order of the rows"


def joined(
    labels: np.ndarray, columns: Mapping[str, np.ndarray], images: np.ndarray, ids: np.ndarray | None
) -> np.ndarray:
    """The label of each image. `columns` are the table's others, and `ids` the images' own, if they have any.

    A column that holds every image's id, or else every position from 0 or from 1, tells the order.
    """
    positions = [_keys(range(start, start + len(images))) for start in (0, 1)]
    own = [] if ids is None or _keys(ids).equals(positions[0]) else [_keys(ids)]
    keyed = {name: _keys(columns[name]) for name in sorted(columns, key=_rank)}
    is_as_long = len(labels) == len(images)
    readings: dict[str, np.ndarray] = {}
    for name, keys in keyed.items():
        for wanted in own + positions * is_as_long:
            if keys.is_unique and wanted.isin(keys).all():
                readings.setdefault(f"by the column {name!r}", labels[keys.get_indexer(wanted)])
    unmatched = None if readings else next((name for name in keyed if INDEX_NAME.fullmatch(name)), None)
    if unmatched is not None:
        _refuse_gaps(unmatched, keyed[unmatched], own or positions, is_as_long and not own)
    if is_as_long:
        readings[BY_ROWS] = labels
    if not readings:
        return labels  # the caller names the two counts
    if unmatched is not None and keyed[unmatched].str.isdecimal().all():
        readings[f"sorted by the column {unmatched!r}"] = labels[keyed[unmatched].astype(float).argsort(kind="stable")]

    first, *others = readings
    taken = next((way for way in others if fits_better(images, readings[way], readings[first])), first)
    if unmatched is not None:
        cause = f"the column {unmatched!r} holds neither the images' ids nor their positions"
        warnings.warn(f"{cause}, so the labels are taken {taken}. Check that this is the images' order", stacklevel=6)
    elif taken != first:
        cause = f"the labels fit the images far better {taken} than {first}"
        warnings.warn(f"{cause}, so they are taken so. Check that this is the images' order", stacklevel=6)
    return readings[taken]


def fits_better(images: np.ndarray, labels: np.ndarray, others: np.ndarray) -> bool:
    """Whether the images of a class are clearly more alike under `labels` than under the `others`."""
    return not np.array_equal(labels, others) and _f_ratio(images, labels) > CLEARLY_BETTER * _f_ratio(images, others)


def _f_ratio(images: np.ndarray, labels: np.ndarray) -> float:
    """The pixels' variance between the classes, over that within them."""
    some = np.random.default_rng(0).permutation(len(images))[:FIT_SAMPLE]
    pixels = images[some].reshape(len(some), -1).astype(np.float32)
    classes, members = np.unique(labels[some], axis=0, return_inverse=True)
    means = np.array([pixels[members == number].mean(axis=0) for number in range(len(classes))])[members]
    between = np.square(means - pixels.mean(axis=0)).sum() / max(1, len(classes) - 1)
    within = np.square(pixels - means).sum() / max(1, len(some) - len(classes))
    return float(between / max(within, 1))


def _refuse_gaps(name: str, keys: pd.Index, candidates: list[pd.Index], may_be_renumbered: bool) -> None:
    """Ids that are mostly the images' are meant to be all of them, unless they only show that rows were filtered."""
    wanted = max(candidates, key=lambda ids: ids.isin(keys).sum())
    if 2 * wanted.isin(keys).sum() <= len(wanted) or (may_be_renumbered and keys.is_unique):
        return
    if not keys.is_unique:
        raise ValueError(f"the column {name!r} has {keys[keys.duplicated()][0]} twice, so its label is in doubt")
    if len(missing := wanted[~wanted.isin(keys)]):
        raise ValueError(f"the column {name!r} has no row for {missing[0]}, so that image has no label")
    counts = f"there are {len(wanted):,} images but {len(keys):,} labels"
    raise ValueError(f"{counts}: the column {name!r} has a row for {keys[~keys.isin(wanted)][0]!r}, which is no image")


def _rank(name: str) -> tuple[bool, bool]:
    """A named id comes first, then pandas's unnamed index, and then any other column."""
    return not INDEX_NAME.fullmatch(name), name.lower() in ("", "unnamed: 0")


def _keys(ids: Iterable) -> pd.Index:
    """As text, so that 7, 7.0, 007 and `pictures/7.png` are one id."""

    def key(value: object) -> str:
        text = (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()
        text = re.split(r"[/\\]", text)[-1].rpartition(".")[0] if FILE_NAME.fullmatch(text) else text
        whole = re.fullmatch(r"0*(\d+)([.,]0*)?", text)
        return whole[1] if whole else text

    return pd.Index(list(map(key, ids)), dtype=object)
