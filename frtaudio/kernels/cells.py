"""Readings of a spectrogram's cells, `(frames, bins)`."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.kernels.allocate import empty, zeros
from frtaudio.kernels.jit import kernel
from frtaudio.kernels.vectors import LANES, Index, Row, exchanged, unrolled

_TILED = 128  # frames that are transposed within the cache


@unrolled
def _turn_tile(cells: Row, first: Index, width: Index, out: Row, place: Index, length: Index) -> None:
    """Transpose the square of one vector's side that begins at element `first`, to `place` in `out`."""
    zero = first * 0
    for k, vector in enumerate(exchanged([cells.after(first + width * k)[zero] for k in range(LANES)])):
        out.after(place + length * k)[zero] = vector
        out.after(place + length * (k + LANES)).prefetch(zero)


@unrolled
def _prefetch(cells: Row, first: Index) -> None:
    """Start fetching as many elements as a square has, from the `first` on."""
    for k in range(0, LANES, 2):  # a cache line holds two vectors
        cells.after(first).prefetch(first * 0 + k)


@kernel
def transposed(cells: Real) -> Real:
    """The cells as `(bins, frames)`. NumPy would move them one at a time.

    No processor foresees such short runs, so the next block and the next rows of the result are prefetched.
    """
    length, width = cells.shape
    out: Real = empty((width, length), np.float32)
    if min(length, width) < LANES:
        for n in range(cells.size):
            out[n % width, n // width] = cells[n // width, n % width]
        return out
    for block in range(0, length, _TILED):
        ahead = (block + _TILED) * width
        for column in range(0, width, LANES):
            for row in range(block, min(block + _TILED, length), LANES):
                frame, n = min(row, length - LANES), min(column, width - LANES)  # the last tiles overlap
                _turn_tile(cells, frame * width + n, width, out, n * length + frame, length)
                _prefetch(cells, ahead)
                ahead += LANES * LANES
    return out


@kernel
def read_harmonics(cells: Real, frames: Real, bins: Real, weights: Real, clamp: bool) -> Real:
    """For each point, the weighted sum of the cells at 1, 2, ... times its bin, in its nearest frame.

    Values are interpolated between bins. Outside the map they are 0, or with `clamp` the edge's.
    """
    out, last = zeros(len(frames), np.float64), cells.shape[1] - 1.001
    for point in range(len(frames)):
        frame = int(np.rint(frames[point]))
        if clamp or 0 <= frame < len(cells):
            row = cells[min(max(frame, 0), len(cells) - 1)]
            for k in range(len(weights)):
                place = (k + 1) * bins[point]
                if clamp or 0 <= place <= last:
                    place = min(place, last) if place > 0 else 0.0
                    below = int(place)
                    out[point] += weights[k] * (row[below] + (place - below) * (row[below + 1] - row[below]))
    return out


@kernel
def harmonic_sums(cells: Real, bins: Real, weights: Real) -> Real:
    """`read_harmonics` in every frame at each of some rising `bins`: `(frames, len(bins))`."""
    out = zeros((len(cells), len(bins)), np.float32)
    below, shares = empty(len(bins), np.uint32), empty(len(bins), np.float32)
    for k in range(len(weights)):
        count, weight = 0, np.float32(weights[k])
        while count < len(bins) and (k + 1) * bins[count] < cells.shape[1] - 1:
            below[count] = int((k + 1) * bins[count])
            shares[count] = (k + 1) * bins[count] - below[count]
            count += 1
        for frame in range(len(cells)):
            row, total = cells[frame], out[frame]
            for n in range(count):
                low = row[below[n]]
                total[n] += weight * (low + shares[n] * (row[below[n] + np.uint32(1)] - low))
    return out
