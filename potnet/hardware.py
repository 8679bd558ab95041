"""A faulty device: its faults, its answers, and what it can bear. Notebook 12 derives all three.

Tables are in volts and lengths in metres. The size of a fault is a share, so 0.01 is 1%, except for a converter's bits.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

from .network import Network
from .progress import progress

NO_WINNER = -1
TIE = 1e-11  # of the largest sum: a lead that rounding alone could make is no win
ONE_POINT = 1  # the loss of accuracy that a tolerance allows
DEVICES = 5  # that are simulated for each size of a fault,
FRESH_DEVICES = 10  # and for each size of the budget and each check
SMALLEST_SHARE = 1e-5  # of a fault's largest size, where the search starts
RUNGS = 6  # sizes from there to the largest, each ten times the last
HALVINGS = 4  # of the step between two rungs
MOST_BITS = 24
ALL_AT_ONCE = "all at once"


def noise(tables: np.ndarray, size: float, rng: Generator) -> np.ndarray:
    """A random error in every reading, as a share of the span of all the readings."""
    return tables + rng.normal(0, size * np.ptp(tables), tables.shape)


def converter(tables: np.ndarray, bits: float, rng: Generator) -> np.ndarray:
    """Each reading becomes the middle of one of 2^bits levels, whose places differ from device to device."""
    step = np.ptp(tables) / (2 ** int(bits) - 1)
    bottom = tables.min() - step * rng.random()
    return bottom + step * (np.floor((tables - bottom) / step) + 0.5) if step else tables


def gain(tables: np.ndarray, size: float, rng: Generator) -> np.ndarray:
    return tables * rng.normal(1, size, tables.shape)


def dead(tables: np.ndarray, size: float, rng: Generator) -> np.ndarray:
    return tables * (rng.random(tables.shape) >= size)


def shared(fault: Callable) -> Callable:
    """The same fault, in one plane of sensors that measures every table."""
    return lambda tables, size, rng: tables * fault(np.ones(tables.shape[-2:]), size, rng)


def measured(net: Network, down: np.ndarray, across: np.ndarray, gap: np.ndarray) -> np.ndarray:
    """The potentials, when each plate is shifted by (down, across) and stands at its own gap."""
    from scipy.fft import irfft2, rfft2  # slow to import

    field, (height, width) = net.field, net.references.shape[-2:]
    rows = np.arange(1 - height, height) + down[:, None] / field.d1
    columns = np.arange(1 - width, width) + across[:, None] / field.d1
    squared = (rows[:, :, None] ** 2 + columns[:, None] ** 2) * field.d1 * field.d1
    volts = field.volts_at(np.sqrt(squared + gap[:, None, None] ** 2))
    if field.backplate:
        volts = volts - field.volts_at(np.sqrt(squared + (gap[:, None, None] + field.backplate) ** 2))
    volts = np.trunc(volts) if field.whole_volts else volts
    plates, room = net.references.reshape(len(net), -1, height, width) * 1.0, (2 * height, 2 * width)
    summed = irfft2(rfft2(volts[:, None], room) * rfft2(plates, room), room)
    return summed[..., height - 1 : -1, width - 1 : -1].reshape(net.references.shape)


def shift(net: Network, size: float, rng: Generator) -> np.ndarray:
    down, across = rng.normal(0, size * net.field.d1, (2, len(net)))
    return measured(net, down, across, np.full(len(net), net.field.d2))


def distance(net: Network, size: float, rng: Generator) -> np.ndarray:
    """Each gap is multiplied by a random factor, so that no plate passes through the sensors."""
    return measured(net, np.zeros(len(net)), np.zeros(len(net)), net.field.d2 * rng.lognormal(0, size, len(net)))


def leak(net: Network, size: float, rng: Generator) -> np.ndarray:
    return (net.potentials.T * (1 - size * rng.random(len(net)))).T


class Fault(NamedTuple):
    strike: Callable  # from the true tables, or for a fault of the plates from the network, to the measured tables
    unit: str
    largest: float  # size that is worth trying
    of_plates: bool = False

    def tables(self, net: Network, size: float, rng: Generator) -> np.ndarray:
        return self.strike(net if self.of_plates else net.potentials, size, rng)


FAULTS = {
    "noise": Fault(noise, "% of span, s.d.", 1),
    "converter": Fault(converter, "bits", 1),
    "leak": Fault(leak, "%, at most", 1, of_plates=True),
    "gain, own planes": Fault(gain, "%, s.d.", 1),
    "dead, own planes": Fault(dead, "%", 0.5),
    "shift": Fault(shift, "% of pitch, s.d.", 1, of_plates=True),
    "gain, shared plane": Fault(shared(gain), "%, s.d.", 1),
    "dead, shared plane": Fault(shared(dead), "%", 0.5),
    "distance": Fault(distance, "% of gap, s.d.", 1, of_plates=True),
}
IN_TURN = "gain, shared plane", "dead, shared plane", "gain, own planes", "dead, own planes", "noise", "converter"


def measured_badly(net: Network, sizes: Mapping[str, float], rng: Generator) -> np.ndarray:
    """The tables with all these FAULTS at once, in the order in which they would strike."""
    tables = net.potentials
    if "shift" in sizes:
        down, across = rng.normal(0, sizes["shift"] * net.field.d1, (2, len(net)))
        tables = measured(net, down, across, net.field.d2 * rng.lognormal(0, sizes.get("distance", 0), len(net)))
    if "leak" in sizes:
        tables = leak(net.with_weights(tables, net.biases), sizes["leak"], rng)
    for name in IN_TURN:
        tables = FAULTS[name].strike(tables, sizes[name], rng) if name in sizes else tables
    return tables


def thresholds(net: Network, tables: np.ndarray) -> np.ndarray:
    """Wh1 (N, N), as a device sets it by the paper's equation 2: through its own faulty tables."""
    crossed = tables.reshape(len(net), -1) @ net.references.reshape(len(net), -1).T  # row k, column k1: P_k . r_k1
    own = crossed.diagonal()
    return -(own[:, None] - own + crossed - crossed.T) / 2 - TIE * np.abs(own).max()


