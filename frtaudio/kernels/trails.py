"""Move between a spectrogram and the trails that a chirp leaves in it.

A trail starts where a harmonic passes one frame. It is a bell across frequency, given as a row of
(frame, bin, width in bins), and it runs on through the frames that follow, one for each delay.
"""

import math

import numpy as np

from frtaudio.arrays import Real
from frtaudio.kernels.allocate import empty, zeros
from frtaudio.kernels.jit import kernel, subroutine
from frtaudio.kernels.vectors import LANES, Index, Row, Total, Vector, folded, unrolled

_REACH = 3.5  # widths, where a bell is 27 dB down


@subroutine
def _bell(centre: float, width: float, out: Real) -> tuple[int, int]:
    """Write a bell of unit area at the start of `out`, and return the first bin and the count of bins.

    Zeros fill whole vectors, which must fit in `out`: a bell as wide as that loses its last bins.
    """
    low, high = max(math.ceil(centre - _REACH * width), 0), min(int(centre + _REACH * width) + 1, len(out))
    count = min(max(high - low, 0) + LANES - 1, len(out)) // LANES * LANES
    first = min(low, len(out) - count)
    for n in range(count):
        out[n] = 0
    # The ratio of one value to the next changes by a constant factor.
    value = math.exp(-0.5 * ((low - centre) / width) ** 2) / (2.5066 * width)
    ratio, factor = math.exp((centre - low - 0.5) / width**2), math.exp(-1 / width**2)
    for n in range(low - first, min(high - first, count)):
        out[n], value, ratio = value, value * ratio, ratio * factor
    return first, count


@unrolled
def _paint(bell: Row, heights: Row, first: Index, bins: Index, out: Row) -> None:
    """Add the `bell` at each of some `heights` to `out`: at element `first`, and every `bins` later."""
    for delay in heights.size.range():
        cells, height = out.after(first + delay * bins), heights.repeated(delay)
        for part in bell.count.range():
            cells[part] += bell[part].by_parts(height)


@unrolled
def _read(bell: Row, cells: Row, first: Index, bins: Index, out: Row) -> None:
    """Set `out` to the sums of `cells` under the `bell`, at the places where `_paint` adds it."""
    for delay in out.size.range():
        later = cells.after(first + delay * bins)
        total = Total(bell[delay * 0].by_parts(later[delay * 0]))
        for part in (bell.count - 1).range():
            total.add(bell[part + 1].by_parts(later[part + 1]))
        out.put(delay, folded([total.value] * out.lanes, Vector.__add__))


@kernel
def paint_trails(trails: Real, power: Real, out: Real) -> None:
    """Add trails of `power`, `(trails, delays)`, to `out`, `(frames, bins)`."""
    frames, bins = out.shape
    bell = empty(bins, np.float32)
    for trail in range(len(trails)):
        frame = int(trails[trail, 0])
        first, count = _bell(trails[trail, 1], trails[trail, 2], bell)
        early, late = max(-frame, 0), max(frames - frame, 0)
        _paint(bell[:count], power[trail][early:late], (frame + early) * bins + first, bins, out)


@kernel
def read_trails(trails: Real, cells: Real, delays: int) -> Real:
    """The mean of `cells` under each trail's bell at each delay: the transpose of `paint_trails`."""
    frames, bins = cells.shape
    bell, out = empty(bins, np.float32), zeros((len(trails), delays), np.float32)
    for trail in range(len(trails)):
        frame = int(trails[trail, 0])
        first, count = _bell(trails[trail, 1], trails[trail, 2], bell)
        early, late = max(-frame, 0), max(frames - frame, 0)
        if count:
            _read(bell[:count], cells, (frame + early) * bins + first, bins, out[trail][early:late])
    return out
