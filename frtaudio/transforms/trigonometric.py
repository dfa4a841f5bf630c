"""Fractional cosine, sine and Hartley transforms (Bultheel and Martínez, section 8.3).

They have the FrFT's eigenfunctions, and are made fractional through their eigenvalues, so that orders add.
All have period 2, and work on the FrFT's grid: even and odd mean about the sample N // 2.
"""

from __future__ import annotations

import cmath
import math

import numpy as np
from numpy.typing import ArrayLike

from frtaudio.arrays import Complex, complex_type
from frtaudio.transforms.axes import chosen_axis
from frtaudio.transforms.frft import FrFT
from frtaudio.transforms.plan import along_axis


def fractional_cosine(
    x: ArrayLike, order: float, *, method: str = "fast", axis: int | None = None
) -> Complex:
    """The fractional cosine transform (Bultheel and Martínez, section 8.3).

    The kernel at order 1 is cos(2 pi u v). The odd part of `x` is lost; `-order` restores the even.

    Parameters
    ----------
    x, order, method, axis
        As for `frft`, with one order. The period is 2.

    Returns
    -------
    ndarray
        Complex, in the shape of `x`.

    Examples
    --------
    >>> np.allclose(frtaudio.fractional_cosine(frtaudio.fractional_cosine([1, 2, 3], 0.4), -0.4), [2, 2, 2])
    True
    """
    return _by_parity(x, order, method, chosen_axis(x, axis), even=1, odd=0)


def fractional_sine(x: ArrayLike, order: float, *, method: str = "fast", axis: int | None = None) -> Complex:
    """The fractional sine transform (Bultheel and Martínez, section 8.3).

    The kernel at order 1 is sin(2 pi u v). The even part of `x` is lost; `-order` restores the odd.

    Parameters
    ----------
    x, order, method, axis
        As for `frft`, with one order. The period is 2.

    Returns
    -------
    ndarray
        Complex, in the shape of `x`.

    Examples
    --------
    >>> np.allclose(frtaudio.fractional_sine(frtaudio.fractional_sine([1, 2, 3], 0.4), -0.4), [-1, 0, 1])
    True
    """
    return _by_parity(x, order, method, chosen_axis(x, axis), even=0, odd=1)


def fractional_hartley(
    x: ArrayLike, order: float, *, method: str = "fast", axis: int | None = None
) -> Complex:
    """The fractional Hartley transform (Bultheel and Martínez, section 8.3).

    The kernel at order 1 is cos(2 pi u v) + sin(2 pi u v), and `-order` undoes it.

    Parameters
    ----------
    x, order, method, axis
        As for `frft`, with one order. The period is 2.

    Returns
    -------
    ndarray
        Complex, in the shape of `x`.

    Examples
    --------
    >>> np.allclose(frtaudio.fractional_hartley(frtaudio.fractional_hartley([1, 2, 3], 0.4), -0.4), [1, 2, 3])
    True
    """
    return _by_parity(x, order, method, chosen_axis(x, axis), even=1, odd=1)


def _by_parity(x: ArrayLike, order: float, method: str, axis: int, *, even: int, odd: int) -> Complex:
    """The FrFT of the weighted parts. The odd eigenfunctions each take the eigenvalue of the one before."""

    def transform(signal: Complex) -> Complex:
        size = signal.shape[-1]
        plan = FrFT(size, order, method=method)
        signal = signal.astype(complex_type(signal.dtype))
        mirrored = signal[..., (2 * (size // 2) - np.arange(size)) % size]
        turned = odd * cmath.exp(0.5j * math.pi * (plan.order % 4))
        return plan((even + turned) / 2 * signal + (even - turned) / 2 * mirrored)

    return along_axis(x, axis, lambda _: transform)
