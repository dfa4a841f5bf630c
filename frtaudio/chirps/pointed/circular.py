"""Pad and filter long circular signals.

A long FFT needs three times its signal's memory. So a signal is laid out in rows and transformed in place,
down the columns and then along each row (Bailey's four-step FFT). Its spectrum stays in that order,
and comes one row at a time.
"""

import math
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from frtaudio.arrays import Complex, Real
from frtaudio.chirps.pointed.spectra import runs
from frtaudio.chirps.subtract.alignment import advancing
from frtaudio.transforms.fourier import irfft, next_fast_len, rfft

_MOST_ROWS, _SHORTEST_ROW = 64, 1 << 13
_COARSEST = 1 << 18  # samples to which a length is rounded up


def padded_length(count: int, size: int) -> int:
    """A length above `count` that suits both frames of `size` and one long FFT."""
    hop = size // 2
    hops = count // hop + 3
    step = min(1 << max(hops.bit_length() - 3, 0), _COARSEST // hop)  # few lengths, of small prime factors
    return -(-hops // step) * step * hop


def padded(signal: Real, size: int, room: int = 0) -> Real:
    """`signal` and at least `room` zeros, at a `padded_length`."""
    result = np.zeros(padded_length(len(signal) + room, size), np.float32)
    result[: len(signal)] = signal
    return result


def height_of(count: int) -> int:
    """The number of rows for an even `count` of samples."""
    return math.gcd(count, _MOST_ROWS, 1 << max((count // _SHORTEST_ROW).bit_length() - 1, 1))


def _mix(rows: Real, *, inverse: bool = False) -> None:
    """The real DFT of each column, in place: the mean, each real and imaginary part, and the highest."""
    waves = fft.rfft(np.eye(len(rows)))
    matrix = np.delete(waves.view(float), [1, -1], axis=1).T
    matrix = (np.linalg.inv(matrix) if inverse else matrix).astype(rows.dtype)
    for own, _, _ in runs(*rows.T.shape):
        rows[:, own] = matrix @ rows[:, own]


def _twiddles(number: int, count: int) -> Complex:
    """The factors between the two steps, for the row of this `number` in a spectrum of `count` samples."""
    return advancing(np.array([-number]), np.zeros(1), range(count // height_of(count)), count)[0]


def bins_of(count: int) -> Iterator[NDArray[np.int64]]:
    """The signed bins in each row of a spectrum of `count` samples. The others are their mirror images."""
    height = height_of(count)
    for first in range(height // 2 + 1):
        bins = np.arange(first, count, height)
        bins[np.searchsorted(bins, count / 2, "right") :] -= count
        yield bins


def spectrum_of(signal: Real, count: int, start: int = 0) -> Iterator[Complex]:
    """The spectrum, in the rows of `bins_of`, of `count` samples that hold `signal` from `start` on."""
    height = height_of(count)
    width = count // height
    body, tail = np.split(signal, [len(signal) // width * width])
    rows, firsts = body.reshape(-1, width), np.arange(start, start + len(body) + 1, width)
    for number in range(height // 2 + 1):
        waves = np.exp(-2j * np.pi * number / count * firsts).astype(np.complex64)
        row = (rows.T @ waves[:-1, None].view(np.float32)).view(np.complex64).ravel()
        row[: len(tail)] += waves[-1] * tail
        row *= _twiddles(number, count)
        yield fft.fft(np.roll(row, start), overwrite_x=True)


def filtered(signal: Real, response: Iterable[NDArray[Any]]) -> Real:
    """Put `signal` through a filter, in place. Its `response` comes in the rows of `bins_of`."""
    rows = signal.reshape(height_of(len(signal)), -1)
    _mix(rows)
    for number, gains in zip(range(len(rows) // 2 + 1), response, strict=True):
        parts, twiddles = rows[max(2 * number - 1, 0) : 2 * number + 1], _twiddles(number, len(signal))
        row = parts[0].astype(np.complex64)
        row.imag = parts[1] if len(parts) == 2 else 0
        row *= twiddles
        row = fft.fft(row, overwrite_x=True)
        row *= gains
        row = fft.ifft(row, overwrite_x=True)
        row *= twiddles.conj()
        parts[:] = row.view(np.float32).reshape(-1, 2).T[: len(parts)]
    _mix(rows, inverse=True)
    return signal


def quadrature_of(signal: Real) -> Real:
    """The Hilbert transform, in place: the imaginary part of the analytic signal."""
    return filtered(signal, (np.sign(bins).astype(np.float32) * -1j for bins in bins_of(len(signal))))


def advanced(signal: Real, samples: float) -> Real:
    """Make `signal` earlier by a fraction of a sample, in place."""
    angles = ((2 * np.pi * samples / len(signal) * bins).astype(np.float32) for bins in bins_of(len(signal)))
    return filtered(signal, (np.cos(each) + 1j * np.sin(each) for each in angles))


def correlated(signal: Real, taps: Real, lag: int) -> Real:
    """Σ signal[n + lag + k] * taps[k] for each n. The taps are few, so it goes by overlap-save."""
    result, response = np.empty_like(signal), cache(lambda count: rfft(taps, count).conj())
    for own, _, _ in runs(len(signal), 1, len(taps)):
        count = next_fast_len(own.stop - own.start + len(taps))
        piece = signal.take(np.arange(count) + own.start + lag, mode="wrap")
        result[own] = irfft(rfft(piece) * response(count), count)[: own.stop - own.start]
    return result
