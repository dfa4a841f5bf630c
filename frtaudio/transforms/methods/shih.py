"""Shih's (1995) fractional power of the DFT: a weighted sum of its four whole powers."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from frtaudio.kernels.sums import mix_dft_powers
from frtaudio.transforms.plan import Step


def shih_steps(size: int, order: float, dtype: np.dtype[Any], *, derivative: bool = False) -> Sequence[Step]:
    """Irfan et al. (2013), Eq. 23: each eigenvalue (-i)^k, k = 0 to 3, becomes exp(-i pi k order / 2)."""
    eigenvalues = np.exp(-0.5j * np.pi * math.remainder(order, 4) * np.arange(4))
    if derivative:
        eigenvalues *= -0.5j * np.pi * np.arange(4)
    weights = np.fft.ifft(eigenvalues).astype(dtype)
    return [lambda source, out: mix_dft_powers(source, weights, out)]
