"""Canonical and fractional Hankel transforms (Bultheel and Martínez, section 8.1).

They are what the 2-D transform with one matrix for both axes does to f(r) exp(i m phi). So they take the
steps of `lct`, with the plain Hankel transform in place of the DFT. That is the quasi-discrete one of
Guizar-Sicairos and Gutiérrez-Vega (2004): an orthogonal matrix on the zeros of the Bessel function J_m.
"""

from __future__ import annotations

import cmath
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from frtaudio.arrays import Complex, Real, check_dense_size, complex_type, finite_number, frame_size
from frtaudio.errors import ParameterError
from frtaudio.transforms.abcd import ABCD
from frtaudio.transforms.axes import chosen_axis
from frtaudio.transforms.cache import per_size
from frtaudio.transforms.factoring import factors
from frtaudio.transforms.plan import along_axis
from frtaudio.transforms.spec import MatrixLike, as_matrix

MAX_WINDING = 100


def hankel_radii(size: int, winding: int = 0) -> Real:
    """The radii at which the Hankel transforms take and give their samples.

    Parameters
    ----------
    size : int
        Up to 4096.
    winding : int
        The m of exp(i m phi), which is the order of the Bessel function.

    Returns
    -------
    ndarray, shape (size,)
        In the units of the grid of `lct`. They are nearly evenly spaced, and reach about sqrt(size / 2).

    Examples
    --------
    >>> frtaudio.hankel_radii(4).round(2).tolist()
    [0.25, 0.57, 0.89, 1.22]
    """
    zeros = _zeros(frame_size(size), _checked(winding))
    return zeros[:-1] / math.sqrt(math.tau * zeros[-1])


def canonical_hankel(
    x: ArrayLike, matrix: MatrixLike, *, winding: int = 0, axis: int | None = None
) -> Complex:
    """The radial part of the 2-D LCT of f(r) exp(i m phi). The inverse matrix undoes it.

    It approximates 2 pi / (i^(m + 1) B) times the integral of
    exp(i pi (D s^2 + A r^2) / B) J_m(2 pi r s / B) f(r) r dr, in O(N^2).

    Parameters
    ----------
    x : array_like
        f at `hankel_radii`.
    matrix : ABCD, 2 x 2 array_like or str
    winding : int
        m. A round signal has 0.
    axis : int, optional
        By default the last.

    Returns
    -------
    ndarray
        Complex, at the same radii.

    Examples
    --------
    >>> r = frtaudio.hankel_radii(64)
    >>> wider = frtaudio.canonical_hankel(np.exp(-np.pi * r**2), [[2, 0], [0, 0.5]])
    >>> np.allclose(wider, np.exp(-np.pi * (r / 2) ** 2) / 2)
    True
    """
    return _transform(x, as_matrix(matrix), _checked(winding), chosen_axis(x, axis))


def fractional_hankel(x: ArrayLike, order: float, *, winding: int = 0, axis: int | None = None) -> Complex:
    """The fractional power of the Hankel transform, 2 pi times the integral of J_m(2 pi r s) f(r) r dr.

    It multiplies the Laguerre-Gauss function with p rings by exp(-i pi p order).

    Parameters
    ----------
    x, winding, axis
        As for `canonical_hankel`.
    order : float
        1 is the Hankel transform. The period is 2, and the opposite order undoes it.

    Returns
    -------
    ndarray
        Complex, at the same radii.

    Examples
    --------
    >>> r = frtaudio.hankel_radii(64)
    >>> ring = (1 - 2 * np.pi * r**2) * np.exp(-np.pi * r**2)
    >>> np.allclose(frtaudio.fractional_hankel(ring, 0.5), -1j * ring)
    True
    """
    order, winding = math.remainder(finite_number("order", order), 2), _checked(winding)
    turned = _transform(x, ABCD.rotation(order), winding, chosen_axis(x, axis))
    return turned * cmath.exp(0.5j * math.pi * order * (winding + 1))


def _transform(x: ArrayLike, matrix: ABCD, winding: int, axis: int) -> Complex:
    def apply(values: NDArray[Any]) -> Complex:
        weights, kernel = _kernel(values.shape[-1], winding)
        squares = hankel_radii(len(weights), winding) ** 2

        def hankel(y: Complex) -> Complex:
            return y.real @ kernel + 1j * (y.imag @ kernel)

        # In two dimensions the factors' square roots are squared, so they compose with no sign to mend.
        y = values * weights.astype(complex)
        for step in factors(matrix):
            if step.b == 0:  # a chirp multiplication or a half turn
                y = y * step.a ** (winding + 1) * np.exp(1j * np.pi * step.c * squares)
            elif step.a == 0:  # a quarter turn
                y = hankel(y) * (-1j * step.b) ** (winding + 1)
            else:  # a chirp convolution
                y = hankel(hankel(y) * np.exp(-1j * np.pi * step.b * squares))
        return (y / weights).astype(complex_type(values.dtype))

    return along_axis(x, axis, lambda _: apply)


def _checked(winding: Any) -> int:
    """Only the magnitude matters, as a mirror image changes the sign of m and commutes with the LCT."""
    if not isinstance(winding, int | np.integer) or abs(int(winding)) > MAX_WINDING:
        limits = f"from {-MAX_WINDING} to {MAX_WINDING}"
        raise ParameterError("winding", f"must be a whole number {limits}, not {winding!r}")
    return abs(int(winding))


def _zeros(size: int, winding: int) -> Real:
    check_dense_size(size, "the Hankel transform", "fewer radii")
    return special.jn_zeros(winding, size + 1)


@per_size
def _kernel(size: int, winding: int) -> tuple[Real, Real]:
    """The weights that make the energy a plain sum, and the symmetric matrix that is its own inverse."""
    *inner, last = _zeros(size, winding)
    weights = 1 / np.abs(special.jv(winding + 1, inner))
    arguments = np.outer(inner, inner) / last
    bessel = special.j0(arguments) if winding == 0 else special.jv(winding, arguments)
    kernel = 2 / last * np.outer(weights, weights) * bessel
    for _ in range(4):  # it is only nearly orthogonal, and each of these steps squares the error
        error = kernel @ kernel - np.eye(size)
        if np.abs(error).max() < 1e-13:
            break
        kernel -= kernel @ error / 2
    return weights, kernel
