"""Quadratic time-frequency distributions (Bultheel and Martínez, sections 5.1 and 5.2).

Each takes one channel, real or complex, and keeps its precision.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from frtaudio.analysis.order import best_order
from frtaudio.analysis.signals import centred_axis, one_signal
from frtaudio.arrays import Complex, Real, complex_type, positive_rate, real_type
from frtaudio.errors import ParameterError
from frtaudio.transforms.analytic import analytic as analytic_frames
from frtaudio.transforms.frft import frft
from frtaudio.transforms.limits import MAX_CELLS, check_cells
from frtaudio.transforms.rates import number_list, rate_for_order

_CELLS_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class Wigner:
    """What `wigner` returns: `values[i, j]` is the energy density at `seconds[i]` and `hertz[j]`.

    Examples
    --------
    >>> plane = frtaudio.wigner([1, 1j], 4)
    >>> plane.seconds.tolist(), plane.hertz.tolist()
    ([0.0, 0.25], [-2.0, -1.0, 0.0, 1.0])
    """

    values: Real
    seconds: Real
    hertz: Real


@dataclass(frozen=True)
class Ambiguity:
    """What `ambiguity` returns.

    `values[i, j]` is the signal's correlation with itself, `seconds[i]` later and `hertz[j]` higher.

    Examples
    --------
    >>> frtaudio.ambiguity([1, 1j], 4).seconds.tolist()
    [-0.25, 0.0, 0.25]
    """

    values: Complex
    seconds: Real
    hertz: Real


@dataclass(frozen=True)
class RadonWigner:
    """What `radon_wigner` returns.

    `values[i, j]` is the squared FrFT of `orders[i]`, at `hertz[j]` on that domain's axis. Row i focuses
    chirps of `rates[i]` Hz/s, which is infinite for an even order. The chirp that peaks at `hertz[j]` passes
    `hertz[j] / sin(orders[i] pi / 2)` Hz in the middle of the signal.

    Examples
    --------
    >>> frtaudio.radon_wigner(np.ones(64), 80, [0, 1, 1.5]).rates.round().tolist()
    [inf, 0.0, 100.0]
    """

    values: Real
    orders: Real
    rates: Real
    hertz: Real


def analytic(x: ArrayLike) -> Complex:
    """The complex signal that has only positive frequencies, and `x` as its real part.

    Give this to the distributions in place of real audio, whose two mirror images would interfere.

    Parameters
    ----------
    x : array_like, shape (N,)
        One real channel.

    Returns
    -------
    ndarray, shape (N,)

    Examples
    --------
    >>> np.allclose(frtaudio.analytic([1, 0, -1, 0]), [1, 1j, -1, -1j])
    True
    """
    signal = one_signal(x)
    if signal.dtype.kind == "c":
        raise ParameterError("x", "is complex already; pass it on as it is")
    return analytic_frames(signal.astype(real_type(signal.dtype)))


def wigner(x: ArrayLike, samplerate: float, *, times: ArrayLike | None = None) -> Wigner:
    """The Wigner distribution: the integral of x(t + s/2) conj(x(t - s/2)) exp(-2 pi i f s) over s.

    Parameters
    ----------
    x : array_like, shape (N,)
        One channel. Pass real audio through `analytic` first.
    samplerate : float
        In Hz.
    times : array_like, optional
        Seconds from the first sample. Each gets the row of the nearest sample; by default all samples do.

    Returns
    -------
    Wigner
        With 2N frequencies from minus half the sample rate. A row's integral over f is |x(t)|^2.

    Examples
    --------
    >>> time = np.arange(2000) / 8000
    >>> plane = frtaudio.wigner(np.exp(2j * np.pi * (500 + 6000 * time / 2) * time), 8000, times=[0.1])
    >>> print(plane.hertz[plane.values.argmax()])
    1100.0
    """
    signal, samplerate = one_signal(x), positive_rate(samplerate)
    size = len(signal)
    centres = _samples_at("times", times, samplerate, range(size))
    check_cells(len(centres), 2 * size, "take fewer samples, or name some times")
    halves = _half_samples(signal)
    values = np.empty((len(centres), 2 * size), real_type(signal.dtype))
    for row, centre in zip(values, 2 * centres, strict=True):
        lags = min(centre + 1, 2 * size - centre)
        products = halves[centre:][:lags] * halves[centre::-1][:lags].conj()
        row[:] = fft.fftshift(fft.hfft(products, 2 * size)) / samplerate
    return Wigner(values, centres / samplerate, centred_axis(2 * size, samplerate))


def ambiguity(x: ArrayLike, samplerate: float, *, lags: ArrayLike | None = None) -> Ambiguity:
    """The ambiguity function: the integral of x(t + s/2) conj(x(t - s/2)) exp(-2 pi i f t) over t.

    t counts from sample N // 2. The value at the origin is the signal's energy, the integral of |x(t)|^2.

    Parameters
    ----------
    x : array_like, shape (N,)
        One channel. Pass real audio through `analytic` first.
    samplerate : float
        In Hz.
    lags : array_like, optional
        In seconds. Each gets the row of the nearest whole lag s; by default all 2N - 1 do.

    Returns
    -------
    Ambiguity
        With 2N shifts f from minus the sample rate.

    Examples
    --------
    >>> time = np.arange(2000) / 8000
    >>> echo = frtaudio.ambiguity(np.exp(1j * np.pi * 6000 * time**2), 8000, lags=[0.02])
    >>> print(echo.hertz[abs(echo.values).argmax()])
    120.0
    """
    signal, samplerate = one_signal(x), positive_rate(samplerate)
    size = len(signal)
    delays = _samples_at("lags", lags, samplerate, range(1 - size, size))
    check_cells(len(delays), 2 * size, "take fewer samples, or name some lags")
    halves = _half_samples(signal)
    values = np.empty((len(delays), 2 * size), halves.dtype)
    for row, delay in zip(values, delays, strict=True):
        margin, count = abs(delay), 2 * (size - abs(delay))
        products = np.pad(halves[margin + delay :][:count] * halves[margin - delay :][:count].conj(), margin)
        row[:] = fft.fftshift(fft.fft(np.roll(products, -2 * (size // 2)))) / (2 * samplerate)
    return Ambiguity(values, delays / samplerate, centred_axis(2 * size, 2 * samplerate))


def radon_wigner(
    x: ArrayLike, samplerate: float, orders: ArrayLike | None = None, *, method: str = "fast"
) -> RadonWigner:
    """The Wigner distribution's projections, which are the squared FrFTs. Each sums to the energy of `x`.

    Parameters
    ----------
    x : array_like, shape (N,)
        One channel. Pass real audio through `analytic` first.
    samplerate : float
        In Hz.
    orders : array_like, optional
        By default they rise from 0 to 2: one for each degree, more near order 1, where audio sweeps lie,
        and `best_order(x)`.
    method : str
        As for `frft`.

    Returns
    -------
    RadonWigner

    Examples
    --------
    >>> time = np.arange(2000) / 8000
    >>> rays = frtaudio.radon_wigner(np.exp(1j * np.pi * 300 * (time - 0.125) ** 2), 8000)
    >>> print(rays.rates[rays.values.max(axis=1).argmax()].round(-1))
    300.0
    """
    signal, samplerate = one_signal(x), positive_rate(samplerate)
    size = len(signal)
    turns = _default_orders(signal) if orders is None else number_list("orders", orders)
    check_cells(len(turns), size, "take fewer samples or fewer orders")
    values = np.empty((len(turns), size), real_type(signal.dtype))
    step = _CELLS_AT_ONCE // size + 1
    for first in range(0, len(turns), step):
        values[first : first + step] = np.abs(frft(signal, turns[first : first + step], method=method)) ** 2
    rates = np.full(len(turns), np.inf)
    rates[turns % 2 != 0] = rate_for_order(turns[turns % 2 != 0], size, samplerate)
    return RadonWigner(values, turns, rates, centred_axis(size, samplerate))


def _default_orders(signal: NDArray[Any]) -> Real:
    """Whole degrees miss a slow sweep, which is out of focus once its ends are a few bins off."""
    size, degrees = len(signal), np.arange(180) / 90
    check_cells(len(degrees), size, "take fewer samples or fewer orders")
    # The bins that a sweep crosses, in steps of 2 at first and of 3 % later, until degrees are as fine.
    bins = 64 * np.sinh(np.arange(1, 32 * np.arcsinh(size / 128)) / 32)
    near = np.outer(np.arctan(bins / size) * 2 / np.pi, [1, -1]).ravel()
    return np.unique(np.concatenate([degrees, [best_order(signal)], 1 + near])[: MAX_CELLS // size])


def _half_samples(signal: NDArray[Any]) -> Complex:
    """The signal at twice its rate. Without this, half lags do not exist and the distributions alias."""
    size = len(signal)
    spectrum = fft.fft(signal.astype(complex_type(signal.dtype)))
    positive = (size + 1) // 2
    return 2 * fft.ifft(np.concatenate([spectrum[:positive], np.zeros_like(spectrum), spectrum[positive:]]))


def _samples_at(name: str, seconds: ArrayLike | None, samplerate: float, allowed: range) -> NDArray[np.int_]:
    """The whole numbers of samples nearest to `seconds`; by default, all that are `allowed`."""
    if seconds is None:
        return np.arange(allowed.start, allowed.stop)
    samples = np.rint(number_list(name, seconds) * samplerate)
    if ((samples < allowed[0]) | (samples > allowed[-1])).any():
        raise ParameterError(
            name, f"must be from {allowed[0] / samplerate:g} to {allowed[-1] / samplerate:g} s"
        )
    return samples.astype(int)
