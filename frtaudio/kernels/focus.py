"""The chirp search's inner loop: where in each frame a chirp comes to a focus."""

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.kernels.allocate import empty
from frtaudio.kernels.jit import inlined, kernel
from frtaudio.kernels.power import Tapers, dechirped_power
from frtaudio.kernels.vectors import Row, Vector, unrolled

BLOCK = 16  # bins; a peak's background is its own block and the two beside it
_SPILL = 0.1  # of the next two blocks, which dechirping smears into these
_LEAKAGE = 1e-6  # of the whole frame, through the window's side lobes
_SILENCE = 1e-5  # a fainter tone may be the rounding of samples whose peak is 1


@unrolled
def _summarise(power: Row, peaks: Row, totals: Row) -> None:
    """Set `peaks` to the highest bin of each block, and `totals` to the sums of the first spectrum."""
    vectors = BLOCK // power.lanes
    for out, combine in (peaks, Vector.larger), (totals, Vector.__add__):
        for block in out.size.range():
            out.fold(block, combine, [power[block * vectors + k] for k in range(vectors)])


@inlined
def _sharpest_peak(power: Real, peaks: Real, totals: Real, out: Real) -> None:
    """Judge one frame's power spectra, the plain one first. The next two arguments are room to work in."""
    count, blocks = peaks.shape
    _summarise(power, peaks, totals)
    floor = _SILENCE * power.shape[1] * (_SILENCE * power.shape[1])
    for block in range(blocks):
        floor += _LEAKAGE * float(totals[block])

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
    for _ in range(BLOCK - 1):
        peak += power[best_row, peak] != peaks[best_row, best_block]
    out[0], out[1], out[2] = best, best_row, peak


@kernel
def sharpest_peaks(real: Real, imaginary: Real, hop: int, tapers: Tapers, room: Complex, out: Real) -> None:
    """Find each frame's dechirped peak that stands highest over the plain spectrum around it.

    Frames of `real + 1j * imaginary` start every `hop` samples. `tapers` are the window,
    then the window times each chirp. A peak counts only if it is above every plain bin near it.
    Each row of `out` receives the peak's power over the mean plain power, its taper's row, and its bin.
    """
    count, size = tapers[0].shape
    power = empty((count, size), np.float32)
    peaks = empty((count, size // BLOCK), np.float32)
    totals = empty(size // BLOCK, np.float32)
    for frame in range(len(out)):
        dechirped_power(real[frame * hop :], imaginary[frame * hop :], tapers, room, power)
        _sharpest_peak(power, peaks, totals, out[frame])
