"""The reader's own code: the fields of the law, and what the law and the binarization say and do."""

import hashlib
import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import MISSING, dataclass, field, fields
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd
import yaml

from ..display.parameters import TRUTHS, items
from ..potentials import Field

FIELD_PARAMETERS = "q", "d1", "d2", "whole_volts"  # the fields of every law that are parameters of a run
PROBES = 200  # images on which a binarization is tried


def defaults_of(law: type[Field]) -> dict[str, Any]:
    """Of all the fields that a file can hold. A subclass may declare one with no annotation."""
    declared = {one.name: getattr(law, one.name, MISSING) for one in fields(law) if one.init}
    return {name: value for name, value in declared.items() if _is_plain(value)}


def _is_plain(value: Any) -> bool:
    return all(map(_is_plain, value)) if type(value) is tuple else type(value) in (NoneType, bool, int, float, str)


def own_fields(law: type[Field]) -> list[str]:
    """Those that `physics` can vary."""
    return [one.name for one in fields(law) if one.name not in FIELD_PARAMETERS]


def are_all_the_papers(law: type[Field], settings: list[dict]) -> bool:
    """Whether each setting would drop the fractions of a volt by itself. One that fails has no say."""
    for setting in settings:
        with suppress(Exception):
            if not field_of(law, setting).whole_volts:
                return False
    return True


def field_of(law: type[Field], setting: Mapping[str, Any]) -> Field:
    return law(**{name: value for name, value in setting.items() if name != "threshold"})


def values_of(law: type[Field], name: str, given: Any) -> list:
    """The values to sweep for one of the law's own fields, each converted by the type that the field declares."""
    declared = get_type_hints(law)[name]
    kinds = _kinds(declared)
    values: list
    if isinstance(given, str) and str in kinds:
        values = [part.strip() for part in given.strip("[]").split(",")]
    elif pd.api.types.is_list_like(given) or isinstance(given, str):
        values = items(given)
    else:
        values = [given]
    if kinds & {tuple, list} and not any(value is None or pd.api.types.is_list_like(value) for value in values):
        values = [values]  # a flat list is one value of such a field
    try:
        return [_converted(value, declared) for value in values]
    except (ValueError, KeyError, yaml.YAMLError):
        type_name = declared.__name__ if isinstance(declared, type) else declared
        quotes = ". YAML reads on, off, yes and no as true or false, so put text in quotes" if str in kinds else ""
        raise ValueError(f"physics: {law.__name__} declares {name} as {type_name}, got {given!r}{quotes}") from None


def _options(declared: Any) -> tuple:
    return get_args(declared) if get_origin(declared) in (Union, UnionType) else (declared,)


def _kinds(declared: Any) -> set:
    """The plain types that a declaration allows: `tuple[float, ...] | None` allows tuple and NoneType."""
    kinds: set = set()
    for option in _options(declared):
        if get_origin(option) is Literal:
            kinds.update(map(type, get_args(option)))
        else:
            kinds.add(get_origin(option) or option)
    return kinds


def _converted(value: Any, declared: Any) -> Any:
    kinds = _kinds(declared)
    if value is None or (NoneType in kinds and value in ("None", "null")):
        return None
    if pd.api.types.is_list_like(value):
        inner = {one for option in _options(declared) for one in get_args(option)} - {...}
        return tuple(_converted(item, _only(inner)) for item in value)
    kinds.discard(NoneType)
    if kinds == {str}:
        if isinstance(value, bool):
            raise ValueError
        return str(value)
    if kinds == {bool}:
        return (TRUTHS | {"on": True, "off": False})[str(value).lower()]
    if isinstance(value, str):
        value = _parsed(value, kinds)
    return int(value) if kinds == {int} and isinstance(value, float) and value.is_integer() else value


def _only(kinds: set) -> Any:
    return next(iter(kinds)) if len(kinds) == 1 else Any


