"""Bringing Opus from the 48 kHz at which FFmpeg decodes it back to the rate at which it was made."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from frtaudio.audio.samples import Samples

_REACH = 32  # output samples on each side of the filter's centre


def decimate(pieces: Iterator[Samples], factor: int, channels: int) -> Iterator[Samples]:
    """Every `factor`-th frame of the low-passed `pieces`, without delay. scipy.signal cannot stream this."""
    half = _REACH * factor
    taps = np.sinc(np.arange(-half, half + 1) / factor) * np.kaiser(2 * half + 1, 9)
    taps /= taps.sum()
    waiting = silence = np.zeros((half, channels))
    for piece in chain(pieces, [silence]):
        waiting = np.concatenate([waiting, piece])
        if len(waiting) >= len(taps):
            windows = sliding_window_view(waiting, len(taps), axis=0)[::factor]
            yield windows @ taps
            waiting = waiting[len(windows) * factor :]
