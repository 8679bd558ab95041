"""Keys: the ids or file names by which images and their labels are matched."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from .names import FILE_NAME

WHOLE_NUMBER = re.compile(r"0*(\d+)([.,]0*)?")


def as_text(values: Iterable) -> pd.Index:
    texts = (value.decode(errors="replace") if isinstance(value, bytes) else str(value) for value in values)
    return pd.Index([unicodedata.normalize("NFC", text.strip()) for text in texts], dtype=object)


def shortened(keys: pd.Index, folders: int = 0) -> pd.Index:
    """So that 7, 7.0, 007 and `images/7.png` are one key. A path keeps so many of its last `folders`."""

    def short(key: str) -> str:
        *parents, name = re.split(r"[/\\]+", key.rpartition(".")[0]) if FILE_NAME.fullmatch(key) else [key]
        whole = WHOLE_NUMBER.fullmatch(name)
        return "/".join([*parents[max(0, len(parents) - folders) :], whole[1] if whole else name])

    return keys.map(short)


def comparable(own: pd.Index, theirs: pd.Index) -> tuple[pd.Index, pd.Index]:
    """Both sides' keys, in the shortest form that still tells apart all that differ."""
    deepest = max(key.count("/") + key.count("\\") for key in own.append(theirs))
    for folders in range(deepest + 1):
        short = shortened(own, folders), shortened(theirs, folders)
        if (short[0].nunique(), short[1].nunique()) == (own.nunique(), theirs.nunique()):
            return short
    return own, theirs


def could_be_keys(values: Iterable) -> bool:
    """Most of them differ. A key that is there twice by mistake must not hide that the column is one of keys."""
    listed = list(values)
    return 2 * len(set(listed)) > len(listed)


def positions(keys: pd.Index) -> np.ndarray | None:
    """The keys as positions from 0, if they are all the numbers from 0, or from 1, in any order."""
    short = shortened(keys)
    for start in (0, 1):
        places = pd.RangeIndex(start, start + len(keys)).astype(str).get_indexer(short)
        if short.is_unique and (places >= 0).all():
            return places
    return None


def count_rows(keys: pd.Index) -> bool:
    """Whether they say no more than the order of the rows does."""
    places = positions(keys)
    return places is not None and bool((np.diff(places) == 1).all())
