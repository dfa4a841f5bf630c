"""Quadratic time-frequency distributions (Bultheel and Martínez, sections 5.1 and 5.2).

Each takes one channel, real or complex, and keeps its precision.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from frtaudio.analysis.signals import centred_axis, check_cells, number_list, one_signal
from frtaudio.arrays import Complex, Real, complex_type, positive_rate, real_type
from frtaudio.errors import ParameterError
from frtaudio.transforms.analytic import analytic as analytic_frames
from frtaudio.transforms.frft import FrFT
from frtaudio.transforms.rates import rate_for_order


@dataclass(frozen=True)
class Wigner:
    """`values[i, j]` is the energy density at `seconds[i]` and `hertz[j]`."""

    values: Real
    seconds: Real
    hertz: Real


@dataclass(frozen=True)
class Ambiguity:
    """`values[i, j]` is the signal's correlation with itself, `seconds[i]` later and `hertz[j]` higher."""

    values: Complex
    seconds: Real
    hertz: Real


@dataclass(frozen=True)
class RadonWigner:
    """`values[i, j]` is the squared FrFT of `orders[i]`, at `hertz[j]` on that domain's axis.

    Row i focuses chirps of `rates[i]` Hz/s, which is infinite for an even order. The chirp that peaks at
    `hertz[j]` passes `hertz[j] / sin(orders[i] pi / 2)` Hz in the middle of the signal.
    """

    values: Real
    orders: Real
    rates: Real
    hertz: Real


def analytic(x: ArrayLike) -> Complex:
    """The complex signal that has only positive frequencies, and the real `x` as its real part.

    Give this to the distributions in place of real audio, whose two mirror images would interfere.
    """
    signal = one_signal(x)
    if signal.dtype.kind == "c":
        raise ParameterError("x", "is complex already; pass it on as it is")
    return analytic_frames(signal.astype(real_type(signal.dtype)))


def wigner(x: ArrayLike, samplerate: float, *, times: ArrayLike | None = None) -> Wigner:
    """The Wigner distribution: the integral of x(t + s/2) conj(x(t - s/2)) exp(-2 pi i f s) over s.

    For N samples there is a row for each sample, or for the sample nearest each of `times` (in seconds from
    the first), and 2N frequencies from minus half the sample rate. A row's integral over f is |x(t)|^2.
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

    For N samples there is a row for each of the 2N - 1 lags s, or for the whole lag nearest each of `lags`
    (in seconds), and 2N shifts f from minus the sample rate. t counts from sample N // 2, the centre of
    the transforms' grid. The value at the origin is the signal's energy, the integral of |x(t)|^2.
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
    """The Wigner distribution's projections, which are the squared FrFTs. Each row sums to that of |x|^2.

    The default `orders` go from 0 to 2 in steps of one degree. Audio sweeps lie very near order 1, so for
    those make the orders from rates, with `order_for_rate`.
    """
    signal, samplerate = one_signal(x), positive_rate(samplerate)
    size = len(signal)
    turns = np.arange(180) / 90 if orders is None else number_list("orders", orders)
    check_cells(len(turns), size, "take fewer samples or fewer orders")
    values = np.empty((len(turns), size), real_type(signal.dtype))
    for row, order in zip(values, turns, strict=True):
        row[:] = np.abs(FrFT(size, order, method=method)(signal)) ** 2
    rates = np.array([rate_for_order(order, size, samplerate) if order % 2 else np.inf for order in turns])
    return RadonWigner(values, turns, rates, centred_axis(size, samplerate))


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
