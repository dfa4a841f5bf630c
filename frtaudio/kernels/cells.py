"""Readings of a spectrogram's cells, `(frames, bins)`."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.kernels.allocate import empty, zeros
from frtaudio.kernels.jit import kernel, subroutine
from frtaudio.kernels.vectors import LANES, Index, Row, exchanged, unrolled

_TILED = 128  # frames that are transposed within the cache
_SUMMED = 64  # frames whose harmonics are summed at once, in vectors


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


@subroutine
def _transpose(cells: Real, out: Real) -> None:
    """No processor foresees such short runs, so the next block and the next rows of `out` are prefetched."""
    length, width = cells.shape
    if min(length, width) < LANES:
        for n in range(cells.size):
            out[n % width, n // width] = cells[n // width, n % width]
        return
    for block in range(0, length, _TILED):
        ahead = (block + _TILED) * width
        for column in range(0, width, LANES):
            for row in range(block, min(block + _TILED, length), LANES):
                frame, n = min(row, length - LANES), min(column, width - LANES)  # the last tiles overlap
                _turn_tile(cells, frame * width + n, width, out, n * length + frame, length)
                _prefetch(cells, ahead)
                ahead += LANES * LANES


@kernel
def transposed(cells: Real) -> Real:
    """The cells as `(bins, frames)`. NumPy would move them one at a time."""
    out: Real = empty(cells.shape[::-1], np.float32)
    _transpose(cells, out)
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
            frame = min(max(frame, 0), len(cells) - 1)
            for k in range(len(weights)):
                place = (k + 1) * bins[point]
                if clamp or 0 <= place <= last:
                    place = min(place, last) if place > 0 else 0.0
                    below = int(place)
                    low = cells[frame, below]
                    out[point] += weights[k] * (low + (place - below) * (cells[frame, below + 1] - low))
    return out


@subroutine
def _add_harmonics(by_bin: Real, bins: Real, weights: Real, out: Real) -> None:
    for n in range(len(bins)):
        for k in range(len(weights)):
            place = (k + 1) * bins[n]
            if place < len(by_bin) - 1:
                below, share, weight = int(place), np.float32(place - int(place)), np.float32(weights[k])
                for frame in range(out.shape[1]):
                    low = by_bin[below, frame]
                    out[n, frame] += weight * (low + share * (by_bin[below + 1, frame] - low))


@kernel
def harmonic_sums(cells: Real, bins: Real, weights: Real) -> Real:
    """`read_harmonics` in every frame at each of some `bins`: `(frames, len(bins))`."""
    out: Real = empty((len(cells), len(bins)), np.float32)
    for first in range(0, len(cells), _SUMMED):
        by_bin = transposed(cells[first : first + _SUMMED])
        sums = zeros((len(bins), by_bin.shape[1]), np.float32)
        _add_harmonics(by_bin, bins, weights, sums)
        _transpose(sums, out[first : first + _SUMMED])
    return out
