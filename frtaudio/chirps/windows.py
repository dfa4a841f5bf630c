"""Cut a stream into long, overlapping windows. They lie at fixed places, so block sizes change no bit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from frtaudio.arrays import Real
from frtaudio.engine.stage import Stream


class Window(NamedTuple):
    """The `frames` from `offset` in the stream. Those that are `kept` are its own, and the others context."""

    frames: Real
    offset: int
    kept: tuple[int, int]


class Windows:
    """Each keeps `step` frames, with up to `before` and `after` around them. The first keeps `more`."""

    def __init__(self, stream: Stream, before: int, step: int, after: int, more: int = 0) -> None:
        self._before, self._step, self._after = before, step, after
        self._frames = np.empty((before + step + after, stream.channels), stream.dtype)
        self._first, self._last = 0, step + more
        self._filled = self._offset = 0

    def cut(self, block: Real) -> Iterator[Window]:
        """The windows that a block completes. Each is the caller's to change."""
        while len(block):
            count = min(len(block), self._last + self._after - self._filled)
            self._frames[self._filled : self._filled + count] = block[:count]
            self._filled += count
            block = block[count:]
            if self._filled == self._last + self._after:
                yield from self._advance()

    def rest(self) -> Window:
        """At the stream's end, one window that keeps all that is left."""
        return Window(self._frames[: self._filled], self._offset, (self._first, self._filled))

    def drain(self) -> Iterator[Window]:
        """At the stream's end, windows of the usual step for all that is left."""
        while self._first < self._filled:
            yield from self._advance()

    def _advance(self) -> Iterator[Window]:
        """The next window takes its memory only once the caller has dealt with this one."""
        dropped = max(self._last - self._before, 0)
        shared = self._frames[dropped : self._filled].copy()
        yield Window(self._frames[: self._filled], self._offset, (self._first, self._last))
        self._frames, self._filled = np.empty_like(self._frames), len(shared)
        self._frames[: len(shared)] = shared
        self._offset += dropped
        self._first = self._last - dropped
        self._last = self._first + self._step
