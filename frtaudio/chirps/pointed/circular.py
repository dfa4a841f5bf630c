"""Pad and filter long circular signals.

A long FFT needs three times its signal's memory. So a signal is laid out in rows and transformed in place,
down the columns and then along each row (Bailey's four-step FFT). Its spectrum stays in that order.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from frtaudio.arrays import Complex, Real
from frtaudio.chirps.pointed.spectra import runs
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


def _height(count: int) -> int:
    """The number of rows for an even `count` of samples."""
    return math.gcd(count, _MOST_ROWS, 1 << max((count // _SHORTEST_ROW).bit_length() - 1, 1))


def _mix(rows: Real, *, inverse: bool = False) -> None:
    """The real DFT of each column, in place: the mean, each real and imaginary part, and the highest."""
    waves = fft.rfft(np.eye(len(rows)))
    matrix = np.delete(waves.view(float), [1, -1], axis=1).T
    matrix = (np.linalg.inv(matrix) if inverse else matrix).astype(rows.dtype)
    for own, _, _ in runs(*rows.T.shape):
        rows[:, own] = matrix @ rows[:, own]


def _row_spectra(rows: Real) -> Iterator[tuple[Complex, Complex, Real]]:
    """Each row of the spectrum of `rows`, its twiddle factors, and the one or two rows that it uses up."""
    _mix(rows)
    step = np.exp(-2j * np.pi / rows.size * np.arange(rows.shape[1]))
    exact = np.ones_like(step)
    for last in range(0, len(rows) + 1, 2):
        parts, twiddles = rows[max(last - 1, 0) : last + 1], exact.astype(np.complex64)
        row = parts[0].astype(np.complex64)
        row.imag = parts[1] if len(parts) == 2 else 0
        row *= twiddles
        yield fft.fft(row, overwrite_x=True), twiddles, parts
        exact *= step


def bins_of(count: int) -> Iterator[NDArray[np.int64]]:
    """The signed bins in each row of a spectrum of `count` samples. The others are their mirror images."""
    height = _height(count)
    for first in range(height // 2 + 1):
        bins = np.arange(first, count, height)
        bins[np.searchsorted(bins, count / 2, "right") :] -= count
        yield bins


def spectrum_of(signal: Real, count: int, start: int = 0) -> Complex:
    """The spectrum, in the rows of `bins_of`, of `count` samples that hold `signal` from `start` <= 0 on."""
    cells = np.zeros((_height(count) + 2, count // _height(count)), np.float32)
    samples, spectrum = cells[1:-1].ravel(), cells.reshape(len(cells) // 2, -1).view(np.complex64)
    samples[count + start :], signal = signal[:-start], signal[-start:][:count]
    samples[: len(signal)] += signal
    for number, (row, _, _) in enumerate(_row_spectra(cells[1:-1])):
        spectrum[number] = row
    return spectrum


def filtered(signal: Real, response: Iterable[NDArray[Any]]) -> Real:
    """Put `signal` through a filter, in place. Its `response` comes in the rows of `bins_of`."""
    rows = signal.reshape(_height(len(signal)), -1)
    for (row, twiddles, parts), gains in zip(_row_spectra(rows), response, strict=True):
        row *= gains
        row = fft.ifft(row, overwrite_x=True)
        row *= twiddles.conj()
        parts[:] = row.view(np.float32).reshape(-1, 2).T[: len(parts)]
    _mix(rows, inverse=True)
    return signal


def quadrature_of(signal: Real) -> Real:
    """The Hilbert transform: the imaginary part of the analytic signal."""
    turns = (np.sign(bins).astype(np.float32) * -1j for bins in bins_of(len(signal)))
    return filtered(signal.copy(), turns)


def advanced(signal: Real, samples: float) -> Real:
    """`signal`, earlier by a fraction of a sample."""
    angles = ((2 * np.pi * samples / len(signal) * bins).astype(np.float32) for bins in bins_of(len(signal)))
    return filtered(signal.copy(), (np.cos(each) + 1j * np.sin(each) for each in angles))


def correlated(signal: Real, taps: Real, lag: int) -> Real:
    """Σ signal[n + lag + k] * taps[k] for each n. The taps are few, so it goes by overlap-save."""
    result = np.empty_like(signal)
    for own, _, _ in runs(len(signal), 1, len(taps)):
        count = next_fast_len(own.stop - own.start + len(taps))
        piece = signal.take(np.arange(count) + own.start + lag, mode="wrap")
        result[own] = irfft(rfft(piece) * rfft(taps, count).conj(), count)[: own.stop - own.start]
    return result
