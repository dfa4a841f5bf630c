"""The parameter matrix of a linear canonical transform. Equations are those of Koç and Ozaktas (2021)."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from frtaudio.arrays import finite_number
from frtaudio.errors import FrtAudioWarning, ParameterError, not_one_of

# The paper's transforms, as (alpha, beta, gamma).
NAMED = {
    "T1": (-3.0, -2.0, -1.0),
    "T2": (2.1, -1.7, 0.02),
    "T3": (-0.8, 3.0, 1.0),
    "T4": (0.6, 1.1, -0.4),
    "T5": (-1.8, -1.75, -1.3),
    "T6": (-2.5, 3.0, 0.1),
}

# The most for an entry, and for AD and BC: beyond it, doubles cannot tell whether the determinant is 1.
MAX_MAGNITUDE = 1e12
_FLOAT_ROUNDING = 4e-15
_TYPED_ROUNDING = 0.01  # lets 0.71 stand for the root of a half, but not 0.7
_CANCELLED = 1e-13


@dataclass(frozen=True)
class ABCD:
    """The real matrix [[a, b], [c, d]] of determinant 1. It maps the point (time, frequency).

    `second @ first` is the transform that applies `first`, then `second`.

    Parameters
    ----------
    a, b, c, d : float
        A determinant within 1 % of 1 is taken for rounding in typed digits: the matrix is rescaled, with a
        warning. Any other is refused.

    Examples
    --------
    >>> frtaudio.ABCD.rotation(1) @ frtaudio.ABCD.scaling(2)
    ABCD(a=0.0, b=0.5, c=-2.0, d=0.0)
    """

    a: float
    b: float
    c: float
    d: float

    def __post_init__(self) -> None:
        entries = [finite_number("matrix", entry) for entry in (self.a, self.b, self.c, self.d)]
        determinant = _determinant(*entries)
        if abs(determinant - 1) > _TYPED_ROUNDING:
            raise ParameterError("matrix", f"the determinant AD - BC must be 1, not {determinant:.6g}")
        if determinant != 1:
            note = f"matrix: the determinant is {determinant:.15g}; rescaled to make it 1"
            warnings.warn(note, FrtAudioWarning, stacklevel=3)
        root = math.sqrt(determinant)
        for name, entry in zip("abcd", entries, strict=True):
            # Adding 0.0 turns -0.0 into 0.0: the sign of B picks a branch of the transform's square root.
            object.__setattr__(self, name, entry / root + 0.0)

    @classmethod
    def from_abg(cls, alpha: float, beta: float, gamma: float) -> ABCD:
        """The transform whose kernel is exp(i pi (alpha u^2 - 2 beta u u' + gamma u'^2))."""
        alpha, beta, gamma = (finite_number("matrix", value) for value in (alpha, beta, gamma))
        if beta == 0:
            raise ParameterError("matrix", "beta must not be 0, as B is 1 / beta")
        return _rescaled(gamma / beta, 1 / beta, alpha * gamma / beta - beta, alpha / beta)

    @classmethod
    def named(cls, name: str) -> ABCD:
        """One of the paper's transforms, "T1" to "T6"."""
        if str(name).upper() not in NAMED:
            raise ParameterError("matrix", not_one_of(name, NAMED))
        return cls.from_abg(*NAMED[name.upper()])

    @classmethod
    def rotation(cls, order: float) -> ABCD:
        """The fractional Fourier transform's matrix: a turn by `order` right angles, exact if whole."""
        order = finite_number("order", order)
        turns = round(order)
        angle = (order - turns) * math.pi / 2
        cosine, sine = math.cos(angle), math.sin(angle)
        for _ in range(turns % 4):
            cosine, sine = -sine, cosine
        return cls(cosine, sine, -sine, cosine)

    @classmethod
    def scaling(cls, factor: float) -> ABCD:
        """f(u) becomes f(u / factor) / sqrt(factor)."""
        factor = finite_number("factor", factor)
        if factor == 0:
            raise ParameterError("factor", "must not be 0")
        return cls(factor, 0.0, 0.0, 1 / factor)

    @classmethod
    def chirp_multiplication(cls, q: float) -> ABCD:
        """Multiplication by exp(-i pi q u^2): the matrix [[1, 0], [-q, 1]]."""
        return cls(1.0, 0.0, -finite_number("q", q), 1.0)

    @classmethod
    def chirp_convolution(cls, r: float) -> ABCD:
        """Convolution with exp(i pi u^2 / r) / sqrt(i r): the matrix [[1, r], [0, 1]]."""
        return cls(1.0, finite_number("r", r), 0.0, 1.0)

    def __matmul__(self, first: ABCD) -> ABCD:
        if not isinstance(first, ABCD):
            return NotImplemented
        return _rescaled(
            _sum(self.a * first.a, self.b * first.c),
            _sum(self.a * first.b, self.b * first.d),
            _sum(self.c * first.a, self.d * first.c),
            _sum(self.c * first.b, self.d * first.d),
        )

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array([[self.a, self.b], [self.c, self.d]], dtype=dtype)

    def inverse(self) -> ABCD:
        """The matrix of the transform that undoes this one."""
        return ABCD(self.d, -self.b, -self.c, self.a)

    def iwasawa(self) -> tuple[ABCD, ABCD, ABCD]:
        """A rotation, a scaling and a chirp multiplication, in the order applied (Eq. 6)."""
        scale = math.hypot(self.a, self.b)
        cosine, sine = self.a / scale, self.b / scale
        q = -(self.c * cosine + self.d * sine) / scale
        return ABCD(cosine, sine, -sine, cosine), ABCD.scaling(scale), ABCD.chirp_multiplication(q)

    def type1(self) -> tuple[ABCD, ABCD, ABCD]:
        """Chirp convolution, multiplication, convolution, in the order applied (Eq. 7). Needs C != 0."""
        first, last = _outer_shears(self.d, self.c, self.b, self.a, "type1 needs C")
        return ABCD(1.0, first, 0.0, 1.0), ABCD(1.0, 0.0, self.c, 1.0), ABCD(1.0, last, 0.0, 1.0)

    def type2(self) -> tuple[ABCD, ABCD, ABCD]:
        """Chirp multiplication, convolution, multiplication, in the order applied (Eq. 8). Needs B != 0."""
        first, last = _outer_shears(self.a, self.b, self.c, self.d, "type2 needs B")
        return ABCD(1.0, 0.0, first, 1.0), ABCD(1.0, self.b, 0.0, 1.0), ABCD(1.0, 0.0, last, 1.0)


