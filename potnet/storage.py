"""Save and load models. The format is described in README.md; every released version must keep loading."""

import json
import os
import shutil
import uuid
import zipfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .checks import finite_array, label_array
from .classifier import PotentialClassifier
from .files import read_npz
from .network import Network
from .potentials import Field

FORMAT = 1
Model = Network | PotentialClassifier


def save(model: Model, path: str | os.PathLike) -> None:
    """Write one .npz file, at exactly `path`. If that fails, a file that was there is left whole."""
    if not isinstance(model, Model):
        raise TypeError(f"model must be a Network or a PotentialClassifier, got {type(model).__name__}")
    arrays, target = _arrays(model), Path(path).expanduser().resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot save {path}: there is no folder {target.parent}")
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as stream:
            np.savez(stream, **arrays)
            stream.flush()
            os.fsync(stream.fileno())
        if target.is_file():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def load(path: str | os.PathLike) -> Any:
    """The Network or PotentialClassifier that `save` wrote. Nothing is unpickled."""
    arrays = read_npz(Path(path).expanduser())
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
        arrays |= {"images": model.images_, "names": model.names_, "sources": model.sources_}
    net = model if isinstance(model, Network) else model.network_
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

    parameters, features = settings["classifier"]["parameters"], settings["classifier"]["feature_names"]
    model = PotentialClassifier(**parameters)
    model.image_shape = parameters["image_shape"] and tuple(parameters["image_shape"])
    model.network_, model.classes_, model.n_samples_seen_ = net, net.classes, settings["classifier"]["samples_seen"]
    model.images_, model.names_, model.sources_ = arrays["images"], arrays["names"], arrays["sources"]
    count, height, width = model.images_.shape
    model.image_shape_, model.n_features_in_ = (height, width), height * width
    if model.names_.shape != (count,) or model.names_[model.sources_].shape != biases.shape:
        raise ValueError("its arrays do not fit together")
    model.predict(model.images_[:1])  # fails now, and not later, if the settings do not fit the plates
    if features is not None:
        model.feature_names_in_ = np.array(features, object)
    return model
