"""What a run found, as tables and a figure that are fit to print."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..display import latex, study
from ..scores import plus_minus
from .comparison import ON_CHARGES, ON_GREY, OURS
from .parameters import described, text

MOST_LISTED_SETTINGS = 250
ABBREVIATED = {ON_CHARGES: "1-NN, charges", ON_GREY: "1-NN, grey"}


def summary(percents: Any, digits: int = 2) -> str:
    """Mean ± standard deviation of the draws that have a result."""
    known = pd.Series(percents, dtype=float).dropna()
    return plus_minus(known.mean(), known.std(), digits)


def _count(counts: pd.Series) -> str:
    return str(counts.iloc[0]) if counts.nunique() == 1 else summary(counts, digits=1)


@dataclass(frozen=True, eq=False)
class Findings:
    results: pd.DataFrame
    baselines: pd.DataFrame
    leads: pd.DataFrame  # each classifier's score at its chosen setting, and our lead over it
    references: pd.DataFrame
    axes: dict[str, list]  # in the order of the results' rows
    units: dict[str, str]
    best: tuple[int, ...]  # the chosen setting's place along each axis
    how_chosen: str
    on_threshold: str  # where it comes from, if it is the default

    @cached_property
    def tables(self) -> list[tuple[str, pd.DataFrame]]:
        """Each with its caption."""
        draws = self.results.draw.nunique()
        score = f"Percent correct on {self.results.images.max():,} images."
        if self._holds_out:
            score += " Only held-out ones count: no reference of the network, nor a copy of one."
        if draws > 1:
            score += f" ± is the standard deviation over {draws:,} draws of the references."
        caption, table = self._by_setting() if self._swept else self._by_class()
        interval = f"a paired 95% interval over the {'draws, for these images' if draws > 1 else 'images'}"
        nearest = "1-NN is the nearest neighbour, on the same charges or on grey levels."
        if self._is_a_study:
            nearest += " Each classifier chooses and trains its own references, from so many labelled images."
            nearest += " Only random references with no training are few-shot."
        contest = f"{score} {self.how_chosen} Our lead is in points, with {interval}. {nearest}"
        return [(" ".join(filter(None, [score, caption, self.on_threshold])), table), (contest, self._contest())]

    def as_latex(self) -> str:
        """A study's contest is too wide for a column, so each choice and number of epochs has a table of its own."""
        *tables, (caption, contest) = self.tables
        ways = [name for name in ("choice", "epochs") if name in contest]
        for values, part in contest.groupby(ways, sort=False) if ways else [((), contest)]:
            way = f"With {described(dict(zip(ways, values, strict=True)), self.units)}. " if ways else ""
            tables.append((way + caption, part.drop(columns=ways)))
            caption = "Otherwise as in the table before."
        return "\n\n".join(latex.captioned(*table) for table in tables)

    @property
    def _holds_out(self) -> bool:
        return bool(self.references.scored.any())

    @property
    def _is_a_study(self) -> bool:
        """Whether references are chosen or trained."""
        return "choice" in self.axes

    @property
    def _swept(self) -> list[str]:
        return [name for name, values in self.axes.items() if len(values) > 1]

    def _label(self, name: str) -> str:
        return f"{name} ({self.units[name]})" if self.units.get(name) else name

    def _fixed(self) -> str:
        fixed = {name: values[0] for name, values in self.axes.items() if len(values) == 1 and values[0] is not None}
        return f"With {described(fixed, self.units)}." if fixed else ""

    def _grid(self, table: pd.DataFrame, *shape: int) -> np.ndarray:
        """The totals, with an axis for each parameter, and then one for the draws."""
        return table.held_out_percent[table["class"] == "all"].to_numpy().reshape(*shape, -1)

    def _by_class(self) -> tuple[str, pd.DataFrame]:
        groups = self.results[self.results.problem == ""].groupby("class", sort=False)
        table = pd.DataFrame({name: groups[f"held_out_{name}"].apply(_count) for name in ("correct", "images")})
        table["percent"] = groups.held_out_percent.apply(summary)
        if self._holds_out and self.axes["per_class"] == [None]:
            table["correct (all)"] = groups.correct.apply(_count)
            table["percent (all)"] = groups.percent.apply(summary)
            return f"{self._fixed()} The last two columns count the references too, as the paper does.", table
        return self._fixed(), table

    def _by_setting(self) -> tuple[str, pd.DataFrame]:
        grid = self._grid(self.results, *map(len, self.axes.values()))
        places = list(np.ndindex(grid.shape[:-1]))
        caption = self._fixed()
        if any(self.results.problem):
            caption += " A setting that says none cannot be computed."
        if len(places) > MOST_LISTED_SETTINGS:
            places = [place for place in places if np.not_equal(place, self.best).sum() <= 1][:MOST_LISTED_SETTINGS]
            caption += f" Only {len(places)} of the {grid[..., 0].size:,} settings are shown, and results.csv has all."
            caption += " These differ from the chosen one in one parameter at most."
        table = {}
        for axis, (name, values) in enumerate(self.axes.items()):
            if name in self._swept:
                table[self._label(name)] = [text(values[place[axis]]) for place in places]
        table["correct (%)"] = [summary(grid[place]) for place in places]
        return caption, pd.DataFrame(table).set_index(next(iter(table)))

    def _contest(self) -> pd.DataFrame:
        rows = []
        for row in self.leads.itertuples():
            score = plus_minus(row.percent, row.spread, digits=2)
            lead = [f"{row.lead:+z.2f}", f"[{row.low:z.2f}, {row.high:z.2f}]"]
            lead = ["" if pd.isna(row.lead) else part.replace("-", "−") for part in lead]
            conditions = row.choice, row.epochs, row.per_class, row.labelled
            rows.append([ABBREVIATED.get(row.classifier, row.classifier), *conditions, score, *lead])
        about = ["choice", "epochs", "per_class", "labelled"]
        table = pd.DataFrame(rows, columns=["classifier", *about, "correct (%)", "our lead", "95% interval"])
        shown = [*self._swept, *["labelled"] * self._is_a_study]
        return table.drop(columns=[name for name in about if name not in shown]).set_index("classifier")

    def figure(self) -> Any:
        score = "held-out correct (%)" if self._holds_out else "correct (%)"
        if self._is_a_study:
            return study.conditions(self.leads.replace({"classifier": ABBREVIATED}), score, self.results.draw.nunique())
        shape = [len(values) for values in self.axes.values()]
        ours = self._grid(self.results, *shape)
        baselines = {}
        for name, rows in self.baselines.groupby("rival", sort=False):
            grid = self._grid(rows, shape[0], *[1] * (len(shape) - 2), shape[-1])  # by threshold and per_class alone
            baselines[ABBREVIATED.get(name, name)] = np.broadcast_to(grid, ours.shape)
        if not self._swept:
            classes = self.results[self.results["class"] != "all"].groupby("class", sort=False).held_out_percent
            return study.bars(classes.agg(["mean", "std"]), {OURS: ours} | baselines, score)
        axes = {self._label(name).replace("per_", "references per "): values for name, values in self.axes.items()}
        return study.sweep(study.Sweep(axes, ours, baselines, self.best, score, text))
