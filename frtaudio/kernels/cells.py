"""Local means and readings of a spectrogram's cells, `(frames, bins)`."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.kernels.jit import kernel


@kernel
def box_mean(cells: Real, frames: int, bins: int) -> Real:
    """The mean of the cells up to `frames` and `bins` away from each, of those that exist."""
    length, width = cells.shape
    out = np.empty((length, width), np.float32)
    columns, running, shares = np.zeros(width), np.zeros(width + 2 * bins + 1), np.empty(width)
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
        row, share = out[frame], 1 / (min(frame + frames, length - 1) - max(frame - frames, 0) + 1)
        if bins == 0:
            for n in range(width):
                row[n] = columns[n] * share
            continue
        total, inside, ahead = 0.0, running[bins + 1 :], running[2 * bins + 1 :]
        for n in range(width):
            total += columns[n]
            inside[n] = total
        for n in range(bins):
            inside[width + n] = total
        for n in range(width):
            row[n] = (ahead[n] - running[n]) * shares[n] * share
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
