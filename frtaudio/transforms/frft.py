"""The fractional Fourier transform."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from frtaudio.arrays import Complex, check_choice, check_dense_size, finite_number, frame_size
from frtaudio.errors import ParameterError
from frtaudio.transforms.abcd import ABCD
from frtaudio.transforms.factoring import rotation_factors
from frtaudio.transforms.methods.hermite import (
    approximation_order,
    candan_steps,
    projection_steps,
    weighted_sum_steps,
)
from frtaudio.transforms.methods.integral import direct_steps, ozaktas_steps
from frtaudio.transforms.methods.koc import operator_steps
from frtaudio.transforms.methods.shih import shih_steps
from frtaudio.transforms.plan import Plan, Step, along_axis
from frtaudio.transforms.shears import shear_step


class Method(NamedTuple):
    """One way to compute the FrFT. `steps(size, order, dtype)` builds it; `dense` limits its size."""

    steps: Callable[[int, float, np.dtype[Any]], Sequence[Step]]
    dense: bool = False


def _fast_steps(size: int, order: float, dtype: np.dtype[Any]) -> Sequence[Step]:
    """Whole quarter turns by FFT, and the rest by Type II (Koç and Ozaktas 2021, Eq. 25)."""
    rotation = ABCD.rotation(order)
    factors = rotation_factors(rotation.a, rotation.b)
    # The DFT is already the FrFT of order 1. Type II gives the LCT, which lags the FrFT by half its angle.
    phase = sum(math.asin(factor.b) / 2 for factor in factors if factor.a == 1)
    return [shear_step(size, factors, phase, "formal", dtype)]


METHODS = {
    "fast": Method(_fast_steps),
    "ozaktas": Method(ozaktas_steps),
    "direct": Method(direct_steps),
    "candan": Method(candan_steps, dense=True),
    "projection": Method(projection_steps, dense=True),
    "weighted-sum": Method(weighted_sum_steps, dense=True),
    "shih": Method(shih_steps),
    "structural": Method(partial(operator_steps, operators="structural"), dense=True),
    "formal": Method(partial(operator_steps, operators="formal"), dense=True),
    # The spectral second derivative (Koç 2019, Eqs. 15 and 16) is the formal D^2, entry for entry.
    "spectral": Method(partial(operator_steps, operators="formal"), dense=True),
}


@dataclass(frozen=True, init=False)
class FrFT(Plan):
    """A plan for the FrFT of `size` samples on the grid u = (n - size // 2) / sqrt(size).

    `order` is any real number, with period 4: 0 is the identity, 1 the centred unitary DFT and 2 a reversal
    about u = 0. Koç's three methods only come near that. `method` is one of `METHODS`, which
    `frtaudio methods` compares; the default is O(N log N), unitary, and as near the integral as any.
    `approximation` is the even order of accuracy of the second difference in `candan`; the default is that
    of the published matrices.

    `inverse` is the transform of the opposite order. That undoes every method for any input, but for
    `ozaktas` and `direct`, which are not unitary: they return only a signal that they transform accurately.
    """

    order: float
    method: str
    approximation: int

    def __init__(self, size: int, order: float, *, method: str = "fast", approximation: int = 2) -> None:
        super().__init__(frame_size(size))
        check_choice("method", method, METHODS)
        if METHODS[method].dense:
            check_dense_size(self.size, method, "the method fast")
        approximation = approximation_order(approximation)
        if approximation != 2 and method != "candan":
            raise ParameterError("approximation", f"is an option of the method candan, not of {method}")
        vars(self).update(order=finite_number("order", order), method=method, approximation=approximation)

    def _steps(self, dtype: np.dtype[Any], inverse: bool) -> Sequence[Step]:
        order = -self.order if inverse else self.order
        if self.approximation != 2:
            return candan_steps(self.size, order, dtype, self.approximation)
        return METHODS[self.method].steps(self.size, order, dtype)


def frft(
    x: ArrayLike, order: float, *, method: str = "fast", approximation: int = 2, axis: int = -1
) -> Complex:
    """The fractional Fourier transform of `x` along `axis`. `FrFT` describes the options."""
    return along_axis(x, axis, lambda size: FrFT(size, order, method=method, approximation=approximation))


def ifrft(
    x: ArrayLike, order: float, *, method: str = "fast", approximation: int = 2, axis: int = -1
) -> Complex:
    """Undo `frft` with the same arguments, by the transform of the opposite order."""
    return along_axis(
        x, axis, lambda size: FrFT(size, order, method=method, approximation=approximation).inverse
    )
