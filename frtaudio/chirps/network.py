"""A small U-Net (Ronneberger, Fischer and Brox, 2015) over the cells of a spectrogram.

Its weights are fitted by `training/fit.py`, on synthetic audio alone.
Maps are `(frames, bins, channels)`. Each level has half the frames and half the bins of the one before.
"""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

import numpy as np

from frtaudio.arrays import Real
from frtaudio.kernels.layers import add_convolution

Weights = dict[str, Real]  # each layer's matrix, with its bias as the last row


@cache
def load(path: Path) -> Weights:
    with np.load(path) as file:
        return {name: matrix.astype(np.float32) for name, matrix in file.items()}


def stacked(maps: Iterable[Real]) -> Real:
    """Maps as the channels of one. Each stays whole in memory, as interleaving is slow."""
    return np.stack(np.broadcast_arrays(*maps), dtype=np.float32).transpose(1, 2, 0)


def _halved(cells: Real, layer: Real) -> Real:
    """One cell from each patch of 2 by 2."""
    out = np.zeros((cells.shape[0] // 2, cells.shape[1] // 2, layer.shape[1]), np.float32)
    return add_convolution(cells, layer, 2, 2, out)


def _add_doubled(cells: Real, layer: Real, out: Real) -> None:
    """Add to `out` a patch of 2 by 2 from each of the `cells`, which are rectified in place."""
    frames, bins, channels = cells.shape
    patches = np.maximum(cells, 0, out=cells).reshape(-1, channels) @ layer[:-1]
    patches += layer[-1]
    rows = out.reshape(frames, 2, bins, -1)
    rows += patches.reshape(frames, bins, 2, -1).swapaxes(1, 2)


def _mixed(cells: Real, layer: Real) -> Real:
    """Add to each cell, in place, a weighted sum of the 3 by 3 rectified cells around it."""
    frames, bins, channels = cells.shape
    padded = np.zeros((frames + 2, bins + 2, channels), np.float32)
    np.maximum(cells, 0, out=padded[1:-1, 1:-1])
    return add_convolution(padded, layer, 3, 1, cells)


def respond(features: Real, weights: Weights) -> Real:
    """The network's value for each cell, `(frames, bins)`."""
    (frames, bins, _), levels = features.shape, len(weights) // 4
    margins = (0, 0), (0, -frames % 2**levels), (0, -bins % 2**levels)
    cells = np.pad(features.transpose(2, 0, 1), margins, "edge").transpose(1, 2, 0)
    finer = []
    for level in range(levels):
        cells = _mixed(_halved(cells, weights[f"halve{level}"]), weights[f"before{level}"])
        finer.append(cells)
    for level in reversed(range(levels)):
        coarse = _mixed(finer.pop(), weights[f"after{level}"])
        cells = finer[-1] if finer else np.zeros((*np.multiply(2, coarse.shape[:2]), 1), np.float32)
        _add_doubled(coarse, weights[f"double{level}"], cells)
    return cells[:frames, :bins, 0]
