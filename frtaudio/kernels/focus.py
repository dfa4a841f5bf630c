"""The chirp search's inner loop: where in each frame a chirp comes to a focus."""

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.kernels.fft import fft_rows
from frtaudio.kernels.jit import kernel

BLOCK = 16  # bins; a peak's background is its own block and the two beside it
_SPILL = 0.1  # of the next two blocks, which dechirping smears into these
_LEAKAGE = 1e-6  # of the whole frame, through the window's side lobes
_SILENCE = 1e-5  # a fainter tone may be the rounding of samples whose peak is 1
_BATCH = 1 << 14  # points in one call of the FFT, to spread its set-up over many short frames


@kernel
def _sharpest_peak(spectra: Complex, power: Real, peaks: Real, totals: Real, out: Real) -> None:
    """Judge one frame's spectra, the plain one first. The next three arguments are room to work in."""
    count, blocks = peaks.shape
    ranks, highest = power.view(np.int32), peaks.view(np.int32)  # an integer maximum vectorises
    for row in range(count):
        for n in range(spectra.shape[1]):
            power[row, n] = spectra[row, n].real ** 2 + spectra[row, n].imag ** 2
        for block in range(blocks):
            top = np.int32(0)
            for n in range(BLOCK):
                top = max(top, ranks[row, block * BLOCK + n])
            highest[row, block] = top
    floor = (_SILENCE * spectra.shape[1]) ** 2
    for block in range(blocks):
        total = np.float32(0)
        for n in range(BLOCK):
            total += power[0, block * BLOCK + n]
        totals[block] = total
        floor += _LEAKAGE * float(total)

    best, best_row, best_block = 0.0, 0, 0
    for block in range(blocks):
        after = block + 1 - blocks  # negative indices wrap around, as the spectrum does
        near = totals[block - 1] + totals[block] + totals[after]
        background = (near + _SPILL * (totals[block - 2] + totals[after + 1]) + floor) / (3 * BLOCK)
        steady = max(peaks[0, block - 1], peaks[0, block], peaks[0, after])
        for row in range(1, count):
            if peaks[row, block] > max(steady, best * background):
                best, best_row, best_block = peaks[row, block] / background, row, block
    peak = best_block * BLOCK
    while ranks[best_row, peak] != highest[best_row, best_block]:
        peak += 1
    out[0], out[1], out[2] = best, best_row, peak


@kernel
def sharpest_peaks(real: Real, imaginary: Real, hop: int, tapers: Complex, out: Real) -> None:
    """Find each frame's dechirped peak that stands highest over the plain spectrum around it.

    Frames of `real + 1j * imaginary` start every `hop` samples. `tapers` is `(rows, size)`: the window,
    then the window times each chirp. A peak counts only if it is above every plain bin near it.
    Each row of `out` receives the peak's power over the mean plain power, its taper's row, and its bin.
    """
    count, size = tapers.shape
    batch = _BATCH // (count * size) + 1
    spectra = np.empty((batch * count, size), np.complex64)
    power = np.empty((count, size), np.float32)
    peaks = np.empty((count, size // BLOCK), np.float32)
    totals = np.empty(size // BLOCK, np.float32)
    for first in range(0, len(out), batch):
        frames = min(batch, len(out) - first)
        for frame in range(frames):
            left, right = real[(first + frame) * hop :], imaginary[(first + frame) * hop :]
            for row in range(count):
                for n in range(size):
                    spectra[frame * count + row, n] = (
                        np.complex64(complex(left[n], right[n])) * tapers[row, n]
                    )
        fft_rows(spectra[: frames * count], True)
        for frame in range(frames):
            _sharpest_peak(spectra[frame * count :], power, peaks, totals, out[first + frame])
