"""Short-time Fourier transforms that invert exactly, in single precision.

These are not SciPy's `ShortTimeFFT`, since importing `scipy.signal` would double a command's start-up.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from frtaudio.arrays import Complex, Real
from frtaudio.kernels.butterflies import SMALLEST
from frtaudio.kernels.means import box_mean
from frtaudio.kernels.power import Tapers, fill_power, padded_size, prepare, room_for, untapered
from frtaudio.kernels.spectra import add_frames, fill_spectra
from frtaudio.transforms import fourier as fft

OVERLAP = 4
_LONGEST_HOP_S = 0.03  # longer frames would blur the syllables around a slow tone
_CACHED = 1 << 16  # cells


@lru_cache(maxsize=16)
def _window(size: int) -> Real:
    """Its squares, a hop apart, sum to 1."""
    return (np.sin(np.pi * np.arange(size) / size) ** 2 / np.sqrt(3 * OVERLAP / 8)).astype(np.float32)


@lru_cache(maxsize=16)
def _padded_window(size: int) -> Tapers:
    return prepare(np.pad(_window(size), (0, padded_size(size) - size))[None] + 0j)


def _for_kernels(audio: Real) -> Real:
    return np.require(audio, np.float32, ["C", "W"])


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
    def binary(cls, seconds: float, samplerate: float) -> Self:
        """Frames whose hop is the power of two nearest to `seconds`."""
        return cls(samplerate, 1 << round(np.log2(max(seconds * samplerate, SMALLEST // OVERLAP))))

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

    def _shape(self, length: int, top_hz: float) -> tuple[int, int]:
        return length // self.hop + 1, int(min(top_hz / self.bin_hz, OVERLAP * self.hop / 2)) + 1

    def power(self, audio: Real, top_hz: float = np.inf) -> Real:
        """The power in each cell up to `top_hz`, summed over the channels of `(channels, samples)`.

        Unless the frames are `binary`, it is interpolated from FFTs of the next power of two.
        """
        out, size = np.empty(self._shape(audio.shape[1], top_hz), np.float32), OVERLAP * self.hop
        room = room_for(window := _padded_window(size))
        fill_power(_for_kernels(audio), -size // 2, self.hop, window, room, padded_size(size) / size, out)
        return out

    def analyse(self, channel: Real, top_hz: float = np.inf) -> Complex:
        """The spectra of one channel up to `top_hz`, `(frames, bins)`. The frames must be `binary`."""
        out, size = np.empty(self._shape(len(channel), top_hz), np.complex64), OVERLAP * self.hop
        assert padded_size(size) == size
        room = room_for(window := _padded_window(size))
        fill_spectra(_for_kernels(channel), -size // 2, self.hop, window, room, out.view(np.float32))
        return out

    def synthesise(self, spectra: Complex, length: int) -> Real:
        """The `length` samples that have these spectra. Frames of zeros add exactly nothing."""
        hop, size = self.hop, OVERLAP * self.hop
        samples, plain = np.zeros((len(spectra) + OVERLAP) * hop, np.float32), untapered(size)
        parts = np.ascontiguousarray(spectra, np.complex64).view(np.float32)
        add_frames(parts, hop, _window(size) / size, plain, room_for(plain), samples)
        hops, squares = samples.reshape(-1, hop), _window(size).reshape(OVERLAP, hop) ** 2
        for row in {OVERLAP // 2, len(spectra), len(spectra) + 1}:  # fewer frames cover the two ends
            hops[row] /= squares[max(row + 1 - len(spectra), 0) : row + 1].sum(0)
        return samples[size // 2 :][:length]


def excerpt(audio: Real, first: int, last: int) -> Real:
    """A copy of samples `first` up to `last` of `(channels, samples)`, silent beyond the ends."""
    low, high = (min(max(each, 0), audio.shape[1]) for each in (first, last))
    out = (np.empty if high - low == last - first else np.zeros)((len(audio), last - first), np.float32)
    out[:, low - first : high - first] = audio[:, low:high]
    return out


def loudest(audio: Real) -> Real:
    """The loudest channel of `(channels, samples)`."""
    return audio[np.einsum("ij,ij->i", audio, audio).argmax()]


def in_cache(cells: Real) -> Iterator[slice]:
    """So few frames at a time that NumPy's temporary arrays stay in the cache."""
    count = _CACHED // cells.shape[1] + 1
    return (slice(first, first + count) for first in range(0, len(cells), count))


def squared(values: Complex) -> Real:
    """The squared magnitudes. NumPy vectorises these, but not the reading of each part on its own."""
    powers: Real = abs(values)
    powers *= powers
    return powers


def mean_power(cells: Real, frames: int, bins: int) -> Real:
    """The `box_mean` of powers. It is never negative, as the rounding of a running sum may be."""
    mean = box_mean(np.ascontiguousarray(cells, np.float32), frames, bins)
    return np.maximum(mean, 0, out=mean)


def whitened(channel: Real, frames: Frames, low_hz: float, high_hz: float) -> Real:
    """A band of the channel, in which a loud moment counts for no more than a quiet one."""
    spectra = frames.analyse(channel, high_hz)
    low = min(int(low_hz / frames.bin_hz), spectra.shape[1])
    band = spectra[:, max(low - 2, 0) :]
    power = mean_power(squared(band), 1, 2)
    power += 0.03 * power.mean(0) + 1e-20
    band *= np.reciprocal(np.sqrt(power, out=power), out=power)
    spectra[:, :low] = 0
    return frames.synthesise(spectra, len(channel))


def running_median(values: Real, reach: int) -> Real:
    """The median of a row's values up to `reach` away from each. It keeps steps, and drops narrower bumps."""
    return np.sort(sliding_window_view(np.pad(values, reach, "edge"), 2 * reach + 1))[:, reach]
