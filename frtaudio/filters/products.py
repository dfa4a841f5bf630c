"""Operations that are a product in a fractional or canonical domain: masks, Hilbert, convolution.

Each works along the last axis, on the transforms' centred grid, and returns complex samples.
"""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Real as Number
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from frtaudio.arrays import Complex, complex_type, finite_number
from frtaudio.errors import ParameterError
from frtaudio.transforms.frft import FrFT
from frtaudio.transforms.lct import LCT
from frtaudio.transforms.plan import Plan, as_signal
from frtaudio.transforms.spec import MatrixLike

DomainLike = float | MatrixLike | Plan  # an FrFT's order, an LCT's matrix, or a plan of either


def mask_domains(x: ArrayLike, masks: Iterable[tuple[DomainLike, ArrayLike]]) -> Complex:
    """Transform, multiply by a mask and transform back, in one domain after another.

    See Bultheel and Martínez, sections 6.6 and 10.1.

    Parameters
    ----------
    x : array, (..., size)
    masks : list of (domain, mask)
        A domain is an FrFT's order, an LCT's matrix or a plan. A mask holds real or complex weights on the
        domain's grid, and broadcasts to the shape of `x`.

    Returns
    -------
    complex array, (..., size)

    Examples
    --------
    >>> frtaudio.mask_domains([1, 2, 3, 6], [(1, [0, 0, 1, 0])]).real.round(6)  # keep 0 Hz alone
    array([3., 3., 3., 3.])
    """
    signal = as_signal(x)
    result = signal.astype(complex_type(signal.dtype))
    for domain, mask in masks:
        plan, weights = _plan(domain, signal.shape[-1]), as_signal(mask)
        if _joint_shape("masks", result, weights) != result.shape:
            raise ParameterError("masks", f"one of shape {weights.shape} is larger than x, {result.shape}")
        plan(result, out=result)
        result *= weights
        plan.inverse(result, out=result)
    return result


def fractional_hilbert(x: ArrayLike, domain: DomainLike = 1, *, angle: float = np.pi / 2) -> Complex:
    """Delay the phase of the domain's positive half by `angle` radians, and advance the other's.

    The points that belong to both halves, zero and the end of an even grid, take the mean of the two
    factors. See Bultheel and Martínez, section 8.2.

    Parameters
    ----------
    x : array, (..., size)
    domain : float, matrix or plan
        An FrFT's order, an LCT's matrix, or a plan of either.
    angle : float
        In radians. The defaults give the ordinary Hilbert transform.

    Returns
    -------
    complex array, (..., size)

    Examples
    --------
    >>> phase = 2 * np.pi * 5 * np.arange(64) / 64
    >>> np.allclose(frtaudio.fractional_hilbert(np.cos(phase)), np.sin(phase))
    True
    """
    size = as_signal(x).shape[-1]
    angle = finite_number("angle", angle)
    place = np.arange(size) - size // 2
    side = np.sign(place) * (2 * place != -size)
    return mask_domains(x, [(domain, np.cos(angle) - 1j * np.sin(angle) * side)])


def fractional_convolution(x: ArrayLike, y: ArrayLike, domain: DomainLike) -> Complex:
    """The signal whose transform is the product of those of `x` and `y` (Bultheel and Martínez, 10.3).

    Order 0 gives the plain product. Order 1 gives the circular convolution about the middle sample, as an
    integral over the grid: the sum divided by sqrt(size).

    Parameters
    ----------
    x, y : array, (..., size)
    domain : float, matrix or plan
        An FrFT's order, an LCT's matrix, or a plan of either.

    Returns
    -------
    complex array, (..., size)

    Examples
    --------
    >>> frtaudio.fractional_convolution([1, 2, 3, 4], [0, 0, 0, 2], 1).real.round(6)  # a delay of one
    array([4., 1., 2., 3.])
    """
    plan, first, second = _transformed(x, y, domain)
    return plan.inverse(first * second)


def fractional_correlation(x: ArrayLike, y: ArrayLike, domain: DomainLike) -> Complex:
    """As `fractional_convolution`, with the transform of `y` conjugated (Bultheel and Martínez, 10.3).

    At order 1, a copy of `y` that comes d samples later in `x` gives a peak at size // 2 + d, whatever d is.
    Away from order 1 the peak fades as the copy moves, so only a match near the place of `y` counts.

    Parameters
    ----------
    x, y : array, (..., size)
    domain : float, matrix or plan
        An FrFT's order, an LCT's matrix, or a plan of either.

    Returns
    -------
    complex array, (..., size)

    Examples
    --------
    >>> y = np.random.default_rng(0).normal(size=256)
    >>> print(abs(frtaudio.fractional_correlation(np.roll(y, 7), y, 1)).argmax() - 128)
    7
    """
    plan, first, second = _transformed(x, y, domain)
    return plan.inverse(first * second.conj())


def _plan(domain: DomainLike, size: int) -> Plan:
    if isinstance(domain, Plan):
        return domain
    return FrFT(size, float(domain)) if isinstance(domain, Number) else LCT(size, domain)


def _transformed(x: ArrayLike, y: ArrayLike, domain: DomainLike) -> tuple[Plan, Complex, Complex]:
    first, second = as_signal(x), as_signal(y)
    if first.shape[-1] != second.shape[-1]:
        problem = f"has {second.shape[-1]} samples and x has {first.shape[-1]}"
        raise ParameterError("y", f"{problem}; pad the shorter with zeros at both ends")
    _joint_shape("y", first, second)
    plan = _plan(domain, first.shape[-1])
    return plan, plan(first), plan(second)


def _joint_shape(name: str, x: NDArray[Any], other: NDArray[Any]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(x.shape, other.shape)
    except ValueError:
        raise ParameterError(name, f"shape {other.shape} does not fit that of x, {x.shape}") from None
