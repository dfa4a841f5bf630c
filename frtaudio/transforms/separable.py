"""Separable transforms over several axes (Bultheel and Martínez, section 6.7).

Each takes one order or matrix for each of `axes`, which are by default the last ones of `x`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from frtaudio.arrays import Complex, refuse_path
from frtaudio.errors import ParameterError
from frtaudio.transforms.chain import as_chain
from frtaudio.transforms.frft import frft, ifrft
from frtaudio.transforms.lct import ilct, lct
from frtaudio.transforms.plan import as_signal
from frtaudio.transforms.rates import is_sequence
from frtaudio.transforms.spec import MatrixLike

Axes = Sequence[int] | None


def frftn(
    x: ArrayLike, orders: Sequence[float], *, method: str = "fast", approximation: int = 2, axes: Axes = None
) -> Complex:
    """`frft` along several axes (Bultheel and Martínez, section 6.7).

    Parameters
    ----------
    x : array_like
    orders : sequence
        One for each axis.
    method, approximation
        As for `frft`.
    axes : sequence of int, optional
        By default the last ones of `x`.

    Returns
    -------
    ndarray
        Complex, in the shape of `x`.

    Examples
    --------
    >>> abs(frtaudio.frftn(np.ones((2, 2)), [1, 1])).round(9).tolist()
    [[0.0, 0.0], [0.0, 2.0]]
    """
    transform = partial(frft, method=method, approximation=approximation)
    return _each_axis(transform, x, "orders", orders, axes)


def ifrftn(
    x: ArrayLike, orders: Sequence[float], *, method: str = "fast", approximation: int = 2, axes: Axes = None
) -> Complex:
    """Undo `frftn`.

    Parameters
    ----------
    x, orders, method, approximation, axes
        As for `frftn`.

    Returns
    -------
    ndarray
        Complex, in the shape of `x`.

    Examples
    --------
    >>> np.allclose(frtaudio.ifrftn(frtaudio.frftn(np.eye(4), [0.3, 1.2]), [0.3, 1.2]), np.eye(4))
    True
    """
    transform = partial(ifrft, method=method, approximation=approximation)
    return _each_axis(transform, x, "orders", orders, axes)


def lctn(
    x: ArrayLike,
    matrices: Sequence[MatrixLike],
    *,
    decomposition: str = "auto",
    operators: str = "formal",
    axes: Axes = None,
) -> Complex:
    """`lct` along several axes (Bultheel and Martínez, section 6.7).

    Parameters
    ----------
    x : array_like
    matrices : sequence
        One for each axis.
    decomposition, operators
        As for `lct`.
    axes : sequence of int, optional
        By default the last ones of `x`.

    Returns
    -------
    ndarray
        Complex, in the shape of `x`.

    Examples
    --------
    >>> abs(frtaudio.lctn(np.ones((2, 2)), ["frft:1", [[0, 1], [-1, 0]]])).round(9).tolist()
    [[0.0, 0.0], [0.0, 2.0]]
    """
    transform = partial(lct, decomposition=decomposition, operators=operators)
    return _each_axis(transform, x, "matrices", as_chain(matrices), axes)


def ilctn(
    x: ArrayLike,
    matrices: Sequence[MatrixLike],
    *,
    decomposition: str = "auto",
    operators: str = "formal",
    axes: Axes = None,
) -> Complex:
    """Undo `lctn`.

    Parameters
    ----------
    x, matrices, decomposition, operators, axes
        As for `lctn`.

    Returns
    -------
    ndarray
        Complex, in the shape of `x`.

    Examples
    --------
    >>> np.allclose(frtaudio.ilctn(frtaudio.lctn(np.eye(4), ["T1", "T2"]), ["T1", "T2"]), np.eye(4))
    True
    """
    transform = partial(ilct, decomposition=decomposition, operators=operators)
    return _each_axis(transform, x, "matrices", as_chain(matrices), axes)


def _each_axis(
    transform: Callable[..., Complex], x: ArrayLike, name: str, parameters: Iterable[Any], axes: Axes
) -> Complex:
    refuse_path("x", x)
    result = as_signal(x)
    each = list(parameters) if np.iterable(parameters) else []
    if not 1 <= len(each) <= result.ndim:
        raise ParameterError(name, f"must be a list with one for each axis, 1 to {result.ndim} in all")
    chosen = list(range(-len(each), 0)) if axes is None else np.atleast_1d(axes).tolist()
    whole = all(isinstance(axis, int) for axis in chosen)
    if not whole or not len(each) == len(chosen) == len({axis % result.ndim for axis in chosen}):
        raise ParameterError("axes", f"must be {len(each)} different axes to match the {name}, not {axes!r}")
    if any(map(is_sequence, each)):
        raise ParameterError(name, "must have one number for each axis, not a list")
    for parameter, axis in zip(each, chosen, strict=True):
        result = transform(result, parameter, axis=axis)
    return result
