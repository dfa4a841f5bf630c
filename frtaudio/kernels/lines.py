"""Find straight lines through a map of evidence: a Hough transform whose lines may start and end anywhere."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.kernels.allocate import zeros
from frtaudio.kernels.chains import Ints
from frtaudio.kernels.jit import kernel


@kernel
def best_runs(by_bin: Real, lags: Ints, most: float, toll: float) -> Real:
    """For each line through `(bins, frames)`, the greatest sum along any part of it (Kadane's algorithm).

    Line `n` of the result crosses each bin in frame `n - lags[bin]`. Each cell gives up to `most`, less
    the `toll`. The `lags` rise from 0, or fall to it.
    """
    frames, cap, cost = by_bin.shape[1], np.float32(most), np.float32(toll)
    lines = frames + max(lags[0], lags[-1])
    running, best = zeros(lines, np.float32), zeros(lines, np.float32)
    for row in range(len(lags)):
        cells, sums, tops = by_bin[row], running[lags[row] :], best[lags[row] :]
        for n in range(frames):
            sums[n] = total = max(sums[n] + min(cells[n], cap) - cost, np.float32(0))
            tops[n] = max(tops[n], total)
    return best
