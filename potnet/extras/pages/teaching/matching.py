"""Which row of a sheet goes with which line of its text, where the sheet has other ink too, or a row was not found."""

import numpy as np

NO_ROW = 1.3  # the cost of a line that gets no row. That of a line and its row runs from 0 to 1
EQUALLY_WELL = 0.15  # two ways whose costs differ by less cannot be told apart
FITS = 0.36  # a pair that costs less has the right count of symbols, or reads like its line


def match_rows(costs: np.ndarray) -> list[int | None] | None:
    """From (lines, rows): the row of each line, in order. A line whose row is unclear gets none.

    Gives None if a line fits two rows equally well, or a row two lines.
    """
    before = _least_costs(costs)
    after = _least_costs(costs[::-1, ::-1])[::-1, ::-1]
    best = before[-1, -1]
    with_pair = before[:-1, :-1] + costs + after[1:, 1:] - best
    without_row = (before[:-1] + NO_ROW + after[1:]).min(axis=1) - best

    is_a_fit = (with_pair < EQUALLY_WELL) & (costs < FITS)
    if (is_a_fit.sum(axis=0) > 1).any() or (is_a_fit.sum(axis=1) > 1).any():
        return None

    rows: list[int | None] = []
    for line, regrets in enumerate(with_pair):
        near_best = np.flatnonzero(regrets < EQUALLY_WELL)
        ways = len(near_best) + (without_row[line] < EQUALLY_WELL)
        rows.append(int(near_best[0]) if ways == len(near_best) == 1 else None)
    return rows


def _least_costs(costs: np.ndarray) -> np.ndarray:
    """[i, j]: of matching the first i lines among the first j rows. A row may be skipped for nothing."""
    least = np.zeros((len(costs) + 1, costs.shape[1] + 1))
    for line, pairs in enumerate(costs):
        paired = np.append(np.inf, least[line, :-1] + pairs)
        least[line + 1] = np.minimum.accumulate(np.minimum(paired, least[line] + NO_ROW))
    return least
