"""Separable transforms over several axes (Bultheel and Martínez, section 6.7).

Each takes one order or matrix for each of `axes`, which are by default the last ones of `x`.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from frtaudio.arrays import Complex
from frtaudio.errors import ParameterError
from frtaudio.transforms.chain import as_chain
from frtaudio.transforms.frft import frft, ifrft
from frtaudio.transforms.lct import ilct, lct
from frtaudio.transforms.plan import as_signal
from frtaudio.transforms.spec import MatrixLike

Axes = Sequence[int] | None


def frftn(x: ArrayLike, orders: Sequence[float], *, method: str = "fast", axes: Axes = None) -> Complex:
    """`frft` along each of `axes`, with its own order."""
    return _each_axis(partial(frft, method=method), x, "orders", orders, axes)


def ifrftn(x: ArrayLike, orders: Sequence[float], *, method: str = "fast", axes: Axes = None) -> Complex:
    """Undo `frftn` with the same arguments."""
    return _each_axis(partial(ifrft, method=method), x, "orders", orders, axes)


def lctn(x: ArrayLike, matrices: Sequence[MatrixLike], *, axes: Axes = None, **options: Any) -> Complex:
    """`lct` along each of `axes`, with its own matrix. `options` are `decomposition` and `operators`."""
    return _each_axis(partial(lct, **options), x, "matrices", as_chain(matrices), axes)


def ilctn(x: ArrayLike, matrices: Sequence[MatrixLike], *, axes: Axes = None, **options: Any) -> Complex:
    """Undo `lctn` with the same arguments."""
    return _each_axis(partial(ilct, **options), x, "matrices", as_chain(matrices), axes)


def _each_axis(
    transform: Callable[..., Complex], x: ArrayLike, name: str, parameters: Iterable[Any], axes: Axes
) -> Complex:
    result = as_signal(x)
    each = list(parameters) if np.iterable(parameters) else []
    if not 1 <= len(each) <= result.ndim:
        raise ParameterError(name, f"must be a list with one for each axis, 1 to {result.ndim} in all")
    chosen = list(range(-len(each), 0)) if axes is None else np.atleast_1d(axes).tolist()
    whole = all(isinstance(axis, int) for axis in chosen)
    if not whole or not len(each) == len(chosen) == len({axis % result.ndim for axis in chosen}):
        raise ParameterError("axes", f"must be {len(each)} different axes to match the {name}, not {axes!r}")
    for parameter, axis in zip(each, chosen, strict=True):
        result = transform(result, parameter, axis=axis)
    return result
