from functools import cache

import numpy as np
import pytest

from frtaudio.kernels.paths import best_paths

HOP, ROWS, PIECES = 3, 12, 7
SLOPES = np.array([-4, -2, -1, 0, 1, 2, 4])
BIRTH, BEND, CORNER = COSTS = 2.0, 0.2, 1.2


def worth(evidence, tolls, piece, before, now):
    """What a piece adds. `before` and `now` are (first row, last row), or None where no path runs."""
    if now is None:
        return 0
    first, last = now
    slope, cost = list(SLOPES).index(last - first), BIRTH
    if before and before[1] == first:
        cost = min(CORNER, BEND * (slope - list(SLOPES).index(before[1] - before[0])) ** 2)
    rows = [first + round((last - first) * (frame + 0.5) / HOP) for frame in range(HOP)]
    return evidence[piece * HOP + np.arange(HOP), rows].sum() - tolls[slope] - cost


@pytest.mark.parametrize("seed", range(4))
def test_no_other_paths_gather_more(seed):
    rng = np.random.default_rng(seed)
    evidence = rng.normal(size=(PIECES * HOP, ROWS)).astype(np.float32)
    tolls = (seed + rng.random(len(SLOPES))).astype(np.float32)  # the higher ones leave gaps
    choices = [None, *((row, row + up) for row in range(ROWS) for up in SLOPES if 0 <= row + up < ROWS)]

    @cache
    def most(piece, before):
        if piece == PIECES:
            return 0
        return max(worth(evidence, tolls, piece, before, now) + most(piece + 1, now) for now in choices)

    found = [
        tuple(rows) if rows[0] >= 0 else None for rows in best_paths(evidence, HOP, SLOPES, tolls, COSTS)
    ]
    gathered = sum(worth(evidence, tolls, at, [None, *found][at], found[at]) for at in range(PIECES))
    assert gathered == pytest.approx(most(0, None), abs=1e-4)


def test_no_path_runs_where_none_pays():
    evidence, tolls = np.ones((PIECES * HOP, ROWS), np.float32), np.full(len(SLOPES), HOP, np.float32)
    assert (best_paths(evidence, HOP, SLOPES, tolls, COSTS) == -1).all()
