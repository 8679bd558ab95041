"""From charges to the potentials on the sensor plane."""

from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from .checks import finite_array, is_whole, positive
from .progress import chunks

K = 9e9  # Coulomb's constant in V m / C, rounded as the paper's tables need it
JUDGED_SIDE = 28  # pixels across the plate on which a law's volts are compared with the paper's
ROUNDING = 1e-9  # the share by which two ways to write one law may differ
MATRIX_PIXELS = 1600  # larger plates are convolved, since their (hw)² matrix would not fit
BLUR_WIDTHS = (0.5, 0.7, 1, 1.4, 2, 2.8, 4)  # to tune a blur among, in pixels of a picture of MNIST's size
MNIST_BLUR = 1.4  # pixels: the one of those that notebook 02 chooses, on MNIST's training set


class FlatFieldError(ValueError):
    """Dropping the fractions of a volt leaves every sensor with the same reading."""


@dataclass(frozen=True)
class Field:
    """A plate of point charges facing a plane of sensors. SI units; a positive charge gives a positive potential.

    q: the charge of one inked pixel, in coulombs.
    d1: the spacing of the pixels and of the sensors, in metres.
    d2: the gap between the plate and the sensors, in metres.
    whole_volts: truncate the potential of each single charge q before summing, as the paper's tables do.
        By default, only if the volts are those of its apparatus: Coulomb's, with q = 1 nC and d1 = 2 cm, at any gap.
    backplate: if given, a copy of the plate with opposite charge stands this far behind it, in metres.

    For other physics, make a subclass with another `volts_at`.

    >>> Field().potential([[1, 0, 0]]).tolist()
    [[450.0, 318.0, 201.0]]
    """

    q: float = 1e-9
    d1: float = 0.02
    d2: float = 0.02
    whole_volts: bool | None = None
    backplate: float | None = None
    # For plates that bend, in multiples of d2: a far field reaches a distant stroke, and a near one places it exactly.
    stages: ClassVar[tuple[float, ...]] = (4, 2, 1.2)

    def __post_init__(self) -> None:
        # Plain floats, because one float32 among them would change what truncation gives.
        object.__setattr__(self, "q", positive(self.q, "q", "charge in coulombs"))
        object.__setattr__(self, "d1", positive(self.d1, "d1", "length in metres"))
        object.__setattr__(self, "d2", positive(self.d2, "d2", "length in metres"))
        if self.backplate is not None:
            object.__setattr__(self, "backplate", positive(self.backplate, "backplate", "length in metres, or None"))
        if self.whole_volts not in (True, False, None):
            raise ValueError(f"whole_volts must be True, False or None, got {self.whole_volts!r}")
        if self.whole_volts is None:
            object.__setattr__(self, "whole_volts", False)  # so that `kernel` gives the exact volts
            object.__setattr__(self, "whole_volts", self._has_the_papers_volts())
        object.__setattr__(self, "whole_volts", bool(self.whole_volts))
        self.kernel(1, 1)

    def _has_the_papers_volts(self) -> bool:
        papers = Field(d2=self.d2, whole_volts=False).kernel(JUDGED_SIDE, JUDGED_SIDE)
        own = self.kernel(JUDGED_SIDE, JUDGED_SIDE)
        return np.shape(own) == papers.shape and np.allclose(own, papers, rtol=ROUNDING, atol=0)

    def volts_at(self, distance: np.ndarray) -> np.ndarray:
        """Coulomb's law: the potential of one charge q, at each `distance` in metres."""
        return K * self.q / distance

    def kernel(self, height: int, width: int) -> np.ndarray:
        """Volts from one charge q at every offset that a plate of this size has: (2h - 1, 2w - 1), centred."""
        dy, dx = np.ogrid[1 - height : height, 1 - width : width]

        def from_gap(gap: float) -> np.ndarray:
            # Keep this order of operations: Table 4 depends on a 30 V that float64 makes 29.999999999999996.
            return self.volts_at(np.sqrt((dx * dx + dy * dy) * self.d1 * self.d1 + gap * gap))

        with np.errstate(all="ignore"):
            volts = from_gap(self.d2) - (from_gap(self.d2 + self.backplate) if self.backplate else 0)
        if not 1e-100 < (peak := np.abs(volts).max()) < 1e100:
            raise ValueError(f"{self} gives {peak:g} V, too extreme to compute with")
        if self.whole_volts:
            volts = np.trunc(volts)
            if not volts.any() or (volts.size > 1 and volts.min() == volts.max()):
                raise FlatFieldError(
                    f"truncation to whole volts leaves {self} flat, {volts.max():g} V at every sensor. "
                    "q is in coulombs, and d1 and d2 are in metres: 4 cm is 0.04. "
                    "If these values are meant, raise q or pass whole_volts=False"
                )
        return volts

    def offsets(self, height: int, width: int) -> np.ndarray:
        """Metres along the plane, for each entry of `kernel`."""
        return self.d1 * np.hypot(*np.ogrid[1 - height : height, 1 - width : width])

    def screened(self, side: int, length: float) -> np.ndarray:
        """The kernel of a square plate in a medium that damps it by a factor of e every `length` metres."""
        return self.kernel(side, side) * np.exp(-np.hypot(self.offsets(side, side), self.d2) / length)

    def energy(self, charges: ArrayLike) -> np.ndarray:
        """r'Gr, in volts times q: one number for a plate (h, w), or one for each of the charges (n, ..., h, w)."""
        products = self.potential(charges) * np.asarray(charges)
        return products.sum(axis=None if products.ndim == 2 else tuple(range(1, products.ndim)))

    def matrix(self, height: int, width: int) -> np.ndarray:
        """G, of shape (hw, hw): the volts at each sensor from a charge q at each pixel. For small plates only."""
        return _matrix(self._checked_kernel(height, width).tobytes(), height, width)

    def root(self, height: int, width: int) -> np.ndarray:
        """The square root of G. Flat charges times this have the field's metric as their plain one."""
        return _root(self._checked_kernel(height, width).tobytes(), height, width)

    def potential(self, charges: ArrayLike) -> np.ndarray:
        """Charges (..., h, w), in units of q, to volts (..., h, w). A grey charge scales the volts of a whole one."""
        charges = finite_array(charges, "charges")
        if charges.ndim < 2 or 0 in charges.shape[-2:]:
            raise ValueError(f"charges must have shape (..., height, width), got {charges.shape}")
        height, width = charges.shape[-2:]
        plates = charges.reshape(-1, height, width)
        volts = np.empty(plates.shape)
        is_small = height * width <= MATRIX_PIXELS
        response = self.matrix(height, width) if is_small else self._checked_kernel(height, width)
        for part in chunks(len(plates), 2**20 // (height * width), "potentials"):
            chunk = plates[part].astype(float)
            if is_small:
                volts[part] = (chunk.reshape(len(chunk), -1) @ response).reshape(chunk.shape)
            else:
                volts[part] = _convolve(chunk, response, is_whole(response) and is_whole(chunk))
        return volts.reshape(charges.shape)

    def _checked_kernel(self, height: int, width: int) -> np.ndarray:
        """`kernel`, which a subclass may have replaced."""
        kernel = finite_array(self.kernel(height, width), f"the kernel of {self}").astype(float)
        if kernel.shape != (needed := (2 * height - 1, 2 * width - 1)):
            raise ValueError(f"the kernel of {self} must have shape {needed}, got {kernel.shape}")
        return kernel


@dataclass(frozen=True)
class Blur(Field):
    """The control, with no physics: a Gaussian that peaks at 1, and whose standard deviation is the gap `d2`.

    `q` has no effect.
    """

    whole_volts: bool | None = False
    stages: ClassVar[tuple[float, ...]] = (4, 2, 0.8)  # tuned with its other settings

    def kernel(self, height: int, width: int) -> np.ndarray:
        if self.whole_volts or self.backplate:
            raise ValueError("a blur has no volts to truncate and no backplate")
        return np.exp(-0.5 * (self.offsets(height, width) / self.d2) ** 2)

    def screened(self, side: int, length: float) -> np.ndarray:
        return self.kernel(side, side)  # it has no tail to screen


@dataclass(frozen=True)
class NoField(Field):
    """The other control: a sensor reads the charge that it faces, and nothing of any other.

    The network is then the plain nearest neighbour, ties included. In a mere tiny gap, the field would settle those.
    """

    def kernel(self, height: int, width: int) -> np.ndarray:
        return np.pad(super().kernel(1, 1), [(height - 1, height - 1), (width - 1, width - 1)])


# These caches go by the kernel's own bytes, since a subclass's kernel may depend on anything.
@lru_cache(maxsize=2)
def _matrix(kernel: bytes, height: int, width: int) -> np.ndarray:
    if height * width > MATRIX_PIXELS:
        size = 8 * (height * width) ** 2 / 1e9
        raise ValueError(f"G is limited to {MATRIX_PIXELS} pixels, got {height}x{width} ({size:.2f} GB)")
    windows = sliding_window_view(np.frombuffer(kernel).reshape(2 * height - 1, -1), (height, width))
    matrix = np.ascontiguousarray(windows[::-1, ::-1].reshape(height * width, height * width))
    matrix.flags.writeable = False
    return matrix


@lru_cache(maxsize=2)
def _root(kernel: bytes, height: int, width: int) -> np.ndarray:
    values, vectors = np.linalg.eigh(_matrix(kernel, height, width))
    return vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T  # truncation can leave G slightly indefinite


def _convolve(plates: np.ndarray, kernel: np.ndarray, whole: bool) -> np.ndarray:
    from scipy import fft  # slow to import, and only large plates need it

    if not whole:
        # The kernel's own size is enough: what wraps round falls outside the sensors.
        _, height, width = plates.shape
        size = [fft.next_fast_len(side, real=True) for side in kernel.shape]
        volts = fft.irfft2(fft.rfft2(plates, size) * fft.rfft2(kernel, size), size)
        return volts[:, height - 1 : 2 * height - 1, width - 1 : 2 * width - 1]
    # Sixteen bits of the kernel at a time keep the FFT's error far below half a volt, so rounding is exact at any q.
    low = np.fmod(kernel, 2**16)
    high = (kernel - low) / 2**16
    volts = np.rint(_convolve(plates, low, whole=False))
    return volts + 2**16 * _convolve(plates, high, whole=True) if high.any() else volts
