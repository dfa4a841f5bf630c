"""LCTs compose only up to a sign. Following a Gaussian through them in closed form gives that sign.

The LCT of [[A, B], [C, D]] takes exp(i pi t u^2), with Im t > 0, to exp(i pi t' u^2) / sqrt(A + B t), with
t' = (C + D t) / (A + B t) and the principal root. The angles of these roots add up along a chain. Their sum
differs from the angle for the chain's product by whole turns, and each turn is one change of sign.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from frtaudio.transforms.abcd import ABCD


def product(matrices: Iterable[ABCD]) -> ABCD:
    """The one matrix that does what `matrices` do when they are applied in the order given."""
    total = ABCD(1.0, 0.0, 0.0, 1.0)
    for matrix in matrices:
        total = matrix @ total
    return total


def composition_sign(matrices: Sequence[ABCD]) -> int:
    """The sign by which LCTs applied in turn differ from the one LCT of their product.

    Parameters
    ----------
    matrices : sequence of ABCD
        In the order applied.

    Returns
    -------
    int
        +1 or -1.

    Examples
    --------
    >>> frtaudio.composition_sign([frtaudio.ABCD.rotation(2), frtaudio.ABCD.rotation(2)])
    -1
    """
    return -1 if round((swept_angle(matrices) - swept_angle([product(matrices)])) / math.tau) % 2 else 1


def swept_angle(matrices: Iterable[ABCD]) -> float:
    """The angle for which the LCTs of `matrices` in turn give exp(-pi u^2) the phase -angle / 2 at u = 0."""
    angle, real, imaginary = 0.0, 0.0, 1.0
    for matrix in matrices:
        x, y = matrix.a + matrix.b * real, matrix.b * imaginary
        angle += math.atan2(y, x)
        # Im t' is written without a difference, so rounding cannot take it below zero.
        square = x * x + y * y
        real = ((matrix.c + matrix.d * real) * x + matrix.d * imaginary * y) / square
        imaginary /= square
    return angle
