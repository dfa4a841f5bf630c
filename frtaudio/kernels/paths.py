"""The best paths through a map of evidence, by Viterbi's algorithm."""

import numpy as np
from numpy.typing import NDArray

from frtaudio.arrays import Real
from frtaudio.kernels.allocate import empty, zeros
from frtaudio.kernels.jit import kernel, subroutine

Ints = NDArray[np.int32]

_BEND = 3  # the most steps of slope that still count as a bend, not a corner
_BORN = -1
_NEVER = np.float32(-1e30)


@subroutine
def _raise(best: Real, whose: Ints, scores: Real, index: int) -> None:
    """Raise `best` to `scores`, and note `index`, the highest so far, where that happens.

    To store only where it happens would take a masked store, which is very slow on AMD's processors.
    """
    mark = np.int32(index)
    for n in range(len(best)):
        value, top, old = scores[n], best[n], whose[n]
        whose[n] = max(old, np.int32(mark if value > top else 0))
        best[n] = value if value > top else top


@subroutine
def _bend(near: Real, slope: int, cost: float, best: Real, whose: Ints, out: Real, came: Ints) -> None:
    """For each row, the best score with which a path leaves a knot at a `slope`, and the slope that it had.

    `near` has the scores of the slopes within a bend of it. `best` is that of a corner or a start.
    """
    for row in range(len(out)):
        top, source = best[row], whose[row]
        for step in range(-_BEND, _BEND + 1):
            value = near[step + _BEND, row] - np.float32(cost * (step * step))
            source = np.int32(slope + step) if value > top else source
            top = value if value > top else top
        out[row], came[row] = top, source


def best_paths(
    evidence: Real, hop: int, slopes: NDArray[np.int64], tolls: Real, costs: tuple[float, float, float]
) -> NDArray[np.int64]:
    """The paths through `(frames, rows)` evidence, one at a time, that gather most of it less their costs.

    A path is straight for `hop` frames, in which it climbs one of `slopes`, in rows, and pays that slope's
    toll. `costs` are those of starting a path, of a bend by one step of slope, and of a corner.
    Returns the first and last row of each straight piece, or -1 twice where no path runs.
    """
    pieces, rows = len(evidence) // hop, evidence.shape[1]
    scores = np.full((2, len(slopes) + 2 * _BEND, rows), _NEVER)  # with room for a bend at each end
    came = np.empty((pieces, len(slopes), rows), np.int8)
    ended, out = np.full(pieces + 1, -1, np.int64), np.full((pieces, 2), -1, np.int64)
    _go_forward(evidence, hop, slopes, tolls, costs, scores, np.full(rows, _NEVER), came, ended)
    _trace_back(slopes, came, ended, out)
    return out


@kernel
def _go_forward(
    evidence: Real,
    hop: int,
    slopes: NDArray[np.int64],
    tolls: Real,
    costs: tuple[float, float, float],
    scores: Real,
    best: Real,
    came: NDArray[np.int8],
    ended: NDArray[np.int64],
) -> None:
    """Note the slope that each piece `came` from, and the state of the path that `ended` at each knot."""
    birth, bend, corner = costs
    pieces, _, rows = came.shape
    whose, sources, leaving = zeros(rows, np.int32), empty(rows, np.int32), empty(rows, np.float32)
    turned, idle = empty(rows, np.float32), 0.0  # the score of having no path under way
    for piece in range(pieces):
        score, earlier = scores[piece & 1], scores[1 - (piece & 1)]
        for row in range(rows):
            turned[row] = max(best[row] - corner, idle - birth)
            whose[row] = whose[row] if best[row] - corner > idle - birth else _BORN
        for slope in range(len(slopes)):
            _bend(earlier[slope:], slope, bend, turned, whose, leaving, sources)
            climb, noted, total = slopes[slope], came[piece, slope], score[slope + _BEND]
            for row in range(rows):
                noted[row], total[row] = sources[row], _NEVER
            low, count = max(-climb, 0), max(rows - abs(climb), 0)
            total, start, toll = total[low + climb :], leaving[low:], np.float32(tolls[slope] + idle)
            for row in range(count):
                total[row] = start[row] - toll
            for frame in range(hop):
                line = evidence[piece * hop + frame, low + round(climb * (frame + 0.5) / hop) :]
                for row in range(count):
                    total[row] += line[row]
        for row in range(rows):
            best[row], whose[row] = _NEVER, 0
        for slope in range(len(slopes)):
            _raise(best, whose, score[slope + _BEND], slope)
        last, idle = 0, 0.0
        for row in range(rows):
            if best[row] > idle:
                last, idle = row, best[row]
        if idle > 0:
            ended[piece + 1] = whose[last] * rows + last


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
            if came[piece, slope, first] != _BORN:
                state = came[piece, slope, first] * rows + first
                continue
        state = ended[piece]
