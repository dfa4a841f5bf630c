"""Local means and readings of a spectrogram's cells, `(frames, bins)`."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.kernels.jit import kernel, subroutine

_FEW = 4  # bins to each side that are quicker to add in vectors than by a running sum


@subroutine
def _sums_across(columns: Real, bins: int, room: Real, out: Real) -> None:
    """The sums of `columns` up to `bins` away from each. `room` is `2 * bins + 1` longer, made as zeros."""
    width, inside, ahead = len(columns), room[bins + 1 :], room[2 * bins + 1 :]
    total = 0.0
    for n in range(width):
        total += columns[n]
        inside[n] = total
    for n in range(bins):
        inside[width + n] = total
    for n in range(width):
        out[n] = ahead[n] - room[n]


@kernel
def box_mean(cells: Real, frames: int, bins: int) -> Real:
    """The mean of the cells up to `frames` and `bins` away from each, of those that exist."""
    length, width = cells.shape
    out, shares = np.empty((length, width), np.float32), np.empty(width, np.float32)
    columns, running = np.zeros(width), np.zeros(width + 2 * bins + 1)
    padded = np.zeros(width + 2 * bins, np.float32)
    for n in range(width):
        shares[n] = 1 / (min(n + bins, width - 1) - max(n - bins, 0) + 1)
    for frame in range(-frames, length):
        if frame + frames < length:
            entering = cells[frame + frames]
            for n in range(width):
                columns[n] += entering[n]
        if frame > frames:
            leaving = cells[frame - frames - 1]
            for n in range(width):
                columns[n] -= leaving[n]
        if frame < 0:
            continue
        row, middle = out[frame], padded[bins:]
        if bins > _FEW:
            _sums_across(columns, bins, running, row)
        else:
            for n in range(width):
                middle[n] = row[n] = columns[n]
            for step in range(1, bins + 1):
                below, above = padded[bins - step :], padded[bins + step :]
                for n in range(width):
                    row[n] += below[n] + above[n]
        share = np.float32(1 / (min(frame + frames, length - 1) - max(frame - frames, 0) + 1))
        for n in range(width):
            row[n] *= shares[n] * share
    return out


@kernel
def read_harmonics(cells: Real, frames: Real, bins: Real, weights: Real, clamp: bool) -> Real:
    """For each point, the weighted sum of the cells at 1, 2, ... times its bin, in its nearest frame.

    Values are interpolated between bins. Outside the map they are 0, or with `clamp` the edge's.
    """
    out, last = np.zeros(len(frames)), cells.shape[1] - 1.001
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
    out = np.zeros((len(cells), len(bins)), np.float32)
    below, shares = np.empty(len(bins), np.uint32), np.empty(len(bins), np.float32)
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
    out: Real = np.empty((length, width), np.float32)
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
