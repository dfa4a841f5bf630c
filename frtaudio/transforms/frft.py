"""The fractional Fourier transform."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from frtaudio.arrays import (
    Complex,
    check_axis,
    check_choice,
    check_dense_size,
    complex_type,
    finite_number,
    frame_size,
)
from frtaudio.errors import ParameterError
from frtaudio.transforms.axes import chosen_axis
from frtaudio.transforms.limits import check_cells
from frtaudio.transforms.methods.fast import fast_steps, fill_orders
from frtaudio.transforms.methods.hermite import (
    approximation_order,
    candan_steps,
    projection_steps,
    weighted_sum_steps,
)
from frtaudio.transforms.methods.integral import direct_steps, ozaktas_steps
from frtaudio.transforms.methods.koc import operator_steps
from frtaudio.transforms.methods.shih import shih_steps
from frtaudio.transforms.plan import Plan, Step, along_axis, as_signal
from frtaudio.transforms.rates import Numbers, is_sequence, number_list


class Method(NamedTuple):
    """One way to compute the FrFT. `steps(size, order, dtype)` builds it; `dense` limits its size."""

    steps: Callable[..., Sequence[Step]]
    dense: bool = False


METHODS = {
    "fast": Method(fast_steps),
    "ozaktas": Method(ozaktas_steps),
    "direct": Method(direct_steps),
    "candan": Method(candan_steps, dense=True),
    "projection": Method(projection_steps, dense=True),
    "weighted-sum": Method(weighted_sum_steps, dense=True),
    "shih": Method(shih_steps),
    "structural": Method(partial(operator_steps, operators="structural"), dense=True),
    "formal": Method(partial(operator_steps, operators="formal"), dense=True),
    # The spectral second derivative (Koç 2019, Eqs. 15 and 16) is the formal D^2, entry for entry.
    "spectral": Method(partial(operator_steps, operators="formal"), dense=True),
}


@dataclass(frozen=True, init=False)
class FrFT(Plan):
    """A plan for the FrFT of frames of one size. It keeps its tables, and threads may share it.

    ``plan(x, out=None)`` transforms the last axis of `x`, and ``plan.inverse(y, out=None)`` applies the
    opposite order. That undoes every method for any input, but for `ozaktas` and `direct`, which are not
    unitary: they return only a signal that they transform accurately.

    Parameters
    ----------
    size : int
        Samples in a frame.
    order, method, approximation
        As for `frft`, with one order.

    Examples
    --------
    >>> plan = frtaudio.FrFT(4, 1)
    >>> abs(plan(np.ones(4))).round(9).tolist()
    [0.0, 0.0, 2.0, 0.0]
    """

    order: float
    method: str
    approximation: int

    def __init__(self, size: int, order: float, *, method: str = "fast", approximation: int = 2) -> None:
        super().__init__(frame_size(size))
        check_choice("method", method, METHODS)
        if METHODS[method].dense:
            check_dense_size(self.size, method, "the method fast")
        approximation = approximation_order(approximation)
        if approximation != 2 and method != "candan":
            raise ParameterError("approximation", f"is an option of the method candan, not of {method}")
        vars(self).update(order=finite_number("order", order), method=method, approximation=approximation)

    def _steps(self, dtype: np.dtype[Any], inverse: bool) -> Sequence[Step]:
        order = -self.order if inverse else self.order
        if self.approximation != 2:
            return candan_steps(self.size, order, dtype, self.approximation)
        return METHODS[self.method].steps(self.size, order, dtype)


def frft(
    x: ArrayLike,
    order: float | Numbers,
    *,
    method: str = "fast",
    approximation: int = 2,
    axis: int | None = None,
) -> Complex:
    """The fractional Fourier transform: turn the time-frequency plane by `order` right angles.

    Parameters
    ----------
    x : array_like
        Real or complex. Sample n of N stands at u = (n - N // 2) / sqrt(N), and so does the result's.
    order : float or sequence of float
        0 is the identity, 1 the centred unitary DFT, 2 a reversal; the period is 4. A sequence adds a
        first axis to the result.
    method : str
        One of those that `frtaudio methods` compares. The default is unitary and O(N log N).
    approximation : int
        For `candan`: the even order of accuracy of its second difference.
    axis : int, optional
        By default the last. Pass 0 for audio of shape (samples, channels).

    Returns
    -------
    ndarray
        In the shape of `x`: complex64 for single-precision input, and complex128 for any other.

    Notes
    -----
    For a frame that fills its grid, as raw audio does, the default method jumps at orders 0.5 and 1.5
    (and at their negatives), and orders do not quite add. Zeros on both sides of the frame shrink the
    jump. ``method="candan"`` has none, and its orders add exactly.

    References
    ----------
    Koç and Ozaktas, "Operator theory-based computation of linear canonical transforms" (2021), Eq. 25.

    Examples
    --------
    >>> u = (np.arange(256) - 128) / 16
    >>> chirp = np.exp(-1j * np.pi * u**2 - (u / 3) ** 2)
    >>> abs(frtaudio.frft(chirp, [0, 0.5, 1])).max(axis=1).round(1).tolist()
    [1.0, 6.3, 1.0]
    """
    return _transform(x, order, 1, method, approximation, chosen_axis(x, axis))


def ifrft(
    x: ArrayLike,
    order: float | Numbers,
    *,
    method: str = "fast",
    approximation: int = 2,
    axis: int | None = None,
) -> Complex:
    """Undo `frft`, by the transform of the opposite order.

    Parameters
    ----------
    x, order, method, approximation, axis
        As for `frft`. Here too a sequence of orders adds a first axis.

    Returns
    -------
    ndarray
        Complex, in the shape of `x`.

    Examples
    --------
    >>> frtaudio.ifrft(frtaudio.frft([1, 2, 3], 0.7), 0.7).real.round(9).tolist()
    [1.0, 2.0, 3.0]
    """
    return _transform(x, order, -1, method, approximation, chosen_axis(x, axis))


def _transform(x: ArrayLike, order: Any, sign: int, method: str, approximation: int, axis: int) -> Complex:
    plan_for = partial(FrFT, method=method, approximation=approximation)
    if not is_sequence(order):
        return along_axis(x, axis, partial(plan_for, order=sign * finite_number("order", order)))
    orders, signal = (sign * number_list("order", order)).tolist(), as_signal(x)
    check_cells(len(orders), signal.size, "take fewer orders or fewer samples at a time", "order")

    check_axis(axis, signal.shape)
    frames = signal.swapaxes(axis, -1)
    size = plan_for(frames.shape[-1], 0).size  # refuses bad options, even with no orders
    rows = np.require(frames, complex_type(frames.dtype), ["C", "A", "W"]).reshape(-1, size)
    out = np.empty((len(orders), *rows.shape), rows.dtype)
    if method == "fast":
        fill_orders(rows, orders, out)
    else:
        for each, result in zip(orders, out, strict=True):
            plan_for(size, each)(rows, result)
    return out.reshape(len(orders), *frames.shape).swapaxes(axis % signal.ndim + 1, -1)
