"""The record of one run. Every table, figure and file is made from it, and from nothing else."""

import copy
import hashlib
import json
import os
import platform
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

import potnet

from ..dataset import Dataset
from ..display import latex, study
from ..display.tables import show
from ..network import Network
from ..output import write_csv, write_text
from . import folder, report, sheets
from .parameters import inputs_of
from .sources import checksum

CAPTION_WIDTH = 100  # characters: JupyterLab breaks a longer line in the middle of a word
LIBRARIES = "numpy", "scipy", "pandas", "pillow", "matplotlib"
REPEAT = "# Give this to papermill with -f. The law and the binarization are code: run.json has their source.\n"


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """What `experiment.run` gives. Its tables are copies, so nothing that is done to them reaches the files."""

    _parameters: dict[str, Any]
    code: Mapping[str, str]  # the source of the law and of the binarization
    scored: Dataset
    pool: Dataset
    first: Mapping[str, Any]  # the first setting that works,
    network: Network  # and its network in the first draw
    cleaning: np.ndarray  # a few pictures before they were cleaned, and then the same after; or none
    remarks: tuple[str, ...]
    _findings: report.Findings
    _changes: Callable[[], list[str]]  # what has changed in the notebook since
    _figures: dict[str, Any] = field(default_factory=dict)

    parameters = property(lambda run: copy.deepcopy(run._parameters))
    results = property(lambda run: run._findings.results.copy())
    rivals = property(lambda run: run._findings.rivals.copy())
    leads = property(lambda run: run._findings.leads.copy())
    references = property(lambda run: run._findings.references.copy())

    @property
    def names(self) -> np.ndarray:
        """Of the first network's references."""
        return self._findings.references.name.to_numpy(object)[: len(self.network)].copy()

    @property
    def digest(self) -> str:
        """A short checksum of all the counts, the rivals' too."""
        columns = ["correct", "images", "held_out_correct", "held_out_images"]
        counts = pd.concat([self._findings.results[columns], self._findings.rivals[columns]])
        return hashlib.sha256(counts.fillna(-1).to_numpy("<i8").tobytes()).hexdigest()[:16]

    def table(self) -> None:
        for caption, table in self._findings.tables:
            print(textwrap.fill(caption, CAPTION_WIDTH))
            show(table)

    def plot(self, figure: str = "results") -> None:
        """Show the figure of the "results", of the "references", or of one neuron's "weights"."""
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
        raise ValueError(f"figure must be 'results', 'references' or 'weights', got {figure!r}")

    def save(self, output_dir: str | os.PathLike) -> None:
        """Write all the files, or none. A record that the notebook has moved on from is refused."""
        if changes := self._changes():
            again = "Run the cell that starts with `run = experiment.run(` again, and the cells after it"
            raise ValueError(f"nothing is saved, since this run was made before {', '.join(changes)} changed. {again}")
        target = Path(output_dir).expanduser()
        folder.check(target, inputs_of(self.parameters))
        parameters = self.parameters | {"output_dir": str(target.absolute())}
        data = {one: {"images": len(one), "sha256": checksum(one)} for one in {self.scored, self.pool}}
        about = {
            "versions": {"potnet": potnet.__version__, "python": platform.python_version()},
            "parameters": parameters,
            **self.code,
            "data": data[self.scored],
            "reference_data": data[self.pool],
            "digest": self.digest,
            "fair_scores": json.loads(self._findings.leads.to_json(orient="records")),
            "remarks": self.remarks,
        }
        about["versions"] |= {name: version(name) for name in LIBRARIES}
        folder.write(target, lambda draft: self._write(draft, parameters), about)
        print(f"The run is in {output_dir}.")

    def _write(self, draft: Path, parameters: dict[str, Any]) -> None:
        for name in ("results", "rivals", "references"):
            write_csv(getattr(self, name), draft / f"{name}.csv", decimals=None)
        for name, table_of in (("weights.csv", sheets.weights), ("thresholds.csv", sheets.thresholds)):
            if name not in sheets.too_long(self.network):
                write_csv(table_of(self.network, self.names), draft / name, decimals=None)
        write_text("\n\n".join(latex.captioned(*one) for one in self._findings.tables), draft / "results.tex")
        write_text(REPEAT + yaml.safe_dump(parameters, sort_keys=False), draft / "parameters.yaml")
        for name in ("results", "references", "weights"):
            study.write(self._figure(name), draft / f"{name}.pdf", metadata={"CreationDate": None})
