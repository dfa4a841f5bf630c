"""A run's audio, kept on disk until the chirps are known and the excerpts can be cut."""

import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Self

import numpy as np

from frtaudio.arrays import Real
from frtaudio.engine.stage import Stream
from frtaudio.errors import FileError

_STORED = np.dtype(np.float16)  # its rounding lies 66 dB down, far below that of the page's codecs
_LARGEST = float(np.finfo(_STORED).max)


class Spool:
    """The original and what was removed from it, in one or two channels. A context manager."""

    def __init__(self, stream: Stream) -> None:
        self.samplerate, self.channels = stream.samplerate, min(stream.channels, 2)
        self.frames = 0
        self.peak = 0.0
        self._changes: list[tuple[int, int]] = []
        self._seeking = threading.Lock()

    def __enter__(self) -> Self:
        with _disk_errors(), ExitStack() as cleanup:
            self._files = [cleanup.enter_context(tempfile.TemporaryFile(buffering=0)) for _ in range(2)]
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def seconds(self) -> float:
        """The length so far."""
        return self.frames / self.samplerate

    @property
    def changed_share(self) -> float:
        """The share of the audio's hundredths in which, or next to which, something was removed."""
        changed = np.zeros(100, bool)
        for first, stop in self._changes:
            changed[max(100 * first // self.frames - 1, 0) : 100 * stop // self.frames + 2] = True
        return float(changed.mean())

    def add(self, before: Real, after: Real) -> None:
        """Take the same frames of the input and of the output."""
        if (removed := before - after).any():
            self._changes.append((self.frames, self.frames + len(before)))
        for file, block in zip(self._files, (before, removed), strict=True):
            if not block.any():  # a hole in the file takes no space
                continue
            if block.shape[1] > 2:
                block = np.stack([block[:, ::2].mean(axis=1), block[:, 1::2].mean(axis=1)], axis=1)
            block = block.clip(-_LARGEST, _LARGEST)
            self.peak = max(self.peak, float(np.abs(block).max()))
            with _disk_errors():
                file.seek(self.frames * self.channels * _STORED.itemsize)
                block.astype(_STORED).tofile(file)
        self.frames += len(before)

    def read(self, first: int, stop: int) -> tuple[Real, Real]:
        """The original and the removed `(frames, channels)`, with zeros beyond the ends, on any thread."""
        original, removed = parts = np.zeros((2, stop - first, self.channels), np.float32)
        for file, part in zip(self._files, parts[:, max(-first, 0) :], strict=True):
            with self._seeking:
                file.seek(max(first, 0) * self.channels * _STORED.itemsize)
                stored = np.fromfile(file, _STORED, part.size).reshape(-1, self.channels)
            part[: len(stored)] = stored
        return original, removed


@contextmanager
def _disk_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or "it is full"
        raise FileError(f"the temporary folder cannot hold the audio: {cause}; set TMPDIR") from error
