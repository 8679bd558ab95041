"""Geidarov's neural network (arXiv:2507.02933), whose weights are read off a simulated electrostatic field."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import _compat
from .charges import binarize
from .network import Network
from .potentials import Field
from .reading.dataset import Dataset, load_mnist

if TYPE_CHECKING:
    from .classifier import PotentialClassifier
    from .classifier.saved_models import load, save
    from .classifier.together import Pile, worth_naming
    from .pages.loading import load_page
    from .pages.pipeline import transcribe
    from .pages.ready import digits, numbers
    from .pages.teaching import teach
    from .reading.loader import load_images

__all__ = [
    "Dataset",
    "Field",
    "Network",
    "Pile",
    "PotentialClassifier",
    "binarize",
    "digits",
    "load",
    "load_images",
    "load_mnist",
    "load_page",
    "numbers",
    "save",
    "teach",
    "transcribe",
    "worth_naming",
]

# The paper needs none of these, and most bring in SciPy or scikit-learn, so they load on first use.
_LAZY = {
    "digits": "pages.ready",
    "numbers": "pages.ready",
    "teach": "pages.teaching",
    "transcribe": "pages.pipeline",
    "Pile": "classifier.together",
    "worth_naming": "classifier.together",
    "load_images": "reading.loader",
    "load_page": "pages.loading",
    "PotentialClassifier": "classifier",
    "load": "classifier.saved_models",
    "save": "classifier.saved_models",
}


def __getattr__(name: str) -> Any:
    if name in _compat.paths.HOMES:
        return import_module(f".{name}", __name__)
    if name not in _LAZY:
        raise AttributeError(f"module 'potnet' has no attribute {name!r}")
    return getattr(import_module(f".{_LAZY[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})
