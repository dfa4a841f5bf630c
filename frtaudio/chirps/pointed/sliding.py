"""Cut a stream into the windows of `chirps.windows`, in the least memory: a reference's may last minutes."""

from collections.abc import Iterator

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.windows import Window


def narrowed(block: Real) -> Real:
    """A copy of `block`, in single precision if that loses nothing, as for 24-bit audio."""
    with np.errstate(over="ignore"):
        single = block.astype(np.float32)
    return single if np.array_equal(single, block) else block.copy()


class SlidingBuffer:
    """Each window keeps `step` frames, with up to `before` and `after` around them.

    All are views of one buffer, so each may only be read, and only until the next is asked for. The buffer
    is in single precision until a sample needs more.
    """

    def __init__(self, channels: int, before: int, step: int, after: int) -> None:
        self._before, self._step, self._after = before, step, after
        self._frames: Real = np.empty((before + step + after, channels), np.float32)
        self._first = self._filled = self._offset = 0

    def cut(self, block: Real) -> Iterator[Window]:
        """The windows that a block completes."""
        while len(block):
            end = self._first + self._step + self._after
            piece, block = np.split(block, [end - self._filled])
            self._append(narrowed(piece))
            if self._filled == end:
                yield from self._advance()

    def drain(self) -> Iterator[Window]:
        """At the stream's end, windows for all that is left."""
        while self._first < self._filled:
            yield from self._advance()

    def _append(self, piece: Real) -> None:
        if piece.itemsize > self._frames.itemsize:
            held, self._frames = self._frames[: self._filled], np.empty(self._frames.shape, piece.dtype)
            self._frames[: self._filled] = held
        self._frames[self._filled : self._filled + len(piece)] = piece
        self._filled += len(piece)

    def _advance(self) -> Iterator[Window]:
        last = self._first + self._step
        yield Window(self._frames[: self._filled], self._offset, (self._first, last))
        dropped = max(last - self._before, 0)
        shared = self._frames[dropped : self._filled]
        self._frames.ravel()[: shared.size] = shared.ravel()  # NumPy would copy overlapping rows first
        self._first, self._filled, self._offset = last - dropped, len(shared), self._offset + dropped
