"""What the reader's own code says and does, so that a record can tell it later, and notice when it has changed."""

import ast
import dis
import hashlib
import inspect
import linecache
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from ..potentials import Field
from .scoring import field_of

PROBES = 200  # pictures on which a binarization is tried


def source_of(definition: Any) -> str:
    """Of a class or a function, with the base classes, functions and plain values of its module that it uses."""
    texts = []
    things = [definition]
    for thing in things:  # it grows as they are found
        members = vars(thing).values() if inspect.isclass(thing) else [thing]
        functions = [one for one in members if inspect.isfunction(one) and _is_written_in(one, thing.__module__)]
        used = {name: one.__globals__.get(name) for one in functions for name in _globals_in(one)}
        texts += [_definition_around(function, thing.__name__) for function in functions[:1]]
        texts += [f"{name} = {value!r}" for name, value in used.items() if isinstance(value, int | float | str | tuple)]
        for other in (*getattr(thing, "__bases__", ()), *filter(inspect.isfunction, used.values())):
            if other.__module__ == thing.__module__ and other not in things:
                things.append(other)
    return "\n\n".join(texts) or f"{getattr(definition, '__name__', type(definition))}, whose source cannot be read"


def _globals_in(function: Callable) -> list[str]:
    return [step.argval for step in dis.get_instructions(function) if step.opname == "LOAD_GLOBAL"]


def _is_written_in(function: Callable, module: str) -> bool:
    """The methods that `dataclass` makes are not."""
    file = function.__code__.co_filename
    return function.__globals__.get("__name__") == module and file != "<string>" and bool(linecache.getlines(file))


def _definition_around(function: Callable, name: str) -> str:
    """`inspect` cannot find a class of a notebook's cell, but its methods know their lines."""
    lines = linecache.getlines(function.__code__.co_filename)
    for node in ast.walk(ast.parse("".join(lines))):
        if isinstance(node, ast.ClassDef) and node.name == name:
            first = min((decorator.lineno for decorator in node.decorator_list), default=node.lineno)
            if first <= function.__code__.co_firstlineno <= (node.end_lineno or first):
                return "".join(lines[first - 1 : node.end_lineno]).rstrip()
    return inspect.getsource(function).rstrip()


def behaviour_of(law: type[Field], binarization: Callable, settings: list[dict], pictures: np.ndarray) -> str:
    """A checksum of the kernels, and of some charges. It catches a change in anything that the code depends on."""
    digest = hashlib.sha256()
    probes = pictures[:: -(-len(pictures) // PROBES)]
    for setting in settings:
        with suppress(ValueError, TypeError):  # it has a problem, or a law that has changed no longer takes it
            digest.update(np.asarray(field_of(law, setting).kernel(*pictures.shape[1:])).tobytes())
    for threshold in dict.fromkeys(setting["threshold"] for setting in settings):
        with suppress(ValueError):
            digest.update(np.asarray(binarization(probes.copy(), threshold)).tobytes())
    return digest.hexdigest()
