"""A permutation test: do a run's answers agree with the labels more than they would with shuffled labels?"""

import numpy as np

from .comparison import NO_ANSWER, Entry

SHUFFLES = 200
CLEARLY = 3  # standard deviations of the shuffles' scores, by which a classifier must beat their mean
MOST_DRAWS = 10  # more would add little
FEWEST_IMAGES = 40  # held out. With fewer, even good answers could be luck, and the test would say nothing


def is_at_chance(classifiers: list[Entry]) -> bool:
    """Whether all of them are, with the most references that the run has."""
    task = classifiers[0].task
    size_index = int(np.argmax(task.sizes))
    draws = range(min(len(task.picks), MOST_DRAWS))
    truth = task.truth[: task.scored_count]
    is_held_out = np.array([~task.is_free(size_index, draw)[: len(truth)] for draw in draws])
    reference_classes = task.truth[task.picks[draws]]
    counted = is_held_out.any(axis=0)
    if counted.sum() < FEWEST_IMAGES or not np.ptp(truth[counted]) or not np.ptp(reference_classes):
        return False
    for classifier in classifiers:
        winners = classifier.winners[size_index, draws].astype(int)
        answers = np.take_along_axis(reference_classes, winners, axis=1)
        answers[~is_held_out | (winners == NO_ANSWER)] = -1
        if _beats_shuffles(answers[:, counted], truth[counted]):
            return False
    return True


def _beats_shuffles(answers: np.ndarray, truth: np.ndarray) -> bool:
    """`answers` are (draws, images)."""
    rng = np.random.default_rng(0)
    shuffled = [np.count_nonzero(answers == rng.permutation(truth)) for _ in range(SHUFFLES)]
    return bool(np.count_nonzero(answers == truth) > np.mean(shuffled) + CLEARLY * np.std(shuffled))
