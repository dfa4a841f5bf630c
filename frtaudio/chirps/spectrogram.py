"""Short-time Fourier transforms that invert exactly, in single precision.

These are not SciPy's `ShortTimeFFT`, since importing `scipy.signal` would double a command's start-up.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from frtaudio.arrays import Complex, Real
from frtaudio.kernels.cells import box_mean
from frtaudio.kernels.overlap import overlap_add
from frtaudio.kernels.power import fill_power, padded_size, prepare, room_for
from frtaudio.transforms import fourier as fft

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
        return cls(samplerate, fft.next_fast_len(max(int(seconds * samplerate), 2)))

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

    def _shape(self, length: int, top_hz: float) -> tuple[int, int]:
        return length // self.hop + 1, int(min(top_hz / self.bin_hz, OVERLAP * self.hop / 2)) + 1

    def _blocks(self, channel: Real, bins: int) -> Iterator[tuple[slice, Complex]]:
        """The first `bins` of a few spectra at a time, with their frames."""
        size = OVERLAP * self.hop
        frames = sliding_window_view(np.pad(channel, size // 2), size)[:: self.hop]
        count = _AT_ONCE // size + 1
        for first in range(0, len(frames), count):
            block = slice(first, first + count)
            yield block, fft.rfft(frames[block] * self._window)[:, :bins]

    def analyse(self, channel: Real, top_hz: float = np.inf) -> Complex:
        """The spectra of one channel up to `top_hz`, `(frames, bins)`."""
        out = np.empty(self._shape(len(channel), top_hz), np.complex64)
        for block, spectra in self._blocks(channel, out.shape[1]):
            out[block] = spectra
        return out

    def power(self, audio: Real, top_hz: float = np.inf) -> Real:
        """The power in each cell, summed over the channels of `(channels, samples)`."""
        out = np.zeros(self._shape(audio.shape[1], top_hz), np.float32)
        for channel in audio:
            for block, spectra in self._blocks(channel, out.shape[1]):
                out[block] += squared(spectra)
        return out

    def quick_power(self, audio: Real, top_hz: float = np.inf) -> Real:
        """Nearly `power`, several times faster: it is interpolated from FFTs of the next power of two."""
        size = OVERLAP * self.hop
        padded = padded_size(size)
        window = prepare(np.pad(self._window, (0, padded - size))[None] + 0j)
        out = np.empty(self._shape(audio.shape[1], top_hz), np.float32)
        room, count = room_for(window), _AT_ONCE // self.hop + 1
        for first in range(0, len(out), count):
            rows, start = out[first : first + count], first * self.hop - size // 2
            piece = excerpt(audio, start, start + len(rows) * self.hop + padded)
            fill_power(piece, self.hop, window, room, padded / size, rows)
        return out

    def synthesise(self, spectra: Complex, length: int) -> Real:
        """The `length` samples that have these spectra. Frames of zeros add exactly nothing."""
        hop, size = self.hop, OVERLAP * self.hop
        samples, count = np.zeros((1, (len(spectra) + OVERLAP) * hop), np.float32), _AT_ONCE // size + 1
        for first in range(0, len(spectra), count):
            frames = fft.irfft(spectra[first : first + count], size)
            overlap_add(frames[None], self._window, hop, samples[:, first * hop :])
        hops, squares = samples.reshape(-1, hop), self._window.reshape(OVERLAP, hop) ** 2
        for row in {OVERLAP // 2, len(spectra), len(spectra) + 1}:  # fewer frames cover the two ends
            hops[row] /= squares[max(row + 1 - len(spectra), 0) : row + 1].sum(0)
        return samples[0, size // 2 :][:length]


def excerpt(audio: Real, first: int, last: int) -> Real:
    """A copy of samples `first` up to `last` of `(channels, samples)`, silent beyond the ends."""
    out = np.zeros((len(audio), last - first), np.float32)
    low, high = (min(max(each, 0), audio.shape[1]) for each in (first, last))
    out[:, low - first : high - first] = audio[:, low:high]
    return out


def squared(values: Complex) -> Real:
    """The squared magnitudes."""
    powers = values.real**2
    powers += values.imag**2
    return powers


def mean_power(cells: Real, frames: int, bins: int) -> Real:
    """The `box_mean` of powers. It is never negative, as the rounding of a running sum may be."""
    mean = box_mean(np.ascontiguousarray(cells, np.float32), frames, bins)
    return np.maximum(mean, 0, out=mean)
