"""The default FrFT: whole quarter turns by FFT, and the rest by Type II (Koç and Ozaktas 2021, Eq. 25)."""

import cmath
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from frtaudio.arrays import Complex
from frtaudio.kernels.chirp import chirp_chain, fill_chirp
from frtaudio.transforms.abcd import ABCD
from frtaudio.transforms.factoring import rotation_factors
from frtaudio.transforms.operators import coordinates
from frtaudio.transforms.plan import Step
from frtaudio.transforms.shears import shear_step


def fast_steps(size: int, order: float, dtype: np.dtype[Any]) -> Sequence[Step]:
    """One fused step."""
    rotation = ABCD.rotation(order)
    factors = rotation_factors(rotation.a, rotation.b)
    # The DFT is already the FrFT of order 1. Type II gives the LCT, which lags the FrFT by half its angle.
    phase = sum(math.asin(factor.b) / 2 for factor in factors if factor.a == 1)
    return [shear_step(size, factors, phase, "formal", dtype)]


def fast_derivative_steps(size: int, order: float, dtype: np.dtype[Any]) -> Sequence[Step]:
    """The product rule on the three chirps, so it is exact for any signal, on the grid or not.

    The turn by t is exp(i t / 2) C K C, with C = exp(-i pi tan(t / 2) U^2) and K = exp(-i pi sin(t) D^2).
    """
    before, angle, after = split_order(order)
    chirp, convolution = (
        ABCD.chirp_multiplication(math.tan(angle / 2)),
        ABCD.chirp_convolution(math.sin(angle)),
    )
    squares = (coordinates(size) ** 2).astype(dtype)
    of_chirp = -0.5j * math.pi / math.cos(angle / 2) ** 2 * squares
    of_convolution = -1j * math.pi * math.cos(angle) * squares
    forward, back = ABCD.rotation(1), ABCD.rotation(-1)
    spread = ABCD.chirp_multiplication(convolution.b)  # K, in the spectrum
    parts = [([chirp], of_chirp), ([forward, spread], of_convolution), ([back, chirp], of_chirp + 0.5j)]
    steps = [(shear_step(size, factors, 0.0, "formal", dtype), slope) for factors, slope in parts]

    def differentiate(source: Complex, out: Complex) -> None:
        value = source * complex(math.pi / 2 * np.exp(0.5j * angle))  # pi / 2 of angle for each order
        out[...] = 0
        for step, slope in steps:
            step(value, value)
            step(out, out)
            out += slope * value

    return [*fast_steps(size, before, dtype), differentiate, *fast_steps(size, after, dtype)]


def split_order(order: float) -> tuple[int, float, int]:
    """The quarter turns before, the angle left, and the turns after, as `rotation_factors` has them."""
    rotation = ABCD.rotation(order)
    turns = 0 if rotation.a > 0 else 2
    if abs(rotation.b) > abs(rotation.a):
        turns = 1 if rotation.b > 0 else -1
    angle = math.remainder(order % 4 - turns, 4) * math.pi / 2
    return (0, angle, turns) if rotation.b < 0 else (turns, angle, 0)


def fill_orders(rows: Complex, orders: Sequence[float], out: Complex) -> None:
    """Write the FrFT of `(frames, size)` rows at each of `orders` to `out`, `(orders, frames, size)`.

    Orders share their quarter turns. What is left needs two chirps, as its first and last are the same,
    and no plan: a convolution is the same wherever time 0 lies, so its DFTs need no centring.
    """
    size = rows.shape[1]
    squares = coordinates(size) ** 2
    uncentred = np.fft.ifftshift(squares)
    turn = {count: fast_steps(size, count, rows.dtype)[0] for count in (1, 2, -1)}
    turned, tables = {0: rows}, np.empty((3, size), rows.dtype)
    for order, result in zip(orders, out, strict=True):
        before, angle, after = split_order(order)
        if before not in turned:
            turned[before] = np.empty_like(rows)
            turn[before](rows, turned[before])
        fill_chirp(tables[0], squares, -math.tan(angle / 2), squares, 0.0, 1 + 0j)
        fill_chirp(tables[1], uncentred, -math.sin(angle), squares, 0.0, cmath.rect(1 / size, angle / 2))
        tables[2] = tables[0]
        chirp_chain(tables, False)(turned[before], result)
        if after:
            turn[after](result, result)
