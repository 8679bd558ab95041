"""Each module path of an earlier release, and the modules that hold its names now. The first to have a name wins.

The tables give paths as they were in 0.4, and `moved` leads from those to today's.
"""

from pathlib import Path

EXTRAS = Path(__file__).parent.parent / "extras"
FOLDERS = "classifier", "desk", "pages", "reading"  # that moved into extras/

_FILES = "arrays", "csv_files", "labels", "stacks", "text_tables"
_INK = [f"reading.pictures.{new}" for new in ("symbols", "writing", "table", "darkness", "marks")]
_ANSWERS = ["_compat.reports", "pages.answers", "output"]
_REPORTS = [*_ANSWERS, "pages.teaching", "classifier.unknown", "classifier.editing"]
_LAYOUT = ["reading.pictures.grouping", "pages.layout", "pages.rows", "_compat.renamed"]
_PAGES = ["pages.loading", "pages.photo"]

HOMES = {
    # Last seen in 0.1
    "diagrams": ["display.diagrams"],
    "example": ["pages.example"],
    "files": ["reading.files.arrays", "dataset", "extras.reading.datasets"],
    "images": ["reading.loader", "reading.folders"],
    "ink": _INK,
    "pad": ["desk.pad"],
    "pictures": ["reading.pictures.decoding", "reading.pictures.symbols"],
    "plots": ["display.plots"],
    "report": _REPORTS,
    "sheets": ["reading.files.csv_files", "reading.files.text_tables"],
    "storage": ["classifier.saved_models"],
    "widgets": ["display.widgets"],
    "workbook": ["display.parameters", "display.tables", "dataset", "extras.reading.datasets"],
    # Last seen in 0.2
    "display.example": ["pages.example"],
    "display.lessons": ["desk.lessons"],
    "display.reports": [*_REPORTS, "display.results", "_compat.drawing"],
    "display.sheet_reports": ["_compat.sheets", "_compat.drawing", "pages.sheets", "display.sheet_pictures"],
    **{f"reading.{old}": [f"reading.files.{old}"] for old in _FILES},
    **{f"reading.{old}": [f"reading.pictures.{old}"] for old in ("darkness", "marks", "morphology", "rules")},
    "reading.ink": _INK,
    "reading.layout": _LAYOUT,
    "reading.page_ink": ["pages.layout", "reading.pictures.writing", "reading.pictures.table"],
    "reading.pages": _PAGES,
    # Last seen in 0.3
    "display.desk": ["desk.widget"],
    "display.pad": ["desk.pad"],
    "display.uploads": ["desk.uploads"],
    "reading.pictures.boxes": ["pages.boxes"],
    "reading.pictures.layout": _LAYOUT,
    "reading.pictures.lining_up": ["pages.alignment", "_compat.renamed"],
    "reading.pictures.pages": _PAGES,
    "reading.pictures.scans": ["pages.layout", "pages.photo", "pages.boxes", "pages.rows"],
    "transcription": [],
    "transcription.answers": _ANSWERS,
    "transcription.batch": ["pages.batch"],
    "transcription.boxing": ["pages.regrouping"],
    "transcription.corrections": ["desk.corrections"],
    "transcription.cutting": ["pages.segmentation", "pages.lattice"],
    "transcription.example": ["pages.example"],
    "transcription.journal": ["desk.journal"],
    "transcription.judging": ["pages.scoring"],
    "transcription.lessons": ["desk.lessons"],
    "transcription.marking": ["pages.accuracy", "_compat.renamed"],
    "transcription.parting": ["pages.orientation", "pages.segmentation", "pages.symbols", "pages.rows"],
    "transcription.reader": ["pages.recognition", "pages.guesses"],
    "transcription.ready": ["pages.ready", "pages.drawn"],
    "transcription.sheets": [
        "pages.sheets",
        "_compat.sheets",
        "pages.transcript",
        "pages.proofreading",
        "_compat.renamed",
    ],
    "transcription.shelf": ["desk.replay"],
    "transcription.state": ["desk.state"],
    "transcription.teaching": ["pages.teaching"],
    "transcription.transcripts": ["pages.pipeline", "pages.transcript", "pages.text", "pages.sheets"],
    "transcription.work": ["desk.work"],
    # Last seen in 0.4
    "pages.output": ["output"],
    "reading.dataset": ["dataset", "extras.reading.datasets"],
    # Last seen in 0.5
    "display.exports": ["_compat.exports"],
    "display.findings": ["_compat.findings"],
}

# Modules that still exist, moved or not, and where the names are that have left them.
GIVEN_AWAY = {
    "classifier.together": ["classifier.joint"],
    "classifier.unknown": ["classifier.editing"],
    "display.bent_plates": ["_compat.drawing"],
    "display.parameters": ["_compat.parameters"],
    "display.results": ["_compat.drawing"],
    "display.terminal": ["display.terminal"],
    "experiment": ["_compat.experiment", "experiment.sources"],
    "pages.layout": ["pages.regions"],
    "pages.proofreading": ["pages.ready"],
    "progress": ["threads"],
    "reading.files.arrays": ["output", "reading.files.names"],
    "reading.loader": ["dataset"],
    "reading.pictures": ["reading.pictures.decoding", "reading.pictures.symbols"],
}


def moved(path: str) -> str | None:
    """Where in extras/ this module of 0.4 is now, if it is there."""
    folder, *inside = path.split(".")
    if folder not in FOLDERS and not (folder == "display" and inside):
        return None
    if folder == "pages" and inside:  # each of its files went into the folder for its job
        found = list(EXTRAS.glob(f"pages/**/{'/'.join(inside)}.py"))
    else:
        place = EXTRAS.joinpath(folder, *inside)
        found = [place] if (place / "__init__.py").exists() or place.with_suffix(".py").exists() else []
    return ".".join(found[0].relative_to(EXTRAS.parent).with_suffix("").parts) if found else None


def homes_of(path: str) -> list[str]:
    """Today's modules that hold the names of this one."""
    own = HOMES[path] if path in HOMES else [path] * bool(moved(path))
    heirs = [heir for home in (*own, path) for heir in GIVEN_AWAY.get(home, [])]
    return list(dict.fromkeys(moved(home) or home for home in (*own, *heirs)))


def is_old_path(path: str) -> bool:
    return path in HOMES or moved(path) is not None


def is_old_package(path: str) -> bool:
    home = moved(path)
    return HOMES.get(path) == [] or (home is not None and EXTRAS.parent.joinpath(*home.split(".")).is_dir())
