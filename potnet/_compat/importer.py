"""An import hook that serves the module paths in `paths`. Programs, copied notebooks and pickles still import them."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from .constants import RENAMED
from .paths import GIVEN_AWAY, homes_of, is_old_package, is_old_path

PACKAGE = __name__.partition(".")[0]


class Forwarding(ModuleType):
    """A module whose names lie in others. Setting one, such as a limit, reaches the code that reads it."""

    def __getattr__(self, name: str) -> Any:
        if is_old_path(f"{_path(self)}.{name}"):
            return import_module(f"{self.__name__}.{name}")
        if name == "__all__":
            return [key for key in dir(self) if not key.startswith("_")]
        if place := _place(self, name):
            return getattr(*place)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        is_own = name in vars(self) or isinstance(value, ModuleType)  # Python sets each submodule on its package
        if not is_own and (place := _place(self, name)):
            setattr(*place, value)
        else:
            vars(self)[name] = value

    def __dir__(self) -> list[str]:
        return sorted({name for module in (self, *homes(self)) for name in (*vars(module), *renamed(module))})


def homes(module: ModuleType) -> list[ModuleType]:
    return [import_module(f"{PACKAGE}.{home}") for home in homes_of(_path(module))]


def _place(module: ModuleType, name: str) -> tuple[ModuleType, str] | None:
    """The module that has this name now, and what it is called there."""
    if name.startswith("__"):
        return None
    places = ((home, renamed(home).get(name, name)) for home in homes(module))
    return next(((home, now) for home, now in places if now in vars(home)), None)


def renamed(home: ModuleType) -> dict[str, str]:
    return RENAMED.get(_path(home).removeprefix("extras."), {})


def _path(module: ModuleType) -> str:
    return module.__name__.partition(".")[2]


class _OldPathLoader:
    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return Forwarding(spec.name)

    def get_code(self, name: str) -> CodeType:
        """For `python -m`."""
        home = f"{PACKAGE}.{homes_of(name.partition('.')[2])[0]}"
        return compile(f"import runpy; runpy.run_module({home!r}, run_name='__main__')", name, "exec")

    def exec_module(self, module: ModuleType) -> None:
        # A module that has only moved is the very same under both paths. A package is not, since Python sets each
        # old submodule on it.
        if module.__spec__ and module.__spec__.submodule_search_locations is None:
            home, *others = homes(module)
            if not others and not renamed(home):
                sys.modules[module.__name__] = home


class _ForwardingFileLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        module.__class__ = Forwarding


class _Finder:
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package == PACKAGE and is_old_path(old):
            loader: Any = _OldPathLoader()
            return ModuleSpec(name, loader, origin=name, is_package=is_old_package(old))
        if package == PACKAGE and old in GIVEN_AWAY:
            place = Path(__file__).parent.parent.joinpath(*old.split("."))
            file = place / "__init__.py" if place.is_dir() else place.with_suffix(".py")
            return spec_from_file_location(name, file, loader=_ForwardingFileLoader(name, str(file)))
        return None


def install() -> None:
    sys.meta_path.insert(0, _Finder())
