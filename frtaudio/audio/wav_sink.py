"""Writing WAV, RF64 and Wave64 to files and pipes."""

import os
import stat
import struct
import sys
from typing import Any, BinaryIO

from numpy.typing import NDArray

from frtaudio.audio.fmt_chunk import build_fmt
from frtaudio.audio.format import AudioFormat
from frtaudio.audio.riff import RIFF, UNKNOWN_SIZE, WAVE64, WAVE64_RIFF, WAVE64_WAVE
from frtaudio.audio.samples import encode, sample_bytes
from frtaudio.audio.staging import replace_start

LARGEST_RIFF = UNKNOWN_SIZE - 1  # bytes in a file that 32-bit sizes can describe


class WavSink:
    """A header, with all metadata, and then the samples.

    The header starts out with placeholder sizes, as ffmpeg writes them, and keeps them in a pipe. A WAV file
    that outgrows 32-bit sizes becomes RF64, whose header is longer: `expected_frames` only saves moving the
    samples to make room for it, and has no effect on the result.
    """

    def __init__(self, file: BinaryIO, format: AudioFormat, expected_frames: int | None) -> None:
        self._file, self._format = file, format
        self._dialect = WAVE64 if format.container == "W64" else RIFF
        self._frame_size = format.channels * sample_bytes(format.subtype)
        self._size = 0
        self._origin = file.tell() if _can_rewrite(file) else None
        self._room_in_riff = LARGEST_RIFF - len(self._header("WAV", None))
        self._container = self._container_for((expected_frames or 0) * self._frame_size)
        file.write(self._header(self._container, None))

    def write(self, values: NDArray[Any]) -> None:
        """Append quantised samples, `(frames, channels)`."""
        self._size += self._file.write(encode(values, self._format.subtype))
        if self._container == "WAV":
            self._change_container(self._container_for(self._size))

    def finish(self) -> None:
        """Put the true sizes in the header, where it can be reached."""
        if self._origin is not None:
            self._change_container(self._container_for(self._size))
            self._file.write(bytes(self._padding(self._size)))
            end = self._file.tell()
            self._file.seek(self._origin)
            self._file.write(self._header(self._container, self._size))
            self._file.seek(end)
        self._file.flush()

    def _padding(self, size: int) -> int:
        """Wave64 needs none at the end, and libsndfile would read it as samples."""
        return 0 if self._dialect.wide else self._dialect.padding(size)

    def _container_for(self, size: int) -> str:
        """Only a file of our own, which can be read back, may change from WAV to RF64."""
        outgrown = self._format.container == "WAV" and size > self._room_in_riff and self._file.readable()
        return "RF64" if outgrown else self._format.container

    def _change_container(self, container: str) -> None:
        """Move the samples to where the header of `container` ends."""
        if container == self._container:
            return
        replace_start(self._file, len(self._header(self._container, None)), self._header(container, None))
        self._container = container

    def _header(self, container: str, size: int | None) -> bytes:
        """Everything before `size` bytes of samples. None gives placeholders of the same length."""
        dialect = self._dialect
        if size is None:
            size = 2**63 - 2**32
        frames = size // self._frame_size
        chunks = [(b"fmt ", build_fmt(self._format)), *self._format.chunks]
        if not self._format.subtype.startswith("PCM"):
            count = (
                struct.pack("<Q", frames) if dialect.wide else struct.pack("<I", min(frames, UNKNOWN_SIZE))
            )
            chunks.insert(1, (b"fact", count))
        if container == "RF64":  # where libsndfile cannot step over a pad byte
            chunks = [(name, payload + bytes(len(payload) % 2)) for name, payload in chunks]
        body = b"".join(dialect.chunk(*chunk) for chunk in chunks)
        rest = len(body) + dialect.header_size + size + self._padding(size)
        if container == "W64":
            return (
                WAVE64_RIFF
                + struct.pack("<Q", 40 + rest)
                + WAVE64_WAVE
                + body
                + dialect.header(b"data", size)
            )
        if container == "RF64":
            sizes = dialect.chunk(b"ds64", struct.pack("<QQQI", 40 + rest, size, frames, 0))
            start = dialect.header(b"RF64", UNKNOWN_SIZE) + b"WAVE" + sizes
            return start + body + dialect.header(b"data", UNKNOWN_SIZE)
        return dialect.header(b"RIFF", 4 + rest) + b"WAVE" + body + dialect.header(b"data", size)


def _can_rewrite(file: BinaryIO) -> bool:
    """Whether bytes once written can be changed: not in a pipe, nor after a shell's `>>`."""
    if sys.platform != "win32":
        import fcntl

        if fcntl.fcntl(file, fcntl.F_GETFL) & os.O_APPEND:
            return False
    return stat.S_ISREG(os.fstat(file.fileno()).st_mode)
