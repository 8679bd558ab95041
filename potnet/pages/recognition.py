"""What each symbol is: by a model, by the names that were given, and by its look-alikes on every page."""

import copy

import numpy as np
import pandas as pd

from ..classifier import PotentialClassifier
from ..classifier.editing import knowledge, with_text_labels
from ..classifier.memory import remembered
from ..classifier.together import Pile
from ..classifier.unknown import UNKNOWN
from ..reading.pictures import grouping as layout
from . import segmentation as cutting
from .answers import framed
from .pipeline import PLACE
from .scoring import judged, misfit

FEW_EXAMPLES, ENOUGH_SYMBOLS = 10, 50  # a pile helps a model with fewer of each class, once it holds this many
COMMA = 1.7  # a point that is this many times as tall as wide may be something else
CLOSE_CALL = 0.02  # a smaller lead over the next class, in cosines, is a doubt
REACHED = 0.3  # with less `Pile.reach`, a symbol lies among look-alikes of which none has a name
AGREED, VOUCHED = 0.8, 0.1  # a pile with this margin agrees on a symbol, and lends it so much likeness
TOLERATED = 0.03  # look-alikes outvote a symbol's own best match, unless their class fits its place worse by more


class Reader:
    """Reads tables of `Parted.symbols`. A `model` that is not fitted gives only its settings."""

    def __init__(self, model: PotentialClassifier, cut: float) -> None:
        self.fitted, self.cut, self.memory = hasattr(model, "network_"), cut, dict[str, dict]()
        self.model = with_text_labels(copy.copy(model)) if self.fitted else model
        self._pile: tuple[np.ndarray, Pile] | None = None

    def answered(self, table: pd.DataFrame) -> pd.DataFrame:
        """With the answers, and which are a `doubt` or `dirt`. `given` holds the names that stand, and else ""."""
        table = table.assign(best_guess="", reference="", margin=0.0, likeness=0.0, misfit=0.0, doubt=True)
        images, places = np.array(table.image.tolist()), table[PLACE].to_numpy(float)
        named = (table.given != "").to_numpy()
        if self.fitted and len(table):
            table = table.assign(**self._by_model(images, places))
        if named.any():
            table = table.assign(**self._by_names(table, self.pile(images, table.given), places))
        table["stacked"] &= ~named
        known = named | (table.likeness >= self.cut) & ~table.stacked & (table.best_guess != "")
        table["label"] = table.best_guess.where(known, UNKNOWN)
        table["problem"] = np.where(table.stacked, "a stacked fraction, which is not read", "")
        table = _with_points(table, cutting.is_point(places), named)
        unknown = table.label != table.best_guess
        table["doubt"] = unknown | table.doubt & ~named & ~table.decimal
        return table.assign(dirt=unknown & (table.longest < layout.SPECK) & ~table.beside_a_digit)

    def pile(self, images: np.ndarray, names: pd.Series | None = None) -> Pile:
        """With just these names. It is built anew only when the images change."""
        if self._pile is None or not np.array_equal(self._pile[0], images):
            shape = getattr(self.model, "image_shape_", images.shape[1:])
            self._pile = images, Pile(framed(images, shape), self.model, memory=self.memory)
        self._pile[1].names = {index: name for index, name in enumerate([] if names is None else names) if name}
        return self._pile[1]

    def _by_model(self, images: np.ndarray, places: np.ndarray) -> dict[str, np.ndarray]:
        learned, each = knowledge(self.model), np.arange(len(images))
        net, (scores, misfits, likeness) = learned.network, judged(self.model, images, places, memory=self.memory)
        choices = alone = scores.argmax(axis=1)
        if learned.n_samples_seen < FEW_EXAMPLES * len(net.classes) and len(images) >= ENOUGH_SYMBOLS:
            joint = np.searchsorted(net.classes, self.pile(images).read().label)
            choices = np.where(misfits[each, joint] <= misfits[each, alone], joint, alone)  # a pile sees only shapes

        def best_plates(new: np.ndarray) -> list[np.ndarray]:
            rigid = net.scores(self.model.charges(framed(images[new], self.model.image_shape_)))
            members = (np.flatnonzero(net.labels == label) for label in net.classes)
            return [np.column_stack([plates[rigid[:, plates].argmax(axis=1)] for plates in members])]

        (plates,) = remembered(self.memory, "plates", images, best_plates)
        margin = np.ptp(np.sort(scores)[:, -2:], axis=1)
        return {
            "best_guess": net.classes[choices],
            "source": (sources := learned.sources[plates[each, choices]]),
            "reference": learned.names[sources],
            "margin": margin,
            "likeness": likeness,
            "misfit": misfits[each, choices],
            "doubt": (choices != alone) | (margin < CLOSE_CALL) & (len(net.classes) > 1),
        }

    def _by_names(self, table: pd.DataFrame, pile: Pile, places: np.ndarray) -> dict[str, np.ndarray]:
        """Each symbol chooses among the names and the model's answer, so a name moves only symbols that take it."""
        named, each, guesses = np.flatnonzero(table.given != ""), np.arange(len(table)), table.best_guess.to_numpy(str)
        # A column for each candidate: the model's answer, and then every named symbol.
        labels = np.column_stack([guesses, np.tile(table.given.to_numpy(str)[named], (len(table), 1))])
        misfits = np.column_stack([table.misfit, misfit(places, places[named])])
        alike = np.column_stack([table.likeness - (not self.fitted), pile.likeness_to(named) - misfits[:, 1:]])
        together = pile.read()
        joint = together.label.astype(str)
        joint = labels == np.where(np.isin(joint, labels[0, 1:]), joint, guesses)[:, None]
        alone = alike.argmax(axis=1)  # the pile sees only shapes, so this wins if it fits the place better
        fits = np.where(joint, misfits, np.inf).min(axis=1) <= misfits[each, alone] + TOLERATED
        choices = np.where(fits, np.where(joint, alike, -np.inf).argmax(axis=1), alone)
        choices[named] = 1 + np.arange(len(named))
        answers, stays = labels[each, choices], choices == 0
        rivals = np.where(labels == answers[:, None], 0, alike).max(axis=1).clip(0)
        lead, likeness = alike[each, choices] - rivals, alike.max(axis=1).clip(0)
        margin, reach = lead.clip(0), pile.reach()
        vouched = likeness + VOUCHED * ((reach > REACHED) & (together.margin > AGREED) & fits)
        doubt = (lead < CLOSE_CALL) | (reach < REACHED) & ~stays | (likeness < self.cut)
        return {
            "best_guess": answers,
            "reference": np.where(stays, table.reference, table.name.to_numpy()[named][choices - 1]),
            "margin": np.where(stays, np.minimum(table.margin, margin), margin),
            "likeness": np.where(stays, likeness, vouched),
            "doubt": stays & table.doubt | doubt,
        }


def _with_points(table: pd.DataFrame, small: np.ndarray, named: np.ndarray) -> pd.DataFrame:
    """A point is too small to be a digit, whatever it looks like once it is enlarged. Between digits it is decimal."""
    point = small & ~named & (table.label.str.isdecimal() | (table.label == UNKNOWN))
    solid = table[point | (table.longest >= layout.SPECK)]
    digit, rows = (solid.best_guess.str.isdecimal() & ~point[solid.index]), [solid.sheet, solid.row]
    after = digit.groupby(rows).shift(1, fill_value=False) & (solid.start - solid.stop.shift(1) < 1)
    before = digit.groupby(rows).shift(-1, fill_value=False) & (solid.start.shift(-1) - solid.stop < 1)
    after, before = (point & side.reindex(table.index, fill_value=False) for side in (after, before))
    table.loc[point, "label"] = UNKNOWN
    table = table.assign(beside_a_digit=after | before, decimal=after & before & (table.height < COMMA * table.width))
    table.loc[table.decimal, ["label", "best_guess", "reference"]] = ".", ".", ""
    return table
