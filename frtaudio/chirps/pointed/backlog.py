"""Hold a stream back until its examples have passed, since what they teach applies from the start."""

import tempfile
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from frtaudio.arrays import Real, block_frames
from frtaudio.engine.stage import Stream
from frtaudio.errors import FileError

_IN_MEMORY = 32 << 20  # bytes; a longer backlog goes to a temporary file
_CATCH_UP = 4  # blocks given out for each that comes in, as all at once would not fit in memory


class Backlog:
    """A queue of frames, which stays shut until the `spans` (s) have come in. `learn` is then given those."""

    def __init__(
        self, stream: Stream, spans: Sequence[tuple[float, float]], learn: Callable[[list[Real]], None]
    ) -> None:
        self._stream, self._learn = stream, learn
        self._spans = [[round(end * stream.samplerate) for end in span] for span in spans]
        self.lag = max(last for _, last in self._spans)
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        self._frame_bytes = stream.channels * stream.dtype.itemsize
        self._written = self._given = 0
        self._open = False

    def __del__(self) -> None:
        self._file.close()  # a run that fails never drains it

    def push(self, block: Real) -> Iterator[Real]:
        """Take a block, and yield some of those that may go on."""
        if self._open and self._given == self._written:
            yield block
            return
        try:
            self._file.seek(self._written * self._frame_bytes)
            self._file.write(block.tobytes())
        except OSError as error:
            cause = f"cannot hold the audio before the example: {error.strerror}"
            raise FileError(f"{tempfile.gettempdir()}: {cause}; set TMPDIR to a larger folder") from error
        self._written += len(block)
        for _, piece in zip(range(_CATCH_UP), self.release(), strict=False):
            yield piece

    def release(self, *, ended: bool = False) -> Iterator[Real]:
        """Yield all that may go on."""
        if not self._open and (ended or self._written >= self.lag):
            self._open = True
            self._learn([self._read(first, last) for first, last in self._spans])
        while self._open and self._given < self._written:
            block = self._read(self._given, self._given + block_frames(self._stream.channels))
            self._given += len(block)
            yield block

    def _read(self, first: int, last: int) -> Real:
        self._file.seek(first * self._frame_bytes)
        stored = self._file.read((last - first) * self._frame_bytes)
        return np.frombuffer(stored, self._stream.dtype).reshape(-1, self._stream.channels)
