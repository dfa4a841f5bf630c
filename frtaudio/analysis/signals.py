"""Checks of the arguments that the analyses share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from frtaudio.arrays import Real, finite_number
from frtaudio.errors import ParameterError
from frtaudio.transforms.plan import as_signal

MAX_CELLS = 1 << 26  # in one result: a gigabyte of complex128


def one_signal(values: ArrayLike) -> NDArray[Any]:
    """`values` as one channel of finite samples, real or complex."""
    x = as_signal(values)
    if x.ndim != 1 or not len(x):
        raise ParameterError("x", f"must be one channel with some samples, not of shape {x.shape}")
    if not np.isfinite(x).all():
        raise ParameterError("x", f"holds NaN or infinity at sample {np.argmin(np.isfinite(x))}")
    return x


def number_list(name: str, values: ArrayLike) -> Real:
    """One finite real number or a list of them, as an array with one axis."""
    return np.array([finite_number(name, value) for value in np.atleast_1d(np.asarray(values, object))])


def check_cells(rows: int, columns: int, advice: str) -> None:
    """Refuse a result of more than `MAX_CELLS` values."""
    if rows * columns > MAX_CELLS:
        problem = f"the result would hold {rows} x {columns} values, and the limit is {MAX_CELLS}"
        raise ParameterError("x", f"{problem}; {advice}")


def centred_axis(count: int, extent: float) -> Real:
    """`count` points that divide `extent`, with 0 at `count // 2` as on the transforms' grid."""
    return (np.arange(count) - count // 2) * (extent / count)
