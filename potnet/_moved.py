"""Module paths of earlier releases, which programs, copied notebooks and pickles still import."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each old module, and the modules that hold its names now.
MOVED = {
    "diagrams": ["display.diagrams"],
    "example": ["display.example"],
    "files": ["reading.arrays", "reading.dataset"],
    "images": ["reading.loader", "reading.folders"],
    "ink": ["reading.ink", "reading.marks"],
    "pad": ["display.pad"],
    "pictures": ["reading.pictures"],
    "plots": ["display.plots"],
    "report": ["display.reports"],
    "sheets": ["reading.csv_files", "reading.text_tables"],
    "storage": ["classifier.saved_models"],
    "widgets": ["display.widgets"],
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
        homes = [import_module(f".{new}", __package__) for new in MOVED[module.__name__.partition(".")[2]]]
        if len(homes) == 1:
            sys.modules[module.__name__] = homes[0]
        else:
            names = {name: value for home in homes for name, value in vars(home).items() if not name.startswith("__")}
            vars(module).update(names, _homes=homes)
            module.__class__ = _Split


sys.meta_path.append(_Importer())