def _determinant(a: float, b: float, c: float, d: float) -> float:
    """AD - BC, or exactly 1 if it misses that only by the rounding of doubles."""
    largest = max(abs(a), abs(b), abs(c), abs(d), abs(a * d), abs(b * c))
    if not largest <= MAX_MAGNITUDE:
        limit = f"A, B, C, D, AD and BC may reach {MAX_MAGNITUDE:g} in magnitude"
        raise ParameterError("matrix", f"{limit}, not {largest:.3g}")
    determinant = a * d - b * c
    return 1.0 if abs(determinant - 1) <= _FLOAT_ROUNDING * (abs(a * d) + abs(b * c)) else determinant


def _rescaled(a: float, b: float, c: float, d: float) -> ABCD:
    """A computed matrix, with the drift of its determinant taken out in silence."""
    determinant = _determinant(a, b, c, d)
    root = math.sqrt(determinant) if abs(determinant - 1) <= _TYPED_ROUNDING else 1.0
    return ABCD(a / root, b / root, c / root, d / root)


def _sum(left: float, right: float) -> float:
    """Terms that cancel give exactly 0, so that rounding does not pick the sign of a product's B."""
    total = left + right
    return 0.0 if abs(total) <= _CANCELLED * abs(left) else total


def _outer_shears(a: float, b: float, c: float, d: float, needs: str) -> tuple[float, float]:
    """(a - 1) / b and (d - 1) / b, the second in a form that keeps the product right when b is tiny."""
    if b == 0 and a == 1:
        return 0.0, c
    if max(abs(a - 1), abs(d - 1)) >= MAX_MAGNITUDE * abs(b):
        raise ParameterError("decomposition", f"{needs} away from 0, and it is {b:.3g}; use auto")
    first = (a - 1) / b
    return first, (c - first) / a if abs(a) > abs(b) else (d - 1) / b
