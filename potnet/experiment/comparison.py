"""Our network beside its baselines. Each classifier's setting is chosen on other images than it scores."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .. import significance
from ..dataset import MNIST_SIDE
from ..display.terminal import tell_progress
from ..potentials import BLUR_WIDTHS, Blur, Field, NoField
from ..scores import A_CLASS_CALLED_ALL
from .jobs import Scorer
from .parameters import COUNT_COLUMNS, FIRST_COLUMNS, HELD_OUT_COLUMNS, STUDY_COLUMNS, described, settings_of
from .scoring import NO_ANSWER, Job, Task, Trial, trials

OURS = "this network"
ON_CHARGES = "nearest neighbour, on the same charges"
ON_GREY = "nearest neighbour, on grey levels"
TUNED_BLUR = "tuned blur"
CLASSIFIERS = OURS, ON_CHARGES, ON_GREY, TUNED_BLUR
WIDER_BLURS = 5.6, 8, 11, 16, 22, MNIST_SIDE  # pixels: BLUR_WIDTHS goes on in the same steps, up to the image's size
HALVES = ["first", "second"]
NETWORK = ["condition", "draw", "class"]  # the columns that tell one job's rows apart
FAILURE = 1e12  # votes that a network with a problem loses: more than any count
MOST_KEPT_ANSWERS = 2**24  # beyond which it is better to score the chosen settings again


@dataclass(eq=False)
class Comparison:
    task: Task
    scorer: Scorer
    thresholds: list[float]
    jobs: list[Job] = field(default_factory=list)
    counts: pd.DataFrame = field(default_factory=pd.DataFrame)  # every job's rows
    votes: pd.DataFrame = field(default_factory=pd.DataFrame)  # for each job and condition: see `_votes`
    kept: dict[tuple[int, int], list[Trial]] = field(default_factory=dict)  # by job and condition

    def run(self, law: type[Field], settings: list[dict], side: int) -> None:
        """The baselines have the same conditions and binarization, and no physics. A plate is `side` pixels across."""

        def blurs(thresholds: list[float], widths: Iterable[float]) -> list[Job]:
            axes: dict = {"threshold": thresholds, "d1": [1], "d2": [width * side / MNIST_SIDE for width in widths]}
            return [Job(TUNED_BLUR, Blur, setting) for setting in settings_of(axes)]

        nearest = [Job(ON_CHARGES, NoField, {"threshold": one}) for one in self.thresholds]
        nearest.append(Job(ON_GREY, NoField, {"threshold": None}))
        self._add([*(Job(OURS, law, one) for one in settings), *nearest, *blurs(self.thresholds, BLUR_WIDTHS)])
        # Only those who chose the widest blur may choose a wider, so that a sweep's row is the same as its single run.
        for threshold in self.thresholds:
            for width in WIDER_BLURS:
                tried = self.votes[(self.votes.classifier == TUNED_BLUR) & (self.votes.threshold == threshold)]
                chose_widest = tried.groupby("condition")[HALVES].idxmax() == tried.index.max()
                if not chose_widest.any(axis=None):
                    break
                self._add(blurs([threshold], [width]))
                self.votes.loc[[len(self.jobs) - 1], HALVES] -= np.where(chose_widest, 0, np.inf)

    def _add(self, jobs: list[Job]) -> None:
        task = self.task
        answers = len(jobs) * len(task.conditions) * task.picks.shape[0] * len(task.part)
        keep = answers <= MOST_KEPT_ANSWERS or (len(task.lessons) > 0 and len(jobs) < 2 * len(BLUR_WIDTHS))
        results = self.scorer([(job, keep) for job in jobs])
        tables = []
        for job in tell_progress(jobs, "settings"):
            rows, kept = next(results)
            tables.append(rows.assign(job=np.int32(len(self.jobs))))
            for trial in kept:
                trial = trial if job.classifier == OURS else trial._replace(trained=None)
                self.kept.setdefault((len(self.jobs), trial.condition), []).append(trial)
            self.jobs.append(job)
        next(results, None)  # so that joblib sees the end
        added = pd.concat(tables, ignore_index=True)
        self.counts = pd.concat([self.counts, added], ignore_index=True) if len(self.counts) else added
        self.votes = pd.concat([self.votes, self._votes(added)]) if len(self.votes) else self._votes(added)

    def _votes(self, counts: pd.DataFrame) -> pd.DataFrame:
        """By job: the correct answers that speak for it as the setting of each half, and of `both` for a refit."""
        totals = counts[counts["class"] == self.task.total].assign(failures=lambda rows: rows.problem != "")
        sums = totals.groupby(["job", "condition"])[[*HALVES, "validation", "failures"]].sum().astype(float)
        judges = {"first": sums.second, "second": sums["first"], "both": sums["first"] + sums.second}
        votes = pd.DataFrame(dict.fromkeys(judges, sums.validation) if self.task.has_validation_set else judges)
        votes = votes.sub(FAILURE * sums.failures, axis=0).reset_index("condition")
        jobs = [self.jobs[number] for number in votes.index]
        return votes.assign(
            classifier=[job.classifier for job in jobs], threshold=[job.setting["threshold"] for job in jobs]
        )

    @cached_property
    def chosen(self) -> pd.DataFrame:
        """By condition and classifier: the job for each half, and for `both`."""
        return self.votes.groupby(["condition", "classifier"], sort=False)[[*HALVES, "both"]].idxmax()

    def trials_of(self, job: int, condition: int) -> list[Trial]:
        """Those without a problem."""
        if (job, condition) not in self.kept:
            rows = self.counts[(self.counts.job == job) & (self.counts.condition == condition)]
            working = set(rows.draw[rows.problem == ""])
            again = trials(self.task, self.jobs[job], [condition]) if working else ()
            self.kept[job, condition] = [trial for trial in again if trial.draw in working]
        return self.kept[job, condition]

    @cached_property
    def answers(self) -> dict[str, np.ndarray]:
        """Each classifier's, (conditions, draws, scored images), at the setting chosen for the image's half."""
        task = self.task
        shape = len(task.conditions), len(task.picks), task.scored_count
        answers = {name: np.full(shape, NO_ANSWER, np.min_scalar_type(-len(task.classes))) for name in CLASSIFIERS}
        for (condition, name), *jobs in self.chosen[HALVES].itertuples():
            halves = [{trial.draw: trial.answers for trial in self.trials_of(job, condition)} for job in jobs]
            for draw in halves[0].keys() & halves[1].keys():
                answers[name][condition, draw] = np.where(task.part, halves[1][draw], halves[0][draw])[: shape[2]]
        return answers

    def results(self) -> pd.DataFrame:
        """Our rows for each setting, condition, draw and class. A network with a problem has only "all"."""
        settings = pd.DataFrame([job.setting for job in self.jobs if job.classifier == OURS])
        settings = settings.astype(dict.fromkeys(settings.columns[settings.isna().all()], float))  # as a file has them
        rows = self.counts[(self.counts.problem == "") | (self.counts["class"] == self.task.total)]
        table = self._long(rows[rows.job < len(settings)]).join(settings, on="job")
        others = [name for name in settings if name not in FIRST_COLUMNS]
        return table[[*FIRST_COLUMNS, "per_class", *others, *HELD_OUT_COLUMNS, *STUDY_COLUMNS]]

    def baselines(self) -> pd.DataFrame:
        """The same for each baseline at each threshold. `width` is the blur's, in pixels, for each half."""
        tables = []
        for name in CLASSIFIERS[1:]:
            own = self.votes[self.votes.classifier == name]
            for threshold in self.thresholds:
                chosen = own[own.threshold.isna() | (own.threshold == threshold)].groupby("condition")[HALVES].idxmax()
                tables.append(self._at(chosen.reset_index()).assign(rival=name, threshold=threshold))
        table = self._long(pd.concat(tables))
        width = {
            number: f"{job.setting['d2']:.3g}" for number, job in enumerate(self.jobs) if job.classifier == TUNED_BLUR
        }
        pairs = zip(table.job.map(width).fillna(""), table.second_job.map(width).fillna(""), strict=True)
        table["width"] = [" and ".join(dict.fromkeys(pair)) for pair in pairs]
        return table[
            ["rival", *COUNT_COLUMNS, "threshold", "per_class", "draw", "width", *HELD_OUT_COLUMNS, *STUDY_COLUMNS]
        ]

    def _at(self, chosen: pd.DataFrame) -> pd.DataFrame:
        """Rows whose two halves each come from the job that was chosen for that half."""
        first, second = (
            chosen[["condition", half]].set_axis(["condition", "job"], axis=1).merge(self.counts) for half in HALVES
        )
        problem = first.problem.where(first.problem != "", second.problem)
        return first.assign(
            second=second.second, second_free=second.second_free, second_job=second.job, problem=problem
        )

    def _long(self, rows: pd.DataFrame) -> pd.DataFrame:
        """With the columns of the CSV files."""
        task, rows = self.task, rows.reset_index(drop=True)
        totals = rows[NETWORK].merge(task.totals, how="left")
        for (correct, images, percent), kinds in (
            (COUNT_COLUMNS[1:], [*HALVES, "first_free", "second_free"]),
            (HELD_OUT_COLUMNS, HALVES),
        ):
            rows[correct] = rows[kinds].sum(axis=1).astype("Int64").where(rows.problem == "")
            rows[images] = totals[kinds].sum(axis=1).astype(int)
            rows[percent] = 100 * rows[correct].astype(float) / rows[images].where(rows[images] > 0)
        classes = [A_CLASS_CALLED_ALL if label == "all" else label for label in task.classes[: task.total]]
        rows["class"] = np.array([*classes, "all"], object)[rows["class"]].tolist()
        conditions = pd.DataFrame(task.conditions).astype({"per_class": "Int64"})
        return rows.astype({"draw": int}).join(conditions, on="condition")

    def leads(self, units: dict[str, str]) -> pd.DataFrame:
        """For each condition and classifier: the chosen setting, its score, and our lead with its interval."""
        task, rows = self.task, []
        truth = task.truth[: task.scored_count]
        for number, condition in enumerate(task.conditions):
            held_out = np.array([~task.is_free(number, draw)[: len(truth)] for draw in range(len(task.picks))])
            images = pd.Series(held_out.sum(axis=1)).replace(0, np.nan)
            right = {name: (answers[number] == truth) & held_out for name, answers in self.answers.items()}
            percents = {
                name: (100 * right[name].sum(axis=1) / images).mask(answers[number, :, 0] == NO_ANSWER)
                for name, answers in self.answers.items()
            }
            for name in CLASSIFIERS:
                jobs = self.chosen.loc[(number, name), HALVES]
                settings = dict.fromkeys(self.described(job, units) for job in jobs)
                row: dict[str, Any] = {"per_class": condition.per_class, "classifier": name}
                row |= {"setting": " for one half, and for the other ".join(settings)}
                row |= {"percent": percents[name].mean(), "spread": percents[name].std()}
                leads = (percents[OURS] - percents[name]).dropna()
                interval = np.nan, np.nan
                if name != OURS and len(leads) > 1:
                    interval = significance.over_draws(leads.to_numpy())
                elif name != OURS and len(leads):
                    counted = np.flatnonzero(held_out[draw := leads.index[0]])
                    interval = significance.over_images(
                        right[OURS][draw, counted], right[name][draw, counted], task.identity[counted]
                    )
                row |= {"lead": np.nan if name == OURS else leads.mean(), "low": interval[0], "high": interval[1]}
                rate = next((trial.rate for trial in self.trials_of(jobs["first"], number)), np.nan)
                rows.append(
                    row
                    | {
                        "choice": condition.choice,
                        "epochs": condition.epochs,
                        "rate": rate,
                        "labelled": task.labelled(number),
                    }
                )
        return pd.DataFrame(rows)

    def described(self, job: int, units: dict[str, str]) -> str:
        """Its setting, by what that classifier could vary."""
        name, _, setting = self.jobs[job]
        others = [other.setting for other in self.jobs if other.classifier == name]
        varied = {key: value for key, value in setting.items() if any(value != other[key] for other in others)}
        return described(varied, units) if name == OURS else described(varied, {"d2": "pixels"}).replace("d2", "width")

    def is_at_chance(self, condition: int) -> bool:
        """Whether every classifier is, on the held-out images of the first draws."""
        task = self.task
        draws = range(min(len(task.picks), significance.MOST_SHUFFLED_DRAWS))
        held_out = np.array([~task.is_free(condition, draw)[: task.scored_count] for draw in draws])
        counted = np.flatnonzero(held_out.any(axis=0))
        if (
            len(counted) < significance.FEWEST_SHUFFLED
            or not np.ptp(task.truth[counted])
            or not np.ptp(task.truth[task.picks])
        ):
            return False
        answers = (np.where(held_out, one[condition, draws], NO_ANSWER)[:, counted] for one in self.answers.values())
        return not any(significance.beats_shuffles(one, task.truth[counted]) for one in answers)
