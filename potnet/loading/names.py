"""What the name of a column, an array or a folder says that it holds."""

import re
from collections.abc import Iterable

UNNAMED = ""  # pandas's index, however it was saved
LABEL_NAME = re.compile(r"(true[ _]?)?(label|target|class)(s|es|[ _]?id|[ _]?name)?|gnd", re.IGNORECASE)
ID_NAME = re.compile(
    r"|index|idx|row|key|#|(u|uu|gu|image|img|row|sample)?[ _]?ids?|(image|img)?[ _]?(file[ _]?(name)?|path)s?", re.I
)
LABEL_WORD = re.compile(r"(?<![a-z])(y|gnd)(?![a-z])|^y(train|test)|label|target|class", re.IGNORECASE)
MEASURE_WORD = re.compile(r"weight|prob|conf|score|count|freq|size|pred|guess", re.IGNORECASE)
FILE_NAME = re.compile(r"(.+)\.(png|jpe?g|bmp|gif|tiff?|webp|avif|heic|p[gp]m)", re.IGNORECASE)
SPLIT_WORD = re.compile(r"train|test|val(?!u)", re.IGNORECASE)


def is_about_labels(name: str) -> bool:
    """As `class_weight` is, which holds none."""
    return bool(LABEL_WORD.search(name) and MEASURE_WORD.search(name))


def mentions_labels(name: str) -> bool:
    """Enough for an array, such as `y_train`. In a table, `y` may as well be a coordinate."""
    return bool(LABEL_WORD.search(name)) and not is_about_labels(name)


def column_name(name: object) -> str:
    text = str(name).strip()
    return UNNAMED if text == "Unnamed: 0" else text


def chosen_split(split: str | None, there: Iterable[str]) -> str:
    """The one of this name, or else the one whose name holds it, as `x_train` holds "train"."""
    there = list(there)
    chosen = [split] if split in there else [name for name in there if (split or "").lower() in name.lower()]
    if len(chosen) == 1:
        return chosen[0]
    if len(there) < 2:
        raise ValueError(
            f"split= does not apply, since it has no splits{''.join(f', but only {one}' for one in there)}"
        )
    given = "" if split is None else f", got {split!r}"
    raise ValueError(f"it has {', '.join(there)}: choose with split=, such as split={there[0]!r}{given}")
