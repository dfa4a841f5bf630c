"""FrFTs that sample the integral. Equations are those of Irfan et al. (2013)."""

import cmath
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.errors import ParameterError
from frtaudio.kernels.chirp import fill_chirp
from frtaudio.kernels.fft import fast_length
from frtaudio.kernels.sums import apply_chirp_z
from frtaudio.transforms.abcd import ABCD
from frtaudio.transforms.methods.shih import shih_steps
from frtaudio.transforms.operators import coordinates
from frtaudio.transforms.plan import Step

# An order this near to an even one is taken for it: the kernel is a delta there, which has no samples.
SINGULAR = 1e-12
# The convolution is three times as long as the signal. Its tables and buffers pass a gigabyte here.
MAX_SAMPLED_SIZE = 2**22


def direct_steps(size: int, order: float, dtype: np.dtype[Any]) -> Sequence[Step]:
    """The kernel of Eq. 3, sampled on the grid as it is. It aliases as the order nears an even one."""
    if abs(math.remainder(order, 2)) < SINGULAR:
        return shih_steps(size, round(order), dtype)
    return [_sum_step(size, 1, order, coordinates(size), dtype)]


def ozaktas_steps(size: int, order: float, dtype: np.dtype[Any]) -> Sequence[Step]:
    """Ozaktas, Arikan, Kutay and Bozdagi (1996): Eqs. 8 to 10. Whole orders are powers of the DFT."""
    if order == round(order):
        return shih_steps(size, order, dtype)
    return interpolated_steps(size, order, coordinates(size), dtype)


def interpolated_steps(size: int, order: float, points: Real, dtype: np.dtype[Any]) -> Sequence[Step]:
    """The integral at equally spaced `points`, from the signal at twice its rate. The last step resizes.

    That rate is enough for orders from 0.5 to 1.5, so any other starts with a power of the DFT.
    """
    order = math.remainder(order, 4)
    turns = math.floor(order - 0.5)
    integral = _sum_step(size, 2, order - turns, points, dtype)
    return [*shih_steps(size, turns, dtype), integral] if turns else [integral]


def kernel_terms(order: float) -> tuple[float, float, complex]:
    """The cotangent, the cosecant and the constant factor of the kernel in Eq. 3."""
    rotation = ABCD.rotation(order)
    return rotation.a / rotation.b, 1 / rotation.b, cmath.sqrt(1 - 1j * rotation.a / rotation.b)


def phasors(half_turns: Real, gain: complex, dtype: np.dtype[Any]) -> Complex:
    """gain * exp(i pi half_turns)."""
    table = np.empty(len(half_turns), dtype)
    fill_chirp(table, half_turns, 1.0, half_turns, 0.0, complex(gain))
    return table


def _sum_step(size: int, oversample: int, order: float, points: Real, dtype: np.dtype[Any]) -> Step:
    """The sum of Eq. 20 at `points`, as the chirp convolution of Eq. 21: -2mn = (m - n)^2 - m^2 - n^2."""
    if size > MAX_SAMPLED_SIZE:
        problem = f"the limit for a sampled integral is {MAX_SAMPLED_SIZE}, not {size}"
        raise ParameterError("size", f"{problem}; use the method fast")
    cotangent, cosecant, gain = kernel_terms(order)
    n = np.arange(oversample * size) - oversample * (size // 2)
    m = np.arange(len(points)) - len(points) // 2
    spacing = 1 / (oversample * math.sqrt(size))
    rate = cosecant * spacing * (points[-1] - points[0]) / max(len(points) - 1, 1)
    v, middle = n * spacing, points[len(points) // 2]
    before = phasors(cotangent * v**2 - 2 * cosecant * middle * v - rate * n**2, 1, dtype)
    after = phasors(cotangent * points**2 - rate * m**2, gain * spacing, dtype)
    length = fast_length(len(n) + len(m) - 1)
    lags = np.arange(length, dtype=float)
    lags[len(m) :] -= length
    chirp = phasors(rate * (lags + m[0] - n[0]) ** 2, 1 / length, np.dtype(complex))
    response = np.fft.fft(chirp).astype(dtype, copy=False)
    return lambda source, out: apply_chirp_z(source, before, response, after, out)
