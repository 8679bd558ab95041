"""The paper's references and printed figures, and our runs of its experiments."""

from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .charges import binarize
from .dataset import DATA, load_mnist
from .network import Network
from .potentials import Field
from .scores import by_class
from .selection import greedy_picks, random_picks

BATCH_SIZE = 20  # references that Table 6 adds, and Table 7 again: two of each digit
ADDED_AMONG = 260  # random additions come from so many first test images, since the paper's 30 all lie below 218
DRAWS = 1000  # of random additions: enough to know their mean total to about five images
ONE_TOURNAMENT, BY_BATCHES = "one tournament", "by batches"


class Champions(NamedTuple):
    """For each test image, the best score so far, and the digit of the reference that has it."""

    score: np.ndarray
    digit: np.ndarray

    def against(self, later: "Champions") -> "Champions":
        wins = later.score > self.score  # a tie goes to the earlier reference
        return Champions(np.maximum(self.score, later.score), np.where(wins, later.digit, self.digit))


def references() -> pd.DataFrame:
    """The 30 references: digit, test_index, and source ("printed" in the text, or "recovered" by search)."""
    return pd.read_csv(DATA / "paper" / "references.csv", index_col="k")


def reference_names() -> list[str]:
    """The paper's names of the 30, such as `0_157`."""
    return [f"{row.digit}_{row.test_index}" for row in references().itertuples()]


def printed_weights(table: int) -> np.ndarray:
    """Table 1, 2 or 3 as (28, 28) strings. Each lacks its first character, which our copy of the paper lost."""
    return pd.read_csv(DATA / "paper" / f"table{table}.csv", header=None, dtype=str, na_filter=False).to_numpy(str)


def printed_thresholds() -> pd.DataFrame:
    return pd.read_csv(DATA / "paper" / "thresholds.csv", index_col=["k", "k1"])


def printed_table(table: int) -> pd.DataFrame:
    """Table 4, 5, 6 or 7: the `correct` answers, the `images` and the whole `percent` of each digit, then of "all"."""
    digits = pd.read_csv(DATA / "paper" / "tables4-7.csv", index_col=["table", "digit"])
    rows = digits.loc[table].copy()
    rows.loc["all"] = pd.read_csv(DATA / "paper" / "totals.csv", index_col="table").loc[table]
    return rows.rename(columns={"total": "images"})


def printed_counts(table: int) -> pd.Series:
    """The correct answers of Table 4, 5, 6 or 7 for each digit, then for "all"."""
    return printed_table(table).correct


def percent_matches(correct: pd.Series, printed: pd.DataFrame) -> pd.DataFrame:
    """Whether each count gives the whole percentage that is `printed`: once rounded, less its fraction, or either way.

    Tables 6 and 7 seem good only to a whole percent (notebook 07), so equal counts would be too much to ask.
    """
    dropped = 100 * correct // printed.images == printed.percent
    rounded = (100 * correct + printed.images / 2) // printed.images == printed.percent
    return pd.DataFrame({"rounded": rounded, "dropped": dropped, "either": rounded | dropped})


def matching_cells(volts: np.ndarray, table: int) -> int:
    """How many of our 784 values agree with all that is legible of Table 1, 2 or 3."""
    ours = [str(int(value))[1:] for value in volts.ravel()]
    return int(np.sum(printed_weights(table).ravel() == ours))


def mnist_charges(split: str = "test") -> tuple[np.ndarray, np.ndarray]:
    """MNIST binarized as in the paper, and its labels."""
    digits = load_mnist(split)
    assert digits.labels is not None
    return binarize(digits.images), digits.labels


def network(field: Field | None = None) -> Network:
    """The network on the paper's 30 references."""
    x, labels = mnist_charges()
    chosen = references().test_index.to_numpy()
    return Network(x[chosen], labels[chosen], field)


def greedy_additions() -> np.ndarray:
    """Training indices of our 40 additions for Tables 6 and 7: chosen among the first 1,500, on the first 20,000."""
    x, labels = mnist_charges("train")
    candidates = Network(x[:1500], labels[:1500])
    return greedy_picks(candidates, x[:20_000], labels[:20_000], per_class=4, start=network())


