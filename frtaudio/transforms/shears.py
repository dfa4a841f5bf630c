"""Chirp multiplications, chirp convolutions and quarter turns, fused into one O(N log N) step.

A chirp convolution is a DFT, a chirp and an inverse DFT, so any run of these factors is chirps with DFTs
between them. The DFTs' centring and scale and the transform's constant phase all go into the chirps.
"""

import cmath
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from frtaudio.arrays import Real
from frtaudio.kernels.chirp import chirp_chain, fill_chirp
from frtaudio.transforms.abcd import ABCD
from frtaudio.transforms.cache import per_size
from frtaudio.transforms.operators import coordinates
from frtaudio.transforms.plan import Step
from frtaudio.transforms.sign import swept_angle


def chirp_rates(factors: Iterable[ABCD]) -> tuple[list[float], bool]:
    """Write `factors` as chirps exp(i pi rate U^2) with one forward DFT between each and the next.

    Returns the rates, and whether the result is then to be reversed in time. A reversal is two DFTs and
    commutes with every chirp, so an inverse DFT is a forward one and a reversal.
    """
    rates, reverse = [0.0], False
    for factor in factors:
        if factor.b == 0:  # a chirp multiplication or a half turn
            rates[-1] += factor.c
            added, reverses = [], factor.a < 0
        elif factor.a == 0:  # a quarter turn
            added, reverses = [0.0], factor.b < 0
        else:  # a chirp convolution
            added, reverses = [-factor.b, 0.0], True
        reverse ^= reverses
        for rate in added:
            if len(rates) > 1 and rates[-1] == 0:  # two DFTs in a row
                rates.pop()
                rates[-1] += rate
                reverse = not reverse
            else:
                rates.append(rate)
    return ([*rates, 0.0, 0.0], False) if reverse and len(rates) == 1 else (rates, reverse)


def stray_phase(factors: Sequence[ABCD]) -> float:
    """The phase that `shear_step` gives exp(-pi u^2) at u = 0, before its own `phase`.

    The LCT of a turn by an angle is a plain DFT, or two, times exp(-i angle / 2).
    """
    turned = sum(math.atan2(factor.b, factor.a) for factor in factors if factor.a != 1)
    return (turned - swept_angle(factors)) / 2


def shear_step(
    size: int, factors: Iterable[ABCD], phase: float, operators: str, dtype: np.dtype[Any]
) -> Step:
    """The step that applies `factors` in turn, each quarter turn as a plain DFT, times exp(i phase)."""
    rates, reverse = chirp_rates(factors)
    directions = [1] * (len(rates) - 1)
    if reverse:
        directions[-1] = -1
    squares, ramp = _grid(size, operators)
    # With h = size // 2, the centred DFT is the plain one between two ramps, times exp(2 i pi h^2 / size).
    phase += math.tau * ((size // 2) ** 2 * sum(directions) % size) / size
    gains = [complex(size**-0.5)] * len(directions) + [cmath.exp(1j * phase)]
    around = [0, *directions, 0]
    tables = np.empty((len(rates), size), dtype)
    for n, rate in enumerate(rates):
        fill_chirp(tables[n], squares, rate, ramp, float(around[n] + around[n + 1]), gains[n])
    return chirp_chain(tables, not reverse)


@per_size
def _grid(size: int, operators: str) -> tuple[Real, Real]:
    """The diagonal of U^2, and the phase in turns of the ramp that centres a DFT."""
    middle = size // 2
    return coordinates(size, operators) ** 2, (np.arange(size) - middle) * middle % size / size
