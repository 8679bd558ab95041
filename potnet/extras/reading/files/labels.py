"""Labels: from the cells of a table, from a second file, or from a table of file names."""

import re
import unicodedata
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from . import arrays
from .joining import fits_better, joined
from .matlab import read_mat
from .names import FILE_NAME, INDEX_NAME, LABEL_NAME, label_names, label_places
from .text_tables import TextTable, number

STRAYS = 0.02  # words in no more than this share of the rows are more likely slips than classes
_WHOLE = re.compile(r"-?(0|[1-9][0-9]{0,14})([.,]0*)?|[0-9]([.,][0-9]+)?[eE]\+0[0-9]")  # not 007, which is a name
_MISSING = re.compile(r"nan|-?inf|n/a|na|null|#\S+", re.IGNORECASE)
_WIDE_DIGITS = str.maketrans("０１２３４５６７８９", "0123456789")


def are_file_names(values: np.ndarray | pd.Series) -> bool:
    return all(FILE_NAME.fullmatch(str(value)) for value in np.asarray(values[:20]).astype("U"))


def from_cells(cells: pd.Series) -> np.ndarray:
    """Text cells, indexed by line, as whole numbers if they all are, and else as names."""
    cells = cells.fillna("").str.strip()
    distinct = cells.drop_duplicates()
    words = distinct[[not _WHOLE.fullmatch(cell.translate(_WIDE_DIGITS)) for cell in distinct]]
    for line, cell in words.items():
        if not cell:
            raise ValueError(f"line {line} has no label")
        if "\ufffd" in cell:
            raise ValueError(f"the label on line {line} is not UTF-8: pass its code page, such as encoding='cp1252'")
    if words.empty:
        return cells.map({cell: number(cell) for cell in distinct}).to_numpy(np.int64)
    if len(words) < len(distinct) and all(map(_MISSING.fullmatch, words)):
        raise ValueError(f"line {words.index[0]} has {words.iloc[0]!r} where a label should be")
    if cells.isin(words).sum() <= max(1, STRAYS * len(cells)) < len(cells) - 1:
        stray = f"line {words.index[0]} has {words.iloc[0]!r} among labels that are numbers"
        warnings.warn(f"{stray}: it becomes a class, and all the labels become text", stacklevel=5)
    return np.array([unicodedata.normalize("NFC", cell) for cell in cells])


def beside(path: Path) -> Path | None:
    """The file whose name has `labels` for `images`, or `y_` for `x_`; of the same format if there is a choice."""

    def spelling(name: str) -> str:
        return name.lower().removesuffix(".gz").replace(".idx", "-idx")

    wanted = re.sub(r"^x(?=[_.-])", "y", re.sub("images|imgs", "labels", spelling(path.name)).replace("idx3", "idx1"))
    names = {spelling(other.name): other for other in sorted(path.parent.iterdir()) if other.is_file()}
    options = [wanted, *(Path(wanted).stem + suffix for suffix in (".npy", ".npz", ".csv", ".txt"))]
    return None if wanted == spelling(path.name) else next((names[name] for name in options if name in names), None)


def from_file(
    path: Path, images: np.ndarray, ids: np.ndarray | None, column: str | None, encoding: str | None
) -> np.ndarray:
    """The labels of these images, in their order. `ids` are the images' own, if they have any."""
    kind = arrays.kind_of(path)
    if kind == "array":
        return arrays.read_array(path)
    if kind != "text":
        found = read_named(path)
        names = label_names(name for name in found if not INDEX_NAME.fullmatch(name))
        if len(names) != 1:
            raise ValueError(f"{path}: the labels could be any of {', '.join(names or found)}: save it with only one")
        others = {name: found[name].ravel() for name in found if INDEX_NAME.fullmatch(name)}
        with arrays.naming(path):
            return joined(found[names[0]], others, images, ids)
    table = _text(path, encoding)
    with arrays.naming(path):
        if len(table) == 1 and table.shape[1] == len(images):
            table = table.T
        headed = _has_header(table, images, column)
        rows = table.iloc[int(headed) :]
        if column is None and table.shape[1] > 2 and rows.isin(["0", "1"]).all(axis=None):
            return rows.to_numpy(int)
        if table.shape[1] == 1 and len(rows) < len(images) and len(gaps := rows.index[:-1][np.diff(rows.index) > 1]):
            counts = f"there are {len(images):,} images but {len(rows):,} labels"
            raise ValueError(f"line {gaps[0] + 1} has no label: {counts}")
        cells = _label_cells(table, headed, column)
        header = _header(table, headed).drop(cells.name)
        others = {name if headed else str(place + 1): rows[place].fillna("").values for place, name in header.items()}
        return joined(from_cells(cells), others, images, ids)


def read_named(path: Path) -> dict[str, np.ndarray]:
    """The arrays of an .npz or a MATLAB file."""
    return read_mat(path) if arrays.kind_of(path) == "mat" else arrays.read_npz(path)


