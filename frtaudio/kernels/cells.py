"""Local means and readings of a spectrogram's cells, `(frames, bins)`."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.kernels.allocate import empty, zeros
from frtaudio.kernels.jit import inlined, kernel
from frtaudio.kernels.vectors import LANES, Index, Row, unrolled


@unrolled
def _add(first: Row, second: Row, skip: Index, out: Row) -> None:
    """Set `out` to `first` plus what `second` holds from element `skip` on. Either may be `out`."""
    later = second.after(skip)
    for n in out.count.range():
        out[n] = first[n] + later[n]


@inlined
def _sum_across(line: Real, bins: int, runs: Real, total: Real) -> None:
    """Set `total` to the sums of `2 * bins + 1` values of `line` from each on, unless `bins` is 0."""
    span = covered = 1
    while span <= bins:
        _add(runs if span > 1 else line, runs if span > 1 else line, span, runs)
        if bins & span:
            _add(total if covered > 1 else line, runs, covered, total)
            covered += 2 * span
        span *= 2


@kernel
def box_mean(cells: Real, frames: int, bins: int) -> Real:
    """The mean of the cells up to `frames` and `bins` away from each, of those that exist.

    Down the frames it is a running sum in double precision. Across the bins, sums of 2, 4, 8, ... neighbours
    make up the box, so that there a loud cell's rounding never reaches a quiet one.
    """
    length, width = cells.shape
    out, shares = empty((length, width), np.float32), empty(width, np.float32)
    size = (width + 2 * bins) // LANES * LANES + LANES
    columns, room = zeros(width, np.float64), zeros((3, size + bins + LANES), np.float32)
    line, runs, total = room[0, :size], room[1, :size], room[2, : width // LANES * LANES + LANES]
    middle, sums = line[bins:], total if bins else line
    for n in range(width):
        shares[n] = 1 / (min(n + bins, width - 1) - max(n - bins, 0) + 1)
    for frame in range(-frames, length):
        first, last = max(frame - frames, 0), min(frame + frames, length - 1)
        if frames:
            enters, leaves, before = 1.0 * (last == frame + frames), 1.0 * (first > 0), max(first - 1, 0)
            for n in range(width):
                columns[n] += enters * cells[last, n] - leaves * cells[before, n]
                middle[n] = columns[n]
        else:
            for n in range(width):
                middle[n] = cells[first, n]
        if frame >= 0:
            _sum_across(line, bins, runs, total)
            share = np.float32(1 / (last - first + 1))
            for n in range(width):
                out[frame, n] = sums[n] * shares[n] * share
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


@kernel
def rescaled(part: Real, misfit: Real, weights: Real, frames: int, bins: int, prior: float) -> Real:
    """A `part` of a model times the weighted `box_mean` of its `misfit`, which a `prior` draws towards 1."""
    (length, width), least, zero = part.shape, np.float32(prior), np.float32(0)
    out: Real = empty((length, width), np.float32)
    for frame in range(length):
        for n in range(width):
            out[frame, n] = misfit[frame, n] * weights[frame, n]
    out = box_mean(out, frames, bins)
    total = box_mean(weights, frames, bins)
    for frame in range(length):
        for n in range(width):  # a running sum's rounding may leave a mean below 0
            ratio = (max(out[frame, n], zero) + least) / (max(total[frame, n], zero) + least)
            out[frame, n] = part[frame, n] * ratio
    return out
