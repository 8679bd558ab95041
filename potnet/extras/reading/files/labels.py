"""Labels: from the cells of a table, from a second file, or from a table of file names."""

import re
import unicodedata
import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from . import arrays
from .fit import fits_better
from .joining import joined
from .keys import as_text, could_be_keys, count_rows
from .matlab import read_mat
from .names import FILE_NAME, INDEX_NAME, LABEL_NAME, PLAIN_LABEL_NAME, label_names, label_places
from .one_hot import classes_in, is_one_hot, problem_of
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
    path: Path, images: np.ndarray, keys: Mapping[str, np.ndarray], column: str | None, encoding: str | None
) -> np.ndarray:
    """The labels of these images, in their order. `keys` are the images' own columns, by name."""
    keys = {name: values for name, values in keys.items() if len(values) == len(images) and not _is_a_label(name)}
    key_names = {name.lower() for name, values in keys.items() if could_be_keys(values)}
    kind = arrays.kind_of(path)
    if kind == "array":
        return arrays.read_array(path)
    if kind != "text":
        found = read_named(path)
        no_ids = [name for name in found if not INDEX_NAME.fullmatch(name)]
        names = label_names([name for name in no_ids if name.lower() not in key_names] or no_ids)
        if len(names) != 1:
            raise ValueError(f"{path}: the labels could be any of {', '.join(names or found)}: save it with only one")
        ids = [name for name in found if name not in names and (name not in no_ids or name.lower() in key_names)]
        with arrays.naming(path):
            return joined(found[names[0]], {name: found[name].ravel() for name in ids}, images, keys)
    table = _text(path, encoding)
    with arrays.naming(path):
        if len(table) == 1 and table.shape[1] == len(images):
            table = table.T
        is_key = _header(table, True).str.lower().isin(key_names - {""})
        headed = bool(is_key.any()) or _has_header(table, images, column)
        rows = table.iloc[int(headed) :]
        if column is None and table.shape[1] > 2 and rows.isin(["0", "1"]).all(axis=None):
            return rows.to_numpy(int)
        if table.shape[1] == 1 and len(rows) < len(images) and len(gaps := rows.index[:-1][np.diff(rows.index) > 1]):
            counts = f"there are {len(images):,} images but {len(rows):,} labels"
            raise ValueError(f"line {gaps[0] + 1} has no label: {counts}")
        header = _header(table, headed)
        is_key &= (header != column) & (not is_key.all())
        cells, problems = _label_cells(table.loc[:, ~is_key], headed, column)
        if problems:
            raise ValueError(f"line {min(problems)} {problems[min(problems)]}")
        header = header[header.index != cells.name]
        others = {name if headed else str(place + 1): rows[place].fillna("").values for place, name in header.items()}
        return joined(from_cells(cells), others, images, keys)


def _is_a_label(name: str) -> bool:
    return bool(PLAIN_LABEL_NAME.fullmatch(name)) or name.lower() == "y"


def shares_a_key(path: Path, keys: Mapping[str, np.ndarray], encoding: str | None) -> bool:
    """Whether a file of labels has a column of the images' that is no label, so that theirs is a key."""
    own = {name.lower() for name, values in keys.items() if not _is_a_label(name) and could_be_keys(values)}
    own = {name for name in own if not INDEX_NAME.fullmatch(name)}
    with suppress(ValueError):  # nobody asked for this file
        if own and not any(map(_is_a_label, keys)) and (kind := arrays.kind_of(path)) != "array":
            names = _header(_text(path, encoding), True) if kind == "text" else read_named(path)
            return len(names) > 1 and not own.isdisjoint(name.lower() for name in names)
    return False


def place_by_name(names: dict[int, str], choice: str | None) -> int | None:
    """Which of the columns beside the pixels is the label, if any is."""
    if choice == "none":
        return None
    places = [place for place, name in names.items() if name == choice]
    others = [place for place, name in names.items() if not INDEX_NAME.fullmatch(name)]
    if choice in ("first", "last"):
        places = (others or list(names))[:: 1 if choice == "first" else -1][:1]
    elif choice is None:
        places = label_places({place: names[place] for place in others})
    if len(places) > 1 or ((choice is not None or others) and not places):
        raise ValueError(f"which column is the label? Pass label_column= one of {[*names.values(), 'none']}")
    return places[0] if places else None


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
) -> tuple[dict[str, object], dict[str, str]]:
    """The label of each of these images that a table lists: by path, by file name, or by name without its suffix.

    It also gives the problem with each image whose row has several classes, or none.
    """

    def key(text: object) -> str:
        return unicodedata.normalize("NFC", str(text).strip().replace("\\", "/").removeprefix("./")).lower()

    paths = {name: key((folder.absolute() / name).as_posix()).split("/") for name in names}
    tails = [(name, "/".join(parts[skip:])) for name, parts in paths.items() for skip in range(len(parts))]
    known = pd.DataFrame([*tails, *((name, tail.rpartition(".")[0]) for name, tail in tails)], columns=["name", "tail"])
    known, table = known.drop_duplicates("tail", keep=False).set_index("tail")["name"], _text(path, encoding)
    matches = table.apply(lambda cells: cells.map(key).map(known))
    if table.shape[1] < 2 or not matches.notna().any(axis=None):
        return {}, {}
    pictures = matches[_column_of_names(table, matches)]
    headed = pd.isna(pictures.iloc[0]) and not FILE_NAME.fullmatch(str(table[pictures.name].iloc[0]))
    with arrays.naming(path):
        cells, problems = _label_cells(table.drop(columns=pictures.name), headed, label_column)
        cells = cells[pictures.notna()]
        labels = pd.Series(from_cells(cells), pictures[cells.index])
        if (twice := labels.groupby(level=0).nunique() > 1).any():
            raise ValueError(f"it gives {twice.idxmax()} two different labels")
    where = {line: name for line, name in pictures.dropna().items() if line in problems}
    return labels.to_dict(), {name: f"line {line} of {path.name} {problems[line]}" for line, name in where.items()}


def _column_of_names(table: pd.DataFrame, matches: pd.DataFrame) -> int:
    """The column that names most images. One that counts the rows names `0.png` by accident, so it comes last."""
    counts = matches.nunique()
    rows = table.iloc[1:].fillna("")
    likely = [place for place in table if 2 * counts[place] > counts.max() and could_be_keys(rows[place])]
    named = [place for place in likely if not _is_a_label(str(table[place].iloc[0]).strip())]
    named = [place for place in named if not any(count_rows(as_text(one[place])) for one in (rows, table))]
    return counts[named].idxmax() if named and table.shape[1] > 2 else counts.idxmax()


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


def _text(path: Path, encoding: str | None) -> pd.DataFrame:
    table = TextTable(path, encoding)
    with arrays.naming(path):
        if not table.first:
            raise ValueError("it holds no labels")
        return table.parse(table.first[0][0])


def _header(table: pd.DataFrame, headed: bool) -> pd.Series:
    return table.iloc[0].fillna("").str.strip() if headed else pd.Series("?", table.columns)


def _label_cells(table: pd.DataFrame, headed: bool, choice: str | None) -> tuple[pd.Series, dict[int, str]]:
    """The labels as text, by their lines; and the problem with each one-hot row that gives no label."""
    header = _header(table, headed)
    if headed and (classes := classes_in(table.iloc[1:], header, choice)) is not None:
        is_single = classes.map(len) == 1
        return classes[is_single].str[0], classes[~is_single].map(problem_of).to_dict()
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
    return table[places[0]].iloc[int(headed) :], {}
