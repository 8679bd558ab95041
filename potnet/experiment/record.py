"""The record of one run. Every table, figure and file is made from it, and from nothing else."""

import copy
import hashlib
import json
import os
import textwrap
import warnings
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from ..dataset import Dataset
from ..display import study
from ..display.tables import show
from ..display.terminal import tell
from ..keeping import Writer
from ..network import Network
from ..output import write_csv, write_text
from ..scores import plus_minus
from . import folder, long_tables, notebook
from .answers import Answers, confusion, with_field, without_code
from .comparison import OURS
from .laws import RecordedField
from .parameters import WHERE_ONLY, inputs_of, without_homes
from .report import Findings
from .sources import checksum

CAPTION_WIDTH = 100  # characters: JupyterLab breaks a longer line in the middle of a word
SAVED_FIGURES = "results", "references", "weights"
YAML_HEADING = """\
# Give this to papermill with -f, in the same working folder. With the same law and binarization, which are in
# run.json, the digest of the counts will be {digest}.
"""


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """What `experiment.run` gives. Its tables are copies, so nothing that is done to them reaches the files."""

    scored: Dataset
    pool: Dataset
    network: Network  # at the `first` setting, in the first draw
    cleaning: np.ndarray  # a few images before they were cleaned, and then the same after; or none
    remarks: tuple[str, ...]
    _parameters: dict[str, Any]
    _code: dict[str, str]
    _versions: dict[str, str]
    _first: dict[str, Any]
    _first_field: RecordedField
    _findings: Findings
    _answers: Answers
    _figures: dict[str, Any] = field(default_factory=dict)  # those drawn so far

    parameters = property(lambda run: copy.deepcopy(run._parameters))
    code = property(lambda run: dict(run._code), doc="The source of the law and the binarization, and a checksum.")
    first = property(lambda run: dict(run._first), doc="The first setting that works.")
    results = property(lambda run: run._findings.results.copy())
    rivals = property(lambda run: run._findings.baselines.copy())
    leads = property(lambda run: run._findings.leads.copy())
    references = property(lambda run: run._findings.references.copy())

    def __repr__(self) -> str:
        size_index = self._answers.size_index(None)
        ours = self._ours(size_index)
        *shape, _ = map(len, self._findings.axes.values())
        return (
            f"Run(scored={self.scored}, settings={np.prod(shape)}, draws={len(self._answers.picks)}, "
            f"references={self._answers.picks.shape[1]}, percent={plus_minus(ours.percent, ours.spread, digits=2)}, "
            f"digest={self.digest})"
        )

    def __getstate__(self) -> dict[str, Any]:
        network = with_field(self.network, without_code(self.network.field, self._first_field))
        return vars(self) | {"network": network, "_figures": {}}

    def _ours(self, size_index: int) -> pd.Series:
        leads = self._findings.leads
        return leads[leads.classifier == OURS].iloc[size_index]

    @property
    def names(self) -> np.ndarray:
        """Of the first network's references."""
        return self._findings.references.name.to_numpy(object)[: len(self.network)].copy()

    @property
    def digest(self) -> str:
        """A short checksum of all the counts, the baselines' too."""
        columns = ["correct", "images", "held_out_correct", "held_out_images"]
        counts = pd.concat([self._findings.results[columns], self._findings.baselines[columns]])
        return hashlib.sha256(counts.fillna(-1).to_numpy("<i8").tobytes()).hexdigest()[:16]

    def answers(self, draw: int = 0, per_class: int | None = None) -> pd.DataFrame:
        """A row for each scored image, with each classifier's answer at its chosen setting.

        None is the largest `per_class`. The rows that are `held_out` give that draw's share of the score in `leads`.
        """
        return self._answers.table(self.scored, draw, per_class)

    def best_network(self, draw: int = 0, per_class: int | None = None) -> Network:
        """Our network at the chosen setting. Its inputs are images that are binarized at that setting's threshold."""
        network = self._answers.network(draw, per_class)
        size_index = self._answers.size_index(per_class)
        if self._answers.halves_differ[size_index]:
            chose = f"the two halves of the images chose differently: {self._ours(size_index).setting}"
            warnings.warn(f"{chose}. This is the first of those networks, so its score may differ", stacklevel=2)
        return network

    def table(self) -> None:
        for caption, table in self._findings.tables:
            print(textwrap.fill(caption, CAPTION_WIDTH))
            show(table)

    def plot(self, figure: str = "results") -> None:
        """Show the figure of the "results", the "references", one neuron's "weights", or the "confusion" matrix."""
        study.show(self._figure(figure))

    def _figure(self, name: str) -> Any:
        if name not in self._figures:
            self._figures[name] = study.finished(lambda: self._draw(name))
        return self._figures[name]

    def _draw(self, figure: str) -> Any:
        if figure == "results":
            return self._findings.figure()
        if figure == "references":
            return study.plates(self.network.references, self.names.tolist())
        if figure == "weights":
            volts = self.network.weights(0, len(self.network) - 1)
            return study.weights(volts, f"{self.names[0]} against {self.names[-1]}")
        if figure == "confusion":
            counts = confusion(self.answers())
            correct, images = np.trace(counts), counts.to_numpy().sum()
            return study.confusion(counts, f"{correct:,} of {images:,} held-out images are correct")
        raise ValueError(f"figure must be 'results', 'references', 'weights' or 'confusion', got {figure!r}")

    def save(self, output_dir: str | os.PathLike) -> None:
        """Write all the files, or none. A record that its notebook has moved on from is refused."""
        notebook.check_is_current(self)
        target = Path(output_dir).expanduser()
        data = {one: {"images": len(one), "sha256": checksum(one)} for one in {self.scored, self.pool}}
        about = {
            "versions": self._versions,
            "parameters": without_homes(self._parameters | {"output_dir": str(output_dir)}),
            **self._code,
            "data": data[self.scored],
            "reference_data": data[self.pool],
            "digest": self.digest,
            "fair_scores": json.loads(self._findings.leads.to_json(orient="records")),
            "remarks": self.remarks,
        }
        if moved := folder.write(target, self._files(), about, inputs_of(self._parameters)):
            tell(moved)
        print(f"The run is in {output_dir}.")

    def _files(self) -> dict[str, Writer]:
        tables = {name: getattr(self, name) for name in ("results", "rivals", "references")} | {
            "answers": self.answers()
        }
        for name, table_of in (("weights", long_tables.weights), ("thresholds", long_tables.thresholds)):
            if f"{name}.csv" not in long_tables.too_long(self.network):
                tables[name] = table_of(self.network, self.names)
        files: dict[str, Writer] = {f"{name}.csv": partial(write_csv, tables[name], decimals=None) for name in tables}
        to_repeat = without_homes({name: value for name, value in self._parameters.items() if name not in WHERE_ONLY})
        repeat = YAML_HEADING.format(digest=self.digest) + yaml.safe_dump(to_repeat, sort_keys=False)
        files |= {
            "results.tex": partial(write_text, self._findings.as_latex()),
            "parameters.yaml": partial(write_text, repeat),
        }
        for name in SAVED_FIGURES:
            files[f"{name}.pdf"] = partial(study.write, self._figure(name), metadata={"CreationDate": None})
        return files
