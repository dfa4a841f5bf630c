"""Find straight lines through a map of evidence: a Hough transform whose lines may start and end anywhere."""

import numpy as np
from numpy.typing import NDArray

from frtaudio.kernels.allocate import zeros
from frtaudio.kernels.chains import Ints
from frtaudio.kernels.jit import kernel


@kernel
def best_runs(by_bin: NDArray[np.int8], lags: Ints) -> NDArray[np.int16]:
    """For each line through `(bins, frames)`, the greatest sum along any part of it (Kadane's algorithm).

    Line `n` of the result crosses each bin in frame `n - lags[bin]`. The `lags` rise from 0, or fall to it.
    """
    frames = by_bin.shape[1]
    lines = frames + max(lags[0], lags[-1])
    running, best = zeros(lines, np.int16), zeros(lines, np.int16)
    for row in range(len(lags)):
        cells, sums, tops = by_bin[row], running[lags[row] :], best[lags[row] :]
        for n in range(frames):
            sums[n] = total = max(np.int16(sums[n] + cells[n]), np.int16(0))
            tops[n] = max(tops[n], total)
    return best
