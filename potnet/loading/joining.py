"""Which row of a table of labels belongs to which image. The rules are in notebooks/README.md, and see no pixels."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from .labels import Columns, are_file_names
from .names import FILE_NAME, ID_NAME, UNNAMED

ROWS = "rows"
NO_ROW = -1
BY_ROWS = f"key={ROWS!r} to take the labels in the order of their rows"


class Key(NamedTuple):
    """One way to join: each side's ids, spelt alike."""

    names: tuple[str, ...]  # of its columns in the table of labels
    own: pd.Series  # for each image
    theirs: pd.Series  # for each row of that table

    @property
    def title(self) -> str:
        return " and ".join(f"the column {name!r}" if name else "the unnamed index" for name in self.names)

    @property
    def matches(self) -> int:
        return self.own[self.own.isin(self.theirs)].nunique()

    def rows(self) -> np.ndarray:
        """The row for each image, or NO_ROW. Rows for other images are left over."""
        if self.own.equals(self.theirs):
            return np.arange(len(self.own))
        table = self.theirs.to_frame("key").reset_index(names="row")[self.theirs.isin(self.own)]
        try:
            joined = self.own.to_frame("key").merge(table, how="left", validate="one_to_one")
        except pd.errors.MergeError:
            side, ids = ("it has", table.key) if self.own.is_unique else ("the images have", self.own)
            raise ValueError(f"{self.title} is the key, but {side} {ids[ids.duplicated()].iloc[0]} twice") from None
        return joined.row.fillna(NO_ROW).to_numpy(int)


def find_key(own: Columns, theirs: Columns, count: int, key: str | None) -> Key | None:
    """`own` are the columns of `count` images, and `theirs` those beside the labels. None means by rows."""
    if key == ROWS:
        return None
    if key is not None:
        return _named_key(own, theirs, count, key)
    spelt = {name.lower(): name for name in own}
    shared = [(spelt[name.lower()], name) for name in theirs if name != UNNAMED and name.lower() in spelt]
    if shared and _could_be_ids((together := _key(own, theirs, shared)).theirs):
        return together

    pairs = [(one, other) for one, other in product(own, theirs) if (one == UNNAMED) == (other == UNNAMED)]
    keys = [_key(own, theirs, [pair]) for pair in pairs if _could_be_ids(theirs[pair[1]])]
    keys = [one for one in keys if one.names == (UNNAMED,) or 2 * one.matches > min(count, len(one.theirs))]
    if not _ids_among(own):
        named = [name for name in theirs if name != UNNAMED and not name.startswith("#")]
        keys += filter(None, (_by_position(name, theirs[name], count) for name in named))
    keys = [one for one in keys if not _counts_rows(one.theirs)] or keys  # a counter may match by accident
    if len({one.rows().tobytes() for one in keys}) > 1:
        raise ValueError(f"{keys[0].title} and {keys[1].title} give the images different labels: choose with key=")
    return keys[0] if keys else None


def check_rows_may_go_in_order(own: Columns, theirs: Columns) -> None:
    """With no key: refuse if there are ids on both sides, or on one side and out of order."""
    ours, others = _ids_among(own), _ids_among(theirs)
    if ours and others:
        why = f"the images' ids in {ours[0]!r} do not match those in {others[0]!r}"
        raise ValueError(f"{why}. Pass key={others[0]!r} to join by the numbers in them, or {BY_ROWS}")
    for side, columns, names in (("images", own, ours), ("labels", theirs, others)):
        for name in names:
            ids = _as_text(columns[name])
            if not (ids.is_unique and (ids.is_monotonic_increasing or _naturally(ids).is_monotonic_increasing)):
                why = f"the {side} have ids in {name or 'the unnamed index'!r} that are out of order"
                raise ValueError(f"{why}. Pass key={name!r} if those say where each row belongs, or {BY_ROWS}")


