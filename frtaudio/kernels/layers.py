"""A network's convolutions. Maps are `(frames, bins, channels)`, in single precision."""

import numpy as np
from numpy.typing import NDArray

from frtaudio.arrays import Complex, Real
from frtaudio.kernels.allocate import empty
from frtaudio.kernels.jit import kernel
from frtaudio.kernels.vectors import Row, Total, unrolled

_CELLS = 6  # at a time: their sums fill twelve of AVX2's sixteen registers


@unrolled
def _add_patches(cells: Row, taps: Row, sources: Row, layer: Row, targets: Row, out: Row) -> None:
    """Add to the cells at `targets` the weighted sums of the numbers at `taps` after `sources`.

    `layer` and `out` are read as split complex numbers, which makes a vector of sixteen channels.
    """
    width = layer.count // (taps.size + 1)
    firsts, places = ([row.integer(width * 0 + k) for k in range(_CELLS)] for row in (sources, targets))
    for part in width.range():
        totals = [Total(out[place * width + part] + layer[taps.size * width + part]) for place in places]
        for tap in taps.size.range():
            weights, later = layer[tap * width + part], cells.after(taps.integer(tap))
            for total, first in zip(totals, firsts, strict=True):
                total.add(weights.by_parts(later.repeated(first)))
        for total, place in zip(totals, places, strict=True):
            out[place * width + part] = total.value


@kernel
def _convolve(
    cells: Real, taps: NDArray[np.intp], steps: tuple[int, int], layer: Complex, out: Complex
) -> None:
    frames, bins, _ = out.shape
    sources, targets = empty(_CELLS, np.intp), empty(_CELLS, np.intp)
    for first in range(0, frames * bins, _CELLS):
        for k in range(_CELLS):
            targets[k] = min(first + k, frames * bins - 1)  # a cell that is named twice gets the same sum
            sources[k] = targets[k] // bins * steps[0] + targets[k] % bins * steps[1]
        _add_patches(cells, taps, sources, layer, targets, out)


def add_convolution(cells: Real, layer: Real, side: int, stride: int, out: Real) -> Real:
    """Add to each cell of `out` a patch of `side` by `side` cells times a `layer`, whose last row is a bias.

    Patches start every `stride` cells. `out` has a multiple of sixteen channels, and is returned.
    The channels of `cells` may also lie in memory as whole maps, one after another.
    """
    if cells.dtype != np.float32 or not cells.transpose(2, 0, 1).flags.c_contiguous:
        cells = np.ascontiguousarray(cells, np.float32)
    down, across, deep = (each // cells.itemsize for each in cells.strides)
    places = np.arange(side)
    taps = ((places[:, None] * down + places * across)[..., None] + np.arange(cells.shape[2]) * deep).ravel()
    if layer.shape != (len(taps) + 1, out.shape[2]) or out.shape[2] % 16:
        raise ValueError(f"a layer of {layer.shape} does not lead from {cells.shape} to {out.shape}")
    _convolve(cells.ravel("K"), taps, (stride * down, stride * across), layer.view("c8"), out.view("c8"))
    return out
