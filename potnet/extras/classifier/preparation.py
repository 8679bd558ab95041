"""From images to the charges of their plates, by steps that are fixed when a model is fitted."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from PIL import Image

from potnet import charges, selection
from potnet.checks import positive, whole_number
from potnet.potentials import Field
from potnet.progress import chunks, progress

POSED_PER_CLASS = 100  # with more references than this, a class has its variety without poses
WHITE = 255
UNIT_PEAK = 1.5  # an image that peaks below this is on the 0-1 scale, overshoot included
LEAST_NEAR_ONE = 0.1  # pixels near 1, as a share of those beyond, that mark a 0-1 image with strays
SOFTEST, STIFFEST = 1e-3, 1e12  # beyond these, float32 cannot solve for the membrane
NO_INKS = np.empty((0, charges.SIDE, charges.SIDE), np.uint8)


@dataclass(frozen=True)
class Preparation:
    """The estimator's arguments as they stood at `fit`, and `unit_scale`: whether its images ran from 0 to 1."""

    shape: tuple[int, int]
    field: Field
    threshold: float | None
    straighten: bool
    directions: bool
    normalize: bool
    poses: bool
    superpose: int | None
    unit_scale: bool = False
    relax: bool = False
    stiffness: float = 1.0

    def __post_init__(self) -> None:
        for flag in ("straighten", "directions", "normalize", "poses", "relax"):
            if getattr(self, flag) not in (True, False):
                raise ValueError(f"{flag} must be True or False, got {getattr(self, flag)!r}")
        if self.superpose is not None:
            whole_number(self.superpose, "superpose", 1)
        if not SOFTEST <= positive(self.stiffness, "stiffness", "number") <= STIFFEST:
            raise ValueError(f"stiffness must be from {SOFTEST:g} to {STIFFEST:g}, got {self.stiffness}")
        if not self.relax and self.stiffness != 1:
            raise ValueError("stiffness applies only to plates that bend: pass relax=True")
        for clash, reason in (
            (self.field.whole_volts, "whole_volts=False: a potential in steps has no slope to pull with"),
            (self.superpose is not None, "superpose=None: a mean plate has no single image to bend"),
            (not self.directions, "directions=True: the plates that bend are the eight direction plates"),
            (not self.normalize, "normalize=True: bent plates are always compared at equal strength"),
        ):
            if self.relax and clash:
                raise ValueError(f"relax=True needs {reason}")

    def plates(self, images: np.ndarray, degrees: float = 0) -> np.ndarray:
        """Images (n, h, w) as the network receives them, turned by `degrees`."""
        return np.concatenate([self._plates(self.ink(images[part]), degrees) for part in _parts(images)])

    def plates_and_inks(self, images: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The plates, and the images that bend: (n, SIDE, SIDE) uint8, or none without `relax`."""
        if not self.relax:
            return self.plates(images), NO_INKS
        inks = (self.ink(images[part]) for part in _parts(images))
        plates, small = zip(*((self._plates(ink, 0), _fitted(ink)) for ink in inks), strict=True)
        return np.concatenate(plates), np.concatenate(small)

    def ink(self, images: np.ndarray) -> np.ndarray:
        """One plate of charges from 0 to 1 for each image, straightened if that is asked for."""
        images = self._without_strays(images)
        if self.threshold is None:
            x = charges.grey(images)
        else:
            x = charges.binarize(np.round(_levels(images), 3), self.threshold)  # 150 / 255 * 255 must stay 150
        return charges.straighten(x) if self.straighten else x

    def thumbnails(self, images: np.ndarray) -> np.ndarray:
        parts = (charges.grey(self._without_strays(images[part])) for part in _parts(images))
        return np.concatenate([np.rint(WHITE * part).astype(np.uint8) for part in parts])

    def posed(
        self, x: np.ndarray, images: np.ndarray, labels: np.ndarray, earlier: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each plate in `x` followed by its poses, and the image behind each. `earlier` are the labels seen before."""
        everyone = pd.Series(np.concatenate([earlier, labels]))
        posed = np.flatnonzero(everyone.groupby(everyone).cumcount().to_numpy()[len(earlier) :] < POSED_PER_CLASS)
        if not self.poses or not len(posed):
            return x, np.arange(len(x))
        inks = (self.ink(images[posed[part]]) for part in _parts(images[posed]))
        by_part = [[self._plates(ink, angle) for angle in charges.POSES] for ink in inks]
        turned = [np.concatenate(parts) for parts in zip(*by_part, strict=True)]
        sources = np.concatenate([np.arange(len(x)), np.tile(posed, len(charges.POSES))])
        order = sources.argsort(kind="stable")
        return np.concatenate([x, *turned])[order], sources[order]

    def superposed(self, x: np.ndarray, labels: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
        """The mean plates of each class, and the most typical image of each."""
        assert self.superpose is not None
        plates, typical = [], []
        for label in progress(np.unique(labels), "superposing"):
            members = np.flatnonzero(labels == label)
            means, examples = selection.superpose(x[members], self.field, self.superpose, seed)
            plates.append(self._normalized(means))
            typical.append(members[examples])
        return np.concatenate(plates), np.concatenate(typical)

    def too_faint(self, images: np.ndarray) -> str:
        """What to tell the user if the threshold leaves most of these images without a charge; else nothing."""
        if self.threshold is None:
            return ""
        peaks = _levels(images.max(axis=(1, 2), keepdims=True))
        peaks = peaks[peaks > 0]
        if not len(peaks) or np.mean(peaks <= self.threshold) <= 0.5:
            return ""
        peak = np.median(peaks)
        return (
            f"threshold={self.threshold:g} leaves the plates blank: it is a level out of 255, and these images peak at "
            f"{peak:.3g}. Multiply them by 255 / {peak:.3g}, or pass threshold={self.threshold * peak / WHITE:.2g}"
        )

    def _without_strays(self, images: np.ndarray) -> np.ndarray:
        """A scaler fitted on other images lets a few pixels of a 0-1 image go far beyond 1. Those are full ink."""
        if not self.unit_scale or images.dtype.kind != "f":
            return images
        beyond = (images > UNIT_PEAK).sum(axis=(1, 2))
        near_one = (images > 0.5).sum(axis=(1, 2)) - beyond
        strayed = (beyond > 0) & (near_one > LEAST_NEAR_ONE * beyond) & (images % 1 != 0).any(axis=(1, 2))
        return np.where(strayed[:, None, None], np.minimum(images, 1), images)

    def _plates(self, ink: np.ndarray, degrees: float) -> np.ndarray:
        ink = charges.turn(ink, degrees) if degrees else ink
        return self._normalized(charges.direction_plates(ink) if self.directions else ink)

    def _normalized(self, x: np.ndarray) -> np.ndarray:
        if not self.normalize:
            return x
        energy = self.field.energy(x)
        return (x.T / np.sqrt(np.where(energy > 0, energy, 1))).T


def has_unit_scale(images: np.ndarray) -> bool:
    peaks = images.max(axis=(1, 2))
    return bool(np.sum((peaks > 0) & (peaks <= UNIT_PEAK)) > np.sum(peaks > UNIT_PEAK))


def _fitted(ink: np.ndarray) -> np.ndarray:
    """Charges from 0 to 1 as (n, SIDE, SIDE) uint8."""
    if ink.shape[1:] != NO_INKS.shape[1:]:
        rows, columns = (
            np.asarray(
                Image.fromarray(np.eye(side, dtype=np.float32)).resize((side, charges.SIDE), Image.Resampling.BILINEAR)
            )
            for side in ink.shape[1:]
        )
        ink = rows @ ink @ columns.T
    return np.rint(WHITE * ink).astype(np.uint8)


def _levels(images: np.ndarray) -> np.ndarray:
    """Each image on the 0-255 scale."""
    return images * np.where(images.max(axis=(1, 2), keepdims=True) <= UNIT_PEAK, float(WHITE), 1.0)


def _parts(images: np.ndarray) -> Iterable[slice]:
    """Slices small enough to stay in the processor's cache."""
    return chunks(len(images), min(128, 2**20 // images[0].size), "preparing")
