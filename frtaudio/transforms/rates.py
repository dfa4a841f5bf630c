"""Which fractional order focuses a chirp of which rate."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, overload

import numpy as np

from frtaudio.arrays import Real, finite_number, frame_size, positive_rate
from frtaudio.errors import ParameterError

Numbers = Sequence[float] | Real


@overload
def order_for_rate(rate: float, size: int, samplerate: float) -> float: ...
@overload
def order_for_rate(rate: Numbers, size: int, samplerate: float) -> Real: ...
def order_for_rate(rate: float | Numbers, size: int, samplerate: float) -> float | Real:
    """The FrFT order that focuses a chirp of a given rate to a peak.

    Parameters
    ----------
    rate : float or sequence of float
        How fast the frequency rises, in Hz/s.
    size : int
        Samples in the frame.
    samplerate : float
        In Hz.

    Returns
    -------
    float or ndarray
        Between 0 and 2. A steady tone gives 1, and a rising chirp more than 1.

    Examples
    --------
    >>> frtaudio.order_for_rate([0, 62_500], 1024, 8000).tolist()
    [1.0, 1.5]
    """
    diagonal = _diagonal_rate(size, samplerate)
    return _for_each("rate", rate, lambda rates: 1 + np.arctan2(rates, diagonal) * 2 / math.pi)


@overload
def rate_for_order(order: float, size: int, samplerate: float) -> float: ...
@overload
def rate_for_order(order: Numbers, size: int, samplerate: float) -> Real: ...
def rate_for_order(order: float | Numbers, size: int, samplerate: float) -> float | Real:
    """The rate of the chirp that an FrFT order focuses: -cot(order pi / 2) samplerate^2 / size.

    Parameters
    ----------
    order : float or sequence of float
        Not an even number, which focuses a click.
    size : int
        Samples in the frame.
    samplerate : float
        In Hz.

    Returns
    -------
    float or ndarray
        In Hz/s.

    Examples
    --------
    >>> frtaudio.rate_for_order([0.5, 1, 1.5], 1024, 8000).round().tolist()
    [-62500.0, 0.0, 62500.0]
    """
    diagonal = _diagonal_rate(size, samplerate)

    def rates(orders: Real) -> Real:
        whole = np.rint(orders)
        odd, slope = whole % 2 == 1, np.tan((orders - whole) * math.pi / 2)
        if len(even := orders[~odd & (slope == 0)]):
            raise ParameterError(
                "order", f"{even[0]:g} is even, so it focuses a click, which has no finite rate"
            )
        with np.errstate(over="ignore"):
            return np.divide(-1, slope, out=slope, where=~odd) * diagonal + 0.0

    return _for_each("order", order, rates)


def is_sequence(value: object) -> bool:
    """Whether `value` stands for several numbers."""
    return np.iterable(value) and not isinstance(value, str | bytes)


def number_list(name: str, values: Any) -> Real:
    """One finite real number or a list of them, as an array with one axis."""
    numeric = isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "fiu"
    if numeric and np.isfinite(values).all():
        return values.astype(float)
    return np.array([finite_number(name, each) for each in (values if is_sequence(values) else [values])])


def _for_each(name: str, values: Any, function: Callable[[Real], Real]) -> float | Real:
    results = function(number_list(name, values))
    return results if is_sequence(values) else float(results[0])


def _diagonal_rate(size: int, samplerate: float) -> float:
    """The rate of the chirp that crosses the whole band in one frame."""
    samplerate = positive_rate(samplerate)
    return samplerate * samplerate / frame_size(size)
