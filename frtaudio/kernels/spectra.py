"""The short-time Fourier transform and its inverse, for frames that are a power of two long.

Each FFT takes two real frames, as its real and imaginary part, whose spectra are told apart by symmetry.
"""

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.kernels.allocate import empty
from frtaudio.kernels.jit import kernel, subroutine
from frtaudio.kernels.power import Tapers, frame_at, join, transform
from frtaudio.kernels.vectors import Row, unrolled

_HALF = np.float32(0.5)


@unrolled
def _part(frame: Row, real: Row, imaginary: Row) -> None:
    for n in frame.count.range():
        real[n], imaginary[n] = frame[n], frame[n].over_i()


@subroutine
def _transform_parts(real: Real, imaginary: Real, taper: Tapers, room: Complex, out: Real) -> None:
    """Set the two rows of `out` to the parts of the DFT of `real + 1j * imaginary` under a `taper`."""
    join(real, imaginary, room[0])
    transform(room[0], taper[0][0], taper[1], room[1], room[0])
    _part(room[0], out[0], out[1])


@kernel
def fill_spectra(samples: Real, start: int, hop: int, window: Tapers, room: Complex, out: Real) -> None:
    """Fill `out` with the first bins of a frame every `hop` from `start` on, real and imaginary in turn."""
    size = room.shape[1]
    both, spare = empty((2, size + 1), np.float32), empty((2, size), np.float32)
    real, imaginary, bins = both[0], both[1], out.shape[1] // 2
    for first in range(0, len(out), 2):
        second = min(first + 1, len(out) - 1)
        early = frame_at(samples, start + first * hop, spare[0])
        _transform_parts(early, frame_at(samples, start + second * hop, spare[1]), window, room, both)
        real[size], imaginary[size] = real[0], imaginary[0]
        one, other = out[first], out[second]
        for n in range(bins):
            mirror = np.uint64(size - n)  # a signed index might count from the end, and not vectorise
            other[2 * n] = _HALF * (imaginary[n] + imaginary[mirror])
            other[2 * n + 1] = _HALF * (real[mirror] - real[n])
        for n in range(bins):
            mirror = np.uint64(size - n)
            one[2 * n] = _HALF * (real[n] + real[mirror])
            one[2 * n + 1] = _HALF * (imaginary[n] - imaginary[mirror])


@kernel
def add_frames(spectra: Real, hop: int, window: Real, plain: Tapers, room: Complex, out: Real) -> None:
    """Add to `out`, every `hop`, the unscaled inverse DFT of each of some `spectra` under a `window`.

    These are laid out as `fill_spectra` leaves them. One of zeros adds exactly nothing.
    """
    size, bins = room.shape[1], spectra.shape[1] // 2
    both, waves = empty((2, size + 1), np.float32), empty((2, size), np.float32)
    real, imaginary = both[0], both[1]
    for first in range(0, len(spectra), 2):
        second = min(first + 1, len(spectra) - 1)
        one, other = spectra[first], spectra[second]
        has_one = has_other = False
        for n in range(2 * bins):
            has_one, has_other = has_one | (one[n] != 0), has_other | (other[n] != 0)
        if not (has_one or has_other):
            continue
        for n in range(size):
            real[n] = imaginary[n] = 0
        for n in range(bins):
            mirror = np.uint64(size - n)
            real[mirror], imaginary[mirror] = one[2 * n] + other[2 * n + 1], other[2 * n] - one[2 * n + 1]
        for n in range(bins):
            real[n], imaginary[n] = one[2 * n] - other[2 * n + 1], other[2 * n] + one[2 * n + 1]
        for n in range(0, bins, size // 2):  # these bins are their own mirror images
            real[n], imaginary[n] = one[2 * n], other[2 * n]
        _transform_parts(imaginary, real, plain, room, waves)  # exchanging the parts inverts a DFT
        for part in range(second - first + 1):
            if has_other if part else has_one:
                wave, total = waves[1 - part], out[(first + part) * hop :]
                for n in range(size):
                    total[n] += wave[n] * window[n]
