"""Paired 95% intervals for one classifier's lead over another, in points; and a test against chance."""

import numpy as np

UPPER_TAIL = 0.975  # the upper end of a 95% interval
NORMAL_QUANTILE = 1.959964  # at that end
LARGEST_LEAD = 100  # points
SHUFFLES = 200
CLEARLY = 3  # standard deviations of the shuffles' scores, by which a classifier must beat their mean
MOST_SHUFFLED_DRAWS = 10  # more would add little
FEWEST_SHUFFLED = 40  # images. With fewer, even good answers could be luck, and the test would say nothing


def over_draws(leads: np.ndarray) -> tuple[float, float]:
    """Student's interval for the mean of the draws' leads."""
    from scipy.special import stdtrit  # slow to import

    standard_error = leads.std(ddof=1) / np.sqrt(len(leads))
    return _around(leads.mean(), stdtrit(len(leads) - 1, UPPER_TAIL) * standard_error)


def over_images(ours: np.ndarray, theirs: np.ndarray, identity: np.ndarray) -> tuple[float, float]:
    """Bonett and Price's interval, from which images each gets correct. Copies of an image are not independent."""
    independent = len(identity) ** 2 / np.square(np.bincount(identity)).sum()
    only_ours = (independent * np.mean(ours & ~theirs) + 1) / (independent + 2)
    only_theirs = (independent * np.mean(theirs & ~ours) + 1) / (independent + 2)
    lead = only_ours - only_theirs
    standard_error = np.sqrt((only_ours + only_theirs - lead**2) / (independent + 2))
    return _around(100 * lead, 100 * NORMAL_QUANTILE * standard_error)


def _around(lead: float, margin: float) -> tuple[float, float]:
    return float(max(lead - margin, -LARGEST_LEAD)), float(min(lead + margin, LARGEST_LEAD))


def beats_shuffles(answers: np.ndarray, truth: np.ndarray) -> bool:
    """A permutation test: do answers (draws, images) agree with the labels more than with shuffled labels?"""
    rng = np.random.default_rng(0)
    shuffled = [np.count_nonzero(answers == rng.permutation(truth)) for _ in range(SHUFFLES)]
    return bool(np.count_nonzero(answers == truth) > np.mean(shuffled) + CLEARLY * np.std(shuffled))
