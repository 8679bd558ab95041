"""Geidarov's neural network (arXiv:2507.02933), whose weights are read off a simulated electrostatic field."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .charges import binarize
from .dataset import Dataset, load_mnist
from .network import Network
from .potentials import Field

if TYPE_CHECKING:
    from .extras.classifier import PotentialClassifier
    from .extras.classifier.saved_models import load, save
    from .extras.classifier.together import Pile, worth_naming
    from .extras.desk.pad import Pad as Pad
    from .extras.desk.widget import Desk as Desk
    from .extras.pages.models.ready import digits, numbers
    from .extras.pages.pipeline import transcribe
    from .extras.pages.teaching.loading import load_page
    from .extras.pages.teaching.teaching import teach
    from .loading.loader import load_images

__version__ = "0.8.0"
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
# Desk and Pad are not in __all__, so that `from potnet import *` loads no widgets.
_LAZY = {
    "Desk": "extras.desk.widget",
    "Pad": "extras.desk.pad",
    "digits": "extras.pages.models.ready",
    "numbers": "extras.pages.models.ready",
    "teach": "extras.pages.teaching.teaching",
    "transcribe": "extras.pages.pipeline",
    "Pile": "extras.classifier.together",
    "worth_naming": "extras.classifier.together",
    "load_images": "loading.loader",
    "load_page": "extras.pages.teaching.loading",
    "PotentialClassifier": "extras.classifier",
    "load": "extras.classifier.saved_models",
    "save": "extras.classifier.saved_models",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'potnet' has no attribute {name!r}")
    return getattr(import_module(f".{_LAZY[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})
