"""Where a chunk of audio lies in the time-frequency plane as it goes through a chain.

An LCT moves that plane by its matrix, and a grid of N points holds a square of it: whatever a step pushes
over the edge comes back in on the other side. So the grid that a chain needs follows from its matrices.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from frtaudio.arrays import Real
from frtaudio.transforms.abcd import ABCD
from frtaudio.transforms.lct import factors

MAX_OVERSAMPLE = 4096
# An oversampled chunk is a sum of Gaussian atoms, this many samples wide, that are centred within its box.
_SIGMA = 3.0
# How many of their standard deviations must fit the grid: the energy beyond is below 1e-20 %.
_TAIL = 7.0
_ARC_STEPS = 32


@dataclass(frozen=True)
class Grid:
    """`chunk` samples, spread `oversample` points apart in the middle of `size` points."""

    chunk: int
    size: int
    oversample: int

    @property
    def points(self) -> slice:
        """The points at which the chunk's own samples lie."""
        first = self.size // 2 - self.chunk * self.oversample // 2
        return slice(first, first + self.chunk * self.oversample, self.oversample)

    def embedding(self) -> Real:
        """The `(chunk, size)` matrix that puts a chunk on the grid.

        It interpolates with a Gaussian-windowed sinc, which is compact in both time and frequency and
        passes through the samples, so that taking every `oversample`-th point undoes it exactly.
        """
        matrix = np.zeros((self.chunk, self.size))
        reach = math.ceil(10 * _SIGMA) * self.oversample
        lags = np.arange(-reach, reach + 1) / self.oversample
        pulse = np.where(lags % 1 == 0, lags == 0, np.sinc(lags) * np.exp(-((lags / _SIGMA) ** 2) / 2))
        for row, centre in zip(matrix, range(self.size)[self.points], strict=True):
            first, stop = max(centre - reach, 0), min(centre + reach + 1, self.size)
            row[first:stop] = pulse[first - centre + reach : stop - centre + reach]
        return matrix

    def outline(self, matrix: ABCD) -> Real:
        """The `(4, 2)` corners of the chunk's box after `matrix`, as (time, frequency); the edge is at 1."""
        corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * self._box
        return corners @ np.asarray(matrix).T

    def reach(self, matrices: Real) -> Real:
        """How far the chunk extends in (time, frequency) after each of `(..., 2, 2)` matrices."""
        box = np.abs(matrices) @ self._box
        if self.oversample == 1:
            return box
        atom = np.array([2 * _SIGMA * self.oversample / self.size, 1 / (np.pi * _SIGMA * self.oversample)])
        return box + _TAIL * np.linalg.norm(matrices * atom, axis=-1)

    @property
    def _box(self) -> Real:
        return np.array([self.chunk * self.oversample / self.size, 1 / self.oversample])


@dataclass(frozen=True)
class Overflow:
    """The first place where a chunk leaves the grid."""

    step: int  # counted from 1; 0 is the chunk itself
    axis: str  # "time" or "frequency"
    reach: float  # in half-widths of the grid


class Route:
    """Every matrix that a chunk is moved by on its way through `chain`, within each transform too."""

    def __init__(self, chain: Sequence[ABCD], decomposition: str) -> None:
        steps, matrices = [0], [np.eye(2)]
        for step, transform in enumerate(chain, 1):
            for move in _moves(transform, decomposition):
                steps.append(step)
                matrices.append(np.asarray(move) @ matrices[-1])
        self.steps, self.matrices = np.array(steps), np.array(matrices)

    def overflow(self, grid: Grid) -> Overflow | None:
        """Where the chunk first leaves `grid`, and how far it gets during that step."""
        reach = grid.reach(self.matrices)
        outside = np.argwhere(reach > 1 + 1e-9)
        if not len(outside):
            return None
        place, axis = outside[0]
        step = self.steps[place]
        return Overflow(int(step), ("time", "frequency")[axis], float(reach[self.steps == step, axis].max()))

    def smallest_grid(self, chunk: int, largest: int, oversample: int | None = None) -> Grid | None:
        """The smallest power-of-two grid, up to `largest`, that loses nothing, with its best oversampling."""
        for size in (1 << bits for bits in range(chunk.bit_length(), largest.bit_length())):
            grid = Grid(chunk, size, oversample or self._best_oversample(chunk, size))
            if grid.oversample > 1 and not self.overflow(grid):
                return grid
        return None

    def _best_oversample(self, chunk: int, size: int) -> int:
        """Oversampling widens the chunk and flattens it. The reach is convex in it, so bisect."""
        low, high = 2, min(max(size // chunk, 2), MAX_OVERSAMPLE)
        while low < high:
            middle = (low + high) // 2
            here, above = (Grid(chunk, size, k).reach(self.matrices).max() for k in (middle, middle + 1))
            low, high = (low, middle) if here <= above else (middle + 1, high)
        return low


def _moves(transform: ABCD, decomposition: str) -> Iterator[ABCD]:
    """The transform's factors. Iwasawa's rotation turns the plane gradually, so its whole arc counts."""
    for factor in factors(transform, decomposition):
        if decomposition == "iwasawa" and factor.b and factor.c:
            order = math.atan2(factor.b, factor.a) * 2 / math.pi
            yield from [ABCD.rotation(order / _ARC_STEPS)] * _ARC_STEPS
        else:
            yield factor
