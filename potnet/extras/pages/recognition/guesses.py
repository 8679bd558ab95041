"""The best guess for each symbol: by a model, and then by the names that a person gave to its look-alikes."""

from dataclasses import dataclass

import numpy as np

from potnet.extras.classifier.editing import knowledge
from potnet.extras.classifier.together import Pile

from ..columns import Columns, strings
from ..models.scoring import KEEN, Scorer, misfit
from ..segmentation.symbols import Symbols

CLOSE_CALL = 0.02  # a smaller lead over the next class, in cosines, is a doubt
REACHED = 0.3  # with less `Pile.reach`, a symbol lies among look-alikes of which none has a name
AGREED = 0.8  # with this margin in the pile, a symbol's neighbours agree on it
AGREEMENT_BONUS = 0.1  # the likeness that it gains by that
TOLERATED = 0.03  # look-alikes outvote a symbol's own best match, unless their class fits its place worse by more


@dataclass(frozen=True, eq=False)
class Guesses(Columns):
    label: np.ndarray  # "" if there is no guess
    reference: np.ndarray  # the name of the reference that won
    source: np.ndarray  # the index of the model's own best reference, or -1
    margin: np.ndarray  # the lead over the next class
    likeness: np.ndarray  # from 0 to 1
    misfit: np.ndarray  # the likeness that its size and height in the row cost it
    is_close_call: np.ndarray
    is_by_name: np.ndarray  # whether it follows a name that a person gave, and not the model
    by_class: np.ndarray  # (n, classes): its likeness to each of the model's classes
    sources: np.ndarray  # (n, classes): the index of the best reference of each

    @classmethod
    def none(cls, count: int) -> "Guesses":
        zeros = np.zeros(count)
        yes = np.ones(count, bool)
        no_classes = np.zeros((count, 0), int)
        return cls(
            strings(count), strings(count), np.full(count, -1), zeros, zeros, zeros, yes, ~yes, *[no_classes] * 2
        )


def by_model(symbols: Symbols, scorer: Scorer, pile: Pile | None) -> Guesses:
    """The class with the best score for shape and place. In a `pile`, look-alikes may outvote that."""
    learned = knowledge(scorer.model)
    classes = learned.network.classes
    each = np.arange(len(symbols))
    scores = scorer.score(symbols.image, symbols.place)

    alone = scores.by_class.argmax(axis=1)
    together = alone if pile is None else np.searchsorted(classes, pile.read().label)
    fits_its_place = scores.misfits[each, together] <= scores.misfits[each, alone]  # a pile sees only shapes
    choice = np.where(fits_its_place, together, alone)

    all_sources = learned.sources[scorer.best_plates(symbols.image)]
    sources = all_sources[each, choice]
    margin = np.ptp(np.sort(scores.by_class)[:, -2:], axis=1)
    has_close_rival = (margin < CLOSE_CALL) & (len(classes) > 1)
    return Guesses(
        label=classes[choice].astype(object),
        reference=learned.names[sources].astype(object),
        source=sources,
        margin=margin,
        likeness=scores.likeness,
        misfit=scores.misfits[each, choice],
        is_close_call=has_close_rival | (choice != alone),
        is_by_name=np.zeros(len(symbols), bool),
        by_class=scores.likeness[:, None] - KEEN * (scores.by_class.max(axis=1, keepdims=True) - scores.by_class),
        sources=all_sources,
    )


def by_names(symbols: Symbols, first: Guesses, pile: Pile, references: np.ndarray, sure: float) -> Guesses:
    """Each symbol chooses between its `first` guess and the pile's named symbols, which are called `references`.

    So a name moves only the symbols that take it. With less likeness than `sure`, it is a close call.
    """
    named = np.array(list(pile.names))
    names = np.array(list(pile.names.values()), str)
    each = np.arange(len(symbols))
    guessed = first.label.astype(str)

    # Tables (symbols, options). Option 0 is the first guess, and the others are the named symbols.
    labels = np.column_stack([guessed, np.tile(names, (len(symbols), 1))])
    misfits = np.column_stack([first.misfit, misfit(symbols.place, symbols.place[named])])
    first_likeness = np.where(guessed == "", -1, first.likeness)
    likeness = np.column_stack([first_likeness, pile.likeness_to(named) - misfits[:, 1:]])

    # The pile's vote stands if its class fits the symbol's place about as well as the best match does.
    vote = pile.read()
    voted = vote.label.astype(str)
    has_the_vote = labels == np.where(np.isin(voted, names), voted, guessed)[:, None]
    best_match = likeness.argmax(axis=1)
    vote_stands = np.where(has_the_vote, misfits, np.inf).min(axis=1) <= misfits[each, best_match] + TOLERATED
    choice = np.where(vote_stands, np.where(has_the_vote, likeness, -np.inf).argmax(axis=1), best_match)
    choice[named] = 1 + np.arange(len(named))

    label = labels[each, choice]
    keeps_first = choice == 0
    best_rival = np.where(labels == label[:, None], 0, likeness).max(axis=1).clip(0)
    lead = likeness[each, choice] - best_rival
    best_likeness = likeness.max(axis=1).clip(0)

    reach = pile.reach()
    neighbours_agree = ~keeps_first & vote_stands & (vote.margin > AGREED) & (reach > REACHED)
    is_unsupported = np.where(keeps_first, first.is_close_call, reach < REACHED)
    return Guesses(
        label=label.astype(object),
        reference=np.where(keeps_first, first.reference, references[named][choice - 1]),
        source=first.source,
        margin=np.where(keeps_first, np.minimum(first.margin, lead.clip(0)), lead.clip(0)),
        likeness=np.minimum(best_likeness + AGREEMENT_BONUS * neighbours_agree, 1),
        misfit=misfits[each, choice],
        is_close_call=is_unsupported | (lead < CLOSE_CALL) | (best_likeness < sure),
        is_by_name=~keeps_first,
        by_class=first.by_class,
        sources=first.sources,
    )
