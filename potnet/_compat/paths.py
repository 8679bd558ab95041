"""Each module path of an earlier release, and the modules that hold its names now. The first to have a name wins."""

_FILES = "arrays", "csv_files", "labels", "stacks", "text_tables"
_INK = [f"reading.pictures.{new}" for new in ("symbols", "writing", "table", "darkness", "marks")]
_REPORTS = ["pages.teaching", "pages.answers", "classifier.unknown", "classifier.editing"]

HOMES = {
    # Last seen in 0.1
    "diagrams": ["display.diagrams"],
    "example": ["pages.example"],
    "files": ["reading.files.arrays", "reading.dataset"],
    "images": ["reading.loader", "reading.folders"],
    "ink": _INK,
    "pad": ["desk.pad"],
    "pictures": ["reading.pictures.decoding", "reading.pictures.symbols"],
    "plots": ["display.plots"],
    "report": _REPORTS,
    "sheets": ["reading.files.csv_files", "reading.files.text_tables"],
    "storage": ["classifier.saved_models"],
    "widgets": ["display.widgets"],
    "workbook": ["display.parameters", "display.tables", "reading.dataset"],
    # Last seen in 0.2
    "display.example": ["pages.example"],
    "display.lessons": ["desk.lessons"],
    "display.reports": [*_REPORTS, "display.results"],
    "display.sheet_reports": ["pages.sheets", "display.sheet_pictures", "display.results"],
    **{f"reading.{old}": [f"reading.files.{old}"] for old in _FILES},
    **{f"reading.{old}": [f"reading.pictures.{old}"] for old in ("darkness", "marks", "morphology", "rules")},
    "reading.ink": _INK,
    "reading.layout": ["reading.pictures.grouping"],
    "reading.page_ink": ["pages.layout", *_INK],
    "reading.pages": ["pages.loading"],
    # Last seen in 0.3
    "display.desk": ["desk.widget"],
    "display.pad": ["desk.pad"],
    "display.uploads": ["desk.uploads"],
    "reading.pictures.boxes": ["pages.boxes"],
    "reading.pictures.layout": ["reading.pictures.grouping"],
    "reading.pictures.lining_up": ["pages.alignment"],
    "reading.pictures.pages": ["pages.loading"],
    "reading.pictures.scans": ["pages.layout"],
    "transcription": [],
    "transcription.answers": ["pages.answers"],
    "transcription.batch": ["pages.batch"],
    "transcription.boxing": ["pages.regrouping"],
    "transcription.corrections": ["desk.corrections"],
    "transcription.cutting": ["pages.segmentation"],
    "transcription.example": ["pages.example"],
    "transcription.journal": ["desk.journal"],
    "transcription.judging": ["pages.scoring"],
    "transcription.lessons": ["desk.lessons"],
    "transcription.marking": ["pages.accuracy"],
    "transcription.parting": ["pages.pipeline"],
    "transcription.reader": ["pages.recognition"],
    "transcription.ready": ["pages.ready"],
    "transcription.sheets": ["pages.sheets"],
    "transcription.shelf": ["desk.replay"],
    "transcription.state": ["desk.state"],
    "transcription.teaching": ["pages.teaching"],
    "transcription.transcripts": ["pages.text"],
    "transcription.work": ["desk.work"],
}

# Modules that still exist, and where the names are that have left them.
GIVEN_AWAY = {
    "progress": ["threads"],
    "reading.pictures": ["reading.pictures.decoding", "reading.pictures.symbols"],
}
