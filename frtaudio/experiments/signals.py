"""The test functions of Koç (2019) and of Koç and Ozaktas (2021), with their transforms in closed form.

The LCT is the integral of the 2021 paper's Eq. 1, with the principal root. It needs B != 0.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import erfcx

from frtaudio.arrays import Complex, Real
from frtaudio.transforms.abcd import ABCD


@dataclass(frozen=True)
class ChirpedPulse:
    """exp(-pi (1 + i) (u - centre)^2)."""

    centre: float

    def __call__(self, u: Real) -> Complex:
        return np.exp(-np.pi * (1 + 1j) * (u - self.centre) ** 2)

    def lct(self, matrix: ABCD, u: Real) -> Complex:
        """A Gaussian stays one, and its centre moves to the time A * centre and the frequency C * centre."""
        spread = matrix.a + matrix.b * (1j - 1)
        time, frequency = matrix.a * self.centre, matrix.c * self.centre
        phase = (matrix.c + matrix.d * (1j - 1)) / spread * (u - time) ** 2 + frequency * (2 * u - time)
        return np.exp(1j * np.pi * phase) / np.sqrt(spread)


class Piece(NamedTuple):
    """(level + slope u) exp(growth u) for start <= u < stop, and 0 elsewhere."""

    start: float
    stop: float
    level: complex
    slope: float = 0
    growth: complex = 0


@dataclass(frozen=True)
class Piecewise:
    """A sum of pieces."""

    pieces: Sequence[Piece]

    def __call__(self, u: Real) -> Complex:
        total = np.zeros(len(u), complex)
        for piece in self.pieces:
            inside = (piece.start <= u) & (u < piece.stop)
            total[inside] += (piece.level + piece.slope * u[inside]) * np.exp(piece.growth * u[inside])
        return total

    def lct(self, matrix: ABCD, u: Real) -> Complex:
        """Each piece is a Fresnel integral, or an elementary one if A = 0."""
        square, linear = -1j * math.pi * matrix.a / matrix.b, -2j * np.pi * u / matrix.b
        total = np.zeros(len(u), complex)
        for piece in self.pieces:
            rate = linear + piece.growth
            plain, weighted = _fresnel_moments(piece, square, rate) if square else _flat_moments(piece, rate)
            total += piece.level * plain + piece.slope * weighted
        return total * np.exp(1j * np.pi * matrix.d / matrix.b * u**2) / np.sqrt(1j * matrix.b)


def _fresnel_moments(piece: Piece, square: complex, rate: Complex) -> tuple[Complex, Complex]:
    """The integrals of g(v) = exp(-square v^2 + rate v), and of v g(v), over the piece.

    The error function is taken as erfcx in the right half-plane, where it cannot overflow. The term of the
    stationary point is then left over only if that point lies between the ends.
    """
    root = np.sqrt(square)
    ends = np.array([[piece.start], [piece.stop]])
    values = np.exp(-square * ends**2 + rate * ends)
    distances = root * ends - rate / (2 * root)
    sides = np.where(distances.real < 0, -1, 1)
    tails = sides * values * erfcx(sides * distances)
    crossings = sides[1] - sides[0]
    stationary = crossings * np.exp(np.where(crossings != 0, rate**2 / (4 * square), 0))
    plain = math.sqrt(math.pi) / (2 * root) * (tails[0] - tails[1] + stationary)
    return plain, (rate * plain + values[0] - values[1]) / (2 * square)


def _flat_moments(piece: Piece, rate: Complex) -> tuple[Complex, Complex]:
    """The integrals of g(v) = exp(rate v), and of v g(v), over the piece."""
    start, stop = piece.start, piece.stop
    divisor = np.where(rate == 0, 1, rate)
    first, last = np.exp(rate * start), np.exp(rate * stop)
    plain = np.where(rate == 0, stop - start, (last - first) / divisor)
    return plain, np.where(
        rate == 0, (stop**2 - start**2) / 2, (stop * last - start * first - plain) / divisor
    )


Signal = ChirpedPulse | Piecewise

_DIED_OUT = 24  # exp(-2 |u|) is 1e-21 there

SIGNALS: dict[str, Signal] = {
    "chirped pulse": ChirpedPulse(0),
    "shifted chirped pulse": ChirpedPulse(1),
    # 1.5 tri(u / 3) - 0.5 tri(u)
    "trapezoid": Piecewise([Piece(-3, -1, 1.5, 0.5), Piece(-1, 1, 1), Piece(1, 3, 1.5, -0.5)]),
    # exp(-2 |u|) sin(3 pi u), as two complex exponentials on each side
    "damped sine": Piecewise(
        [
            Piece(start, stop, sign / 2j, growth=decay + sign * 3j * math.pi)
            for start, stop, decay in [(-_DIED_OUT, 0, 2), (0, _DIED_OUT, -2)]
            for sign in (1, -1)
        ]
    ),
    # 01101010 on [-8, 8], and 1 at every jump. The paper states neither; both are read off its tables.
    "binary sequence": Piecewise(
        [Piece(start, math.nextafter(stop, math.inf), 1) for start, stop in [(-6, -2), (0, 2), (4, 6)]]
    ),
}
