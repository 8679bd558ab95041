"""Put a run's files in place, all or none, and never over a file that we did not write."""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, suppress
from pathlib import Path

from ..output import check_writable, write_text

RUN_FORMAT = 1
MANIFEST = "run.json"
LOCK = ".potnet.lock"
DRAFT = ".potnet-draft-"  # begins the name of the folder in which the files are made
FILES = (
    "results.csv",
    "rivals.csv",
    "references.csv",
    "weights.csv",
    "thresholds.csv",
    "answers.csv",
    "results.tex",
    "results.pdf",
    "references.pdf",
    "weights.pdf",
    "parameters.yaml",
)


def check(folder: Path, inputs: list[str]) -> None:
    """Refuse a folder in which a run would replace an input or a user's file."""
    check_writable(str(folder))
    present = [name for name in (*FILES, MANIFEST) if os.path.lexists(folder / name)]
    taken = {Path(path).resolve() for path in inputs}
    if in_the_way := [name for name in present if (folder / name).resolve() in taken or not _is_ours(folder, name)]:
        raise FileExistsError(
            f"output_dir: the run would replace {', '.join(in_the_way)} in {folder}. We replace only our own files, "
            "as we wrote them, and never an input. Move what is in the way, or give another folder"
        )


def check_early(folder: Path, inputs: list[str]) -> None:
    """As `check`, before the work. It waits for a save that is under way, and leaves nothing in a new folder."""
    with ExitStack() as stack:
        if (folder / LOCK).exists():
            check_writable(str(folder))
            stack.enter_context(_lock(folder))
        check(folder, inputs)


def _lock(folder: Path) -> AbstractContextManager:
    from filelock import FileLock  # slow to import

    return FileLock(folder / LOCK)


def _is_ours(folder: Path, name: str) -> bool:
    if not (folder / name).is_file():
        return False
    if name == MANIFEST:
        return bool(_listed(folder / name))
    manifests = [folder / MANIFEST, *folder.glob(f"{DRAFT}*/*/{MANIFEST}")]  # a killed run leaves its draft
    return any(_listed(manifest).get(name) == _checksum(folder / name) for manifest in manifests)


def _listed(manifest: Path) -> dict[str, str]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads(manifest.read_bytes())
        return dict(record["files"]) if "potnet" in record["versions"] else {}
    return {}


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def write(folder: Path, make: Callable[[Path], None], about: dict, inputs: list[str]) -> None:
    """`make` writes the files into a draft, from which they move into place."""
    check_early(folder, inputs)
    folder.mkdir(parents=True, exist_ok=True)
    draft = folder / f"{DRAFT}{uuid.uuid4().hex}"
    new, old = draft / "new", draft / "old"
    with _lock(folder), ExitStack() as undo:
        new.mkdir(parents=True)
        undo.callback(draft.rmdir)
        undo.callback(shutil.rmtree, new)
        old.mkdir()
        undo.callback(old.rmdir)  # only if all that was in it has gone back
        make(new)
        check(folder, inputs)
        files = {name: _checksum(new / name) for name in sorted(FILES) if (new / name).exists()}
        write_text(json.dumps({"format": RUN_FORMAT, **about, "files": files}, indent=2), new / MANIFEST)
        # run.json leaves first and comes last, so a folder that has it is one whole run.
        moves = [(folder / name, old / name) for name in (MANIFEST, *FILES) if (folder / name).exists()]
        moves += [(new / name, folder / name) for name in (*files, MANIFEST)]
        for source, target in moves:
            undo.callback(_move_back, target, source)
            os.replace(source, target)
        undo.pop_all()
        for leftover in folder.glob(f"{DRAFT}*"):
            shutil.rmtree(leftover)


def _move_back(target: Path, source: Path) -> None:
    if not source.exists():
        os.replace(target, source)
