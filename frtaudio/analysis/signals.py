"""Checks of the arguments that the analyses share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from frtaudio.arrays import Real, refuse_path
from frtaudio.errors import ParameterError
from frtaudio.transforms.plan import as_signal


def one_signal(values: ArrayLike) -> NDArray[Any]:
    """`values` as one channel of finite samples, real or complex."""
    refuse_path("x", values)
    x = as_signal(values)
    if x.ndim != 1 or not len(x):
        raise ParameterError("x", f"must be one channel with some samples, not of shape {x.shape}")
    if not np.isfinite(x).all():
        raise ParameterError("x", f"holds NaN or infinity at sample {np.argmin(np.isfinite(x))}")
    return x


def centred_axis(count: int, extent: float) -> Real:
    """`count` points that divide `extent`, with 0 at `count // 2` as on the transforms' grid."""
    return (np.arange(count) - count // 2) * (extent / count)