def _parsed(text: str, kinds: set) -> Any:
    """papermill leaves `1e-2` and `None` as text."""
    with suppress(ValueError):
        return int(text) if text.isdecimal() else float(text)
    if str in kinds:
        return text
    value = None if text == "None" else yaml.safe_load(text)
    if isinstance(value, str) and kinds <= {int, float}:
        raise ValueError
    return value


@dataclass(frozen=True, repr=False)
class RecordedField(Field):
    """A law's kernel without its code, so that a pickle opens where the law is not defined."""

    description: str = ""
    volts: np.ndarray = field(default_factory=lambda: np.ones((1, 1)), compare=False)

    @classmethod
    def of(cls, original: Field, height: int, width: int) -> "RecordedField":
        original.potential(np.zeros((height, width)))  # it refuses a kernel of the wrong shape
        shared = {one.name: getattr(original, one.name) for one in fields(Field)}
        return cls(**shared, description=repr(original), volts=np.array(original.kernel(height, width)))

    def __repr__(self) -> str:
        return self.description

    def kernel(self, height: int, width: int) -> np.ndarray:
        tallest, widest = (np.array(self.volts.shape) + 1) // 2
        if height > tallest or width > widest:
            raise ValueError(f"{self} is recorded for plates of up to {tallest}x{widest}, got {height}x{width}")
        return self.volts[tallest - height : tallest + height - 1, widest - width : widest + width - 1]

    def volts_at(self, distance: np.ndarray) -> np.ndarray:
        raise ValueError(f"{self} has only its kernel. For the volts at any distance, build the law itself")


def source_of(definition: Any, cell_of: Callable[[Any], str]) -> str:
    """Of a function, or of a class and its bases below `Field`. It is the whole cell, if `cell_of` finds one."""
    bases = [base for base in getattr(definition, "__mro__", ())[1:] if base not in Field.__mro__]
    texts = [cell_of(one) or _inspected(one) for one in (definition, *bases)]
    return "\n\n".join(dict.fromkeys(texts))


def _inspected(definition: Any) -> str:
    try:
        return inspect.getsource(definition).rstrip()
    except (OSError, TypeError):
        return f"{getattr(definition, '__name__', type(definition))}, whose source cannot be read"


def probes_of(images: np.ndarray) -> np.ndarray:
    return images[:: -(-len(images) // PROBES)]


def behaviour_of(law: type[Field], binarization: Callable, settings: list[dict], probes: np.ndarray) -> str:
    """A checksum of the kernels, and of the probes' charges. It changes with anything that those depend on."""
    digest = hashlib.sha256()
    for setting in settings:
        with suppress(Exception):  # the setting has a problem
            digest.update(_rounded(field_of(law, setting).kernel(*probes.shape[1:])))
    for threshold in dict.fromkeys(setting["threshold"] for setting in settings):
        with suppress(Exception):
            digest.update(_rounded(binarization(probes.copy(), threshold)))
    return digest.hexdigest()


def _rounded(values: np.ndarray) -> bytes:
    """To seven digits at any size, since a worker's processor may differ from ours in the last bits."""
    mantissas, exponents = np.frexp(np.asarray(values, float))
    return mantissas.astype(np.float32).tobytes() + exponents.tobytes()


def check_images_are_treated_alone(binarization: Callable, thresholds: list, *groups: np.ndarray) -> None:
    """The groups of images must get the same charges together as they get apart and in reverse."""
    for threshold in thresholds:
        try:
            together = np.asarray(binarization(np.concatenate(groups), threshold))
            apart = np.concatenate([binarization(group[::-1].copy(), threshold)[::-1] for group in groups])
        except Exception:  # the settings with this threshold get it as their problem
            continue
        if together.shape != apart.shape or not np.allclose(together, apart, equal_nan=True):
            raise ValueError(
                "the binarization must treat each image alone, but an image's charges changed with its place or with "
                "the other images. Take a mean for each image, as in `images.mean(axis=(1, 2), keepdims=True)`, "
                "and add any noise to the data before the run"
            )
