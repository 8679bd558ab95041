"""Module paths of earlier releases, which programs, copied notebooks and pickles still import."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_PICTURES = "darkness", "layout", "marks", "morphology", "pages", "rules"
_INK = [f"reading.pictures.{new}" for new in ("marks", "darkness", "table", "writing", "symbols")]
_REPORTS = ["transcription.teaching", "transcription.answers", "classifier.unknown", "classifier.editing"]
# Each old module, and the modules that hold its names now.
MOVED = {
    **{old: [f"display.{old}"] for old in ("diagrams", "pad", "plots", "widgets")},
    **{
        f"reading.{old}": [f"reading.files.{old}"] for old in ("arrays", "csv_files", "labels", "stacks", "text_tables")
    },
    **{f"reading.{old}": [f"reading.pictures.{old}"] for old in _PICTURES},
    "files": ["reading.files.arrays", "reading.dataset"],
    "images": ["reading.loader", "reading.folders"],
    **{old: _INK for old in ("ink", "reading.ink", "reading.page_ink")},
    "pictures": ["reading.pictures"],
    "report": _REPORTS,
    "display.reports": [*_REPORTS, "display.results"],
    "display.sheet_reports": ["transcription.sheets", "display.sheet_pictures", "display.results"],
    "display.lessons": ["transcription.lessons"],
    "display.example": ["transcription.example"],
    "example": ["transcription.example"],
    "sheets": ["reading.files.csv_files", "reading.files.text_tables"],
    "storage": ["classifier.saved_models"],
    "workbook": ["display.parameters", "display.tables", "reading.dataset"],
}


class _Split(ModuleType):
    """A module whose names now lie in several. Setting one, such as a limit, reaches the code that reads it."""

    def __setattr__(self, name: str, value: Any) -> None:
        vars(self)[name] = value
        for home in self._homes:
            if name in vars(home) and not name.startswith("__"):
                setattr(home, name, value)


class _Importer:
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        loader: Any = self
        return ModuleSpec(name, loader) if package == __package__ and old in MOVED else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        homes = MOVED[module.__name__.partition(".")[2]]
        if len(homes) == 1:
            sys.modules[module.__name__] = import_module(f".{homes[0]}", __package__)
        else:
            gather(module.__name__, homes)


def gather(name: str, homes: list[str]) -> None:
    """Give the module of this name all the names of its new homes."""
    module, modules = sys.modules[name], [import_module(f".{home}", __package__) for home in homes]
    names = {key: value for home in modules for key, value in vars(home).items() if not key.startswith("__")}
    vars(module).update(names | vars(module), _homes=modules)
    module.__class__ = _Split


sys.meta_path.append(_Importer())