def champions(sums: np.ndarray, wh1: np.ndarray) -> np.ndarray:
    """For zero-layer sums (n, N): the reference that wins all its matches, or NO_WINNER.

    Each in turn challenges the champion so far. One that beats everyone must end on top, so only that is checked.
    """
    champion, its_sum = np.zeros(len(sums), int), sums[:, 0].copy()
    for challenger in range(1, len(wh1)):
        wins = sums[:, challenger] - its_sum + wh1[challenger, champion] > 0
        champion[wins], its_sum[wins] = challenger, sums[wins, challenger]
    matches_won = (its_sum[:, None] - sums + wh1[champion] > 0).sum(axis=1)
    return np.where(matches_won == len(wh1) - 1, champion, NO_WINNER)


def with_zero_layer(net: Network, tables: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The label that fires for each flat input, or NO_WINNER. Labels are numbers from 0."""
    winners = champions(x @ tables.reshape(len(net), -1).T, thresholds(net, tables))
    return np.where(winners == NO_WINNER, NO_WINNER, net.labels[winners])


def without_zero_layer(net: Network, tables: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The same from a table for each neuron, (0, 1), (0, 2), ... (N-1, N-2). The label must fire alone."""
    k, k1 = np.nonzero(~np.eye(len(net), dtype=bool))
    weights, plates = tables.reshape(len(k), -1), net.references.reshape(len(net), -1)
    wh1 = -(weights * plates[k] + weights * plates[k1]).sum(axis=1) / 2
    first = x @ weights.T + wh1 > TIE * np.abs(wh1).max()
    second = first.reshape(len(x), len(net), -1).all(axis=2)
    third = second @ np.eye(net.labels.max() + 1)[net.labels] > 0
    return np.where(third.sum(axis=1) == 1, third.argmax(axis=1), NO_WINNER)


def tolerances(net: Network, x: np.ndarray, is_right: np.ndarray, trained: bool) -> pd.DataFrame:
    """For each fault, the `size` that costs ONE_POINT, and its size in a `budget` at which all together do.

    x: charges (n, h, w). is_right: (n, N), whether each reference has the input's class.
    `loss` and `spread` check each size, and in the last row the budget, on fresh devices.
    """
    bench = _Bench(net, x, is_right, trained)
    rows: dict[str, dict[str, Any]] = {}
    sizes = {}
    for name, fault in progress(FAULTS.items(), "faults"):
        rows[name] = {"unit": fault.unit, "note": bench.why_not(name)}
        if not rows[name]["note"]:
            size, rows[name]["note"] = bench.size_for_one_point(name)
            rows[name] |= bench.checked(lambda rng: fault.tables(net, size, rng))  # noqa: B023
            sizes[name] = size

    def scaled(share: float) -> dict[str, float]:
        bits = math.ceil(math.log2((2 ** sizes["converter"] - 1) / share + 1))  # whose step is that much finer
        return {name: share * size for name, size in sizes.items()} | {"converter": bits}

    share = _crossing(lambda share: bench.loss(lambda rng: measured_badly(net, scaled(share), rng), FRESH_DEVICES), 1)
    budget = scaled(share)
    for name in sizes:
        to_unit = 1 if name == "converter" else 100
        rows[name] |= {"size": to_unit * sizes[name], "budget": to_unit * budget[name]}
    rows[ALL_AT_ONCE] = {"unit": "", "note": f"the budget is {share:.2g} of each size"}
    rows[ALL_AT_ONCE] |= bench.checked(lambda rng: measured_badly(net, budget, rng))
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("fault").reset_index()
    return table[["fault", "unit", "size", "budget", "loss", "spread", "note"]]


class _Bench:
    """Scores devices that have a zero layer. A tie goes to the earlier reference, as in `Network.predict`."""

    def __init__(self, net: Network, x: np.ndarray, is_right: np.ndarray, trained: bool) -> None:
        self.net, self.is_right, self.trained = net, is_right, trained
        self.inked = x.reshape(len(x), -1).any(axis=0)  # no other pixel counts
        self.x = x.reshape(len(x), -1)[:, self.inked].astype(float)
        self.ideal = self.percent(net.potentials)

    def percent(self, tables: np.ndarray) -> float:
        net = self.net
        tie = TIE * np.abs(net.biases).max()
        # Training, and not equation 2, has set a trained network's thresholds.
        wh1 = net.biases[:, None] - net.biases - tie if self.trained else thresholds(net, tables)
        wh1 = wh1 - np.triu(np.full_like(wh1, 2 * wh1[0, 0]), 1)  # that entry is minus the margin for a tie
        winners = champions((tables.reshape(len(net), -1)[:, self.inked] @ self.x.T).T, wh1)
        return 100 * float(np.mean(self.is_right[np.arange(len(winners)), winners] & (winners != NO_WINNER)))

    def losses(self, build: Callable[[Generator], np.ndarray], seeds: range) -> np.ndarray:
        return np.array([self.ideal - self.percent(build(np.random.default_rng(seed))) for seed in seeds])

    def loss(self, build: Callable[[Generator], np.ndarray], devices: int = DEVICES) -> float:
        return float(self.losses(build, range(devices)).mean())

    def checked(self, build: Callable[[Generator], np.ndarray]) -> dict[str, float]:
        losses = self.losses(build, range(FRESH_DEVICES, 2 * FRESH_DEVICES))
        return {"loss": losses.mean(), "spread": losses.std(ddof=1)}

    def why_not(self, name: str) -> str:
        """Why this fault cannot be simulated, or ""."""
        if FAULTS[name].of_plates and self.trained:
            return "trained weights come from no plate"
        if name not in ("shift", "distance"):
            return ""
        try:
            again = shift(self.net, 0, np.random.default_rng(0))
        except ValueError:  # a pickled record has only the kernel
            return "the law's volts_at is not at hand"
        is_the_same = np.allclose(again, self.net.potentials, atol=1e-9 * np.abs(self.net.potentials).max())
        return "" if is_the_same else "the law's volts_at does not give this network's tables"

    def size_for_one_point(self, name: str) -> tuple[float, str]:
        """And a note, if the search ended at its limit."""
        fault = FAULTS[name]

        def loss(size: float) -> float:
            return self.loss(lambda rng: fault.tables(self.net, size, rng))

        if name == "converter":
            too_few = next((bits for bits in (16, 12, *range(10, 0, -1)) if loss(bits) >= ONE_POINT), 0)
            return {16: MOST_BITS, 12: 16, 10: 12}.get(too_few, too_few + 1), ""
        size = _crossing(loss, fault.largest)
        limits = {
            fault.largest: "it bears the largest size tried",
            fault.largest * SMALLEST_SHARE: "even this costs more",
        }
        return size, limits.get(size, "")


def _crossing(loss: Callable[[float], float], largest: float) -> float:
    """The size at which the loss first reaches ONE_POINT, or an end of the range that is searched."""
    rungs = largest * np.geomspace(SMALLEST_SHARE, 1, RUNGS)
    first = next((rung for rung in range(RUNGS) if loss(rungs[rung]) >= ONE_POINT), None)
    if not first:
        return largest if first is None else largest * SMALLEST_SHARE
    low, high = rungs[first - 1 : first + 1]
    for _ in range(HALVINGS):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if loss(middle) >= ONE_POINT else (middle, high)
    return math.sqrt(low * high)
