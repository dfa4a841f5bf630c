"""A small U-Net (Ronneberger, Fischer and Brox, 2015) over the cells of a spectrogram.

Its weights are fitted by `training/fit.py`, on synthetic audio alone.
Maps are `(frames, bins, channels)`. Each level has half the frames and half the bins of the one before.
"""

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


def _halved(cells: Real, layer: Real) -> Real:
    """One cell from each patch of 2 by 2."""
    out = np.zeros((cells.shape[0] // 2, cells.shape[1] // 2, layer.shape[1]), np.float32)
    return add_convolution(cells, layer, 2, 2, out)


def _doubled(cells: Real, layer: Real) -> Real:
    """A patch of 2 by 2 from each rectified cell."""
    frames, bins, channels = cells.shape
    patches = np.maximum(cells, 0).reshape(-1, channels) @ layer[:-1] + layer[-1]
    return patches.reshape(frames, bins, 2, -1).swapaxes(1, 2).reshape(2 * frames, 2 * bins, -1)


def _mixed(cells: Real, layer: Real) -> Real:
    """Add to each cell, in place, a weighted sum of the 3 by 3 rectified cells around it."""
    frames, bins, channels = cells.shape
    padded = np.zeros((frames + 2, bins + 2, channels), np.float32)
    np.maximum(cells, 0, out=padded[1:-1, 1:-1])
    return add_convolution(padded, layer, 3, 1, cells)


def respond(features: Real, weights: Weights) -> Real:
    """The network's value for each cell, `(frames, bins)`."""
    (frames, bins, _), levels = features.shape, len(weights) // 4
    cells = np.pad(features, ((0, -frames % 2**levels), (0, -bins % 2**levels), (0, 0)), "edge")
    finer = []
    for level in range(levels):
        cells = _mixed(_halved(cells, weights[f"halve{level}"]), weights[f"before{level}"])
        finer.append(cells)
    cells = np.zeros_like(cells)
    for level in reversed(range(levels)):
        cells = _doubled(_mixed(cells + finer.pop(), weights[f"after{level}"]), weights[f"double{level}"])
    return cells[:frames, :bins, 0]
