"""A folder that holds a data set as IDX files, as MNIST comes."""

import re
from pathlib import Path

IMAGES_FILE = re.compile(r"(?P<part>[^.].*?)[-_.]images[-_.]idx3[-_.]ubyte(\.gz)?", re.IGNORECASE)
DEEPEST = 3  # torchvision keeps them in MNIST/raw/


def splits_in(folder: Path) -> dict[str, list[Path]]:
    """The files of images by their split, in which MNIST's `t10k` is "test". A packed copy of a file is left out."""
    splits: dict[str, list[Path]] = {}
    found = (path for depth in range(DEEPEST) for path in sorted(folder.glob("*/" * depth + "*idx3*")))
    for path in found:
        if path.is_file() and (name := IMAGES_FILE.fullmatch(path.name)):
            files = splits.setdefault(name["part"].lower().replace("t10k", "test"), [])
            if not any(path.is_relative_to(file.parent) or file.is_relative_to(path.parent) for file in files):
                files.append(path)
    return splits


def chosen(folder: Path, splits: dict[str, list[Path]], split: str | None) -> Path:
    wanted = str(split or "").lower().replace("t10k", "test")
    files = splits.get(wanted) or [file for name in splits if wanted in name for file in splits[name]]
    if len(files) == 1:
        return files[0]
    there = ", ".join(f"{name} in {file.relative_to(folder)}" for name in splits for file in splits[name])
    example = f"such as split={next(iter(splits))!r}"
    raise ValueError(f"{folder}: it has the splits {there}: choose with split=, {example}, or give one file's path")
