"""`potnet read`: the text on standard output, and all else on standard error."""

import os
import sys
import warnings
from pathlib import Path

from potnet.loading.files import existing
from potnet.output import printable, unless_closed

from ..classifier import PotentialClassifier
from ..ink.writing import BLANK
from .models import ready
from .pipeline import read_pages
from .results.export import export
from .sheets import pages_at, sheets_at, text_file
from .teaching.teaching import load_classifier, teach

LOGGED = 5  # where no bar can be shown, a line is printed after every so many pages


def read(paths: list[Path], sheet: Path | None, model_file: Path | None, output: Path | None) -> int:
    """Returns the exit status: 1 if anything could not be read or written."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _tell(f"warning: {message}")
        try:
            return _read(paths, sheet, model_file, output)
        except (ValueError, OSError) as error:
            _tell(str(error))
            return 1


def _read(paths: list[Path], sheet: Path | None, model_file: Path | None, output: Path | None) -> int:
    if output and output.exists() and not output.is_dir():
        raise ValueError(f"{output}: --output must be a folder, and this is a file")
    pages, all_were_found = _pages(paths)
    if not pages:
        return 1
    document = read_pages(pages, _model(sheet, model_file), None, on_page=_log)
    files_read = {page.path for page in document.pages.values()}
    failures = 0
    for name, reason in document.skipped.items():
        is_a_blank_page = reason == BLANK and pages[name][0] in files_read  # such as the back of a sheet
        failures += not is_a_blank_page
        _tell(f"note: {name} is blank" if is_a_blank_page else f"{name}: {reason}")
    if not document.pages:
        return 1

    for name in document.pages:
        if remarks := document.remarks(name):
            _tell(f"warning: {name}: {'; '.join(remarks)}")
    transcript = document.transcript()
    with unless_closed(sys.stdout):
        sys.stdout.buffer.write(f"{printable(transcript.text)}\n".encode())  # UTF-8, whatever the terminal's setting
    doubts = transcript.table.doubt
    where = ": --output FOLDER draws them" if doubts.any() and not output else ""
    _tell(f"{doubts.sum()} of {len(doubts)} symbols are in doubt{where}")

    if output:
        sheets = [*(file for file, _ in pages.values()), *(sheets_at(sheet).values() if sheet else [])]
        inputs = [*sheets, *filter(None, [*map(text_file, sheets), model_file])]
        for line in export(document, output, inputs):
            _tell(line)
    return 0 if all_were_found and not failures else 1


def _pages(paths: list[Path]) -> tuple[dict[str, tuple[Path, int]], bool]:
    """Each page by its name, and whether every path led to some. No name has the folders above the inputs."""
    pages = {}
    all_were_found = True
    wholes = [path.expanduser() for path in paths if path.expanduser().is_absolute()]
    above = os.path.commonpath([path.parent for path in wholes]) if wholes else ""
    for path in paths:
        try:
            found = pages_at(path)
        except (ValueError, OSError) as error:
            _tell(str(error))
            all_were_found = False
            continue
        is_folder = existing(path).is_dir()
        shown = path.expanduser().relative_to(above) if path.expanduser() in wholes else path
        for name, (file, number) in found.items():
            pages[printable(str((shown if is_folder else shown.parent) / name))] = file, number
    return pages, all_were_found


def _model(sheet: Path | None, model_file: Path | None) -> PotentialClassifier:
    model = load_classifier(model_file) if model_file else None
    return teach(sheet, model=model) if sheet else model or ready.numbers()


def _log(done: int, count: int) -> None:
    if done % LOGGED == 0 and not sys.stderr.isatty():
        _tell(f"read {done} of {count} pages")


def _tell(text: str) -> None:
    with unless_closed(sys.stderr):
        for line in printable(text).splitlines():
            print(f"potnet: {line}", file=sys.stderr)
