"""The axis that a transform runs along."""

import os
import warnings

from numpy.typing import ArrayLike

from frtaudio.errors import FrtAudioWarning, ParameterError
from frtaudio.transforms.plan import as_signal

_MOST_CHANNELS = 8
_FEWEST_SAMPLES = 64


def chosen_axis(x: ArrayLike, axis: int | None) -> int:
    """`axis`, or else the last one, with a warning if that looks like the channels of audio."""
    if isinstance(x, str | os.PathLike):
        raise ParameterError("x", "is a file name, not an array; read it first, as with soundfile.read")
    if axis is not None:
        return axis
    shape = as_signal(x).shape
    if len(shape) == 2 and 0 < shape[1] <= _MOST_CHANNELS and shape[0] >= _FEWEST_SAMPLES:
        note = f"x: the shape {shape} looks like (samples, channels), but the last axis is transformed"
        warnings.warn(f"{note}; pass axis=0, or axis=-1 if that is meant", FrtAudioWarning, stacklevel=3)
    return -1
