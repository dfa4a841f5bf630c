"""Match a shape at every moment of a map of evidence, and chain the matches that keep time."""

import numpy as np
from numpy.typing import NDArray

from frtaudio.arrays import Real
from frtaudio.kernels.allocate import empty
from frtaudio.kernels.jit import kernel, subroutine
from frtaudio.kernels.maxima import first_maximum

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


@subroutine
def _best_step(worth: Real, row: int, frame: int, way: int, period: float, room: Real) -> tuple[int, float]:
    """The frame about a `period` on that is `worth` most after its jitter's cost, and that worth, or 0."""
    slack, spread = int(_SLACK * period) + 1, max(_JITTER * period, 1.0)
    shortest = max(round(period) - slack, 1)
    longest = min(round(period) + slack, worth.shape[1] - 1 - frame if way > 0 else frame)
    if longest < shortest:
        return -1, 0.0
    first, values = frame + shortest if way > 0 else frame - longest, room[: longest - shortest + 1]
    near, jitter = worth[row, first:], first - frame - way * period
    for n in range(len(values)):
        value = near[n] - abs(jitter + np.int32(n)) / spread
        values[n] = value if value > 0 else 0.0
    best = first_maximum(values.view(np.int64))
    return first + best, values[best]


@kernel
def _links(gains: Real, periods: Real, pause_cost: float, way: int, through: int) -> Ints:
    """For each frame and row beyond `through`, the frame and row to which a chain best goes on, or -1."""
    frames, rows = gains.shape
    links = np.full((frames, rows, 2), -1)
    # Of arriving in each frame from each row, and the frame that is worth most beyond a pause.
    worth, came = empty((rows, frames), np.float64), empty((frames, rows), np.int64)
    room, onward, resumed = empty(frames, np.float64), empty(rows, np.float64), np.full(rows, -1)
    for frame in range(frames - 1 if way > 0 else 0, through - way, -way):
        for row in range(rows):
            other, best = _best_step(worth, row, frame, way, periods[row], room)
            if best > 0:
                links[frame, row, 0], links[frame, row, 1] = other, came[other, row]
            far, other = frame + way * (int(_PAUSE * periods[row]) + 1), resumed[row]
            if 0 <= far < frames and (other < 0 or worth[row, far] > worth[row, other]):
                resumed[row] = other = far
            if other >= 0 and worth[row, other] - pause_cost > best:
                best = worth[row, other] - pause_cost
                links[frame, row, 0], links[frame, row, 1] = other, came[other, row]
            onward[row] = best + gains[frame, row]
        for row in range(rows):
            worth[row, frame] = -np.inf
            for other in range(max(row - _LEAP, 0), min(row + _LEAP + 1, rows)):
                if onward[other] - _LEAP_COST * abs(other - row) > worth[row, frame]:
                    worth[row, frame], came[frame, row] = onward[other] - _LEAP_COST * abs(other - row), other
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
