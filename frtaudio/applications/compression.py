"""Keep the largest coefficients of each frame, in the domain that suits it (Bultheel and Martínez, 10.5).

A real frame of N samples is held as N / 2 complex ones, its positive frequencies. Otherwise each chirp would
come with a mirror image that no order focuses along with it. Every step is unitary, so the error is the
energy of the coefficients that are dropped.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from frtaudio.applications.checks import finite_array, whole_number
from frtaudio.arrays import Complex, Real, finite_number
from frtaudio.errors import ParameterError
from frtaudio.transforms.frft import frft
from frtaudio.transforms.operators import coordinates

MAX_FRAME = 4096
_ROUNDS = 3


@dataclass(frozen=True)
class Compressed:
    """What `compress` returns. `restore()` gives the audio back, less what was dropped.

    Attributes
    ----------
    orders : ndarray, shape (frames,)
    places, values : ndarray, shape (frames, keep)
        Where in its frame's domain each coefficient lies, and its complex value.
    size, length : int
        Samples in a frame, and in the audio.

    Examples
    --------
    >>> frtaudio.compress(np.ones(100), keep=2, size=32).values.shape
    (4, 2)
    """

    orders: Real
    places: NDArray[np.intp]
    values: Complex
    size: int
    length: int

    def restore(self) -> Real:
        """The audio, as `(length,)` floats on the scale that it had."""
        domains = np.zeros((len(self.orders), self.size // 2), complex)
        np.put_along_axis(domains, self.places, self.values, axis=1)
        steep, chirps = _dechirps(self.orders, self.size // 2)
        views = frft(domains, -1, axis=1) / chirps
        return _frames(np.where(steep, views, frft(views, 1, axis=1))).ravel()[: self.length]


def compress(x: ArrayLike, keep: int, *, size: int = 1024, order: float | None = None) -> Compressed:
    """Describe each frame of audio by a few coefficients. It shows the idea, and is no codec.

    Parameters
    ----------
    x : array_like, shape (samples,)
        One real channel.
    keep : int
        Complex coefficients to keep of each frame's `size // 2`.
    size : int
        Samples in a frame, an even number. Frames do not overlap.
    order : float, optional
        One order for all frames; 1 is the plain spectrum. By default each frame gets the order that
        loses least, in a search over `size // 2` of them that then closes in.

    Returns
    -------
    Compressed

    Examples
    --------
    >>> ping = np.hanning(1024) * np.cos(np.arange(1024) + 4e-4 * np.arange(1024) ** 2)
    >>> for order in None, 1:
    ...     error = frtaudio.compress(ping, keep=8, order=order).restore() - ping
    ...     print(f"{np.sum(error**2) / np.sum(ping**2):.0%}")
    0%
    84%
    """
    samples = finite_array("x", x, "(samples,), one channel", (1,))
    if samples.dtype.kind == "c":
        raise ParameterError("x", "must be real")
    if (size := whole_number("size", size, 2, MAX_FRAME)) % 2:
        raise ParameterError("size", f"must be even, not {size}")
    keep = whole_number("keep", keep, 1, size // 2)
    spectra = _spectra(np.pad(samples.astype(float), (0, -len(samples) % size)).reshape(-1, size))
    if order is None:
        orders = np.array([_sparsest_order(spectrum, keep) for spectrum in spectra])
    else:
        orders = np.full(len(spectra), finite_number("order", order))
    domains = _domains(spectra, orders)
    places = np.sort(np.argpartition(-np.abs(domains), keep - 1)[:, :keep])
    return Compressed(orders, places, np.take_along_axis(domains, places, axis=1), size, len(samples))


def _sparsest_order(spectrum: Complex, keep: int) -> float:
    """Order 1 is among those tried, so no frame does worse than in the plain spectrum."""
    count = len(spectrum) // 2 + 1
    best, step, trials = 1.0, 1 / count, np.arange(-count, count)
    for _ in range(_ROUNDS):
        orders = best + step * trials[np.argsort(np.abs(trials))]  # a tie goes to the nearest
        power = np.abs(_domains(spectrum[None], orders)) ** 2
        best = orders[np.partition(power, -keep)[:, -keep:].sum(axis=1).argmax()]
        step, trials = step / 4, np.arange(-4, 5)
    return best % 2


def _domains(spectra: Complex, orders: Real) -> Complex:
    """A chirp and a DFT, as in `non_fresnel_frft`: `frft` would wrap a chirp that fills its frame."""
    steep, chirps = _dechirps(orders, spectra.shape[1])
    return frft(np.where(steep, spectra, frft(spectra, -1, axis=1)) * chirps, 1, axis=1)


def _dechirps(orders: Real, size: int) -> tuple[NDArray[np.bool_], Complex]:
    """Whether each order starts from the spectrum, being nearer to an even one than to 1, and its chirp."""
    whole = np.rint(orders)[:, None]
    slopes = np.tan((orders[:, None] - whole) * np.pi / 2)
    return whole % 2 == 0, np.exp(-1j * np.pi * slopes * coordinates(size) ** 2)


def _spectra(frames: Real) -> Complex:
    """The bins halfway between the DFT's, where none is real, with the frame's middle as time 0."""
    before, after = _twiddles(frames.shape[1])
    return fft.fft(frames * before, norm="ortho")[:, : len(after)] * after


def _frames(spectra: Complex) -> Real:
    before, after = _twiddles(2 * spectra.shape[1])
    return (fft.ifft(spectra * after, len(before), norm="ortho") / before).real


def _twiddles(size: int) -> tuple[Complex, Real]:
    return np.exp(-1j * np.pi * np.arange(size) / size), math.sqrt(2) * (-1.0) ** np.arange(size // 2)
