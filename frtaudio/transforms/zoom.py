"""FrFTs on grids of their own. Equations are those of Irfan et al. (2013)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from frtaudio.arrays import Complex, Real, complex_type, finite_number, frame_size
from frtaudio.errors import ParameterError
from frtaudio.kernels.chirp import multiply_rows
from frtaudio.transforms.frft import frft
from frtaudio.transforms.methods.integral import SINGULAR, interpolated_steps, kernel_terms, phasors
from frtaudio.transforms.operators import coordinates
from frtaudio.transforms.plan import as_signal


def zoom_frft(x: ArrayLike, order: float, *, centre: float = 0.0, zoom: float = 1.0) -> tuple[Real, Complex]:
    """The FrFT of the last axis of `x` at N points about u = `centre`, `zoom` times closer than the grid's.

    Returns the points and the values there, after Zhao et al. (2008), Eq. 22. With the defaults the values
    are those of the method `ozaktas`. The samples say nothing of points beyond the grid, which get 0.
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
    """The FrFT of the last axis of `x` as a chirp, one DFT and a chirp (Eq. 19), on the grid times |sin|.

    Returns the points and the values there. The DFT picks that spacing, and then no energy is lost. Sampled
    on the usual grid instead (Eqs. 20 and 21), the form is the method `ozaktas`.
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
    rows = frft(rows, math.copysign(1, cosecant))
    multiply_rows(rows, phasors(cotangent * points**2, gain, rows.dtype), rows)
    return points, rows.reshape(values.shape)


def _frames(x: ArrayLike) -> Complex:
    """A complex, contiguous copy of `x`."""
    signal = as_signal(x)
    frame_size(signal.shape[-1])
    return signal.astype(complex_type(signal.dtype), order="C")
