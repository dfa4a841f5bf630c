"""The best paths through a map of evidence, by Viterbi's algorithm.

Scores are integers whose lowest bits name the slope that they belong to, so a maximum tells its source too.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from frtaudio.arrays import Real
from frtaudio.kernels.allocate import empty
from frtaudio.kernels.jit import kernel
from frtaudio.kernels.maxima import first_maximum

Ints = NDArray[np.int32]

_BEND = 3  # the most steps of slope that still count as a bend, not a corner
_NAMES = 128  # in the lowest bits: 0 for a new path, and from 1 up for the slopes
_NAME, _SCORE = np.int32(_NAMES - 1), np.int32(-_NAMES)
_LARGEST = 1 << 22  # steps, in which the most that a piece may gain or lose is counted
_NEVER = np.int32(-2 * _LARGEST * _NAMES)


def best_paths(
    evidence: Real, hop: int, slopes: NDArray[np.int64], tolls: Real, costs: tuple[float, float, float]
) -> NDArray[np.int64]:
    """The paths through `(frames, rows)` evidence, one at a time, that gather most of it less their costs.

    A path is straight for `hop` frames, in which it climbs one of `slopes`, in rows, and pays that slope's
    toll. `costs` are those of starting a path, of a bend by one step of slope, and of a corner.
    Returns the first and last row of each straight piece, or -1 twice where no path runs.
    """
    assert len(slopes) < _NAMES
    pieces, rows = len(evidence) // hop, evidence.shape[1]
    birth, bend, corner = costs
    most = hop * float(max(evidence.max(initial=0), -evidence.min(initial=0))) + float(abs(tolls).max())
    scale = _LARGEST / (most + birth + max(corner, _BEND**2 * bend))

    def counted(values: ArrayLike) -> Ints:
        steps = np.multiply(values, scale, out=np.empty(np.shape(values), np.int32), casting="unsafe")
        steps *= _NAMES
        return steps

    scores = np.full((2, len(slopes) + 2 * _BEND, rows), _NEVER)  # with room for a bend at each end
    came = np.empty((pieces, len(slopes), rows), np.int8)
    ended, out = np.full(pieces + 1, -1, np.int64), np.full((pieces, 2), -1, np.int64)
    prices = counted([birth, *(bend * np.arange(1, _BEND + 1) ** 2), corner])
    _go_forward(counted(evidence), hop, slopes, counted(tolls), prices, scores, came, ended)
    _trace_back(slopes, came, ended, out)
    return out


@kernel
def _go_forward(
    evidence: Ints,
    hop: int,
    slopes: NDArray[np.int64],
    tolls: Ints,
    prices: Ints,
    scores: Ints,
    came: NDArray[np.int8],
    ended: NDArray[np.int64],
) -> None:
    """Name the slope that each piece `came` from, and note the state of the path that `ended` at each knot.

    The `prices` are those of a start, of a bend by each number of steps, and of a corner.
    """
    pieces, _, rows = came.shape
    best, turned, leaving = empty(rows, np.int32), empty(rows, np.int32), empty(rows, np.int32)
    idle = np.int32(0)  # the score of having no path under way
    for piece in range(pieces):
        score, earlier = scores[piece & 1], scores[1 - (piece & 1)]
        for row in range(rows):
            turned[row] = max(best[row] - prices[-1] if piece else _NEVER, idle - prices[0])
            best[row] = _NEVER
        for slope in range(len(slopes)):
            climb, near = slopes[slope], earlier[slope:]
            for row in range(rows):
                top = max(turned[row], near[_BEND, row])
                for step in range(1, _BEND + 1):
                    bent = max(near[_BEND - step, row], near[_BEND + step, row])
                    top = max(top, np.int32(bent - prices[step]))
                leaving[row] = top
            low, count = max(-climb, 0), max(rows - abs(climb), 0)
            start, noted = leaving[low:], came[piece, slope, low:]
            total, highest = score[slope + _BEND, low + climb :], best[low + climb :]
            added = np.int32(slope + 1 - tolls[slope] - idle)
            for row in range(count):
                noted[row], total[row] = start[row] & _NAME, (start[row] & _SCORE) + added
            for frame in range(hop):
                line = evidence[piece * hop + frame, low + round(climb * (frame + 0.5) / hop) :]
                for row in range(count):
                    total[row] += line[row]
            for row in range(count):
                highest[row] = max(highest[row], total[row])
        last = first_maximum(best)
        idle = np.int32(max(best[last] & _SCORE, 0))
        if idle > 0:
            ended[piece + 1] = ((best[last] & _NAME) - 1) * rows + last


@kernel
def _trace_back(
    slopes: NDArray[np.int64], came: NDArray[np.int8], ended: NDArray[np.int64], out: NDArray[np.int64]
) -> None:
    pieces, _, rows = came.shape
    state = ended[pieces]
    for piece in range(pieces - 1, -1, -1):
        if state >= 0:
            slope, last = divmod(state, rows)
            first = last - slopes[slope]
            out[piece, 0], out[piece, 1] = first, last
            if came[piece, slope, first]:
                state = (came[piece, slope, first] - 1) * rows + first
                continue
        state = ended[piece]
