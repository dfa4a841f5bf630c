"""Bring a played signal to the audio's sample rate. Importing `scipy.signal` for that would take 48 MB."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from frtaudio.arrays import Real

_LOBES = 10  # of the sinc, to each side
_KAISER_BETA = 8.0  # aliases are 80 dB down


def resampled(signal: Real, up: int, down: int) -> Real:
    """`signal` at `up / down` times its rate, through a windowed sinc, as by SciPy's `resample_poly`."""
    half = _LOBES * max(up, down)
    sinc = np.sinc(np.arange(-half, half + 1) / max(up, down)) * np.kaiser(2 * half + 1, _KAISER_BETA)
    sinc *= up / sinc.sum()
    margin = half // up + 1
    spaced = np.pad(signal, margin)
    result = np.empty(-(-len(signal) * up // down))
    for phase in range(min(up, len(result))):  # every `up`th sample has the same taps
        first, skipped = divmod(phase * down - half + up - 1, up)
        taps, own = sinc[up - 1 - skipped :: up], result[phase::up]
        own[:] = sliding_window_view(spaced, len(taps))[margin + first :: down][: len(own)] @ taps
    return result