def _has_header(table: pd.DataFrame, images: np.ndarray, choice: str | None) -> bool:
    """By what the first row says. That the counts would then agree is not enough, since an image may be missing."""
    first, rest = _header(table, True), table.iloc[1:]
    words = [place for place, cell in first.items() if number(cell) is None and cell not in set(rest[place])]
    for place in words:
        is_known = LABEL_NAME.fullmatch(first[place].removesuffix("s")) or INDEX_NAME.fullmatch(first[place])
        if is_known or (len(rest) > 1 and None not in map(number, rest[place].dropna())):
            return True
    is_numbered = first.tolist() == list(map(str, range(len(first))))  # as pandas heads columns that have no names
    if len(rest) != len(images) or not (is_numbered or len(words) == len(first)):
        return False
    if choice in first.tolist():
        return True
    cells = table.iloc[:, -1].fillna("").to_numpy(str)
    if fits_better(images, cells[:-1], cells[1:]):
        return False
    doubt = f"we take {', '.join(first)!r} for a header. If it is a label, an image is missing"
    warnings.warn(f"{doubt}; if not, label_column={first.iloc[-1]!r} says so", stacklevel=6)
    return True


def of_pictures(
    path: Path, folder: Path, names: list[str], label_column: str | None, encoding: str | None
) -> dict[str, object]:
    """The label of each of these pictures that a table lists: by path, by file name, or by name without its suffix."""

    def key(text: object) -> str:
        return unicodedata.normalize("NFC", str(text).strip().replace("\\", "/").removeprefix("./")).lower()

    paths = {name: key((folder.absolute() / name).as_posix()).split("/") for name in names}
    tails = [(name, "/".join(parts[skip:])) for name, parts in paths.items() for skip in range(len(parts))]
    known = pd.DataFrame([*tails, *((name, tail.rpartition(".")[0]) for name, tail in tails)], columns=["name", "tail"])
    known, table = known.drop_duplicates("tail", keep=False).set_index("tail")["name"], _text(path, encoding)
    matches = table.apply(lambda cells: cells.map(key).map(known))
    if table.shape[1] < 2 or not matches.notna().any(axis=None):
        return {}
    pictures = matches[matches.nunique().idxmax()]
    headed = pd.isna(pictures.iloc[0]) and not FILE_NAME.fullmatch(str(table[pictures.name].iloc[0]))
    with arrays.naming(path):
        cells = _label_cells(table.drop(columns=pictures.name), headed, label_column)[pictures.notna()]
        labels = pd.Series(from_cells(cells), pictures[cells.index])
        if (twice := labels.groupby(level=0).nunique() > 1).any():
            raise ValueError(f"it gives {twice.idxmax()} two different labels")
    return labels.to_dict()


def checked(labels: np.ndarray, count: int, source: str) -> np.ndarray:
    if labels.shape in ((count, 1), (1, count)) or labels.shape[1:] == (1,):
        labels = labels.ravel()
    elif is_one_hot(labels):
        labels = labels.argmax(axis=1)
    elif labels.shape[1:] == (count,) and is_one_hot(labels.T):
        labels = labels.argmax(axis=0)
    if labels.shape != (count,):
        got = f"{len(labels):,} labels" if labels.ndim == 1 else f"labels of shape {labels.shape}"
        raise ValueError(f"{source}: there are {count:,} images but {got}")
    if labels.dtype.kind == "S":
        return np.char.decode(labels, "utf-8", "backslashreplace")
    whole = labels.dtype.kind in "iu" or (labels.dtype.kind == "f" and (labels % 1 == 0).all())
    return labels.astype(np.int64) if whole else labels


def is_one_hot(table: np.ndarray) -> bool:
    return table.ndim == 2 and bool(np.isin(table, (0, 1)).all() and (table.sum(axis=1) == 1).all())


def _text(path: Path, encoding: str | None) -> pd.DataFrame:
    table = TextTable(path, encoding)
    with arrays.naming(path):
        if not table.first:
            raise ValueError("it holds no labels")
        return table.parse(table.first[0][0])


def _header(table: pd.DataFrame, headed: bool) -> pd.Series:
    return table.iloc[0].fillna("").str.strip() if headed else pd.Series("?", table.columns)


def _label_cells(table: pd.DataFrame, headed: bool, choice: str | None) -> pd.Series:
    header = _header(table, headed)
    others = [place for place, name in header.items() if not INDEX_NAME.fullmatch(name)]
    if not others and choice is None:
        raise ValueError("it has no column of labels")
    if choice is None:
        places = label_places(header[others].to_dict())
    else:
        places = {"first": others[:1], "last": others[-1:]}.get(choice, list(header.index[header == choice]))
    if len(places) != 1:
        raise ValueError(
            f"which column is the label? Pass label_column= one of {[*header[header != '?'], 'first', 'last']}"
        )
    return table[places[0]].iloc[int(headed) :]
