"""Split a matrix into the elementary ones that a plan applies, and choose the split for `auto`.

A factor is exact as long as the signal stays on the grid, in time and in frequency. So `auto` tries the ways
to write the matrix as chirps and quarter turns, and keeps the one that takes a signal least far out.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import combinations

from frtaudio.arrays import check_choice
from frtaudio.errors import ParameterError
from frtaudio.transforms.abcd import ABCD
from frtaudio.transforms.shears import chirp_rates
from frtaudio.transforms.sign import product
from frtaudio.transforms.spec import MatrixLike, as_matrix

DECOMPOSITIONS = ("auto", "iwasawa", "type1", "type2")

Factors = tuple[ABCD, ...]
Split = Callable[[ABCD], Factors]

_IDENTITY, _QUARTER_TURN, _HALF_TURN, _QUARTER_BACK = (ABCD.rotation(order) for order in range(4))
# A further FFT must take at least this much off the stretch.
_WORTH_AN_FFT = 0.01


def factors(matrix: MatrixLike, decomposition: str = "auto") -> Factors:
    """The elementary matrices that `lct` applies, in order. They do not depend on the size.

    Parameters
    ----------
    matrix, decomposition
        As for `lct`.

    Returns
    -------
    tuple of ABCD

    Examples
    --------
    >>> [(step.b, step.c) for step in frtaudio.factors([[3, 2], [4, 3]], "type2")]
    [(0.0, 1.0), (2.0, 0.0), (0.0, 1.0)]
    """
    check_choice("decomposition", decomposition, DECOMPOSITIONS)
    splits: dict[str, Split] = {
        "auto": _auto,
        "iwasawa": ABCD.iwasawa,
        "type1": ABCD.type1,
        "type2": ABCD.type2,
    }
    return splits[decomposition](as_matrix(matrix))


def undone(steps: Factors) -> Factors:
    """The same steps run backwards."""
    return tuple(step.inverse() for step in reversed(steps))


def rotation_factors(cosine: float, sine: float) -> Factors:
    """Whole quarter turns, and Type II for the rest, which is at most half of one.

    A negative angle gets the steps of the positive one backwards, so that the two cancel for any signal.
    """
    backwards, sine = sine < 0, abs(sine)
    turns: Factors = ()
    if sine > abs(cosine):
        turns, cosine, sine = (_QUARTER_BACK if backwards else _QUARTER_TURN,), sine, -cosine
    elif cosine < 0:
        turns, cosine, sine = (_HALF_TURN,), -cosine, -sine
    if sine == 0:
        return turns
    sine = -sine if backwards else sine
    chirp = ABCD.chirp_multiplication(sine / (1 + cosine))
    rest = (chirp, ABCD.chirp_convolution(sine), chirp)
    return rest + turns if backwards else turns + rest


def stretch(matrix: ABCD, steps: Factors) -> float:
    """How far `steps` can take a signal, in grids, if it fits one grid both before and after `matrix`.

    The rows of a partial product give a point's time and frequency at that step. Four rows are known to stay
    within the grid: the input's and the result's. So any other stays within |x| + |y| grids if it is x times
    one of them plus y times another, and by duality the least such sum is reached.
    """
    known = [(1.0, 0.0), (0.0, 1.0), (matrix.a, matrix.b), (matrix.c, matrix.d)]
    pairs = [
        (p, q, area)
        for p, q in combinations(known, 2)
        if (area := abs(p[0] * q[1] - p[1] * q[0])) > 1e-9 * math.hypot(*p) * math.hypot(*q)
    ]
    time, frequency = known[:2]
    rows = set()
    for step in steps[:-1]:
        time, frequency = (
            (step.a * time[0] + step.b * frequency[0], step.a * time[1] + step.b * frequency[1]),
            (step.c * time[0] + step.d * frequency[0], step.c * time[1] + step.d * frequency[1]),
        )
        rows |= {time, frequency}
    reaches = (
        min((abs(x * q[1] - y * q[0]) + abs(x * p[1] - y * p[0])) / area for p, q, area in pairs)
        for x, y in rows.difference(known)
    )
    return max([1.0, *reaches])


@lru_cache(maxsize=256)
def _auto(matrix: ABCD) -> Factors:
    if matrix.a == matrix.d and matrix.b == -matrix.c:
        return rotation_factors(matrix.a, matrix.b) or (_IDENTITY,)
    # A matrix and its inverse share their steps, so that their transforms cancel for any signal.
    if matrix.b < 0 or (matrix.b == 0 and abs(matrix.a) < 1 < abs(matrix.d)):
        return undone(_auto(matrix.inverse()))
    best: Factors = ()
    least = math.inf
    for steps in _candidates(matrix):
        reach = stretch(matrix, steps)
        cost = reach + _WORTH_AN_FFT * len(chirp_rates(steps)[0])
        if cost < least:
            best, least = steps, cost
        if reach < 1 + 1e-9:
            break
    return best


def _candidates(matrix: ABCD) -> Iterator[Factors]:
    """Factorisations of a matrix with B >= 0, those with the fewest FFTs first."""
    if matrix.b == 1:
        yield _needed(
            (ABCD.chirp_multiplication(-matrix.a), _QUARTER_TURN, ABCD.chirp_multiplication(-matrix.d))
        )
    for opening, split in _openings(matrix):
        with suppress(ParameterError):  # this split does not exist for this matrix
            rest = matrix @ product(opening).inverse()
            # The first shear is (A - 1) / B or (D - 1) / C. A half turn costs nothing, and may shrink it.
            closing = _HALF_TURN if (rest.a if split is ABCD.type2 else rest.d) < 0 else _IDENTITY
            yield _needed((*opening, *split(closing @ rest), closing))


def _openings(matrix: ABCD) -> Iterator[tuple[Factors, Split]]:
    """The first factors, and the decomposition for what is left."""
    yield (), ABCD.type2
    yield (_QUARTER_TURN,), ABCD.type2
    yield (_QUARTER_TURN,), ABCD.type1
    yield (), ABCD.type1
    # A slight scaling by M needs large shears if there are three, but only sqrt(|M - 1|) if there are four.
    for turn, scale in (((_QUARTER_TURN,), matrix.b), ((), matrix.a)):
        slight = math.sqrt(abs(abs(scale) - 1))
        for shear in (slight, -slight, slight / 2, -slight / 2):
            yield (*turn, ABCD.chirp_convolution(shear)), ABCD.type2
            yield (*turn, ABCD.chirp_multiplication(shear)), ABCD.type1


def _needed(steps: Factors) -> Factors:
    return tuple(step for step in steps if step != _IDENTITY) or (_IDENTITY,)
