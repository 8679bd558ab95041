"""What the reader's own code says and does, so that a record can tell it later, and notice when it has changed."""

import hashlib
import inspect
import platform
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version
from typing import Any

import numpy as np

import potnet

from ..potentials import Field
from .laws import field_of

PROBES = 200  # images on which a binarization is tried
LIBRARIES = "numpy", "scipy", "pandas", "pillow", "matplotlib"


def versions() -> dict[str, str]:
    ours = {"potnet": potnet.__version__, "python": platform.python_version()}
    return ours | {name: version(name) for name in LIBRARIES}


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
