"""The best paths through a map of evidence, by Viterbi's algorithm."""

import numpy as np
from numpy.typing import NDArray

from frtaudio.arrays import Real
from frtaudio.kernels.jit import kernel

Ints = NDArray[np.int32]

_BEND = 3  # the most steps of slope that still count as a bend, not a corner
_BORN = -1


@kernel
def _raise(best: Real, whose: Ints, scores: Real, cost: float, index: int) -> None:
    """Raise `best` to `scores` less a `cost`, and note `index` where that happens."""
    less, mark = np.float32(cost), np.int32(index)
    for n in range(len(best)):
        value, top, old = scores[n] - less, best[n], whose[n]
        whose[n] = mark if value > top else old
        best[n] = value if value > top else top


@kernel
def _turn(score: Real, birth: float, bend: float, corner: float, out: Real, came: NDArray[np.int8]) -> None:
    """For each slope and row, the best score with which a path leaves a knot, and the slope that it had."""
    slopes, rows = score.shape
    best, whose, source = (
        np.full(rows, np.float32(birth)),
        np.full(rows, np.int32(_BORN)),
        np.empty(rows, np.int32),
    )
    for slope in range(slopes):
        _raise(best, whose, score[slope], corner, slope)
    for slope in range(slopes):
        top, noted = out[slope], came[slope]
        for row in range(rows):
            top[row], source[row] = best[row], whose[row]
        for before in range(max(slope - _BEND, 0), min(slope + _BEND + 1, slopes)):
            _raise(top, source, score[before], bend * (before - slope) ** 2, before)
        for row in range(rows):
            noted[row] = source[row]


@kernel
def best_paths(
    evidence: Real, hop: int, slopes: NDArray[np.int64], tolls: Real, costs: tuple[float, float, float]
) -> NDArray[np.int64]:
    """The paths through `(frames, rows)` evidence, one at a time, that gather most of it less their costs.

    A path is straight for `hop` frames, in which it climbs one of `slopes`, in rows, and pays that slope's
    toll. `costs` are those of starting a path, of a bend by one step of slope, and of a corner.
    Returns the first and last row of each straight piece, or -1 twice where no path runs.
    """
    birth, bend, corner = costs
    pieces, rows = len(evidence) // hop, evidence.shape[1]
    score = np.full((len(slopes), rows), np.float32(-1e30))
    leaving = np.empty_like(score)
    came = np.empty((pieces, len(slopes), rows), np.int8)
    ended = np.full(pieces + 1, -1)  # the state of the path that ends at each knot, if one should
    for piece in range(pieces):
        _turn(score, -birth, bend, corner, leaving, came[piece])
        for slope in range(len(slopes)):
            climb = slopes[slope]
            low, count = max(-climb, 0), max(rows - abs(climb), 0)
            for row in range(rows):
                score[slope, row] = -1e30
            total, start, toll = score[slope, low + climb :], leaving[slope, low:], tolls[slope]
            for row in range(count):
                total[row] = start[row] - toll
            for frame in range(hop):
                line = evidence[piece * hop + frame, low + round(climb * (frame + 0.5) / hop) :]
                for row in range(count):
                    total[row] += line[row]
        # Scores are kept relative to that of having no path under way.
        flat, highest = score.ravel(), np.int32(0)
        ranks = flat.view(
            np.int32
        )  # positive floats rank as their bits do, and an integer maximum vectorises
        for index in range(len(flat)):
            highest = max(highest, ranks[index])
        if highest > 0:
            state = 0
            while ranks[state] != highest:
                state += 1
            ended[piece + 1], top = state, flat[state]
            for index in range(len(flat)):
                flat[index] -= top

    out = np.full((pieces, 2), -1)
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
    return out
