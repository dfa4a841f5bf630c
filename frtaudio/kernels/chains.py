"""Match a shape at every moment of a map of evidence, and chain the matches that keep time."""

import numpy as np
from numpy.typing import NDArray

from frtaudio.arrays import Real
from frtaudio.kernels.allocate import empty
from frtaudio.kernels.jit import kernel

Ints = NDArray[np.int64]

_JITTER = 0.015  # of a period: a gap that is off by this costs 1
_SLACK = 0.15  # of a period: no gap is off by more
_PAUSE = 1.5  # periods, that a pause lasts at least
_LEAP, _LEAP_COST = 3, 0.4  # the most rows from one link to the next, and the cost of each


@kernel
def add_matches(by_bin: Real, lags: Ints, bins: Ints, weight: float, out: Real) -> None:
    """Add to each `out[frame]` the `(bins, frames)` evidence at `bins`, `lags` frames later."""
    scale = np.float32(weight)
    for point in range(len(lags)):
        first = max(-lags[point], 0)
        row, total = by_bin[bins[point], first + lags[point] :], out[first:]
        for n in range(min(len(row), len(total))):
            total[n] += scale * row[n]


@kernel
def _links(gains: Real, periods: Real, pause_cost: float, way: int, through: int) -> Ints:
    """For each frame and row beyond `through`, the frame and row to which a chain best goes on, or -1."""
    frames, rows = gains.shape
    links = np.full((frames, rows, 2), -1)
    # Of arriving in each frame from each row, and the frame that is worth most beyond a pause.
    worth, came = empty((frames, rows), np.float64), empty((frames, rows), np.int64)
    onward, resumed = empty(rows, np.float64), np.full(rows, -1)
    for frame in range(frames - 1 if way > 0 else 0, through - way, -way):
        for row in range(rows):
            period, best = periods[row], 0.0
            slack, spread = int(_SLACK * period) + 1, max(_JITTER * period, 1.0)
            for gap in range(max(round(period) - slack, 1), round(period) + slack + 1):
                other = frame + way * gap
                if 0 <= other < frames and worth[other, row] - abs(gap - period) / spread > best:
                    best = worth[other, row] - abs(gap - period) / spread
                    links[frame, row, 0], links[frame, row, 1] = other, came[other, row]
            far, other = frame + way * (int(_PAUSE * period) + 1), resumed[row]
            if 0 <= far < frames and (other < 0 or worth[far, row] > worth[other, row]):
                resumed[row] = other = far
            if other >= 0 and worth[other, row] - pause_cost > best:
                best = worth[other, row] - pause_cost
                links[frame, row, 0], links[frame, row, 1] = other, came[other, row]
            onward[row] = best + gains[frame, row]
        for row in range(rows):
            worth[frame, row] = -np.inf
            for other in range(max(row - _LEAP, 0), min(row + _LEAP + 1, rows)):
                if onward[other] - _LEAP_COST * abs(other - row) > worth[frame, row]:
                    worth[frame, row], came[frame, row] = onward[other] - _LEAP_COST * abs(other - row), other
    return links


def best_chain(gains: Real, periods: Real, through: tuple[int, int], pause_cost: float = np.inf) -> Ints:
    """The cells of `(frames, rows)`, with `through` among them, whose `gains` sum highest.

    Each lies about its row's period after the last, and in a row near the last one's. This is Ellis's beat
    tracker (2007) with a tempo that may drift, run outwards in both directions, and free to stop. At
    the `pause_cost` it may also go on after any longer gap.
    """
    chain = [through]
    for way in 1, -1:
        links, cell = _links(gains, periods, pause_cost, way, through[0]), through
        while (cell := tuple(links[cell]))[0] >= 0:
            chain.append(cell)
    return np.array(sorted(chain))
