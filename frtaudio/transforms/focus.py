"""The chirp rate that brings each frame to the sharpest focus.

Chirp, FFT, peak is the fractional Fourier transform at the order that matches the chirp, less the
factors that do not change a magnitude. Units here are samples and cycles.
"""

from functools import lru_cache

import numpy as np

from frtaudio.arrays import Real
from frtaudio.kernels.focus import sharpest_peaks
from frtaudio.kernels.power import Tapers, prepare, room_for


@lru_cache(maxsize=32)
def _tapers(size: int, sweeps: tuple[float, ...]) -> Tapers:
    time = np.arange(size) / size - 0.5
    window = np.cos(np.pi * time) ** 2
    return prepare(
        np.array([window * np.exp(-1j * np.pi * sweep * time**2) for sweep in (0, *sweeps)], np.complex64)
    )


def best_chirps(pair: Real, size: int, hop: int, sweeps: tuple[float, ...]) -> tuple[Real, Real, Real]:
    """The sharpest chirp in each frame of one or two channels, `(channels, samples)` in single precision.

    The samples' peak should be near 1: what lies 100 dB below that counts as silence.
    Frames have `size` samples, a power of two from 64, and start every `hop`. The rates tried are plus and
    minus `sweeps`, in bins per frame. Returns, for each frame, the peak's power over the plain spectrum
    around it (0 if a steady tone does better), the frequency at the frame's centre in cycles per sample, and
    the rate in cycles per sample squared.

    The two channels go into one FFT as its real and imaginary parts, where neither equal nor opposite
    signals cancel. The negative frequencies then hold the falling chirps.
    """
    peaks = np.empty((max((pair.shape[1] - size) // hop + 1, 0), 3))
    tapers, (real, imaginary) = (
        _tapers(size, sweeps),
        (np.require(pair[k], np.float32, ["C", "W"]) for k in (0, -1)),
    )
    sharpest_peaks(real, imaginary, hop, tapers, room_for(tapers), peaks)
    gain, row, index = peaks.T
    frequency = (index / size + 0.5) % 1 - 0.5
    rate = np.array((0, *sweeps))[row.astype(int)] / size**2
    return gain, abs(frequency), np.copysign(rate, frequency)
