"""FrFTs on grids of their own. Equations are those of Irfan et al. (2013)."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from frtaudio.arrays import Complex, Real, complex_type, finite_number, frame_size, refuse_path
from frtaudio.errors import ParameterError
from frtaudio.kernels.chirp import multiply_rows
from frtaudio.transforms.frft import frft
from frtaudio.transforms.methods.integral import SINGULAR, interpolated_steps, kernel_terms, phasors
from frtaudio.transforms.operators import coordinates
from frtaudio.transforms.plan import as_signal


def zoom_frft(x: ArrayLike, order: float, *, centre: float = 0.0, zoom: float = 1.0) -> tuple[Real, Complex]:
    """The FrFT in finer detail than the grid's, about one point.

    Parameters
    ----------
    x : array_like, shape (..., N)
    order : float
    centre : float
        The point in the middle of the result, in the grid's units: from -sqrt(N) / 2 to sqrt(N) / 2.
    zoom : float
        How many times closer the points lie than the grid's. With the defaults this is the method `ozaktas`.

    Returns
    -------
    points : ndarray, shape (N,)
    values : ndarray, shape (..., N)
        0 at points beyond the grid, of which the samples say nothing.

    References
    ----------
    Zhao et al. (2008), as in Irfan et al. (2013), Eq. 22.

    Examples
    --------
    >>> tone = np.exp(2j * np.pi * 1.23 * (np.arange(256) - 128) / 16)
    >>> points, values = frtaudio.zoom_frft(tone, 1, centre=1.2, zoom=100)
    >>> print(points[abs(values).argmax()].round(2))
    1.23
    """
    values = _frames(x)
    size = values.shape[-1]
    order, centre, zoom = (
        finite_number("order", order),
        finite_number("centre", centre),
        finite_number("zoom", zoom),
    )
    edge = math.sqrt(size) / 2
    if not abs(centre) <= edge:
        raise ParameterError("centre", f"must lie on the grid, from {-edge:g} to {edge:g}, not {centre:g}")
    if not zoom > 0:
        raise ParameterError("zoom", f"must be above 0, not {zoom:g}")
    with np.errstate(over="ignore"):
        points = centre + coordinates(size) / zoom
    inside = np.abs(points) <= edge * (1 + 1e-12)
    rows = values.reshape(-1, size)
    found = np.empty((len(rows), np.count_nonzero(inside)), rows.dtype)
    *turns, integral = interpolated_steps(size, order, points[inside], rows.dtype)
    for turn in turns:
        turn(rows, rows)
    integral(rows, found)
    rows[:, inside], rows[:, ~inside] = found, 0
    return points, values


def non_fresnel_frft(x: ArrayLike, order: float) -> tuple[Real, Complex]:
    """The FrFT as a chirp, one DFT and a chirp, on the grid times |sin(order pi / 2)|.

    The DFT picks that spacing, and then no energy is lost.

    Parameters
    ----------
    x : array_like, shape (..., N)
    order : float
        Not an even number.

    Returns
    -------
    points : ndarray, shape (N,)
    values : ndarray, shape (..., N)

    References
    ----------
    Irfan et al. (2013), Eq. 19. Sampled on the usual grid (Eqs. 20 and 21), the form is the method `ozaktas`.

    Examples
    --------
    >>> points, values = frtaudio.non_fresnel_frft(np.ones(4), 1 / 3)
    >>> points.round(9).tolist()
    [-0.5, -0.25, 0.0, 0.25]
    """
    values = _frames(x)
    size = values.shape[-1]
    if abs(math.remainder(finite_number("order", order), 2)) < SINGULAR:
        raise ParameterError("order", f"must not be even, as {order:g} shrinks the grid to a point; use frft")
    cotangent, cosecant, gain = kernel_terms(order)
    grid = coordinates(size)
    points = grid / abs(cosecant)
    rows = values.reshape(-1, size)
    multiply_rows(rows, phasors(cotangent * grid**2, 1, rows.dtype), rows)
    rows = frft(rows, math.copysign(1, cosecant), axis=-1)
    multiply_rows(rows, phasors(cotangent * points**2, gain, rows.dtype), rows)
    return points, rows.reshape(values.shape)


def _frames(x: ArrayLike) -> Complex:
    """A complex, contiguous copy of `x`."""
    refuse_path("x", x)
    signal = as_signal(x)
    frame_size(signal.shape[-1])
    return signal.astype(complex_type(signal.dtype), order="C")
