"""The files that copies of release 0.5.0's notebooks 06 and 16 write."""

import os
from pathlib import Path

import pandas as pd

from ..display import latex
from ..display.tables import write_table
from ..display.terminal import tell
from ..experiment.long_tables import thresholds, weights
from ..experiment.parameters import MOST_ROWS
from ..network import Network
from ..output import write_csv, write_text

TABLES = "results.csv", "references.csv", "weights.csv", "thresholds.csv", "results.tex"
FIGURES = "references.pdf", "weights.pdf", "results.pdf"


def make_folder(output_dir: str, *inputs: str | None) -> Path:
    """The folder for a run's files, unless one of those would replace one of its `inputs`."""
    folder = Path(output_dir)
    ours = {(folder / name).resolve() for name in (*TABLES, *FIGURES)}
    for given in filter(None, inputs):
        if Path(os.path.expanduser(given)).resolve() in ours:
            raise ValueError(f"output_dir: the run would write over its own input, {given}. Give another folder")
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def write(
    folder: Path, results: pd.DataFrame, references: pd.DataFrame, net: Network, shown: list[pd.DataFrame]
) -> None:
    """All the TABLES. `net` is the network of the first draw, and `shown` are the tables for LaTeX."""
    names = references.name.to_numpy()[: len(net)]
    write_csv(results, folder / "results.csv", decimals=None)
    write_csv(references, folder / "references.csv")
    write_text("\n\n".join(map(latex.tabular, shown)), folder / "results.tex")
    for name, rows, table_of in (
        ("weights.csv", net.potentials.size, weights),
        ("thresholds.csv", len(net) * (len(net) - 1), thresholds),
    ):
        if rows <= MOST_ROWS:
            write_csv(table_of(net, names), folder / name, decimals=None)
        else:
            (folder / name).unlink(missing_ok=True)  # an earlier run's would pass for this one's
            tell(f"Warning: {name} is not written, since it would have {rows:,} rows. The limit is {MOST_ROWS:,}.")


def write_names(folder: Path, names: list[str], indices: list[int]) -> None:
    """Notebook 06's `references.csv`. The name is a common one, so a file that has other columns is left alone."""
    write_table(pd.DataFrame({"name": names, "index": indices}).rename_axis("k"), folder / "references.csv")