def _named_key(own: Columns, theirs: Columns, count: int, key: str) -> Key:
    """One side may lack the name. Its column is then the one that matches best."""
    if key not in own and key not in theirs:
        raise ValueError(f"key must be one of {[*(own | theirs), ROWS]}, got {key!r}")
    pairs = list(product([key] if key in own else own, [key] if key in theirs else theirs))
    keys = [_key(own, theirs, [pair]) for pair in pairs]
    keys += [Key(one.names, *(ids.str.extract(r"0*(\d+)\D*$")[0].fillna(ids) for ids in one[1:])) for one in keys]
    if key in theirs and not _ids_among(own) and len(theirs[key]) == count:  # the images are in the order of the ids
        ids = _naturally(_as_text(theirs[key]))
        keys.append(Key((key,), _as_text(sorted(ids)), ids))
    if key in own and not _ids_among(theirs):  # and here the labels are
        ids = _naturally(_as_text(own[key]))
        keys.append(Key((key,), ids, _as_text(sorted(ids))))
    if not any(one.matches for one in keys):
        raise ValueError(f"key={key!r} matches nothing on the other side. Give both sides that column, or {BY_ROWS}")
    return max(keys, key=lambda one: one.matches)


def _key(own: Columns, theirs: Columns, pairs: list[tuple[str, str]]) -> Key:
    sides = zip(*(_spelt_alike(_as_text(own[one]), _as_text(theirs[other])) for one, other in pairs), strict=True)
    return Key(tuple(name for _, name in pairs), *(_as_text(map(" ".join, zip(*side, strict=True))) for side in sides))


def _by_position(name: str, column: pd.Series, count: int) -> Key | None:
    """If the column holds the positions of so many images, from 0 or from 1; or is called an id, and holds most."""
    keys = (Key((name,), *_spelt_alike(_as_text(range(start, start + count)), _as_text(column))) for start in (0, 1))
    key = max(keys, key=lambda one: one.matches)
    is_faulty = ID_NAME.fullmatch(name) and 2 * key.matches > count and column.nunique() < count
    return key if is_faulty or key.matches == count == len(column) else None


def _as_text(values: Iterable) -> pd.Series:
    texts = (unicodedata.normalize("NFC", str(value).strip()).replace("\\", "/") for value in values)
    return pd.Series([text.removeprefix("./") for text in texts], dtype=object)


def _spelt_alike(own: pd.Series, theirs: pd.Series) -> tuple[pd.Series, pd.Series]:
    """So that 7, 7.0, 007 and `images/7.png` are one id, as far as that confuses no two on one side."""
    spellings: list[Callable[[str], str]] = [
        str.lower,
        lambda text: found[1] if (found := FILE_NAME.fullmatch(text)) else text,
        lambda text: re.sub(r"(?<![^/])0*(\d+)([.,]0*)?$", r"\1", text),
    ]
    for spelling in spellings:
        respelt = own.map(spelling), theirs.map(spelling)
        if (respelt[0].nunique(), respelt[1].nunique()) == (own.nunique(), theirs.nunique()):
            own, theirs = respelt
    own = _cut_to(own, set(theirs))
    return own, _cut_to(theirs, set(own))


def _cut_to(paths: pd.Series, others: set[str]) -> pd.Series:
    """A path may start higher on one side, so each becomes its longest ending that the other side has."""

    def cut(path: str) -> str:
        endings = (path.split("/", folders)[-1] for folders in range(path.count("/") + 1))
        return next(filter(others.__contains__, endings), path)

    return paths.map(cut)


def _naturally(ids: pd.Series) -> pd.Series:
    """For sorting, so that 2 comes before 10."""
    return ids.map(lambda text: re.sub(r"\d+", lambda digits: digits[0].zfill(30), text))


def _could_be_ids(column: pd.Series) -> bool:
    """Most of them differ. An id that is there twice by mistake must not hide that the column is one of ids."""
    return 2 * column.nunique() > len(column)


def _counts_rows(column: pd.Series) -> bool:
    ids = _as_text(column)
    return any(ids.equals(_as_text(range(start, start + len(ids)))) for start in (0, 1))


def _ids_among(columns: Columns) -> list[str]:
    """pandas's unnamed index holds none if it only counts the rows. Nor does a column of measurements."""

    def holds_ids(name: str, column: pd.Series) -> bool:
        if ID_NAME.fullmatch(name) or are_file_names(column):
            return _could_be_ids(column) and not (name == UNNAMED and _counts_rows(column))
        return column.is_unique and not _as_text(column).str.contains(r"\d[.,]\d| ").any()

    return sorted((name for name, column in columns.items() if holds_ids(name, column)), key=UNNAMED.__eq__)
