"""The chirp search's inner loop: where in each frame a chirp comes to a focus."""

from functools import reduce

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.kernels.allocate import empty, zeros
from frtaudio.kernels.jit import kernel, subroutine
from frtaudio.kernels.maxima import first_maximum
from frtaudio.kernels.power import Tapers, dechirped_power
from frtaudio.kernels.vectors import LANES, Row, Vector, folded, unrolled

BLOCK = 16  # bins; a peak's background is its own block and the two beside it
_SPILL = 0.1  # of the next two blocks, which dechirping smears into these
_LEAKAGE = 1e-6  # of the whole frame, through the window's side lobes
_SILENCE = 1e-5  # a fainter tone may be the rounding of samples whose peak is 1


@unrolled
def _summarise(power: Row, peaks: Row, totals: Row) -> None:
    """Set `peaks` to the highest bin of each block, and `totals` to the sums of the first blocks."""
    lanes, vectors = power.lanes, BLOCK // power.lanes
    for out, combine in (peaks, Vector.larger), (totals, Vector.__add__):
        for n in out.count.range():
            blocks = ([power[(n * lanes + k) * vectors + j] for j in range(vectors)] for k in range(lanes))
            out[n] = folded([reduce(combine, block) for block in blocks], combine)


@subroutine
def _sharpest_peak(power: Real, peaks: Real, totals: Real, lines: Real, out: Real) -> None:
    """Judge one frame's power spectra, the plain one first. The next three arguments are room to work in."""
    count, blocks = peaks.shape
    _summarise(power, peaks, totals)
    plain, highest, background, steady = lines[0], lines[1], lines[2], lines[3]
    whole = np.float32(0)
    for n in range(blocks):
        plain[n + 2], highest[n + 2] = totals[n], peaks[0, n]
        whole += totals[n]
    for n in range(2):  # the spectrum wraps around
        plain[n], plain[blocks + 2 + n] = plain[blocks + n], plain[2 + n]
        highest[n], highest[blocks + 2 + n] = highest[blocks + n], highest[2 + n]
    floor = np.float32(_SILENCE * power.shape[1] * (_SILENCE * power.shape[1]) + _LEAKAGE * whole)
    for n in range(blocks):
        near = plain[n + 1] + plain[n + 2] + plain[n + 3]
        background[n] = near + np.float32(_SPILL) * (plain[n] + plain[n + 4]) + floor
        steady[n] = max(highest[n + 1], highest[n + 2], highest[n + 3])

    best, best_row, best_block, gains = np.float32(0), 0, 0, plain[:blocks]
    for row in range(1, count):
        for n in range(blocks):
            gains[n] = peaks[row, n] / background[n] if peaks[row, n] > steady[n] else np.float32(0)
        block = first_maximum(gains.view(np.int32))
        if gains[block] > best:
            best, best_row, best_block = gains[block], row, block
    peak = best_block * BLOCK
    for _ in range(BLOCK - 1):
        peak += power[best_row, peak] != peaks[best_row, best_block]
    out[0], out[1], out[2] = best * 3 * BLOCK, best_row, peak


@kernel
def sharpest_peaks(real: Real, imaginary: Real, hop: int, tapers: Tapers, room: Complex, out: Real) -> None:
    """Find each frame's dechirped peak that stands highest over the plain spectrum around it.

    Frames of `real + 1j * imaginary` start every `hop` samples. `tapers` are the window,
    then the window times each chirp. A peak counts only if it is above every plain bin near it.
    Each row of `out` receives the peak's power over the mean plain power, its taper's row, and its bin.
    """
    count, size = tapers[0].shape
    rows = count + count % 2  # in the shortest frame, it takes two rows' blocks to fill a vector
    power, peaks = zeros((rows, size), np.float32), empty((rows, size // BLOCK), np.float32)
    totals, lines = empty(max(size // BLOCK, LANES), np.float32), empty((4, size // BLOCK + 4), np.float32)
    for frame in range(len(out)):
        dechirped_power(real[frame * hop :], imaginary[frame * hop :], tapers, room, power)
        _sharpest_peak(power, peaks, totals, lines, out[frame])
