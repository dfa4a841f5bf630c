"""Pad and filter long circular signals."""

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.chirps.pointed.spectra import runs
from frtaudio.transforms.fourier import irfft, next_fast_len, rfft


def padded(signal: Real, size: int, room: int = 0) -> Real:
    """`signal` and at least `room` zeros, at a length that suits both frames of `size` and one long FFT."""
    hops = (len(signal) + room) // (size // 2) + 3
    step = 1 << max(hops.bit_length() - 3, 0)  # so that the length has no prime factor above 7
    result = np.zeros(-(-hops // step) * step * (size // 2), np.float32)
    result[: len(signal)] = signal
    return result


def filtered(signal: Real, response: Complex, out: Real | None = None) -> Real:
    """`signal` through the filter whose `rfft` is `response`. `out` may be `signal`."""
    spectrum = rfft(signal)
    spectrum *= response
    return irfft(spectrum, out=out)


def correlated(signal: Real, taps: Real, lag: int) -> Real:
    """Σ signal[n + lag + k] * taps[k] for each n. The taps are few, so it goes by overlap-save."""
    result = np.empty_like(signal)
    for own, _, _ in runs(len(signal), 1, len(taps)):
        count = next_fast_len(own.stop - own.start + len(taps))
        piece = signal.take(np.arange(count) + own.start + lag, mode="wrap")
        result[own] = irfft(rfft(piece) * rfft(taps, count).conj(), count)[: own.stop - own.start]
    return result
