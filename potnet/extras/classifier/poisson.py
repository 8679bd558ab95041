"""Poisson learning (Calder, Cook, Thorpe and Slepčev, 2020), made safe for piles that are small or lack some classes.

Notebook 15 derives it. The constants were chosen on MNIST's training set, on piles of many sizes and kinds.
"""

from dataclasses import dataclass

import numpy as np

from .resistors import Resistors

LEAK, LOCAL_LEAK = 0.01, 0.3  # the first lets a current reach a whole class, and the second only near neighbours
OWN_SAY, OWN_VOTE = 3, 1  # the weight of an image's own scores: beside the log of its potentials, and in a vote
EXPERIENCE = 0.4  # those weights grow as this power of the examples of each class
PLENTY, MOST_TRUST = 200, 5  # past this many images a class, leaks and own scores shrink, by up to this factor
LEAST_POTENTIAL = 1e-3  # of the potential of a current that is spread evenly: less tells nothing
ROUNDS, ASSUMED = 3, 50  # of sharing the current; images that each class is credited with, to steady a small pile
EVEN_ROUNDS, VOTE_POWER, RESCALINGS = 6, 4, 20  # of votes for classes of equal size; their power; steps to equal them
CLEAN, AS_CLEAN = 0.025, 0.0025  # of all conductance: the most that those classes may cut, and cut beyond the others
STARVED = 0.5  # of an equal share: a class that the votes leave less was not really there


@dataclass(frozen=True, eq=False)
class Poisson:
    """The network's nodes are references, and then the images that have `scores` (images, classes) of their own."""

    network: Resistors
    sources: np.ndarray  # (nodes, classes) bool: where each class's current enters
    scores: np.ndarray
    certain: np.ndarray  # (images,) bool: those whose own answer stands
    examples: float  # behind the scores, for each class

    def settled(self, leak: float = LEAK) -> np.ndarray:
        """Final scores (images, classes): the strongest current claims each image, and then neighbours vote."""
        plenty = len(self.scores) / (PLENTY * self.scores.shape[1])
        trust = float(np.clip(plenty, 1, MOST_TRUST))
        own = self.scores * self.examples**EXPERIENCE / trust
        volts = self.network.potentials(self.sources / self.sources.sum(axis=0).clip(1), leak / trust)[-len(own) :]
        claims = np.log(volts + LEAST_POTENTIAL * trust / (leak * self.network.totals.sum())) + OWN_SAY * own
        counts = np.zeros(own.shape[1])
        for _ in range(ROUNDS):  # a class that keeps few images gets less current, until an absent one has none left
            final = self._elected(claims + np.log(counts + ASSUMED) / 2, own, LOCAL_LEAK / trust, LOCAL_LEAK)
            counts = np.bincount(final.argmax(axis=1), minlength=len(counts))
        if plenty < 1:
            return final
        # A misleading reference starves its class. If classes of equal size part the network as cleanly, believe them.
        even = self._elected(self._evened(np.exp(claims)), own, LEAK, LEAK, LOCAL_LEAK)
        allowed = min(CLEAN, self.network.cut(final.argmax(axis=1)) + AS_CLEAN / self.examples)
        stayed_even = _ballots(even).mean(axis=0).min() > STARVED / own.shape[1]
        return even if stayed_even and self.network.cut(even.argmax(axis=1)) < allowed else final

    def _shares(self, votes: np.ndarray, leak: float) -> np.ndarray:
        """Each image's share of the votes around it. The smaller the leak, the further those are counted."""
        votes = np.where(self.certain[:, None], _ballots(self.scores), votes)
        currents = leak * self.network.totals[:, None] * np.concatenate([self.sources[: -len(votes)], votes])
        return self.network.potentials(currents, leak)[-len(votes) :]

    def _elected(self, final: np.ndarray, own: np.ndarray, *leaks: float) -> np.ndarray:
        for leak in leaks:
            final = self._shares(_ballots(final), leak) + OWN_VOTE * own
        return np.where(self.certain[:, None], _ballots(self.scores), final)

    def _evened(self, shares: np.ndarray) -> np.ndarray:
        for _ in range(EVEN_ROUNDS):
            votes = (shares / shares.max(axis=1, keepdims=True).clip(1e-30)).astype(
                float
            ) ** VOTE_POWER + LEAST_POTENTIAL**3
            boosts = np.ones(votes.shape[1])
            for _ in range(RESCALINGS):  # Sinkhorn's: each image has one vote, and each class gets as many
                boosts = 1 / (1 / (votes @ boosts) @ votes)
            shares = self._shares(votes * boosts / (votes @ boosts)[:, None], LEAK)
        return shares


def _ballots(scores: np.ndarray) -> np.ndarray:
    return np.arange(scores.shape[1]) == scores.argmax(axis=1)[:, None]