def random_additions(draws: int = DRAWS, seed: int = 0) -> np.ndarray:
    """(draws, 40) test indices, picked at random: 20 to add for Table 6, then 20 for Table 7."""
    _, labels = mnist_charges()
    free = np.setdiff1d(range(ADDED_AMONG), references().test_index)
    rng = np.random.default_rng(seed)
    return np.array([free[random_picks(labels[free], 4, rng)] for _ in range(draws)])


def counts_with(added: ArrayLike) -> dict[int, dict[str, pd.DataFrame]]:
    """Correct answers once these test indices join the 30, for each table and each rule of counting.

    `added` is (draws, 20) for Table 6, or (draws, 40) for both. Each result has a row for each draw, and a column
    for each digit and for "all". In ONE_TOURNAMENT the best of all references answers, as the paper describes.
    BY_BATCHES, an image is correct if the best of the 30, or the best of any added 20, has its digit.
    """
    draws = np.atleast_2d(added)
    if draws.shape[1] not in (BATCH_SIZE, 2 * BATCH_SIZE):
        raise ValueError(
            f"added must hold {BATCH_SIZE} test images for Table 6, or {2 * BATCH_SIZE}, got {draws.shape[1]}"
        )
    x, labels = mnist_charges()
    thirty = references().test_index.to_numpy()
    used = np.union1d(thirty, draws)
    scores = np.ascontiguousarray(Network(x[used], labels[used]).scores(x).T, np.float32)  # half volts, so still exact
    alone = {index: Champions(row, labels[index].astype(np.int8)) for index, row in zip(used, scores, strict=True)}

    def tournament(indices: np.ndarray) -> Champions:
        return reduce(Champions.against, map(alone.__getitem__, indices))

    of_thirty = tournament(thirty)
    rows: dict[int, dict[str, list[np.ndarray]]] = {}
    for draw in draws:
        of_all = of_thirty
        any_right = of_thirty.digit == labels
        for table, batch in enumerate(draw.reshape(-1, BATCH_SIZE), start=6):
            of_batch = tournament(batch)
            of_all = of_all.against(of_batch)
            any_right |= of_batch.digit == labels
            for rule, right in {ONE_TOURNAMENT: of_all.digit == labels, BY_BATCHES: any_right}.items():
                rows.setdefault(table, {}).setdefault(rule, []).append(np.bincount(labels, right).astype(int))
    return {table: {rule: _with_total(rows[table][rule]) for rule in rows[table]} for table in rows}


def _with_total(rows: list[np.ndarray]) -> pd.DataFrame:
    counts = pd.DataFrame(rows)
    return counts.assign(all=counts.sum(axis=1))


def slips_in(added: list[int]) -> Iterator[str]:
    """Where these test indices are not as the paper describes its additions."""
    test = load_mnist()
    assert test.labels is not None
    everyone = pd.Series([*references().test_index, *added])
    for index in everyone[everyone.duplicated()].unique():
        yield f"{test.names[index]} is among the references twice"
    for start in range(0, len(added), BATCH_SIZE):
        digits = np.sort(test.labels[added[start : start + BATCH_SIZE]])
        if not np.array_equal(digits, np.repeat(range(10), 2)):
            yield f"each 20 should have two of every digit, got the digits {' '.join(map(str, digits))}"


def tables() -> pd.DataFrame:
    """Tables 4-7, the paper's counts beside "ours", which in Tables 6 and 7 come from `greedy_additions`."""
    x, labels = mnist_charges()
    train_x, train_labels = mnist_charges("train")
    additions = greedy_additions()
    networks = {4: network(Field(d2=0.04)), 5: network()}
    for table, picks in ((6, additions[:20]), (7, additions[20:])):
        networks[table] = networks[table - 1].add(train_x[picks], train_labels[picks])
    columns = {}
    for table, net in networks.items():
        columns[f"Table {table}", "paper"] = printed_counts(table)
        columns[f"Table {table}", "ours"] = by_class(net.predict(x), labels).correct
    return pd.DataFrame(columns).rename_axis("digit")
