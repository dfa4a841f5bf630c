"""FrFTs from eigenvectors of the DFT that resemble the Hermite-Gauss functions.

The vector that stands for function k gets the gain exp(-i pi k order / 2). The even vectors take
k = 0, 2, 4, ... and the odd ones k = 1, 3, 5, ..., so an even size has k = N and no k = N - 1.
"""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from frtaudio.arrays import MAX_DENSE_SIZE, Complex, Real
from frtaudio.errors import ParameterError
from frtaudio.transforms.cache import per_size
from frtaudio.transforms.eigen import Basis, copies, eigen_step, oscillator_basis
from frtaudio.transforms.plan import Step


def approximation_order(value: Any) -> int:
    """`value` as an int, if a central difference can have that order."""
    if not (isinstance(value, int | np.integer) and 2 <= value <= MAX_DENSE_SIZE and value % 2 == 0):
        problem = f"must be an even whole number from 2 to {MAX_DENSE_SIZE}, not {value!r:.40}"
        raise ParameterError("approximation", problem)
    return operator.index(value)


def candan_steps(
    size: int, order: float, dtype: np.dtype[Any], approximation: int = 2, *, derivative: bool = False
) -> Sequence[Step]:
    """Candan, Kutay and Ozaktas (2000), with a second difference that errs by O(h^approximation)."""
    return [eigen_step(_candan_basis, (size, approximation), _gains(order, derivative), dtype)]


def projection_steps(
    size: int, order: float, dtype: np.dtype[Any], *, derivative: bool = False
) -> Sequence[Step]:
    """Pei, Yeh and Tseng (1999); Irfan et al. (2013), Eqs. 12 to 14."""
    return [eigen_step(_projected_basis, (size,), _gains(order, derivative), dtype)]


def weighted_sum_steps(
    size: int, order: float, dtype: np.dtype[Any], *, derivative: bool = False
) -> Sequence[Step]:
    """Yeh and Pei (2003): a weighted sum of Candan's transforms at M = size | 1 equally spaced angles.

    The weights are those of Irfan et al. (2013), Eqs. 16 and 18. All M terms share their eigenvectors, so
    the sum is taken over their gains, where it is one DFT, and not over M transforms of the signal.
    """
    weights = np.fft.ifft(_gains(order, derivative)(np.arange(size | 1, dtype=float)))
    return [eigen_step(_candan_basis, (size, 2), lambda k: np.fft.fft(weights)[k.astype(int)], dtype)]


def _gains(order: float, derivative: bool) -> Callable[[Real], Complex]:
    """The eigenvalue of function k at `order`, or its derivative by the order."""
    return lambda k: (
        (-0.5j * np.pi * k) ** derivative * np.exp(-0.5j * np.pi * (math.remainder(order, 4) * k % 4))
    )


@per_size
def _candan_basis(size: int, approximation: int) -> Basis:
    """The eigenvectors of the matrix S, ranked in each half, which ranks them by their zero crossings.

    The second difference has the spectrum 4 sin^2(w / 2). Higher orders take more terms of the series of
    w^2 in powers of that, 2 (k - 1)!^2 / (2k)! times the k-th.
    """
    second = 4 * np.sin(np.pi * (np.arange(size) - size // 2) / size) ** 2
    term = squares = second
    for k in range(1, approximation // 2):
        term = term * second * k * k / ((2 * k + 1) * (2 * k + 2))
        squares = squares + term
    _, even, odd = oscillator_basis(squares)
    return np.concatenate([2.0 * np.arange(len(even)), 2.0 * np.arange(len(odd)) + 1]), even, odd


@per_size
def _projected_basis(size: int) -> Basis:
    """Sampled Hermite-Gauss functions, projected on the DFT's four eigenspaces and made orthonormal there.

    Gram-Schmidt, from k = 0 up, leaves the functions that fit the grid as they are.
    """
    indices, even, odd = _candan_basis(size, 2)
    offsets = np.arange(len(even))
    functions = _hermite_gauss(size + 1, offsets / math.sqrt(size)) * copies(size, offsets)
    halves = np.empty_like(even), np.empty_like(odd)
    for k in range(4):
        parity, columns = k % 2, slice(k // 2, None, 2)
        space = (even, odd)[parity][:, columns]
        samples = functions[k::4, parity : parity + len(space)][: space.shape[1]]
        halves[parity][:, columns] = space @ np.linalg.qr(space.T @ samples.T)[0]
    return indices, *halves


def _hermite_gauss(count: int, u: Real) -> Real:
    """The first `count` functions at `u`, a row each. The scale is kept as a logarithm, or it underflows."""
    functions = np.empty((count, len(u)))
    previous, current, logarithm = np.zeros(len(u)), np.ones(len(u)), -np.pi * u**2
    for k in range(count):
        functions[k] = current * np.exp(logarithm)
        following = (2 * math.sqrt(math.pi) * u * current - math.sqrt(k) * previous) / math.sqrt(k + 1)
        scale = np.hypot(current, following)
        previous, current, logarithm = current / scale, following / scale, logarithm + np.log(scale)
    return functions
