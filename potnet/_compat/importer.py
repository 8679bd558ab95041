"""An import hook that serves the module paths in `paths`. Programs, copied notebooks and pickles still import them."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from .paths import GIVEN_AWAY, HOMES

PACKAGE = __name__.partition(".")[0]


class Forwarding(ModuleType):
    """A module whose names lie in others. Setting one, such as a limit, reaches the code that reads it."""

    def __getattr__(self, name: str) -> Any:
        if f"{_path(self)}.{name}" in HOMES:
            return import_module(f"{self.__name__}.{name}")
        if name == "__all__":
            return [key for key in dir(self) if not key.startswith("_")]
        if home := _home(self, name):
            return getattr(home, name)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        is_own = name in vars(self) or isinstance(value, ModuleType)  # Python sets each submodule on its package
        if not is_own and (home := _home(self, name)):
            setattr(home, name, value)
        else:
            vars(self)[name] = value

    def __dir__(self) -> list[str]:
        return sorted({name for module in (self, *homes(self)) for name in vars(module)})


def homes(module: ModuleType) -> list[ModuleType]:
    return [import_module(f"{PACKAGE}.{home}") for home in (HOMES | GIVEN_AWAY)[_path(module)]]


def _home(module: ModuleType, name: str) -> ModuleType | None:
    is_submodule = any(Path(folder, f"{name}.py").exists() for folder in vars(module).get("__path__", []))
    if name.startswith("__") or is_submodule:  # asking the homes could import it in a circle
        return None
    return next((home for home in homes(module) if name in vars(home)), None)


def _path(module: ModuleType) -> str:
    return module.__name__.partition(".")[2]


class _OldPathLoader:
    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return Forwarding(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        if len(HOMES[_path(module)]) == 1:  # it has only moved, so both paths give the very same module
            (sys.modules[module.__name__],) = homes(module)


class _ForwardingFileLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        module.__class__ = Forwarding


class _Finder:
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package == PACKAGE and old in HOMES:
            loader: Any = _OldPathLoader()
            return ModuleSpec(name, loader, is_package=not HOMES[old])
        if package == PACKAGE and old in GIVEN_AWAY:
            place = Path(__file__).parent.parent.joinpath(*old.split("."))
            file = place / "__init__.py" if place.is_dir() else place.with_suffix(".py")
            return spec_from_file_location(name, file, loader=_ForwardingFileLoader(name, str(file)))
        return None


def install() -> None:
    sys.meta_path.insert(0, _Finder())
