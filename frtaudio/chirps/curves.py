"""Smooth curves through noisy, evenly spaced values, only as flexible as the values prove them to be."""

from functools import lru_cache
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from frtaudio.arrays import Real
from frtaudio.kernels.splines import likeliest_spline, project, triangle_means

Values = TypeVar("Values", bound=NDArray[np.inexact[Any]])

BEND_EVIDENCE = 7.0  # nats that more freedom must gain: noise alone does so once in a thousand fits
_POINTS_PER_PIECE = 3
_SUPPORT = 24  # points from which a curve is carried on


@lru_cache(maxsize=64)
def powers(size: int, degree: int) -> Real:
    """The basis of polynomials, `(degree + 1, size)`, lowest first."""
    rows = np.ones((degree + 1, size))
    rows[1:] = np.arange(size) * (2 / size) - 1
    return rows.cumprod(0)


def trend(values: Real, weights: Real, degree: int) -> Real:
    """The weighted least-squares polynomial."""
    return project(values, weights, powers(len(values), degree))


def smooth(values: Real, weights: Real, basis: Real) -> Real:
    """A fit of the basis, plus as many splines as there is evidence for. Weights are 1 / variance."""
    curve = project(values, weights, basis)
    bend = np.empty(len(values))
    for _ in range(3):
        if likeliest_spline(values - curve, weights, len(values) // _POINTS_PER_PIECE, bend) < BEND_EVIDENCE:
            break
        curve += bend + project(values - curve - bend, weights, basis)
    return curve


def smooth_sweep(values: Real, weights: Real, frequency: Real, degree: int) -> Real:
    """Smooth a sweep's frequency (degree 1) or phase (degree 2), from a linear or an exponential law."""
    linear = powers(len(values), degree)
    growth = sweep_law(frequency, weights, 1)
    exponential = np.concatenate([linear[: degree - 1], linear[:2] * (growth / growth.max())])
    straight, curved = (
        weights @ (values - project(values, weights, law)) ** 2 for law in (linear, exponential)
    )
    return smooth(values, weights, exponential if 2 * curved + 2 * BEND_EVIDENCE < straight else linear)


def sweep_law(frequency: Real, weights: Real, bend: int) -> Real:
    """The nearest linear (`bend` 0), exponential (1) or hyperbolic (2) sweep, in cycles per sample."""
    if bend == 0:
        return trend(frequency, weights, 1)
    positive = np.maximum(frequency, 1e-6)
    if bend == 1:
        return np.exp(np.minimum(trend(np.log(positive), weights * positive**2, 1), 0))
    return 1 / np.maximum(trend(1 / positive, weights * positive**4, 1), 1)


def likeliest_run(gains: Real) -> tuple[int, int]:
    """The start and end of the slice with the greatest sum."""
    total = np.concatenate([[0], np.cumsum(gains)])
    last = int(np.argmax(total - np.minimum.accumulate(total)))
    return int(np.argmin(total[: last + 1])), last


def likeliest_length(gains: Real) -> int:
    """The length of the opening slice with the greatest sum."""
    return int(np.argmax(np.cumsum(np.append(0, gains))))


def local_mean(values: Values, reach: int) -> Values:
    """The mean along the last axis under a triangle that spans `reach` points to each side."""
    if np.iscomplexobj(values):
        return local_mean(values.real, reach) + 1j * local_mean(values.imag, reach)
    rows = np.ascontiguousarray(values.reshape(-1, values.shape[-1]), float)
    return cast(Values, triangle_means(rows, reach).reshape(values.shape))


def _onward(phase: Real, count: int) -> Real:
    """The next `count` values of a phase: by its law if that is linear or exponential, else by a cubic."""
    if count == 0:
        return phase[:0]
    rate = np.diff(phase, 2)
    if rate.min() * rate.max() > 0:
        growth = np.log(rate / rate[-1])
        per_point = -growth[0] / (len(rate) - 1)
        if np.ptp(growth - per_point * np.arange(len(rate))) < 0.01:
            rates = rate[-1] * np.exp(np.minimum(per_point * np.arange(1, count + 1), 5))
            return phase[-1] + np.cumsum(phase[-1] - phase[-2] + np.cumsum(rates))
    known = phase[-_SUPPORT:] - phase[-1]
    time = np.arange(1 - len(known), count + 1) / len(known)
    cubic = project(np.append(known, np.zeros(count)), (time <= 0) * 1.0, np.array([time, time**2, time**3]))
    return phase[-1] + cubic[len(known) :]


def extrapolate(phase: Real, before: int, after: int) -> Real:
    """Lengthen a phase at each end."""
    return np.concatenate([_onward(phase[::-1], before)[::-1], phase, _onward(phase, after)])
