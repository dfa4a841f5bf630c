"""Short-time spectra, and the masks that both ways of pointing lay on them."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from frtaudio.arrays import Complex, Real

TINY = 1e-12  # a power that counts as silence, in audio whose peak is near 1
_INAUDIBLE = 1e-9  # a power too faint to be worth taking, such as a filter's ringing in digital silence
_QUIET_SHARE = 0.3  # of the time, in which a band is taken to hold nothing but its steady background
_BACKGROUND_BINS = 31  # wider than a tone's peak, so that a steady tone is not background
_REACH = 24  # frames over which other sound is carried
_FILLED = 0.8  # of a hole's depth, since chance dips of the background count as holes too


def frame_size(seconds: float, samplerate: float) -> int:
    """The power of two that is nearest to `seconds`."""
    return 1 << min(max(round(math.log2(seconds * samplerate)), 5), 16)


def _window(size: int) -> Real:
    return np.sin(np.pi * (np.arange(size, dtype=np.float32) + 0.5) / size)


def stft(signal: Real, size: int) -> Complex:
    """`(frames, bins)` spectra of a circular signal, in which frame m is centred on sample m * size / 2.

    Sine windows that overlap by half are a tight frame, so a cell's energy is that of its samples.
    It runs for every arrival in single precision, where SciPy's `ShortTimeFFT` loops over frames in Python.
    """
    hop, window = size // 2, _window(size)
    halves = signal.reshape(-1, hop)
    frames = np.empty((len(halves), size), np.float32)
    np.multiply(halves[:-1], window[:hop], out=frames[1:, :hop])
    frames[0, :hop] = halves[-1] * window[:hop]
    np.multiply(halves, window[hop:], out=frames[:, hop:])
    return fft.rfft(frames, norm="ortho", overwrite_x=True)


def istft(spectra: Complex) -> Real:
    """The inverse of `stft`."""
    frames = fft.irfft(spectra, norm="ortho")
    hop = frames.shape[1] // 2
    frames *= _window(2 * hop)
    return (frames[:, hop:] + np.roll(frames[:, :hop], -1, axis=0)).ravel()


def padded(signal: Real, size: int, room: int = 0) -> Real:
    """`signal` and at least `room` zeros, at a length that suits both `stft` and one long FFT."""
    hops = (len(signal) + room) // (size // 2) + 3
    step = 1 << max(hops.bit_length() - 3, 0)  # four lengths an octave, as SciPy keeps tables for each
    result = np.zeros(-(-hops // step) * step * (size // 2), np.float32)
    result[: len(signal)] = signal
    return result


def power(spectra: Complex) -> Real:
    """Squared magnitudes."""
    return spectra.real**2 + spectra.imag**2


def smooth(cells: Real, frames: int, bins: int) -> Real:
    """The mean over a box around each cell. In a running sum, a loud cell's rounding swamps the quiet."""
    for axis, width in (-2, frames), (-1, bins):
        if width > 1:
            cells = ndimage.correlate1d(cells, np.full(width, 1 / width), axis)
    return cells


def _background(powers: Real, free: NDArray[np.bool_]) -> Real:
    """The steady noise in each bin of `(frames, bins)` powers, from its `free` cells if it has enough."""
    free = free | (free.mean(0) < 0.1)
    ranked = np.sort(np.where(free, powers, np.inf), axis=0)
    quiet = ranked[(_QUIET_SHARE * free.sum(0)).astype(int), np.arange(powers.shape[1])]
    # The powers of noise are exponentially distributed.
    return ndimage.median_filter(quiet, _BACKGROUND_BINS, mode="mirror") / -math.log1p(-_QUIET_SHARE)


def wiener_gain(variance: Real, most: Real, powers: Real, steady: Real, *, bins: int, wary: float) -> Real:
    """The share of each cell that belongs to a sound whose power is expected to be `variance`.

    Under the sound, the other sounds cannot be seen. Their power there is carried over from the nearest cells
    that it leaves free, earlier, later and within `bins`, and counts `wary` times. A cell that has more
    than the `most` that the sound can have shows another sound too.
    """
    nearness = (1 + (np.arange(-_REACH, _REACH + 1) / 3) ** 2) ** -1.5
    rest, other = np.maximum(powers - variance, 0), steady
    for _ in range(2):
        free = ((other + TINY) / (other + variance + TINY)) ** 2 + 1e-6
        total, count = (
            smooth(ndimage.correlate1d(each, nearness, 0), 1, bins) for each in (free * rest, free)
        )
        other = total / count
    other = np.maximum(wary * other, smooth(powers - most, 3, 3))
    return variance / (variance + other + TINY)


def removable(heard: Real, sound: Real, masked: Real, size: int, length: int) -> Real:
    """What should go of the estimated `sound` in `heard[:length]`: exactly nothing where it is inaudible.

    Its `masked` part takes the steady background with it. A hole in the shape of a chirp sounds like one,
    so noise fills that.
    """
    whole, part, frames = stft(heard, size), stft(sound, size), 2 * length // size + 1
    left = power(whole - part)
    before, after, taken = (smooth(each, 3, 5) for each in (power(whole), left, power(part)))
    dug = taken if masked is sound else smooth(power(stft(masked, size)), 3, 5)
    goes = after < 2 * before  # what would add to the audio was never in it
    goes &= (goes & (taken > 0.1 * before + _INAUDIBLE)).any(axis=1, keepdims=True)
    lacking = _background(left[:frames], (dug < 0.1 * before)[:frames]) - after
    noise = stft(np.random.default_rng(0).normal(0, 2**0.5, len(heard)), size)  # of power 1 a cell
    filling = noise * np.sqrt(_FILLED * lacking.clip(0, np.minimum(dug, before)))
    return istft(goes * (part - filling))[:length]
