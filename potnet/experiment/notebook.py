"""All that a run has to do with a notebook: its parameters, the text of its cells, and noticing a stale record."""

import inspect
import linecache
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

from IPython import get_ipython

from ..dataset import Dataset
from ..display.parameters import INJECTED_PATHS, injected_names, refuse_if_mangled, refuse_strangers, strangers
from ..potentials import Field
from .parameters import FORMAT_1, OPTIONS, PARAMETERS, WHERE_ONLY, arrays_in, from_format_1, read
from .sources import fingerprints

_watched: WeakKeyDictionary[Any, Callable[[], list[str]]] = WeakKeyDictionary()  # so that a record holds no notebook


@dataclass(frozen=True, eq=False)
class Notebook:
    namespace: Mapping[str, Any]  # its globals(), or empty
    keywords: dict[str, Any]  # parameters that override its own

    def given(self) -> dict[str, Any]:
        """The parameters that it and the keywords have now."""
        given = {name: self.namespace[name] for name in PARAMETERS if name in self.namespace} | self.keywords
        named = injected_names(self.namespace, set(PARAMETERS)) | self.keywords.keys()
        is_a_saved_run = named - {*WHERE_ONLY, *INJECTED_PATHS} == FORMAT_1
        return given | from_format_1(given) if is_a_saved_run else given

    def check_names(self) -> None:
        """Refuse a parameter that papermill was given, and that a run does not have."""
        for name in strangers(self.namespace, set(PARAMETERS)):
            if name in OPTIONS:
                example = f'-y "data_options: {{{name}: ...}}"'
                raise ValueError(f"{name} goes in data_options or reference_options, as in {example}")
        refuse_strangers(self.namespace, list(PARAMETERS))

    def refuse_mangled_names(self, references: Any, pool: Dataset) -> None:
        refuse_if_mangled({"In": self.namespace.get("In", []), "references": references}, "references", pool)

    def watch(
        self, run: Any, typed: dict[str, Any], law: type[Field], binarization: Callable, code_of: Callable
    ) -> None:
        """Let `check_is_current` compare the notebook with the parameters and the code that made this record."""
        if not self.namespace:
            return
        code, data = run.code, fingerprints(arrays_in(self.given()))
        # Running their cell again gives their names to new objects.
        names = [getattr(one, "__name__", "") for one in (law, binarization)]
        is_own = [self.namespace.get(name) is one for name, one in zip(names, (law, binarization), strict=True)]

        def changes() -> list[str]:
            now = read(self.given(), law)
            changed = [name for name in typed if name not in WHERE_ONLY and repr(now[name]) != repr(typed[name])]
            data_now = fingerprints(arrays_in(self.given()))
            changed += [name for name in data if name not in changed and data_now[name] != data[name]]
            law_now = self.namespace.get(names[0], law) if is_own[0] else law
            binarization_now = self.namespace.get(names[1], binarization) if is_own[1] else binarization
            if code_of(law_now, binarization_now) != code:
                changed.append("the law or the binarization")
            return changed

        _watched[run] = changes


def check_is_current(run: Any) -> None:
    """Refuse a record that its notebook has moved on from."""
    if run in _watched and (changes := _watched[run]()):
        again = "Run the cell that starts with `run = experiment.run(` again, and the cells after it"
        raise ValueError(f"nothing is saved, since this run was made before {', '.join(changes)} changed. {again}")


def is_a_test() -> bool:
    """nbval runs the cells in a kernel, and keeps no history of them."""
    return hasattr(get_ipython(), "kernel") and not any(_history())


def cell_of(definition: Any) -> str:
    """The whole text of the cell that defines a class or a function, or "" if no cell does."""
    if not get_ipython() or getattr(definition, "__module__", None) != "__main__":
        return ""
    members = vars(definition).values() if inspect.isclass(definition) else [inspect.unwrap(definition)]
    for function in filter(inspect.isfunction, members):
        is_inside = function.__code__.co_qualname.startswith(f"{definition.__qualname__}.")
        if is_inside or not inspect.isclass(definition):
            return "".join(linecache.getlines(function.__code__.co_filename)).strip()
    # A class that only declares fields has no code that knows its cell.
    start = re.compile(rf"^\s*class {getattr(definition, '__name__', '')}\b[(:]", re.MULTILINE)
    return next((cell.strip() for cell in reversed(_history()) if start.search(cell)), "")


def _history() -> list[str]:
    return get_ipython().history_manager.input_hist_parsed
