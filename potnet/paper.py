"""The paper's references and printed figures, and our runs of its experiments."""

import numpy as np
import pandas as pd

from .charges import binarize
from .network import Network
from .potentials import Field
from .reading.dataset import DATA, load_mnist
from .scores import by_class
from .selection import greedy_picks


def references() -> pd.DataFrame:
    """The 30 references: digit, test_index, and source ("printed" in the text, or "recovered" by search)."""
    return pd.read_csv(DATA / "paper" / "references.csv", index_col="k")


def printed_weights(table: int) -> np.ndarray:
    """Table 1, 2 or 3 as (28, 28) strings. Each lacks its first character, which our copy of the paper lost."""
    return pd.read_csv(DATA / "paper" / f"table{table}.csv", header=None, dtype=str, na_filter=False).to_numpy(str)


def printed_thresholds() -> pd.DataFrame:
    return pd.read_csv(DATA / "paper" / "thresholds.csv", index_col=["k", "k1"])


def printed_counts(table: int) -> pd.Series:
    """The correct answers of Table 4, 5, 6 or 7 for each digit, then for "all"."""
    counts = pd.read_csv(DATA / "paper" / "tables4-7.csv", index_col=["table", "digit"]).correct.loc[table].copy()
    counts["all"] = counts.sum()
    return counts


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


def tables() -> pd.DataFrame:
    """Tables 4-7, the paper's counts beside ours. Our Tables 6 and 7 use the greedy additions."""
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
