"""Save and load models. The format is in potnet/extras/README.md; every released version must keep loading."""

import json
import os
import zipfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from potnet.checks import finite_array, label_array
from potnet.loading.files import existing, read_arrays
from potnet.network import Network
from potnet.output import replacing
from potnet.potentials import Field

from .controls import Fieldless
from .estimator import PotentialClassifier
from .learned import Learned, no_places
from .preparation import NO_INKS, Preparation

FORMAT = 3
Model = Network | PotentialClassifier


def save(model: Model, path: str | os.PathLike) -> None:
    """Write one .npz file, at exactly `path`. If that fails, a file that was there is left whole."""
    if not isinstance(model, Model):
        raise TypeError(f"model must be a Network or a PotentialClassifier, got {type(model).__name__}")
    arrays, target = _arrays(model), Path(path).expanduser().resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot save {path}: there is no folder {target.parent}")
    with replacing(target) as stream:
        np.savez(stream, **arrays)


def load(path: str | os.PathLike) -> Any:
    """The Network or PotentialClassifier that `save` wrote. Nothing is unpickled."""
    arrays = read_arrays(existing(path))
    version = arrays.get("potnet_format")
    if version is None or version.shape != () or version.dtype.kind not in "iu" or version < 1:
        raise ValueError(f"{path}: this is not a potnet model: it has no valid format version")
    if version > FORMAT:
        raise ValueError(f"{path}: it has format version {version}, newer than our {FORMAT}: upgrade potnet")
    try:
        return _model(arrays)
    except (KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise ValueError(f"{path}: the model is damaged: {cause}") from None


def is_model(path: Path) -> bool:
    if not path.is_file() or not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return "potnet_format.npy" in archive.namelist()


def _arrays(model: Model) -> dict[str, Any]:
    arrays: dict[str, Any] = {"potnet_format": FORMAT}
    settings: dict[str, Any] = {}
    if isinstance(model, PotentialClassifier):
        check_is_fitted(model)
        parameters = model.get_params()
        if isinstance(model.random_state, np.random.RandomState):
            parameters["random_state"] = None
        settings["classifier"] = {"parameters": parameters, "samples_seen": model.n_samples_seen_}
        settings["classifier"]["feature_names"] = getattr(model, "feature_names_in_", None)
        settings["classifier"]["preparation"] = {
            name: value for name, value in vars(model.preparation_).items() if name not in ("shape", "field")
        }
        settings["classifier"]["classes"] = model.classes_
        arrays |= {"images": model.images_, "names": model.names_, "sources": model.sources_, "inks": model.inks_}
        arrays["places"] = model.places_
    net = model if isinstance(model, Network) else model.network_
    if type(net.field) is not Field and not isinstance(model, Fieldless):
        raise ValueError(f"only a model in a Field can be saved, got one in a {type(net.field).__name__}")
    arrays |= {"references": net.references, "potentials": net.potentials, "biases": net.biases}
    settings["field"] = asdict(net.field)
    if not net.labels.dtype.hasobject:
        arrays["labels"] = net.labels
    elif all(isinstance(label, str | int | float | np.generic | None) for label in net.labels):
        settings["labels"] = net.labels
    else:
        raise ValueError("only labels that are numbers or strings can be saved")
    return arrays | {"settings": json.dumps(settings, default=lambda value: value.tolist())}


def _model(arrays: dict[str, np.ndarray]) -> Model:
    settings = json.loads(str(arrays["settings"]))
    labels = np.array(settings["labels"], object) if "labels" in settings else arrays["labels"]
    references, potentials, biases = (finite_array(arrays[key], key) for key in ("references", "potentials", "biases"))
    if references.ndim not in (3, 4) or references.shape != potentials.shape or biases.shape != references.shape[:1]:
        raise ValueError("its arrays do not fit together")
    labels = label_array(labels, len(references))
    net = Network.assembled(references, labels, Field(**settings["field"]), potentials, biases)
    if "classifier" not in settings:
        return net

    saved = settings["classifier"]
    parameters = saved["parameters"]
    model = PotentialClassifier(**parameters | {"image_shape": _pair(parameters["image_shape"])})
    images, names, sources = arrays["images"], arrays["names"], arrays["sources"]
    if images.ndim != 3 or names.shape != images.shape[:1] or names[sources].shape != biases.shape:
        raise ValueError("its arrays do not fit together")
    if arrays["potnet_format"] == 1:
        preparation = model._recovered_preparation(net, _pair(images.shape[1:]))
    else:
        preparation = Preparation(_pair(images.shape[1:]), net.field, **saved["preparation"])
    net.predict(preparation.plates(images[:1]))  # fails now, and not later, if the settings do not fit the plates
    inks = arrays.get("inks", NO_INKS)
    places = arrays.get("places", no_places(len(images))).astype(float)
    if (
        places.shape != (len(images), 3)
        or inks.shape != (len(images) * preparation.relax, *NO_INKS.shape[1:])
        or inks.dtype != np.uint8
    ):
        raise ValueError("its arrays do not fit together")
    learned = Learned(preparation, net, net.classes, images, names, sources, saved["samples_seen"], inks, places)
    return model._adopt(learned.announcing(np.array(saved.get("classes", []))), saved["feature_names"])


def _pair(shape: Any) -> Any:
    return shape and tuple(shape)  # JSON has only lists
