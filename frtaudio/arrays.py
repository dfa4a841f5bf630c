"""Array types, the rule that precision follows the input, and the argument checks that all parts share."""

import math
import operator
import os
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from frtaudio.errors import ParameterError, not_one_of, warn

Real = NDArray[np.floating[Any]]
Complex = NDArray[np.complexfloating[Any, Any]]

MAX_CHANNELS = 1024
# Six minutes at 44.1 kHz in one frame. A plan of this size holds over a gigabyte of chirps.
MAX_SIZE = 2**24
# A dense method needs up to six real N x N matrices while it finds eigenvectors: 0.8 GB here.
MAX_DENSE_SIZE = 4096
_BLOCK_SAMPLES = 1 << 17
_USUAL_CHANNELS = 8  # 7.1 surround


def real_type(dtype: DTypeLike) -> np.dtype[np.floating[Any]]:
    """float32 for half and single precision input, real or complex; float64 for all else."""
    single = np.dtype(dtype).char in "efF"
    return np.dtype(np.float32 if single else np.float64)


def complex_type(dtype: DTypeLike) -> np.dtype[np.complexfloating[Any, Any]]:
    """The complex type of the same precision as `real_type(dtype)`."""
    return np.result_type(real_type(dtype), np.complex64)


def block_frames(channels: int) -> int:
    """Frames per block: enough to hide Python's overhead, few enough to stay in the cache."""
    return max(_BLOCK_SAMPLES // channels, 1)


def finite_number(name: str, value: Any) -> float:
    """`value` as a float, if it is a real number and finite."""
    if type(value) is float and math.isfinite(value):
        return value
    try:
        real = not isinstance(value, str | bytes) and value.imag == 0
        if real and math.isfinite(value.real):
            return float(value.real)
    except (AttributeError, OverflowError, TypeError, ValueError):
        pass
    shown = " ".join(repr(value).split())
    raise ParameterError(name, f"needs a finite real number, not {shown:.40}")


def positive_rate(samplerate: float) -> float:
    """`samplerate` as a float, if it is above 0."""
    if (rate := finite_number("samplerate", samplerate)) <= 0:
        raise ParameterError("samplerate", f"must be above 0 Hz, not {rate:g}")
    return rate


def frame_size(size: Any) -> int:
    """`size` as an int, if a plan can have that many samples."""
    try:
        whole = operator.index(size)
    except TypeError:
        raise ParameterError("size", f"must be a whole number, not {size!r}") from None
    if not 1 <= whole <= MAX_SIZE:
        raise ParameterError("size", f"must be from 1 to {MAX_SIZE} samples, not {whole}")
    return whole


def check_dense_size(size: int, method: str, instead: str) -> None:
    """Refuse a size at which `method`, which needs N x N matrices, would not fit in memory."""
    if size > MAX_DENSE_SIZE:
        problem = f"{method} needs N x N matrices, so its limit is {MAX_DENSE_SIZE}, not {size}"
        raise ParameterError("size", f"{problem}; use {instead}")


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a `value` that is none of the `choices`, and name the nearest."""
    if not isinstance(value, str) or value not in choices:
        raise ParameterError(name, not_one_of(value, choices))


def check_axis(axis: Any, shape: tuple[int, ...]) -> None:
    """Refuse an `axis` that an array of this shape does not have."""
    if not isinstance(axis, int | np.integer) or not -len(shape) <= axis < len(shape):
        limits = f"from {-len(shape)} to {len(shape) - 1}"
        raise ParameterError("axis", f"must be {limits} for shape {shape}, not {axis!r}")


def refuse_path(name: str, value: object) -> None:
    """Refuse a file name where samples belong, and say what to call."""
    if isinstance(value, str | os.PathLike):
        read = f"read it first, with `{name}, samplerate = soundfile.read({os.fspath(value)!r:.80})`"
        raise ParameterError(name, f"is a file name, not samples; {read}, or give the file to Pipeline.run")


def warn_if_transposed(name: str, shape: tuple[int, ...], axis: int) -> None:
    """Warn if a 2-D array looks like a few channels along `axis`, which was taken for time.

    Call it for a function's default axis only, so that the axis's other number says "I mean it".
    """
    if len(shape) != 2:
        return
    along, across = shape[axis], shape[1 - axis % 2]
    if 1 <= along <= _USUAL_CHANNELS and across > 4 * _USUAL_CHANNELS:
        other, same = (-1, -2) if axis % 2 == 0 else (0, 1)
        warn(
            f"{name} of shape {shape} looks transposed: it is read as {across} channels of {along} samples; "
            f"give axis={other} if time runs along the other axis, or axis={same} if this is meant"
        )
