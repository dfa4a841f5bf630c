"""Sliding windows over a stream, worked on in batches."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from frtaudio.arrays import Real
from frtaudio.engine.workers import Workers
from frtaudio.errors import ParameterError
from frtaudio.kernels.overlap import cut_frames

Result = TypeVar("Result")

MAX_FRAME_SAMPLES = 1 << 23  # frame size times channels
BATCH_SAMPLES = 1 << 18  # a millisecond of work or more, in about the size of a core's cache


def lead_in(size: int, hop: int) -> int:
    """Zeros before a stream, so that its first sample lies in as many windows as any other."""
    return (size - 1) // hop * hop


@dataclass(frozen=True)
class Batch:
    """Consecutive windows of a stream. Positions count samples from the stream's first one."""

    samples: Real  # (length, channels), with zeros before the stream and after it
    start: int  # where the first window starts; negative in the lead-in
    stop: int  # where the stream ends, or the batch if that is sooner
    count: int
    size: int
    hop: int

    @property
    def starts(self) -> NDArray[np.int64]:
        """Where each window starts."""
        return self.start + self.hop * np.arange(self.count, dtype=np.int64)

    @property
    def advance(self) -> int:
        """How many of the batch's samples lie before both the next batch and the end of the stream."""
        return max(min(self.count * self.hop, self.stop - self.start), 0)

    def frames(self, window: Real) -> Real:
        """The windows times `window`, in its precision, as `(channels, count, size)`."""
        frames = np.empty((self.samples.shape[1], self.count, self.size), window.dtype)
        cut_frames(np.ascontiguousarray(self.samples.T, window.dtype), window, self.hop, frames)
        return frames


class SlidingWindows(Generic[Result]):
    """Runs `task` on batches of windows, on the workers' threads, and hands back the results in order.

    Windows start at the multiples of `hop`, and every one that touches the stream is taken, so the first
    and last samples lie in as many windows as the rest. Batches are cut at fixed positions: the arithmetic,
    down to its rounding, does not depend on how the stream arrives or on the number of threads.
    Only `catch_up` cuts a batch short.
    """

    def __init__(
        self,
        task: Callable[[Batch], Result],
        size: int,
        hop: int,
        channels: int,
        dtype: DTypeLike,
        workers: Workers,
        batch_samples: int = BATCH_SAMPLES,
    ) -> None:
        if size * channels > MAX_FRAME_SAMPLES:
            most = MAX_FRAME_SAMPLES // channels
            raise ParameterError("size", f"must be at most {most} for {channels} channels, not {size}")
        self.lead_in = lead_in(size, hop)
        self.lag = max(size, hop) - 1  # the longest that a sample waits for the last window that it lies in
        self._task, self._size, self._hop, self._workers = task, size, hop, workers
        self._count = max(batch_samples // (max(size, hop) * channels), 1)
        self._samples = np.zeros((self._length(self._count), channels), dtype)
        self._filled = self.lead_in
        self._start = -self.lead_in
        self._running: deque[Future[Result]] = deque()

    def push(self, block: Real) -> Iterator[Result]:
        """Take `(frames, channels)` samples, and yield the results that are due."""
        while len(block):
            taken = min(len(block), len(self._samples) - self._filled)
            self._samples[self._filled : self._filled + taken] = block[:taken]
            self._filled += taken
            block = block[taken:]
            if self._filled == len(self._samples):
                yield from self._submit(self._count)

    def catch_up(self) -> Iterator[Result]:
        """Yield the results of all the windows that are complete."""
        yield from self._results(leave=0)
        count = (self._filled - self._length(1)) // self._hop + 1
        if count > 0:
            yield self._task(self._cut(count))  # here, as a thread would take longer to wake

    def finish(self) -> Iterator[Result]:
        """End the stream, and yield the remaining results."""
        while self._filled > 0:
            self._samples[self._filled :] = 0
            yield from self._submit(min(self._count, -(-self._filled // self._hop)))
        yield from self._results(leave=0)

    def _length(self, count: int) -> int:
        return (count - 1) * self._hop + max(self._size, self._hop)

    def _submit(self, count: int) -> Iterator[Result]:
        self._running.append(self._workers.submit(self._task, self._cut(count)))
        yield from self._results(leave=2 * self._workers.threads)  # enough in hand to keep every thread busy

    def _results(self, leave: int) -> Iterator[Result]:
        while len(self._running) > leave:
            yield self._running.popleft().result()

    def _cut(self, count: int) -> Batch:
        """Take the first `count` windows, and keep the samples that later ones share with them."""
        samples, advance = self._samples[: self._length(count)], count * self._hop
        batch = Batch(samples, self._start, self._start + self._filled, count, self._size, self._hop)
        shared = self._samples[advance : self._filled]
        self._samples = np.empty_like(self._samples)
        self._samples[: len(shared)] = shared
        self._filled = len(shared)
        self._start += advance
        return batch
