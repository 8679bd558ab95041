"""A run's folder: one whole run, which never starts where a file is not a run's own."""

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path

from ..keeping import DRAFT, EARLIER, Writer, put
from ..output import check_writable, write_text

RUN_FORMAT = 2
MANIFEST = "run.json"
FILES = (
    "results.csv",
    "rivals.csv",
    "references.csv",
    "weights.csv",
    "thresholds.csv",
    "answers.csv",
    "tolerances.csv",
    "tolerances.pdf",
    "results.tex",
    "results.pdf",
    "references.pdf",
    "weights.pdf",
    "parameters.yaml",
)


def check(folder: Path, inputs: list[str]) -> None:
    """Refuse a folder in which a run would replace an input or a user's file."""
    check_writable(str(folder))
    check_writable(str(folder / EARLIER))
    taken = {Path(path).expanduser().resolve() for path in inputs}
    if in_the_way := [name for name in (*FILES, MANIFEST) if _is_in_the_way(folder, name, taken)]:
        raise FileExistsError(
            f"output_dir: the run would replace {', '.join(in_the_way)} in {folder}. We move aside only our own files, "
            "as we wrote them, and never an input. Move what is in the way, or give another folder"
        )


def _is_in_the_way(folder: Path, name: str, inputs: set[Path]) -> bool:
    try:
        content = (folder / name).read_bytes()
    except OSError:
        return os.path.lexists(folder / name)
    if (folder / name).resolve() in inputs:
        return True
    if name == MANIFEST:
        return not _listed(content)
    # While another save is under way, or after one was killed, the manifest is in one of these.
    for manifest in [*folder.glob(f"{DRAFT}*/{MANIFEST}"), folder / MANIFEST, *folder.glob(f"{EARLIER}/*/{MANIFEST}")]:
        with suppress(OSError):
            if _listed(manifest.read_bytes()).get(name) == hashlib.sha256(content).hexdigest():
                return False
    return True


def _listed(manifest: bytes) -> dict[str, str]:
    with suppress(ValueError, KeyError, TypeError):
        record = json.loads(manifest)
        return dict(record["files"]) if "potnet" in record["versions"] else {}
    return {}


def write(folder: Path, files: Mapping[str, Writer], about: dict, inputs: list[str]) -> str:
    """As `put`. run.json leaves first and comes last, so a folder that has it is one whole run."""

    def write_manifest(path: Path) -> None:
        checksums = {name: hashlib.sha256(path.with_name(name).read_bytes()).hexdigest() for name in sorted(files)}
        write_text(json.dumps({"format": RUN_FORMAT, **about, "files": checksums}, indent=2), path)

    check(folder, inputs)
    return put(folder, {**files, MANIFEST: write_manifest}, inputs, FILES, partial(check, folder, inputs))
