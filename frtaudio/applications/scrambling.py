"""Keyed random phases between fractional domains (Bultheel and Martínez, section 10.6).

This is no secure encryption. It is linear, so known pairs of signals give it away, and it shows the energy.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from frtaudio.applications.checks import finite_array
from frtaudio.applications.keys import as_key, keyed_bytes
from frtaudio.arrays import Complex, check_axis, complex_type, frame_size
from frtaudio.errors import ParameterError
from frtaudio.transforms.axes import chosen_axis
from frtaudio.transforms.frft import FrFT
from frtaudio.transforms.rates import number_list

ORDERS = (0.7, 1.2, 0.9)


def scramble(x: ArrayLike, key: str, orders: Sequence[float] = ORDERS, *, axis: int | None = None) -> Complex:
    """Turn a signal into noise that a key turns back. It is no secure encryption: protect nothing with it.

    For each order, every sample gets a random phase, and then the FrFT is taken.

    Parameters
    ----------
    x : array_like
        Real or complex.
    key : str
    orders : sequence of float
        Two or more, away from the even numbers, leave no trace of the signal's shape.
    axis : int, optional
        By default the last. Pass 0 for audio of shape (samples, channels).

    Returns
    -------
    ndarray
        Complex, with the shape and the energy of `x`.

    Examples
    --------
    >>> frtaudio.scramble([1, 0, 0], "swordfish").round(2).tolist()
    [(0.46-0.05j), (-0.74-0.43j), (-0.21-0.12j)]
    """
    axis = chosen_axis(x, axis)
    signal, plans = _prepared(x, key, orders, axis)
    for number, plan in enumerate(plans):
        signal *= _phases(key, number, plan.size)
        plan(signal, out=signal)
    return signal.swapaxes(axis, -1)


def unscramble(
    x: ArrayLike, key: str, orders: Sequence[float] = ORDERS, *, axis: int | None = None
) -> Complex:
    """Undo `scramble`. A wrong key or order gives noise.

    Parameters
    ----------
    x, key, orders, axis
        As for `scramble`.

    Returns
    -------
    ndarray
        Complex. Take the real part if the signal was real.

    Examples
    --------
    >>> frtaudio.unscramble(frtaudio.scramble([1, 2, 3], "swordfish"), "swordfish").real.round(9).tolist()
    [1.0, 2.0, 3.0]
    """
    axis = chosen_axis(x, axis)
    signal, plans = _prepared(x, key, orders, axis)
    for number, plan in reversed(list(enumerate(plans))):
        plan.inverse(signal, out=signal)
        signal *= _phases(key, number, plan.size).conj()
    return signal.swapaxes(axis, -1)


def _prepared(x: ArrayLike, key: str, orders: Sequence[float], axis: int) -> tuple[Complex, list[FrFT]]:
    """A complex copy of `x` with `axis` last, and a plan for each order."""
    signal, _ = finite_array("x", x), as_key(key)
    check_axis(axis, signal.shape)
    size = frame_size(signal.shape[axis])
    plans = [FrFT(size, order) for order in number_list("orders", orders)]
    if not plans:
        raise ParameterError("orders", "must have one order or more")
    return signal.swapaxes(axis, -1).astype(complex_type(signal.dtype), order="C"), plans


def _phases(key: str, number: int, size: int) -> Complex:
    return np.exp(2j * np.pi * np.arange(256) / 256)[keyed_bytes(key, f"scramble {number}", size)]
