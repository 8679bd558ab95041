"""The two controls for any verdict on the field: the same classifier with no field, and with a plain blur for one."""

from potnet.potentials import MNIST_BLUR, Blur, NoField

from .estimator import PotentialClassifier

# NoField needs no small gap. It gets one so that a plain model which is loaded from its file, or built from its
# parameters, has next to no field too.
TOUCHING = 1e-12  # metres
# Each control's best settings, from `tests/benchmarks/tune_controls.py`.
# That sees only the data that the field was tuned on.
TUNED: dict[str, tuple[dict, dict]] = {
    "the paper's network": ({"width": MNIST_BLUR}, {}),
    "straightened ink": ({"width": 2}, {}),
    "the rigid recipe": ({"width": 0.6}, {}),
    "elastic plates": ({"width": 0.7, "stiffness": 1}, {"stiffness": 10}),
}


class Blurred(PotentialClassifier):
    _apparatus = Blur


class Fieldless(PotentialClassifier):
    _apparatus = NoField


def without_field(model: PotentialClassifier, **changes: float) -> PotentialClassifier:
    settings = {"d2": TOUCHING, "backplate": None, "whole_volts": False}
    return Fieldless(**model.get_params() | settings | changes)


def with_blur(model: PotentialClassifier, width: float, **changes: float) -> PotentialClassifier:
    """`width` is the standard deviation, in sensor spacings. Plates that bend use it as they use `d2`: in multiples."""
    settings = {"d2": width * model.d1, "backplate": None, "whole_volts": False}
    return Blurred(**model.get_params() | settings | changes)


def beside_controls(model: PotentialClassifier, recipe: str) -> dict[str, PotentialClassifier]:
    """`model` and its two controls, as they were tuned for `recipe`."""
    blur, neither = TUNED[recipe]
    return {"field": model, "blur": with_blur(model, **blur), "neither": without_field(model, **neither)}
