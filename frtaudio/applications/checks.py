"""Checks of the arguments that the applications share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from frtaudio.arrays import finite_number, refuse_path
from frtaudio.errors import ParameterError
from frtaudio.transforms.plan import as_signal

_LARGEST = 1e100  # so that energies stay finite


def finite_array(
    name: str, values: ArrayLike, shapes: str = "", dimensions: tuple[int, ...] = ()
) -> NDArray[Any]:
    """`values` as finite numbers, with one of the given numbers of axes, which `shapes` describes."""
    refuse_path(name, values)
    try:
        array = as_signal(values)
    except ParameterError as error:
        raise ParameterError(name, error.problem) from None
    if dimensions and array.ndim not in dimensions:
        raise ParameterError(name, f"must have the shape {shapes}, not {array.shape}")
    if not array.size:
        raise ParameterError(name, "has no samples")
    if not float(np.abs(array).max()) <= _LARGEST:
        raise ParameterError(name, f"holds NaN, infinity or a value above {_LARGEST:g}")
    return array


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    """`value` as an int, if it is one from `least` to `most`."""
    if not isinstance(value, int | np.integer) or not least <= value <= most:
        raise ParameterError(name, f"must be a whole number from {least} to {most}, not {value!r:.40}")
    return int(value)


def positive(name: str, value: Any) -> float:
    """`value` as a float, if it is above 0."""
    if (number := finite_number(name, value)) <= 0:
        raise ParameterError(name, f"must be above 0, not {number:g}")
    return number
