"""Logarithms and exponentials in single precision, right to rounding.

These vectorise on any processor. NumPy's take four times as long without AVX-512.
"""

import math

import numpy as np

from frtaudio.arrays import Real
from frtaudio.kernels.jit import kernel

_ONE, _LOG_2 = np.float32(1), np.float32(math.log(2))
_ROOT_HALF = np.float32(0.5**0.5).view(np.int32)
_ARTANH = np.array([2 / 7, 2 / 5, 2 / 3, 2], np.float32)  # Taylor series in x squared of 2 artanh(x) / x
_TWO_TO = np.array([math.log(2) ** k / math.factorial(k) for k in range(6, -1, -1)], np.float32)
_OCTAVES = np.float32(126)  # to each side of 1, within which numbers are normal


@kernel
def _logs(values: Real, floor: float) -> None:
    for n in range(len(values)):
        bits = np.float32(values[n] + np.float32(floor)).view(np.int32)
        octaves = np.int32(bits - _ROOT_HALF) >> 23
        rest = np.int32(bits - (octaves << 23)).view(np.float32)  # within half an octave of 1
        ratio, series = (rest - _ONE) / (rest + _ONE), np.float32(0)
        for k in range(len(_ARTANH)):
            series = series * ratio * ratio + _ARTANH[k]
        values[n] = series * ratio + np.float32(np.int32(octaves)) * _LOG_2


@kernel
def _exps(values: Real, times: float, out: Real) -> None:
    for n in range(len(values)):
        octaves = values[n] * np.float32(times / math.log(2))
        octaves = _OCTAVES if octaves > _OCTAVES else -_OCTAVES if octaves < -_OCTAVES else octaves
        whole, series = np.rint(octaves), np.float32(0)
        for k in range(len(_TWO_TO)):
            series = series * (octaves - whole) + _TWO_TO[k]
        out[n] = series * np.int32((np.int32(whole) + 127) << 23).view(np.float32)


def log(values: Real, floor: float = 1e-30, overwrite: bool = False) -> Real:
    """The natural logarithm of `values + floor`, which must be above 1e-37. It may `overwrite` them."""
    out = values.astype(np.float32, order="C", copy=not overwrite)
    _logs(out.reshape(-1), floor)
    return out


def exp(values: Real, times: float = 1.0) -> Real:
    """The exponential of `times * values`, held between 1e-38 and 1e38."""
    out = np.empty(values.shape, np.float32)
    _exps(np.ravel(values.astype(np.float32, copy=False)), times, out.reshape(-1))
    return out
