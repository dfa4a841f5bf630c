"""Short-time spectra of circular signals. Long ones are worked on in runs of frames, which bounds memory."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy import fft

from frtaudio.arrays import Complex, Real
from frtaudio.chirps.spectrogram import squared

TINY = 1e-12  # a power that counts as silence, in audio whose peak is near 1
_CELLS = 1 << 17  # that are worked on at once


def frame_size(seconds: float, samplerate: float) -> int:
    """The power of two that is nearest to `seconds`."""
    return 1 << min(max(round(math.log2(seconds * samplerate)), 5), 16)


def _window(size: int) -> Real:
    return np.sin(np.pi * (np.arange(size, dtype=np.float32) + 0.5) / size)


def stft(signal: Real, size: int, frames: slice = slice(None)) -> Complex:
    """`(frames, bins)` spectra of a circular signal, in which frame m is centred on sample m * size / 2.

    Sine windows that overlap by half are a tight frame, so a cell's energy is that of its samples.
    It runs for every arrival in single precision, where SciPy's `ShortTimeFFT` loops over frames in Python.
    """
    hop, window = size // 2, _window(size)
    halves = signal.reshape(-1, hop)
    first, stop, _ = frames.indices(len(halves))
    cut = np.empty((stop - first, size), np.float32)
    np.multiply(halves[first : stop - 1], window[:hop], out=cut[1:, :hop])
    cut[0, :hop] = halves[first - 1] * window[:hop]
    np.multiply(halves[first:stop], window[hop:], out=cut[:, hop:])
    return fft.rfft(cut, norm="ortho", overwrite_x=True)


def add_istft(signal: Real, spectra: Complex, first: int) -> None:
    """Add to `signal` what `spectra` stand for as its frames from `first` on."""
    frames = fft.irfft(spectra, norm="ortho")
    hop = frames.shape[1] // 2
    frames *= _window(2 * hop)
    halves = signal.reshape(-1, hop)
    halves[first : first + len(frames)] += frames[:, hop:]
    halves[first : first + len(frames) - 1] += frames[1:, :hop]
    halves[first - 1] += frames[0, :hop]


def istft(spectra: Complex) -> Real:
    """The inverse of `stft`."""
    signal = np.zeros(len(spectra) * (spectra.shape[1] - 1), np.float32)
    add_istft(signal, spectra, 0)
    return signal


def smooth(cells: Real, frames: int, bins: int) -> Real:
    """The mean over a box around each cell. In a running sum, a loud cell's rounding swamps the quiet.

    `box_mean` is faster, but these runs load no other kernel, and the first one takes 30 MB.
    """
    for axis, width in (-2, frames), (-1, bins):
        if width > 1:
            rows = cells.swapaxes(axis, 0)
            wide = np.pad(rows, [(width // 2, width // 2)] + [(0, 0)] * (rows.ndim - 1), "symmetric")
            total = wide[: len(rows)].copy("K")
            for shift in range(1, width):
                total += wide[shift : shift + len(rows)]
            cells = np.divide(total, width, out=total).swapaxes(axis, 0)
    return cells


def runs(count: int, width: int, reach: int = 0) -> Iterator[tuple[slice, slice, slice]]:
    """Cut `count` rows of `width` cells into runs, for work that looks `reach` rows to each side.

    Yields each run's own rows, those and the rows within reach, and where the former lie in the latter.
    """
    step = max(_CELLS // width, 4 * reach, 1)
    for first in range(0, count, step):
        stop, start = min(first + step, count), max(first - reach, 0)
        yield slice(first, stop), slice(start, min(stop + reach, count)), slice(first - start, stop - start)


def stft_power(signal: Real, size: int, frames: int | None = None, bins: slice = slice(None)) -> Real:
    """`squared(stft(signal, size)[:frames, bins])`, without holding the spectra."""
    powers = np.empty((frames or 2 * len(signal) // size, len(range(size // 2 + 1)[bins])), np.float32)
    for own, _, _ in runs(len(powers), size // 2 + 1):
        powers[own] = squared(stft(signal, size, own)[:, bins])
    return powers


def weighted(signal: Real, size: int, gain: Callable[[slice], Real | None], reach: int = 0) -> Real:
    """`signal` with its cells times the `gain` of their run of frames, or None for zeros.

    A run is handed over with `reach` frames to each side, whose gains are not used.
    """
    result = np.zeros(len(signal), np.float32)
    for own, near, inner in runs(2 * len(signal) // size, size // 2 + 1, reach):
        if (gains := gain(near)) is not None:
            add_istft(result, stft(signal, size, own) * gains[inner], own.start)
    return result
