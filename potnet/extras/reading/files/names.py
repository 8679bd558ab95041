"""What the name of a column or an array says that it holds."""

import re
import warnings
from collections.abc import Iterable

LABEL_NAME = re.compile(r"(?<![a-z])(y|gnd)(?![a-z])|^y(train|test)|label|target|class", re.IGNORECASE)
PLAIN_LABEL_NAME = re.compile(r"(true[ _]?)?(label|target|class)(s|es|[ _]?id|[ _]?name)?|gnd", re.IGNORECASE)
ABOUT_A_LABEL = re.compile(r"weight|prob|conf|score|count|freq|size|pred|guess", re.IGNORECASE)
INDEX_NAME = re.compile(
    r"|unnamed: 0|index|idx|row|#|(image|img|row|sample)?[ _]?ids?|(image|img)?[ _]?(file[ _]?(name)?|path)s?", re.I
)
UNNAMED = re.compile(r"|unnamed: 0", re.IGNORECASE)  # pandas's index
SPLIT_WORD = re.compile(r"train|test|val(?!u)", re.IGNORECASE)
FILE_NAME = re.compile(r".+\.(png|jpe?g|bmp|gif|tiff?|webp|avif|pgm)", re.IGNORECASE)


def label_names(names: Iterable[str]) -> list[str]:
    """Those that could hold the labels: the ones that say so, or else all. `class_weight` is only about a label."""
    possible = [name for name in names if not (LABEL_NAME.search(name) and ABOUT_A_LABEL.search(name))]
    return [name for name in possible if LABEL_NAME.search(name)] or possible


def label_places(header: dict[int, str]) -> list[int]:
    """As `label_names`, for a table's columns. To pick one by a mere part of its name is a guess, so that is told."""
    names = label_names(header.values())
    if len(names) == 1 < len(header) and not PLAIN_LABEL_NAME.fullmatch(names[0]):
        among = f"we take {names[0]!r} for the label, among {list(header.values())}"
        warnings.warn(f"{among}: pass label_column= to settle it", stacklevel=7)
    return [place for place, name in header.items() if name in names]
