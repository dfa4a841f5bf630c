"""Reading any audio file, or standard input, block by block."""

import io
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO, Protocol, Self

from frtaudio.audio.cursor import Cursor
from frtaudio.audio.fmt_chunk import COMPRESSED
from frtaudio.audio.format import AudioFormat, HeaderError, NotAudioError, UndecodableError
from frtaudio.audio.joins import FOR_FFMPEG, FOR_LIBSNDFILE
from frtaudio.audio.riff import identify
from frtaudio.audio.samples import Samples, locate_non_finite, working_precision
from frtaudio.audio.staging import STDIN, PathLike, is_standard
from frtaudio.audio.wav_source import WavSource
from frtaudio.errors import FileError

_PROBE_BYTES = 2**20
_SLOW_FEED = 0.1  # s of waiting for a pipe, less a quarter of the sound that it gave meanwhile


class _Source(Protocol):
    format: AudioFormat
    frames: int | None
    notes: list[str]

    def read(self, frames: int) -> Samples: ...


class AudioReader:
    """An open input, and a context manager that closes it. The path "-" is standard input.

    Attributes:
        name: What messages call the input.
        format: Its rate, channels, sample format and metadata.
        frames: Its length; None in a WAV pipe and wherever else it is not known. For a compressed file
            it is an estimate.
        dtype: The precision of its blocks, which is enough to write every sample back unchanged.
    """

    def __init__(self, path: PathLike) -> None:
        self.name = "standard input" if is_standard(path) else os.fspath(path)
        self._header_notes: list[str] = []
        with self._read_errors(), ExitStack() as cleanup:
            cursor = Cursor(cleanup.enter_context(self._open_file(path)))
            self._source = self._open_source(path, cursor, cleanup)
            self._cleanup = cleanup.pop_all()
        self.format: AudioFormat = self._source.format
        self.frames: int | None = self._source.frames
        self.dtype = working_precision(self.format.subtype)
        self._position = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def notes(self) -> list[str]:
        """Warnings that each name the input, complete once the last block has been read."""
        return [f"{self.name}: {note}" for note in self._header_notes + self._source.notes]

    def blocks(self, frames: int) -> Iterator[Samples]:
        """New C-contiguous arrays, `(frames, channels)`, with full scale at 1. Only the last is shorter."""
        while len(block := self._read(frames)):
            yield block

    def live_blocks(self, frames: int) -> Iterator[Samples | None]:
        """Like `blocks`, but a WAV pipe gives what has arrived, and None before waiting for a slow feed."""
        source, idle = self._source, 0.0
        if not isinstance(source, WavSource):
            yield from self.blocks(frames)
            return
        is_waiting = False
        while True:
            start = time.monotonic()
            with self._read_errors():
                count = source.arrived(frames, _SLOW_FEED if is_waiting else _SLOW_FEED - idle)
            idle += time.monotonic() - start - count / self.format.samplerate / 4
            idle = min(max(idle, 0), 2 * _SLOW_FEED)
            if count:
                if not len(block := self._read(count)):
                    return
                yield block
            elif not is_waiting:
                yield None
            is_waiting = not count

    def _read(self, frames: int) -> Samples:
        with self._read_errors():
            block = self._source.read(frames)
        may_be_invalid = not self.format.subtype.startswith("PCM")
        if may_be_invalid and (place := locate_non_finite(block, self._position, self.format.samplerate)):
            raise FileError(f"{self.name}: holds {place}; repair or cut out that sample")
        self._position += len(block)
        return block

    def _open_file(self, path: PathLike) -> BinaryIO:
        if not self.name or "\0" in self.name:
            raise FileError(f"{self.name!r} is not a file name")
        if not is_standard(path):
            return Path(path).open("rb")
        if os.isatty(STDIN):
            raise FileError(f"{self.name}: is a terminal; pipe audio in, or name a file")
        return open(STDIN, "rb", closefd=False)

    def _open_source(self, path: PathLike, cursor: Cursor, cleanup: ExitStack) -> _Source:
        start = cursor.peek(40)
        if not start:
            raise FileError(f"{self.name}: is empty (0 bytes)")
        wav = None
        if kind := identify(start):
            wav = WavSource(cursor, *kind)
            if wav.format.subtype != COMPRESSED:
                return wav
            if cursor.size is None:
                raise FileError(f"{self.name}: compressed WAV cannot be read from a pipe; name the file")
            cursor.move_to(0)
        elif cursor.size is None and not (FOR_FFMPEG.match(start) or FOR_LIBSNDFILE.match(start)):
            _probe(cursor.peek(_PROBE_BYTES))
        is_named = cursor.size is not None and not is_standard(path)
        source = _open_encoded(Path(path).absolute() if is_named else _spool(cursor, cleanup), start, cleanup)
        if wav:
            source.format = replace(wav.format, subtype=source.format.subtype)
            self._header_notes = wav.notes
        return source

    @contextmanager
    def _read_errors(self) -> Iterator[None]:
        try:
            yield
        except NotAudioError as error:
            cause = "is not WAV, FLAC, MP3, MP4 or any other audio or video that FFmpeg knows"
            raise FileError(f"{self.name}: {cause}") from error
        except UndecodableError as error:
            raise FileError(f"{self.name}: {error}") from error
        except HeaderError as error:
            raise FileError(f"{self.name}: has a damaged or unsupported header: {error}") from error
        except FileNotFoundError as error:
            raise FileError(f"{self.name}: no such file") from error
        except IsADirectoryError as error:
            raise FileError(f"{self.name}: is a folder; name a file") from error
        except OSError as error:
            raise FileError(f"{self.name}: cannot be read: {error.strerror or error}") from error


def _open_encoded(path: Path, start: bytes, cleanup: ExitStack) -> _Source:
    """Each library is imported only for a file that needs it."""
    is_known = bool(FOR_FFMPEG.match(start))
    if not is_known:
        from frtaudio.audio.sndfile_source import SndfileSource

        try:
            return SndfileSource(path, cleanup)
        except (NotAudioError, HeaderError) as error:
            is_known = isinstance(error, HeaderError)
    from frtaudio.audio.media_source import MediaSource

    try:
        return MediaSource(path, cleanup)
    except NotAudioError as error:
        if start[4:8] == b"ftyp":
            raise HeaderError("its index is missing or unreadable, as when a recording is cut off") from error
        if is_known:
            raise HeaderError("the decoder cannot make sense of it") from error
        raise


def _probe(start: bytes) -> None:
    """Refuse a pipe that holds no audio before it is copied to disk, since it may never end."""
    from frtaudio.audio.media import open_media, sound_track

    with open_media(io.BytesIO(start)) as container:
        sound_track(container)


def _spool(cursor: Cursor, cleanup: ExitStack) -> Path:
    """Copy a pipe to a temporary file, because decoders seek."""
    path = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="frtaudio-")), "input")
    with path.open("wb") as file:
        while piece := cursor.read(2**20):
            file.write(piece)
    return path
