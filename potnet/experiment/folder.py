"""Put a run's files in place, all or none, and never over a file that we did not write."""

import hashlib
import json
import os
import re
import shutil
import uuid
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

from ..output import check_writable, write_text

RUN_FORMAT = 1
MANIFEST = "run.json"
DRAFT = ".potnet-draft-"  # begins the name of the folder in which the files are made
FILES: tuple[str, ...] = "results.csv", "rivals.csv", "references.csv", "weights.csv", "thresholds.csv", "results.tex"
FILES += "results.pdf", "references.pdf", "weights.pdf", "parameters.yaml"
# Release 0.5.0 kept no checksums, so its files are known by their form: a header, or a Matplotlib page of its size.
_PAGE = r"(?s)%PDF.*/MediaBox \[ 0 0 ({}) \].*Matplotlib"
_MOSAIC_SIDES = "|".join(f"{64.8 * pictures:g}" for pictures in range(1, 11))
_TABULAR = (
    r"\\begin\{tabular\}\{lr+\}\s+\\hline\s+(class|classifier|rank) &(?>.* & .*\\\\\s+|\\hline\s+)+\\end\{tabular\}"
)
OLD_FORMS = {
    "results.csv": r'"class","correct","images","percent","threshold","q","d1","d2","whole_volts","draw","problem"\s',
    "references.csv": r'"draw","k","name","index","class","scored"\s',
    "weights.csv": r'"k","name","row","column","volts"\s',
    "thresholds.csv": r'"k","k1","name","name1","wh1"\s',
    "results.tex": rf"(?=(.*\s+){{2}}.*& percent)({_TABULAR}\s*)+\Z",
    "results.pdf": _PAGE.format("460.8 (201.6|302.4)|(345.6|691.2|864) 230.4"),
    "references.pdf": _PAGE.format(f"({_MOSAIC_SIDES}) ({_MOSAIC_SIDES})"),
    "weights.pdf": _PAGE.format("266.4 201.6"),
}


def check(folder: Path, inputs: Iterable[str]) -> None:
    """Refuse a folder in which a run would replace one of its `inputs`, or any file that is not as we wrote it."""
    check_writable(str(folder))
    present = [name for name in (*FILES, MANIFEST) if os.path.lexists(folder / name)]
    taken = {Path(path).resolve() for path in inputs}
    if foreign := [name for name in present if (folder / name).resolve() in taken or not _is_ours(folder, name)]:
        raise FileExistsError(
            f"output_dir: the run would replace {', '.join(foreign)} in {folder}. We replace only our own files, "
            "as we wrote them, and never an input. Move what is in the way, or give another folder"
        )


def _is_ours(folder: Path, name: str) -> bool:
    if not (folder / name).is_file():
        return False
    if name == MANIFEST:
        return bool(_listed(folder / name))
    manifests = [folder / MANIFEST, *folder.glob(f"{DRAFT}*/*/{MANIFEST}")]  # a killed run leaves its draft
    if any(_listed(manifest).get(name) == _checksum(folder / name) for manifest in manifests):
        return True
    # Beside a run.json, a file of the same form has been edited, unless a copy of the old notebook has run since.
    is_from_then = not (folder / MANIFEST).exists() or _has_the_old_form(folder / "results.csv")
    return is_from_then and _has_the_old_form(folder / name)


def _has_the_old_form(path: Path) -> bool:
    if path.name not in OLD_FORMS or not path.is_file():
        return False
    return bool(re.match(OLD_FORMS[path.name], path.read_text("utf-8-sig", errors="replace")))


def _listed(manifest: Path) -> dict[str, str]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads(manifest.read_bytes())
        return dict(record["files"]) if "potnet" in record["versions"] else {}
    return {}


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def write(folder: Path, make: Callable[[Path], None], about: dict) -> None:
    """`make` writes into a draft. run.json leaves first and comes last, so a folder that has it is one whole run."""
    draft = folder / f"{DRAFT}{uuid.uuid4().hex}"
    new, old = draft / "new", draft / "old"
    with ExitStack() as undo:
        new.mkdir(parents=True)
        undo.callback(draft.rmdir)
        undo.callback(shutil.rmtree, new)
        old.mkdir()
        undo.callback(old.rmdir)  # only if all that was in it has gone back
        make(new)
        files = {path.name: _checksum(path) for path in sorted(new.iterdir())}
        write_text(json.dumps({"format": RUN_FORMAT, **about, "files": files}, indent=2), new / MANIFEST)
        moves = [(folder / name, old / name) for name in (MANIFEST, *FILES) if (folder / name).exists()]
        for source, target in moves + [(new / name, folder / name) for name in (*files, MANIFEST)]:
            undo.callback(_move_back, target, source)
            os.replace(source, target)
        undo.pop_all()
    for leftover in folder.glob(f"{DRAFT}*"):
        shutil.rmtree(leftover)


def _move_back(target: Path, source: Path) -> None:
    if not source.exists():
        os.replace(target, source)
