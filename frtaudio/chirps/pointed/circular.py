"""Filter long circular signals.

Their FFTs are NumPy's. SciPy keeps a table for each of its last 16 lengths, as large as the signal.
"""

import numpy as np
from scipy.fft import next_fast_len

from frtaudio.arrays import Complex, Real
from frtaudio.chirps.pointed.spectra import runs


def padded(signal: Real, size: int, room: int = 0) -> Real:
    """`signal` and at least `room` zeros, at a length that suits both frames of `size` and one long FFT."""
    hops = (len(signal) + room) // (size // 2) + 3
    step = 1 << max(hops.bit_length() - 3, 0)  # so that the length has no prime factor above 7
    result = np.zeros(-(-hops // step) * step * (size // 2), np.float32)
    result[: len(signal)] = signal
    return result


def spectrum_of(signal: Real, count: int | None = None) -> Complex:
    """The `rfft` of `signal`, with zeros up to `count` samples."""
    spectrum = np.fft.rfft(signal, count, norm="forward")  # unscaled, NumPy would work in double precision
    spectrum *= count or len(signal)
    return spectrum


def filtered(signal: Real, response: Complex) -> Real:
    """`signal` through the filter whose `rfft` is `response`."""
    spectrum = spectrum_of(signal)
    spectrum *= response
    return np.fft.irfft(spectrum)


def correlated(signal: Real, taps: Real, lag: int) -> Real:
    """Σ signal[n + lag + k] * taps[k] for each n. The taps are few, so it goes by overlap-save."""
    result = np.empty_like(signal)
    for own, _, _ in runs(len(signal), 1, len(taps)):
        count = next_fast_len(own.stop - own.start + len(taps), real=True)
        piece = signal.take(np.arange(count) + own.start + lag, mode="wrap")
        result[own] = np.fft.irfft(spectrum_of(piece) * spectrum_of(taps, count).conj(), count)[
            : own.stop - own.start
        ]
    return result
