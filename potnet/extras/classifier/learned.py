"""All that a fitted classifier knows, as one value that is replaced whole or not at all."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from potnet import training
from potnet.network import Network

from .preparation import Preparation


@dataclass(frozen=True, eq=False)
class Learned:
    """Each field is the estimator's attribute of the same name, less its trailing underscore."""

    preparation: Preparation
    network: Network
    classes: np.ndarray  # the network's, and any that were announced and have no reference yet
    images: np.ndarray
    names: np.ndarray
    sources: np.ndarray
    n_samples_seen: int
    inks: np.ndarray  # the references as they bend; empty without `relax`
    places: np.ndarray  # (R, 3): each reference's height, width and drop in its row, in symbols' sizes; NaN if unknown

    @classmethod
    def of(
        cls,
        preparation: Preparation,
        images: np.ndarray,
        labels: np.ndarray,
        names: np.ndarray,
        seed: int,
        epochs: int = 0,
        earlier: np.ndarray | None = None,
    ) -> Self:
        x, inks = preparation.plates_and_inks(images)
        if preparation.superpose is None:
            kept = np.arange(len(images))
            plates, sources = preparation.posed(x, images, labels, labels[:0] if earlier is None else earlier)
        else:
            plates, kept = preparation.superposed(x, labels, seed)
            sources = np.arange(len(kept))
        net = Network(plates, labels[kept][sources], preparation.field)
        for trained in training.train(net, x, labels, epochs, seed=seed) if epochs else ():
            net = trained
        thumbnails = preparation.thumbnails(images[kept])
        return cls(preparation, net, net.classes, thumbnails, names[kept], sources, len(x), inks, no_places(len(kept)))

    @property
    def labels(self) -> np.ndarray:
        """One for each reference, where the network has one for each of its poses."""
        return self.network.labels[np.unique(self.sources, return_index=True)[1]]

    def extended(self, images: np.ndarray, labels: np.ndarray, names: np.ndarray, seed: int) -> Self:
        more = self.of(self.preparation, images, labels, names, seed, earlier=self.labels)
        net = self.network.add(more.network.references, more.network.labels)
        return replace(
            self,
            network=net,
            classes=net.classes,
            images=np.concatenate([self.images, more.images]),
            names=np.concatenate([self.names, more.names]),
            sources=np.concatenate([self.sources, more.sources + len(self.images)]),
            n_samples_seen=self.n_samples_seen + more.n_samples_seen,
            inks=np.concatenate([self.inks, more.inks]),
            places=np.concatenate([self.places, more.places]),
        ).announcing(self.classes)

    def without(self, references: list[int]) -> Self:
        kept = np.delete(np.arange(len(self.images)), references)
        plates = np.flatnonzero(np.isin(self.sources, kept))
        net, inks = self.network.take(plates), self.inks[kept] if len(self.inks) else self.inks
        sources = np.searchsorted(kept, self.sources[plates])
        each = {part: getattr(self, part)[kept] for part in ("images", "names", "places")}
        return replace(self, network=net, sources=sources, inks=inks, **each)

    def announcing(self, classes: np.ndarray) -> Self:
        """The same, with an output for each of these classes too."""
        new = classes[~np.isin(classes, self.classes)]
        return replace(self, classes=np.union1d(self.classes, new)) if len(new) else self

    def with_text_labels(self) -> Self:
        net = self.network
        net = Network.assembled(net.references, net.labels.astype(str), net.field, net.potentials, net.biases)
        return replace(self, network=net, classes=np.unique(self.classes.astype(str)))


def no_places(count: int) -> np.ndarray:
    return np.full((count, 3), np.nan)
