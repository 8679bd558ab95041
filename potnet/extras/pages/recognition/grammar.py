"""What a number looks like: a cost for each pair of neighbouring kinds of symbol, and the cheapest reading of a row.

Costs are in units of likeness. They are preferences, so `--` or `1.2.3`, clearly written, is still read.
"""

import numpy as np

DIGIT, POINT, OPERATOR, SLASH, MINUS, OPENING, CLOSING, OTHER, GAP, ROW_END = range(10)
DIRT = -1  # it is passed over, so that its neighbours meet
SIGN_KINDS = {".": POINT, ",": POINT, "/": SLASH, "-": MINUS, "(": OPENING, ")": CLOSING} | dict.fromkeys(
    "+x÷=:", OPERATOR
)

# In hundredths. A row is the kind that comes first, and a column the one after it. A cell ends as a row does.
# fmt: off
PAIR_COSTS = 0.01 * np.array([
    # digit point operator slash minus open close other gap edge
    [0,     0,    0,       0,    0,    2,   0,    0,    0,  0],   # digit
    [0,     15,   15,      15,   15,   12,  12,   12,   7,  9],   # point
    [0,     6,    4,       11,   3,    0,   7,    0,    0,  2],   # operator
    [0,     11,   11,      11,   5,    0,   11,   0,    0,  11],  # slash
    [0,     5,    5,       11,   5,    0,   7,    0,    0,  5],   # minus
    [0,     5,    5,       11,   0,    0,   7,    0,    0,  5],   # open
    [4,     12,   0,       0,    0,    1,   0,    0,    0,  0],   # close
    [0,     5,    0,       0,    0,    0,   0,    0,    0,  0],   # other
    [0,     1,    0,       0,    0,    0,   0,    0,    0,  0],   # gap
    [0,     1,    3,       11,   0,    0,   6,    0,    0,  0],   # edge
])
# fmt: on


def kind_of(label: str, signs: bool) -> int:
    """Without `signs`, a label means nothing to us unless it is a digit."""
    if label.isdecimal():
        return DIGIT
    return SIGN_KINDS.get(label, OTHER) if signs else OTHER


def regrets(costs: np.ndarray, kinds: np.ndarray, has_gap: np.ndarray) -> np.ndarray:
    """For each option of each symbol: how much more the best reading of its row with it costs than the best of all.

    `costs` and `kinds` are (symbols, rows, options), for rows of one length. `has_gap` (symbols, rows) says whether a
    wide gap comes before each symbol.
    """
    states = np.arange(len(PAIR_COSTS))  # the kind of the last symbol that was kept
    each_row = np.arange(costs.shape[1])[:, None, None]
    with_gap = np.stack([PAIR_COSTS, PAIR_COSTS + PAIR_COSTS[:, [GAP]] + PAIR_COSTS[[GAP]]])

    # Both are (symbols, rows, state, option).
    kinds = kinds[:, :, None]
    pair_costs = with_gap[has_gap.astype(int)[..., None, None], states[:, None], kinds]
    steps = costs[:, :, None] + np.where(kinds == DIRT, 0, pair_costs)
    leads_to = np.where(kinds == DIRT, states[:, None], kinds)

    before = np.full((len(costs) + 1, len(each_row), len(states)), np.inf)  # the least cost of reaching each state
    before[0, :, ROW_END] = 0
    for symbol in range(len(costs)):
        np.minimum.at(before[symbol + 1], (each_row, leads_to[symbol]), before[symbol, ..., None] + steps[symbol])

    after = np.tile(PAIR_COSTS[:, ROW_END], (len(each_row), 1))  # and of going on from it to the end
    totals = np.empty_like(costs)
    for symbol in reversed(range(len(costs))):
        onwards = steps[symbol] + after[each_row, leads_to[symbol]]
        totals[symbol] = (before[symbol, ..., None] + onwards).min(axis=1)
        after = onwards.min(axis=2)
    return totals - totals.min(axis=2, keepdims=True)
