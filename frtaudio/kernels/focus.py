"""The chirp search's inner loop: where in each frame a chirp comes to a focus."""

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.kernels.jit import kernel
from frtaudio.kernels.power import Tapers, dechirped_power

BLOCK = 16  # bins; a peak's background is its own block and the two beside it
_SPILL = 0.1  # of the next two blocks, which dechirping smears into these
_LEAKAGE = 1e-6  # of the whole frame, through the window's side lobes
_SILENCE = 1e-5  # a fainter tone may be the rounding of samples whose peak is 1


@kernel
def _sharpest_peak(power: Real, peaks: Real, totals: Real, out: Real) -> None:
    """Judge one frame's power spectra, the plain one first. The next two arguments are room to work in."""
    count, blocks = peaks.shape
    ranks, highest = power.view(np.int32), peaks.view(np.int32)  # an integer maximum vectorises
    for row in range(count):
        for block in range(blocks):
            top = np.int32(0)
            for n in range(BLOCK):
                top = max(top, ranks[row, block * BLOCK + n])
            highest[row, block] = top
    floor = (_SILENCE * power.shape[1]) ** 2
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
def sharpest_peaks(real: Real, imaginary: Real, hop: int, tapers: Tapers, room: Complex, out: Real) -> None:
    """Find each frame's dechirped peak that stands highest over the plain spectrum around it.

    Frames of `real + 1j * imaginary` start every `hop` samples. `tapers` are the window,
    then the window times each chirp. A peak counts only if it is above every plain bin near it.
    Each row of `out` receives the peak's power over the mean plain power, its taper's row, and its bin.
    """
    count, size = tapers[0].shape
    power = np.empty((count, size), np.float32)
    peaks = np.empty((count, size // BLOCK), np.float32)
    totals = np.empty(size // BLOCK, np.float32)
    for frame in range(len(out)):
        dechirped_power(real[frame * hop :], imaginary[frame * hop :], tapers, room, power)
        _sharpest_peak(power, peaks, totals, out[frame])
