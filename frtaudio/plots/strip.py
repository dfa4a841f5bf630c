"""A picture of a stream of any length, in constant memory."""

from collections.abc import Callable, Iterable

import numpy as np

from frtaudio.arrays import Real
from frtaudio.engine.stage import Stream
from frtaudio.engine.windows import Batch, SlidingWindows

COLUMNS = 900  # fewer than a panel has pixels, so that drawing drops none
_MOST_RUNS = 2048


def pooled(values: Real, count: int, axis: int) -> Real:
    """`values` reduced to at most `count` cells along `axis`, each the largest of those that it covers."""
    length = values.shape[axis]
    count = min(count, length)
    return np.maximum.reduceat(values, np.arange(count) * length // count, axis)


class Strip:
    """Turns each window of a stream into a column of values that are not negative.

    `task` gives a batch's `(count, rows)` columns. Runs of neighbouring columns are merged, and double in
    length as the stream goes on. A run keeps its maxima, where a mean would lose a ping in an hour.
    """

    def __init__(self, task: Callable[[Batch], Real], rows: int, size: int, hop: int, stream: Stream) -> None:
        self._windows = SlidingWindows(task, size, hop, stream.channels, stream.dtype, stream.workers)
        self._hop = hop
        self._origin = (size - hop) / 2 - self._windows.lead_in  # a window stands for the hop at its centre
        self._runs = np.zeros((_MOST_RUNS, rows), stream.dtype)
        self._run = 1
        self._count = 0
        self.frames = 0

    def add(self, block: Real) -> None:
        """Take the next `(frames, channels)` samples."""
        self.frames += len(block)
        self._merge(map(self._in_order, self._windows.push(block)))

    def finish(self, part: range | None = None) -> Real:
        """End the stream, and return `(COLUMNS, rows)` values that divide it, or a `part` of it, evenly."""
        part = part or range(self.frames)
        self._merge(map(self._in_order, self._windows.finish()))
        edges = (np.linspace(part.start, part.stop, COLUMNS + 1) - self._origin) / (self._hop * self._run)
        firsts = np.minimum(edges[:-1].astype(int), _MOST_RUNS - 1)
        return np.maximum.reduceat(self._runs[: int(edges[-1]) + 1], firsts)

    def _in_order(self, columns: Real) -> Real:
        """Sees each batch's columns in turn, unlike `task`, which runs on any thread."""
        return columns

    def _merge(self, batches: Iterable[Real]) -> None:
        for columns in batches:
            while self._count + len(columns) > self._run * _MOST_RUNS:
                self._run *= 2
                self._runs[: _MOST_RUNS // 2] = np.maximum(self._runs[::2], self._runs[1::2])
                self._runs[_MOST_RUNS // 2 :] = 0
            first, into_run = divmod(self._count, self._run)
            starts = range(-into_run, len(columns), self._run)
            for run, start in zip(self._runs[first:], starts, strict=False):
                np.maximum(run, columns[max(start, 0) : start + self._run].max(axis=0), out=run)
            self._count += len(columns)
