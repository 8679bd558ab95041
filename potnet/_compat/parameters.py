"""`check_parameters`, for copied notebooks. Those declare a seed, a path or a test image only by its name."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from ..display.parameters import OutputDir, Seed, cached_test_set, read_parameters, warn_if_mangled

TEST_NAME = re.compile(r"\b[0-9]_(?:0|[1-9][0-9]*)\b")
MEANT = {
    ("seed", int): Seed,
    ("output_dir", str): OutputDir,
    ("output_dir", Path): OutputDir,
    ("references", str): Path,
    ("inputs", str): Path,
}
TEST_IMAGES = "index", "first", "second", "references"  # where they are declared as `int` or `list`


def check_parameters(namespace: dict[str, Any], **kinds: Any) -> None:
    for name, kind in kinds.items():
        if name in TEST_IMAGES and kind in (int, list):
            namespace[name] = _with_indices(namespace, name)
    read_parameters(namespace, **{name: MEANT.get((name, kind), kind) for name, kind in kinds.items()})


def _with_indices(namespace: dict[str, Any], name: str) -> Any:
    """A parameter's value, with an index for each name of a test image. As a number, `1_46` would be 146."""
    test = cached_test_set()
    warn_if_mangled(namespace, name, test)

    def indexed(item: Any) -> Any:
        return TEST_NAME.sub(lambda found: str(test.find(found[0], name)), item) if isinstance(item, str) else item

    value = namespace[name]
    return list(map(indexed, value)) if pd.api.types.is_list_like(value) else indexed(value)
