"""The two sides of notebook 16's experiment, the scored images and the references' pool: load them, and compare them.

Nothing here changes a pixel to mend what it finds. It refuses, and names the cause.
"""

import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from ..charges import otsu_threshold
from ..dataset import Dataset, load_mnist
from ..network import Network
from ..potentials import NoField
from .formats import NEXT_STEP
from .loader import holds_images, load_arrays, load_images

AN_ARGUMENT = re.compile(r"\b(split|shape|size|labels_file|label_column|key|encoding|skip_bad|transpose)=")
EXAMPLES = {"split": "train", "shape": "[28, 28]", "size": 28, "labels_file": "labels.csv", "label_column": "last"}
EXAMPLES |= {"encoding": "cp1252", "skip_bad": "true", "transpose": "true", "key": "rows"}
PARAMETER_OF = {"data_options": "data", "reference_options": "reference_data"}
A_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]*)?(e[-+][0-9]{1,3})?")
TRIED_REFERENCES = 300
TRIED_INPUTS = 1000
CLEAR_GAIN = 0.1  # the share of the inputs that a repair must add to the right answers,
CLEAR_ERRORS = 3  # and that in standard errors
UNLIKE = 2  # the ratio of two sides' brightest pixels, or of their ink, from which they are not alike
REPAIRS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "one side has dark ink on white, and the other bright ink on black": lambda images: 1 - images,
    "one side is transposed: see the option transpose": lambda images: images.swapaxes(1, 2),
    "one side is mirrored from left to right": lambda images: images[:, :, ::-1],
    "one side is mirrored from top to bottom": lambda images: images[:, ::-1],
    "one side is turned by a half turn": lambda images: images[:, ::-1, ::-1],
    "the data is turned a quarter turn to the right": lambda images: np.rot90(images, 1, (1, 2)),
    "the data is turned a quarter turn to the left": lambda images: np.rot90(images, -1, (1, 2)),
    "one side is both inverted and transposed": lambda images: 1 - images.swapaxes(1, 2),
}


def load_sides(paths: Mapping[str, Any], parameters: Mapping[str, Any]) -> list[Dataset]:
    """`paths` has each side's path or arrays, by the name of its options. An empty path means MNIST."""
    options = {name: dict(parameters[name]) for name in paths}
    for name, path in paths.items():
        if parameters["clean"] and isinstance(path, str) and path and holds_images(path, options[name].get("split")):
            options[name].setdefault("clean", True)
    sides = [_load(paths[name], options[name], name) for name in paths]
    for data in sides:
        _check_the_scale(data, parameters["threshold"])
    if len(sides) == 2:
        sides[1] = _with_labels_of(*sides)
        _check_they_are_alike(sides[0], sides[1], parameters["allow_mismatch"])
    return sides


def _load(given: Any, options: dict[str, Any], name: str) -> Dataset:
    source = given if isinstance(given, str) else PARAMETER_OF[name]
    try:
        if isinstance(given, str):
            data = load_images(given, **options) if given else load_mnist(**options)
        else:
            data = load_arrays(given, source, **options)
    except ValueError as error:
        cause = str(error).removesuffix(NEXT_STEP).rstrip(". ")
        if "no splits" in cause and name == "reference_options":
            cause += ". For references from MNIST, pass `-r reference_data mnist`"
        elif asked := AN_ARGUMENT.search(cause):
            mapping = ", ".join(
                f"{option}: {value}" for option, value in (options | {asked[1]: EXAMPLES[asked[1]]}).items()
            )
            example = f'-y "{name}: {{{mapping}}}"'  # all of it, since a second -y replaces the first
            cause += f"\nIn notebook 16, {asked[1]} goes in {name}, as in {example}"
        raise ValueError(f"{cause}. {NEXT_STEP}" if isinstance(given, str) and given else cause) from None
    if not len(data):
        raise ValueError(
            f"{source}: every image is left out, such as {min(data.skipped)}: {data.skipped[min(data.skipped)]}"
        )
    if data.labels is None:
        need = f"the images need labels: give a folder for each class, or labels_file in {name}"
        raise ValueError(f"{source}: {need}. {NEXT_STEP}")
    return data


