"""Move between a spectrogram and the trails that a chirp leaves in it.

A trail starts where a harmonic passes one frame. It is a bell across frequency, given as a row of
(frame, bin, width in bins), and it runs on through the frames that follow, one for each delay.
"""

import math

import numpy as np

from frtaudio.arrays import Real
from frtaudio.kernels.allocate import empty, zeros
from frtaudio.kernels.jit import kernel, subroutine
from frtaudio.kernels.vectors import LANES

_REACH = 3.5  # widths, where a bell is 27 dB down


@subroutine
def _bell(centre: float, width: float, out: Real) -> tuple[int, int]:
    """Write a bell of unit area at the start of `out`, and return the first bin and the count of bins.

    Most bells are narrower than a vector, so zeros fill whole vectors as far as `out` allows.
    """
    low, high = max(math.ceil(centre - _REACH * width), 0), min(int(centre + _REACH * width) + 1, len(out))
    count = min((max(high - low, 0) + LANES - 1) // LANES * LANES, len(out))
    first = min(low, len(out) - count)
    for n in range(count):
        inside = low <= first + n < high
        out[n] = math.exp(-0.5 * ((first + n - centre) / width) ** 2) / (2.5066 * width) if inside else 0
    return first, count


@kernel
def paint_trails(trails: Real, power: Real, out: Real) -> None:
    """Add trails of `power`, `(trails, delays)`, to `out`, `(frames, bins)`."""
    bell = empty(out.shape[1], np.float32)
    for trail in range(len(trails)):
        frame = int(trails[trail, 0])
        first, count = _bell(trails[trail, 1], trails[trail, 2], bell)
        for delay in range(max(-frame, 0), min(power.shape[1], len(out) - frame)):
            cells, height = out[frame + delay, first:], power[trail, delay]
            for n in range(count):
                cells[n] += height * bell[n]


@kernel
def read_trails(trails: Real, cells: Real, delays: int) -> Real:
    """The mean of `cells` under each trail's bell at each delay: the transpose of `paint_trails`."""
    bell = empty(cells.shape[1], np.float32)
    out = zeros((len(trails), delays), np.float32)
    for trail in range(len(trails)):
        frame = int(trails[trail, 0])
        first, count = _bell(trails[trail, 1], trails[trail, 2], bell)
        for delay in range(max(-frame, 0), min(delays, len(cells) - frame)):
            row, total = cells[frame + delay, first:], np.float32(0)
            for n in range(count):
                total += row[n] * bell[n]
            out[trail, delay] = total
    return out
