"""Koç's (2019) operator FrFTs: exp(-i order pi^2 (U^2 + D^2) / 2), Eq. 7, with the phase of Eq. 2."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.transforms.eigen import eigen_step
from frtaudio.transforms.iwasawa import rotation_basis
from frtaudio.transforms.plan import Step


def operator_steps(
    size: int, order: float, dtype: np.dtype[Any], *, operators: str, derivative: bool = False
) -> Sequence[Step]:
    """The eigenvalues are not quite whole numbers, so the order is not taken modulo 4: orders add exactly."""
    angle = math.remainder(order, 2.0**53) * math.pi / 2  # only so that the phases cannot overflow

    def gains(values: Real) -> Complex:
        indices = np.pi * values - 0.5
        return (-0.5j * np.pi * indices) ** derivative * np.exp(-1j * angle * indices)

    return [eigen_step(rotation_basis, (size, operators), gains, dtype)]
