"""Short-time Fourier transforms that invert exactly, in single precision.

These are not SciPy's `ShortTimeFFT`, since importing `scipy.signal` would double a command's start-up.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from frtaudio.arrays import Complex, Real
from frtaudio.kernels.cells import box_mean

OVERLAP = 4
_LONGEST_HOP_S = 0.03  # longer frames would blur the syllables around a slow tone
_AT_ONCE = 1 << 17  # samples of frames in one FFT call: that stays in the cache, and bounds memory


@dataclass(frozen=True)
class Frames:
    """Hann frames of four hops. Frame j is centred on sample `j * hop`."""

    samplerate: float
    hop: int

    @classmethod
    def every(cls, seconds: float, samplerate: float) -> Self:
        """Frames about `seconds` apart, of a length at which the FFT is fast."""
        return cls(samplerate, fft.next_fast_len(max(int(seconds * samplerate), 2), real=True))

    @classmethod
    def resolving(cls, rate: float, samplerate: float) -> Self:
        """Frames in which a sweep of `rate` Hz/s crosses about one bin in a hop, and so is sharpest."""
        return cls.every(min(0.5 / np.sqrt(rate), _LONGEST_HOP_S), samplerate)

    @property
    def hop_s(self) -> float:
        return self.hop / self.samplerate

    @property
    def bin_hz(self) -> float:
        return self.samplerate / (OVERLAP * self.hop)

    @cached_property
    def _window(self) -> Real:
        """Its squares, a hop apart, sum to 1."""
        size = OVERLAP * self.hop
        return (np.sin(np.pi * np.arange(size) / size) ** 2 / np.sqrt(3 * OVERLAP / 8)).astype(np.float32)

    def analyse(self, channel: Real, top_hz: float = np.inf) -> Complex:
        """The spectra of one channel up to `top_hz`, `(frames, bins)`."""
        size = OVERLAP * self.hop
        frames = sliding_window_view(np.pad(channel, size // 2), size)[:: self.hop]
        out = np.empty((len(frames), int(min(top_hz / self.bin_hz, size / 2)) + 1), np.complex64)
        count = _AT_ONCE // size + 1
        for first in range(0, len(frames), count):
            spectra = fft.rfft(frames[first : first + count] * self._window)
            out[first : first + count] = spectra[:, : out.shape[1]]
        return out

    def power(self, audio: Real, top_hz: float = np.inf) -> Real:
        """The power in each cell, summed over the channels of `(channels, samples)`."""
        return sum(squared(self.analyse(channel, top_hz)) for channel in audio)  # type: ignore[return-value]

    def synthesise(self, spectra: Complex, length: int) -> Real:
        """The `length` samples that have these spectra. Frames of zeros add exactly nothing."""
        hops, weight = np.zeros((2, len(spectra) + OVERLAP, self.hop), np.float32)
        window, count = self._window.reshape(OVERLAP, -1), _AT_ONCE // (OVERLAP * self.hop) + 1
        for first in range(0, len(spectra), count):
            frames = fft.irfft(spectra[first : first + count], OVERLAP * self.hop).reshape(-1, *window.shape)
            for part in range(OVERLAP):
                hops[first + part :][: len(frames)] += frames[:, part] * window[part]
        for part in range(OVERLAP):  # fewer frames cover the two ends
            weight[part:][: len(spectra)] += window[part] ** 2
        kept = slice(OVERLAP // 2 * self.hop, OVERLAP // 2 * self.hop + length)
        return hops.ravel()[kept] / weight.ravel()[kept]


def squared(values: Complex) -> Real:
    """The squared magnitudes."""
    return values.real**2 + values.imag**2


def mean_power(cells: Real, frames: int, bins: int) -> Real:
    """The `box_mean` of powers. It is never negative, as the rounding of a running sum may be."""
    mean = box_mean(np.ascontiguousarray(cells, np.float32), frames, bins)
    return np.maximum(mean, 0, out=mean)
