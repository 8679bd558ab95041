"""Which row of a table of labels belongs to which image: by a key if there is one, and otherwise by position."""

import warnings
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from .fit import fits_better
from .keys import as_text, comparable, could_be_keys, count_rows, positions, shortened
from .names import FILE_NAME, INDEX_NAME, UNNAMED

BY_ROWS = "in the order of the rows"
CHECK = "Check that this is the images' order"
Columns = Mapping[str, pd.Index]


class Pair(NamedTuple):
    """A column of the labels' table, beside the column of the images' that it may match."""

    name: str
    own: pd.Index
    theirs: pd.Index
    is_shared: bool  # the two have one name

    @property
    def matches(self) -> np.ndarray:
        return self.own.isin(self.theirs)

    @property
    def way(self) -> str:
        return f"by the column {self.name!r}"


def joined(
    labels: np.ndarray, columns: Mapping[str, np.ndarray], images: np.ndarray, keys: Mapping[str, np.ndarray]
) -> np.ndarray:
    """The label of each image. `columns` are the table's others, and `keys` the images' own columns, if any."""
    own = {name: as_text(values) for name, values in keys.items()}
    theirs = {name: as_text(columns[name]) for name in sorted(columns, key=_rank)}
    by_position = _by_position(theirs, len(labels)) if len(labels) == len(images) else {}
    shared = list(_shared(own, theirs))
    ids = _ids(own, is_as_long=bool(by_position))
    key = _key(shared, ids, theirs)
    if key is None and not by_position:
        _refuse_gaps(theirs, len(images))
        return labels  # the caller names the two counts

    if key is not None and not _is_renumbered(key, labels, images):
        readings = {key.way: _by_key(key)} | by_position
        doubt = _doubt_of_a_match(key, own, theirs)
    else:
        readings, doubt = _without_a_key(by_position, shared + [key] if key else shared, theirs, bool(ids))
        key = None
    first, *others = readings
    best = next((way for way in others if fits_better(images, labels[readings[way]], labels[readings[first]])), first)
    taken = first if key is not None and key.is_shared else best
    if best != first:
        doubt = doubt or f"the labels fit the images far better {best} than {first}"
    doubt = doubt or _disagreement(shared, readings[taken])
    if doubt:
        warnings.warn(f"{doubt}. The labels are taken {taken}. {CHECK}", stacklevel=6)
    return labels[readings[taken]]


def _shared(own: Columns, theirs: Columns) -> Iterator[Pair]:
    """pandas's unnamed index is a position, and is shared with nothing."""
    spelt = {name.lower(): keys for name, keys in own.items() if not UNNAMED.fullmatch(name)}
    for name, keys in theirs.items():
        if name.lower() in spelt:
            yield Pair(name, *comparable(spelt[name.lower()], keys), is_shared=True)


def _key(shared: list[Pair], ids: list[pd.Index], theirs: Columns) -> Pair | None:
    """A shared column, or all of them together. Failing that, a column of another name with most of the images' ids."""
    pairs = [pair for pair in shared if not (count_rows(pair.own) and count_rows(pair.theirs))]
    if len(pairs) > 1:
        own_rows = zip(*(pair.own for pair in pairs), strict=True)
        their_rows = zip(*(pair.theirs for pair in pairs), strict=True)
        together = as_text(map(" ".join, own_rows)), as_text(map(" ".join, their_rows))
        pairs.append(Pair(" and ".join(pair.name for pair in pairs), *together, is_shared=True))
    if pairs := [pair for pair in pairs if could_be_keys(pair.theirs) and pair.matches.any()]:
        return max(pairs, key=lambda pair: (pair.theirs.is_unique, not count_rows(pair.own), pair.matches.sum()))

    others = [name for name in theirs if could_be_keys(theirs[name])] if ids else []
    others.sort(key=lambda name: count_rows(theirs[name]) + bool(UNNAMED.fullmatch(name)))  # a mere counter comes last
    unshared = (Pair(name, *comparable(one, theirs[name]), False) for name in others for one in ids)
    counters = (pair for pair in shared if pair.own.equals(pair.theirs) and pair.own.is_unique)
    return next((pair for pair in unshared if 2 * pair.matches.sum() > len(pair.own)), next(counters, None))


def _ids(own: Columns, is_as_long: bool) -> list[pd.Index]:
    """The images' columns that say more than their order does. A count from 1 does, for a table of another length."""
    columns = [own[name] for name in sorted(own, key=lambda name: bool(UNNAMED.fullmatch(name)))]
    return [
        keys for keys in columns if could_be_keys(keys) and not (count_rows(keys) and (is_as_long or keys[0] == "0"))
    ]


