"""Local means of a spectrogram's cells, `(frames, bins)`."""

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