def _with_labels_of(scored: Dataset, pool: Dataset) -> Dataset:
    """The pool, in which a label that equals one of the data's as a number, as 1.0 equals 1, is written as that is."""
    own, theirs = (np.asarray(data.labels).astype(str) for data in (scored, pool))
    lacking = {_as_number(label): label for label in np.setdiff1d(own, theirs).tolist()}
    others = np.setdiff1d(theirs, own).tolist()
    spelling = {label: lacking[_as_number(label)] for label in others if _as_number(label) in lacking}
    if not spelling:
        return pool
    labels = np.array([spelling.get(label, label) for label in theirs.tolist()])
    places = dict(zip(own.tolist(), range(len(own)), strict=True))
    if places.keys() >= set(labels.tolist()):
        labels = np.asarray(scored.labels)[[places[label] for label in labels.tolist()]]
    return replace(pool, labels=labels, names=list(map(pool.name, range(len(pool)))))


def _as_number(label: str) -> Decimal | str:
    label = {"True": "1", "False": "0"}.get(label, label)
    return Decimal(label) if A_NUMBER.fullmatch(label) else label


def _check_the_scale(data: Dataset, thresholds: list[float]) -> None:
    if data.scaled_from is None:
        return
    black, white = data.scaled_from
    for threshold in thresholds:
        meant = 255 * (threshold - black) / (white - black)
        if black < threshold < white and ((data.images > threshold) != (data.images > meant)).any():
            scaled = f"the pixels ran from {black} to {white}, and are scaled to 0-255, as the threshold must be"
            raise ValueError(f"{scaled}. For {threshold:g} on the file's own scale, give the threshold {meant:g}")


def _check_they_are_alike(scored: Dataset, pool: Dataset, allow_mismatch: bool) -> None:
    if scored.images.shape[1:] != pool.images.shape[1:]:
        sizes = f"the references must be of the same size as the data, got {pool} for {scored}"
        raise ValueError(f"{sizes}. The option size scales image files, and transpose turns a data-set file")
    if allow_mismatch:
        return
    causes = list(_what_a_repair_shows(scored, pool))
    peaks = [int(data.images.max()) for data in (scored, pool)]
    if max(peaks) > 0 and max(peaks) >= UNLIKE * min(peaks):
        causes.append("the data's grey levels reach {}, and the references' {}: rescale one side".format(*peaks))
    if causes:
        meant = "If that is meant, as in a study of robustness, pass `allow_mismatch true`"
        raise ValueError(f"the two sides are not alike. It seems that {'; and that '.join(causes)}. {meant}")
    level = otsu_threshold(pool.images)
    shares = [float(np.mean(data.images > level)) for data in (scored, pool)]
    if max(shares) > UNLIKE * min(shares):
        ink = "{:.0%} of the data's pixels are bright, and {:.0%} of the references'".format(*shares)
        warnings.warn(f"{ink}: the two sides may have other pens, or another contrast", stacklevel=2)


def _what_a_repair_shows(scored: Dataset, pool: Dataset) -> Iterator[str]:
    """Try each repair on a sample, under the plain nearest neighbour, and name the one that clearly helps most."""
    inputs, truth = _sample(scored, TRIED_INPUTS)
    references, labels = _sample(pool, TRIED_REFERENCES)
    if not references.any():
        return
    nearest = Network(references, labels, NoField())
    repaired = {cause: repair(inputs) for cause, repair in REPAIRS.items()}
    reads = {cause: np.mean(nearest.predict(x) == truth) for cause, x in repaired.items() if x.shape == inputs.shape}
    before = np.mean(nearest.predict(inputs) == truth)
    cause = max(reads, key=reads.__getitem__)
    after = reads[cause]
    error = np.sqrt((before * (1 - before) + after * (1 - after)) / len(truth))
    if after - before > max(CLEAR_GAIN, CLEAR_ERRORS * error):
        yield f"{cause}. With that undone, a nearest neighbour scores {after:.0%} on a sample, and not {before:.0%}"


def _sample(data: Dataset, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Images from 0 to 1, and their labels as text."""
    some = np.random.default_rng(0).permutation(len(data))[:count]
    return data.images[some] / max(1, data.images.max()), np.asarray(data.labels)[some].astype(str)