def _by_key(key: Pair) -> np.ndarray:
    """The table's row for each image. Rows for other images are left over."""
    if key.own.equals(key.theirs):
        return np.arange(len(key.own))
    if not key.theirs.is_unique:
        twice = key.theirs[key.theirs.duplicated()][0]
        raise ValueError(f"the column {key.name!r} has {twice} twice, so its label is in doubt")
    if not key.matches.all():
        raise ValueError(
            f"the column {key.name!r} has no row for {key.own[~key.matches][0]}, so that image has no label"
        )
    if len(key.own) == len(key.theirs) and not key.own.is_unique:
        twice, spare = key.own[key.own.duplicated()][0], key.theirs[~key.theirs.isin(key.own)][0]
        raise ValueError(f"the images have {twice} twice, and the column {key.name!r} has {spare}, which is no image")
    return key.theirs.get_indexer(key.own)


def _doubt_of_a_match(key: Pair, own: Columns, theirs: Columns) -> str:
    if not key.own.is_unique:
        return f"the images have the key {key.own[key.own.duplicated()][0]} twice"
    folders = [_last_folders(side) for side in (own, theirs)]
    if all(folders) and folders[0].isdisjoint(folders[1]):
        return f"the images lie in {min(folders[0])}/, but the labels are for files in {min(folders[1])}/"
    return ""


def _last_folders(columns: Columns) -> set[str]:
    paths = (shortened(keys, folders=1) for keys in columns.values() if FILE_NAME.fullmatch(keys[0]))
    return {path.rpartition("/")[0] for column in paths for path in column} - {""}


def _is_renumbered(key: Pair, labels: np.ndarray, images: np.ndarray) -> bool:
    """Whether the table numbers its rows afresh, as from 1 against ids from 0, so that keys match only by accident."""
    places = positions(key.theirs)
    if places is None or key.matches.all() or len(labels) != len(images):
        return False
    by_key = labels[key.theirs.get_indexer(key.own[key.matches])]
    return not fits_better(images[key.matches], by_key, labels[places.argsort()][key.matches])


def _by_position(columns: Columns, count: int) -> dict[str, np.ndarray]:
    """The table's row for each image: by each column that holds every position, and then as they stand."""
    places = {f"by the positions in the column {name!r}": positions(keys) for name, keys in columns.items()}
    return {way: found.argsort() for way, found in places.items() if found is not None} | {BY_ROWS: np.arange(count)}


def _without_a_key(
    by_position: dict[str, np.ndarray], pairs: list[Pair], columns: Columns, has_ids: bool
) -> tuple[dict[str, np.ndarray], str]:
    """The readings to choose from, and the doubt about them."""
    unmatched = [pair.name for pair in pairs if could_be_keys(pair.theirs) and not pair.matches.all()]
    if list(by_position) == [BY_ROWS]:
        _refuse_gaps(columns, len(by_position[BY_ROWS]))
        unmatched += filter(INDEX_NAME.fullmatch, columns)
    is_reordered = (np.diff(next(iter(by_position.values()))) < 0).any()
    if not is_reordered:
        faulty = _nearly_positions(columns, len(by_position[BY_ROWS]))
        unmatched += [pair.name for pair in faulty if not UNNAMED.fullmatch(pair.name)]
    if not unmatched:
        return by_position, "the table of labels has none of the images' ids" if has_ids and is_reordered else ""
    name, keys = unmatched[0], shortened(columns[unmatched[0]])
    if keys.str.isdecimal().all():
        by_position = by_position | {f"sorted by the column {name!r}": keys.astype(float).argsort(kind="stable")}
    return by_position, f"the column {name!r} does not hold the images' ids"


def _disagreement(shared: list[Pair], rows: np.ndarray) -> str:
    for pair in shared:
        if pair.matches.all() and not count_rows(pair.theirs) and (differ := pair.own != pair.theirs[rows]).any():
            image = differ.argmax()
            return (
                f"image {image} has {pair.own[image]} for {pair.name!r}, but its label has {pair.theirs[rows[image]]}"
            )
    return ""


def _nearly_positions(columns: Columns, count: int) -> Iterator[Pair]:
    """The columns of ids that are mostly the images' positions, from 0 or from 1, and yet not just those."""
    for name in filter(INDEX_NAME.fullmatch, columns):
        theirs = shortened(columns[name])
        pairs = [Pair(name, as_text(range(start, start + count)), theirs, is_shared=False) for start in (0, 1)]
        pair = max(pairs, key=lambda pair: pair.matches.sum())
        if 2 * pair.matches.sum() > count and not (pair.matches.all() and len(theirs) == count):
            yield pair


def _refuse_gaps(columns: Columns, count: int) -> None:
    """Such ids are meant to be all the positions, unless they only show that rows were filtered."""
    for pair in _nearly_positions(columns, count):
        if len(pair.theirs) != count or not pair.theirs.is_unique:
            _by_key(pair)
            spare = pair.theirs[~pair.theirs.isin(pair.own)][0]
            counts = f"there are {count:,} images but {len(pair.theirs):,} labels"
            raise ValueError(f"{counts}: the column {pair.name!r} has a row for {spare!r}, which is no image")


def _rank(name: str) -> tuple[bool, bool]:
    """A named id comes first, then pandas's unnamed index, and then any other column."""
    return not INDEX_NAME.fullmatch(name), bool(UNNAMED.fullmatch(name))
