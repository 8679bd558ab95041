"""The record of one run. Every table, figure and file is made from it, and from nothing else."""

import copy
import hashlib
import json
import os
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from .. import hardware
from ..charges import binarize
from ..checks import finite_array, whole_number
from ..dataset import Dataset
from ..display import study
from ..display.drawing import told_apart
from ..display.tables import show
from ..display.terminal import tell
from ..keeping import Writer
from ..loading.stacks import black_and_white, grey_levels
from ..network import Network
from ..output import write_csv, write_text
from ..potentials import Field
from ..scores import plus_minus
from . import folder, notebook
from .comparison import HALVES, OURS
from .laws import RecordedField, probes_of
from .parameters import MOST_ROWS, WHERE_ONLY, described, inputs_of, without_homes
from .report import Findings
from .scoring import NO_ANSWER, Condition
from .sources import checksum, labels_of

CAPTION_WIDTH = 100  # characters: JupyterLab breaks a longer line in the middle of a word
MOST_TOLERANCE_IMAGES = 5000  # a sample of that size is enough
SAVED_FIGURES = "results", "references", "weights"
YAML_HEADING = """\
# Give this to papermill with -f, in the same working folder. With the same law and binarization, which are in
# run.json, the digest of the counts will be {digest}.
"""


@dataclass(frozen=True, eq=False)
class Blueprint:
    """Builds any draw's network at one setting and condition. All the draws' potentials would take far more room."""

    setting: dict[str, Any]
    field: Field
    recorded: RecordedField  # the field as it was in the run, since a law may depend on values that change
    inputs: np.ndarray  # the charges of the scored images
    picks: dict[int, np.ndarray]  # indices into the pool, for each draw that has no problem
    plates: dict[int, np.ndarray]
    trained: dict[int, tuple[np.ndarray, np.ndarray]]  # potentials and biases

    def network(self, draw: int, pool: Dataset) -> Network:
        if draw not in self.picks:
            raise ValueError(f"draw {draw} has no network at the chosen setting: its `problem` is in run.results")
        net = Network(self.plates[draw], labels_of(pool)[self.picks[draw]], self.recorded)
        return Network.assembled(
            net.references, net.labels, self.field, *self.trained.get(draw, (net.potentials, net.biases))
        )

    def __getstate__(self) -> dict:
        """potnet's own laws are defined wherever a pickle is opened."""
        return vars(self if type(self.field).__module__ == Field.__module__ else replace(self, field=self.recorded))


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """What `experiment.run` gives. Its tables are copies, so nothing that is done to them reaches the files."""

    scored: Dataset
    pool: Dataset
    cleaning: np.ndarray  # a few images before they were cleaned, and then the same after; or none
    remarks: tuple[str, ...]
    _parameters: dict[str, Any]
    _code: dict[str, str]
    _versions: dict[str, str]
    _findings: Findings
    _conditions: list[Condition]
    _classes: list
    _answers: dict[str, np.ndarray]  # each classifier's, as places among those: (conditions, draws, scored images)
    _held_out: np.ndarray  # of the same shape
    _halves: np.ndarray  # of the scored images
    _first: Blueprint  # of the first setting that works, under the first condition
    _chosen: list[dict[str, Blueprint]]  # for each condition: that of the "first" half, the "second", and "both"
    _binarization: Callable | None
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # those made so far
    _figures: dict[str, Any] = field(default_factory=dict)  # those drawn so far

    parameters = property(lambda run: copy.deepcopy(run._parameters))
    code = property(lambda run: dict(run._code), doc="The source of the law and the binarization, and a checksum.")
    first = property(lambda run: dict(run._first.setting), doc="The first setting that works.")
    network = property(lambda run: run._first.network(0, run.pool), doc="At the `first` setting, in the first draw.")
    names = property(lambda run: run._names(run._first), doc="Of that network's references.")
    results = property(lambda run: run._findings.results.copy())
    rivals = property(lambda run: run._findings.baselines.copy())
    leads = property(lambda run: run._findings.leads.copy())
    references = property(lambda run: run._findings.references.copy())

    def __repr__(self) -> str:
        condition, leads = self._condition(), self._findings.leads
        ours = leads[leads.classifier == OURS].iloc[condition]
        settings = np.prod([len(values) for values in self._findings.axes.values()]) // len(self._conditions)
        return (
            f"Run(scored={self.scored}, settings={settings}, draws={self._held_out.shape[1]}, "
            f"references={self._conditions[condition].size}, percent={plus_minus(ours.percent, ours.spread, 2)}, "
            f"digest={self.digest})"
        )

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds none of the reader's code."""
        is_plain = self._binarizes_as_it_did(binarize)
        return vars(self) | {"_figures": {}, "_binarization": binarize if is_plain else None}

    @property
    def _best(self) -> Blueprint:
        """Of the chosen network."""
        return self._chosen[self._condition()]["both"]

    def _binarizes_as_it_did(self, binarization: Callable) -> bool:
        charges = binarization(probes_of(self.scored.images).copy(), self._best.setting["threshold"])
        return np.array_equal(charges, probes_of(self._best.inputs))

    @property
    def chosen(self) -> dict[str, Any]:
        """Which network the files describe: its condition and draw, its threshold, and every field of its `law`."""
        law = dict(self._best.setting)
        choice, epochs, per_class, _ = self._conditions[self._condition()]
        which = {"choice": choice, "epochs": epochs, "per_class": per_class, "draw": 0}
        return which | {"threshold": law.pop("threshold"), "law": law}

    def _title(self) -> str:
        """The same in a few words: by what the run could have had otherwise."""
        findings, chosen = self._findings, self.chosen
        values = chosen | chosen["law"]
        varied = [name for name in findings.axes if len(findings.axes[name]) > 1 or name in ("choice", "epochs")]
        named = {name: values[name] for name in ["threshold", *varied]} | (
            {"draw": 0} if self._held_out.shape[1] > 1 else {}
        )
        return f"the network at {described(named, findings.units)}"

    def _condition(self, per_class: int | None = None, choice: str | None = None, epochs: int | None = None) -> int:
        return condition_of(self._conditions, per_class=per_class, choice=choice, epochs=epochs)

    def _names(self, blueprint: Blueprint, draw: int = 0) -> np.ndarray:
        return np.array(list(map(self.pool.name, blueprint.picks[draw])), object)

    @property
    def digest(self) -> str:
        """A short checksum of all the counts, the baselines' too."""
        columns = ["correct", "images", "held_out_correct", "held_out_images"]
        counts = pd.concat([self._findings.results[columns], self._findings.baselines[columns]])
        return hashlib.sha256(counts.fillna(-1).to_numpy("<i8").tobytes()).hexdigest()[:16]

    def answers(
        self, draw: int = 0, per_class: int | None = None, choice: str | None = None, epochs: int | None = None
    ) -> pd.DataFrame:
        """A row for each scored image, with each classifier's answer at its chosen setting.

        None is the largest `per_class`, and the last `choice` and `epochs`. The rows that are `held_out` give that
        draw's share of the score in `leads`. `reference` won our answer, by a `margin` in volts over any other class.
        """
        place = self._condition(per_class, choice, epochs), whole_number(draw, "draw", 0, self._held_out.shape[1] - 1)
        index = range(len(self.scored))
        table: dict = {"index": index, "name": list(map(self.scored.name, index)), "label": labels_of(self.scored)}
        classes = np.array([*self._classes, None], object)  # NO_ANSWER picks the None
        table |= {"held_out": self._held_out[place]} | {
            name: classes[one[place]].tolist() for name, one in self._answers.items()
        }
        table |= {"reference": np.full(len(index), None), "margin": np.full(len(index), np.nan)}
        for half, part in enumerate(HALVES):
            blueprint, own = self._chosen[place[0]][part], self._halves == half
            if own.any() and (self._answers[OURS][place][own] != NO_ANSWER).all():
                winners, best = blueprint.network(draw, self.pool).standings(blueprint.inputs[own])
                table["reference"][own] = self._names(blueprint, draw)[winners]
                table["margin"][own] = np.ptp(np.sort(best)[:, -2:], axis=1) if best.shape[1] > 1 else np.nan
        return pd.DataFrame(table)

    def predict(self, images: Any) -> np.ndarray:
        """The chosen network's labels for a Dataset, or for grey images (n, h, w), binarized as in the run."""
        if self._binarization is None or not self._binarizes_as_it_did(self._binarization):
            raise ValueError("the run's own binarization has changed, or was left out of a pickle: run it again")
        pixels = images.images if isinstance(images, Dataset) else finite_array(images, "images")
        if pixels.shape[1:] != (shape := self.scored.images.shape[1:]):
            raise ValueError(f"images must have shape (n, {shape[0]}, {shape[1]}), got {pixels.shape}")
        levels = pixels.copy() if isinstance(images, Dataset) else grey_levels(pixels, *black_and_white(pixels))
        return self.best_network().predict(self._binarization(levels, self._best.setting["threshold"]))

    def tolerances(self) -> pd.DataFrame:
        """For each fault of a device, the size that costs the chosen network a point; and a budget for all at once."""
        if "tolerances" not in self._tables:
            held_out = np.flatnonzero(self._held_out[self._condition(), 0])
            if not len(held_out):
                raise ValueError("tolerances need held-out images, and every scored image is a reference")
            some, net = held_out[:: -(-len(held_out) // MOST_TOLERANCE_IMAGES)], self.best_network()
            is_right = labels_of(self.scored)[some, None].astype(str) == net.labels.astype(str)
            self._tables["tolerances"] = hardware.tolerances(
                net, self._best.inputs[some], is_right, self.chosen["epochs"] > 0
            )
        return self._tables["tolerances"].copy()

    def best_network(
        self, draw: int = 0, per_class: int | None = None, choice: str | None = None, epochs: int | None = None
    ) -> Network:
        """Our network at the best setting. Its inputs are charges: for grey images, see `predict`.

        Where the two halves of the images chose differently, it is the best on both together.
        """
        blueprint = self._chosen[self._condition(per_class, choice, epochs)]["both"]
        return blueprint.network(whole_number(draw, "draw", 0, self._held_out.shape[1] - 1), self.pool)

    def table(self) -> None:
        for caption, table in self._findings.tables:
            print(textwrap.fill(caption, CAPTION_WIDTH))
            show(table)

    def plot(self, figure: str = "results") -> None:
        """Show the figure of the "results", the "references", one neuron's "weights", "confusion" or "tolerances"."""
        study.show(self._figure(figure))

    def _figure(self, name: str) -> Any:
        if name not in self._figures:
            self._figures[name] = study.finished(lambda: self._draw(name))
        return self._figures[name]

    def _draw(self, figure: str) -> Any:
        if figure == "results":
            return self._findings.figure()
        net, names = self.best_network(), self._names(self._best)
        if figure == "references":
            some = f"The first {study.MOST_PICTURED} references" if len(net) > study.MOST_PICTURED else "The references"
            return study.plates(net.references, names.tolist(), f"{some} of {self._title()}")
        if figure == "weights":
            first, last = told_apart(names[[0, -1]])
            return study.weights(net.weights(0, len(net) - 1), f"{first} against {last}, in {self._title()}")
        if figure == "confusion":
            counts = confusion(self.answers())
            correct = f"{np.trace(counts):,} of {counts.to_numpy().sum():,} held-out images are correct"
            choice, epochs, per_class, _ = self._conditions[self._condition()]
            which = f" ({choice}, {per_class} per class, {epochs} epochs)" * (len(self._conditions) > 1)
            return study.confusion(counts, f"Draw 0{which}: {correct}")
        if figure == "tolerances":
            return study.tolerances(self.tolerances(), f"Faults of {self._title()}")
        raise ValueError(f"figure must be one of {[*SAVED_FIGURES, 'confusion', 'tolerances']}, got {figure!r}")

    def save(self, output_dir: str | os.PathLike) -> None:
        """Write all the files, or none. A record that its notebook has moved on from is refused."""
        notebook.check_is_current(self)
        data = {one: {"images": len(one), "sha256": checksum(one)} for one in {self.scored, self.pool}}
        about = {
            "versions": self._versions,
            "parameters": without_homes(self._parameters | {"output_dir": str(output_dir)}),
            **self._code,
            "data": data[self.scored],
            "reference_data": data[self.pool],
            "digest": self.digest,
            "network": without_homes(self.chosen),
            "fair_scores": json.loads(self._findings.leads.to_json(orient="records")),
            "remarks": self.remarks,
        }
        if moved := folder.write(Path(output_dir).expanduser(), self._files(), about, inputs_of(self._parameters)):
            tell(moved)
        print(f"The run is in {output_dir}.")

    def _files(self) -> dict[str, Writer]:
        tables = {
            "results": self.results,
            "rivals": self.rivals,
            "references": self.references,
            "answers": self.answers(),
        }
        for name, table in network_tables(self.best_network(), self._names(self._best)).items():
            tables[name] = table.assign(network=self._title())
        asked_for = ["tolerances"] * self._parameters["tolerances"]
        tables |= {name: self.tolerances().assign(network=self._title()) for name in asked_for}
        files: dict[str, Writer] = {f"{name}.csv": partial(write_csv, tables[name], decimals=None) for name in tables}
        to_repeat = without_homes({name: value for name, value in self._parameters.items() if name not in WHERE_ONLY})
        repeat = YAML_HEADING.format(digest=self.digest) + yaml.safe_dump(to_repeat, sort_keys=False)
        files["parameters.yaml"] = partial(write_text, repeat)
        files["results.tex"] = partial(write_text, self._findings.as_latex())
        for name in (*SAVED_FIGURES, *asked_for):
            files[f"{name}.pdf"] = partial(study.write, self._figure(name), metadata={"CreationDate": None})
        return files


def condition_of(conditions: list[Condition], **asked: Any) -> int:
    """None is the largest `per_class`, and the last `choice` and `epochs`."""
    usual = conditions[-1]._replace(per_class=max(conditions, key=lambda one: one.size).per_class)._asdict()
    for name, value in asked.items():
        if value is not None and value not in (there := list(dict.fromkeys(getattr(one, name) for one in conditions))):
            raise ValueError(f"{name} must be None or one of the run's, and it has {there}, got {value!r}")
    wanted = Condition(**usual | {name: value for name, value in asked.items() if value is not None})
    return [one[:3] for one in conditions].index(wanted[:3])


def too_long(references: int, pixels: int) -> list[str]:
    """The tables of a network that would have too many rows."""
    rows = {"weights": references * pixels, "thresholds": references * (references - 1)}
    return [name for name in rows if rows[name] > MOST_ROWS]


def network_tables(net: Network, names: np.ndarray) -> dict[str, pd.DataFrame]:
    """The zero layer's weights, and the first layer's thresholds."""
    tables, left_out = {}, too_long(len(net), net.potentials[0].size)
    if "weights" not in left_out:
        k, row, column = np.indices(net.potentials.shape).reshape(3, -1)
        tables["weights"] = {"k": k, "name": names[k], "row": row, "column": column, "volts": net.potentials.ravel()}
        tables["weights"]["charge"] = net.references.ravel() * 1
    if "thresholds" not in left_out:
        k, k1 = np.nonzero(~np.eye(len(net), dtype=bool))
        wh1 = net.biases[k] - net.biases[k1]
        tables["thresholds"] = {"k": k, "k1": k1, "name": names[k], "name1": names[k1], "wh1": wh1}
    return {name: pd.DataFrame(columns) for name, columns in tables.items()}


def confusion(answers: pd.DataFrame) -> pd.DataFrame:
    """Our network's counts on the held-out images, with a row for each true class and a column for each answer."""
    counted = answers[answers.held_out & answers[OURS].notna()]
    classes = list(dict.fromkeys([*sorted(set(answers.label)), *counted[OURS]]))
    counts = np.zeros((len(classes), len(classes)), int)
    place = pd.Index(classes, object).get_indexer
    np.add.at(counts, (place(counted.label), place(counted[OURS])), 1)
    return pd.DataFrame(counts, classes, classes)
