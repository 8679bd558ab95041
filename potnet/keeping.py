"""Put a run's files in a folder, all or none. What they would replace is kept, in `earlier/N/`."""

import filecmp
import os
import shutil
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

EARLIER = "earlier"
DRAFT = ".potnet-draft-"  # begins the name of the folder in which the files are made
LOCK = ".potnet-saving"
LOCK_SECONDS = 5  # a lock is held only while files are renamed, so an older one was left behind

Writer = Callable[[Path], None]


def put(
    folder: Path,
    files: Mapping[str, Writer],
    inputs: Sequence[str | Path] = (),
    outdated: Sequence[str] = (),
    check: Callable[[], None] = lambda: None,
) -> str:
    """Gives a line for the reader if anything was moved aside. The last of the `files` leaves first and comes last.

    outdated: other names that this kind of run writes, whose files must not pass for this run's.
    check: may refuse, once the files are made.
    """
    folder.mkdir(parents=True, exist_ok=True)
    (draft := folder / f"{DRAFT}{uuid.uuid4().hex}").mkdir()
    try:
        for name, write in files.items():
            write(draft / name)
        with _turn_at(folder):
            check()
            return _swap(folder, draft, list(files), outdated, inputs)
    finally:
        shutil.rmtree(draft)


def _swap(folder: Path, draft: Path, names: list[str], outdated: Sequence[str], inputs: Sequence[str | Path]) -> str:
    def is_unchanged(name: str) -> bool:
        return name in names and (folder / name).is_file() and filecmp.cmp(folder / name, draft / name, shallow=False)

    present = [name for name in dict.fromkeys([*reversed(names), *outdated]) if os.path.lexists(folder / name)]
    taken = {Path(path).expanduser().resolve() for path in inputs}
    are_inputs = [name for name in present if any(path.is_relative_to((folder / name).resolve()) for path in taken)]
    if in_the_way := [name for name in are_inputs if name in names and not is_unchanged(name)]:
        raise FileExistsError(
            f"{folder / in_the_way[0]} is an input, and the run would replace it. Give another folder"
        )
    leaving = [name for name in present if name not in are_inputs]
    if all(map(is_unchanged, leaving)):
        leaving = []
    kept = next(path for number in count(1) if not os.path.lexists(path := folder / EARLIER / str(number)))
    with ExitStack() as undo:
        if leaving:
            kept.mkdir(parents=True)
            undo.callback(_remove_if_empty, kept)
        moves = [(folder / name, kept / name) for name in leaving]
        moves += [(draft / name, folder / name) for name in names if name in leaving or name not in present]
        for source, target in moves:
            undo.callback(_move_back, target, source)
            os.replace(source, target)
        undo.pop_all()
    return f"The earlier {', '.join(sorted(leaving))} moved to {kept}." if leaving else ""


def _move_back(target: Path, source: Path) -> None:
    if not os.path.lexists(source):
        os.replace(target, source)


def _remove_if_empty(kept: Path) -> None:
    with suppress(OSError):
        kept.rmdir()
        kept.parent.rmdir()


@contextmanager
def _turn_at(folder: Path) -> Iterator[None]:
    """Saves take turns, by a lock that needs no `flock`. Where none can be had, the save goes on without."""
    from filelock import SoftFileLock  # slow to import

    with ExitStack() as stack:
        try:
            stack.enter_context(SoftFileLock(folder / LOCK, timeout=LOCK_SECONDS))
        except OSError:  # a timeout is one
            with suppress(OSError):
                (folder / LOCK).unlink()
        yield
