"""Writing an audio file, or standard output, block by block and all or nothing."""

import math
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PurePath
from types import TracebackType
from typing import Any, BinaryIO, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from frtaudio.audio.bitrate import choose_bitrate
from frtaudio.audio.format import (
    LOSSY_SUBTYPES,
    SOUND_ONLY_SUFFIXES,
    STREAM_LABELS,
    VIDEO_FAMILY,
    WAV_FAMILY,
    AudioFormat,
)
from frtaudio.audio.samples import Samples, locate_non_finite, quantise
from frtaudio.audio.staging import (
    PathLike,
    check_target,
    is_stream,
    open_stream,
    output_name,
    staged_file,
    write_errors,
)
from frtaudio.audio.target_format import SUBTYPES, is_written_by_ffmpeg, loss_notes, target_format
from frtaudio.audio.wav_sink import WavSink
from frtaudio.errors import FileError, ParameterError

_PIECE_SAMPLES = 2**16  # converted at a time, so that the intermediate arrays stay in the cache
_ENCODER_FRAMES = 4096


class _Sink(Protocol):
    def write(self, values: NDArray[Any]) -> None: ...

    def finish(self) -> None: ...


class _EvenlyFed:
    """Feeds an encoder blocks of one size. Its bytes may depend on that, and a large one crashes Vorbis."""

    def __init__(self, encoder: _Sink) -> None:
        self._encoder = encoder
        self._waiting: list[NDArray[Any]] = []

    def write(self, values: NDArray[Any]) -> None:
        waiting = np.concatenate([*self._waiting, values])
        ready = len(waiting) - len(waiting) % _ENCODER_FRAMES
        for start in range(0, ready, _ENCODER_FRAMES):
            self._encoder.write(waiting[start : start + _ENCODER_FRAMES])
        self._waiting = [waiting[ready:]] if ready < len(waiting) else []

    def finish(self) -> None:
        for values in self._waiting:
            self._encoder.write(values)
        self._encoder.finish()


class AudioWriter:
    """A context manager for an output, which appears under its name only if the block ends well.

    Args:
        path: The suffix sets the container. "-" is a WAV stream on standard output.
        format: The rate, channels, sample format and metadata to keep, usually those of the input.
        subtype: Another sample format, such as "FLOAT", in any case.
        bitrate: For a lossy output, in kbit/s, such as 192 or "192k".
        force: Whether an existing file may be replaced.
        inputs: Files that must not be replaced even then.
        frames: The expected length. A wrong one costs time past 4 GiB, and changes nothing else.

    Attributes:
        name: What messages call the output.
        format: The format that is really written.
        may_copy: Whether the input's own bytes would do, and be better, should no sample change.
    """

    def __init__(
        self,
        path: PathLike,
        format: AudioFormat,
        *,
        subtype: str | None = None,
        bitrate: float | str | None = None,
        force: bool = False,
        inputs: Iterable[PathLike] = (),
        frames: int | None = None,
    ) -> None:
        self._path, self._force, self._inputs, self._expected_frames = path, force, tuple(inputs), frames
        check_target(path, force=force, inputs=self._inputs)
        self.name = output_name(path)
        self.format, self._format_notes = target_format(path, format, subtype)
        self._bitrate = choose_bitrate(format, self.format, bitrate)
        self._sound_only = PurePath(path).suffix.lower() in SOUND_ONLY_SUFFIXES
        is_same = (self.format.container, self.format.subtype) == (format.container, format.subtype)
        drops_picture = self._sound_only and STREAM_LABELS["video"] in format.extras
        is_costly = format.subtype in LOSSY_SUBTYPES or format.container in VIDEO_FAMILY
        self.may_copy = bool(
            format.origin and is_same and is_costly and bitrate is None and not drops_picture
        )
        self._lost: list[str] = []
        self._stream: BinaryIO | None = None
        self._position = self._clipped = 0
        self._peak, self._is_copy = 0.0, False

    def __enter__(self) -> Self:
        self._session = self._open()
        self._sink = self._session.__enter__()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._session.__exit__(kind, error, trace)

    @property
    def is_live(self) -> bool:
        """Whether each block goes out at once, to a pipe or a device."""
        return self._stream is not None

    @property
    def notes(self) -> list[str]:
        """Warnings that each name the output: what it could not keep, and how many samples were clipped."""
        notes = [*self._format_notes, *loss_notes(self.format.container, self._lost)]
        if self._clipped:
            notes.append(self._clipping_note())
        return [f"{self.name}: {note}" for note in notes]

    def write(self, block: Samples) -> None:
        """Append float samples, `(frames, channels)` or mono `(frames,)`, with full scale at 1."""
        channels = self.format.channels
        if block.ndim == 1:
            block = block[:, np.newaxis]
        if block.shape[1:] != (channels,) or block.dtype.kind != "f":
            found = f"{block.dtype} of shape {block.shape}"
            raise ParameterError("block", f"expected floats of shape (frames, {channels}), not {found}")
        step = _PIECE_SAMPLES // channels
        with write_errors(self._path):
            for start in range(0, len(block), step):
                self._write_piece(np.ascontiguousarray(block[start : start + step]))
            if self._stream:
                self._stream.flush()

    def copy_input(self) -> None:
        """End as a copy of the input, in place of what was written. Only if `may_copy` holds."""
        self._is_copy = True
        self._format_notes, self._lost, self._clipped = [], [], 0

    def _write_piece(self, piece: Samples) -> None:
        if place := locate_non_finite(piece, self._position, self.format.samplerate):
            raise FileError(f"{self.name}: not written, as the result holds {place}; lower the input's level")
        values, clipped = quantise(piece, self.format.subtype)
        if clipped:
            self._clipped += clipped
            self._peak = max(self._peak, float(np.abs(piece).max()))
        self._sink.write(values)
        self._position += len(piece)

    @contextmanager
    def _open(self) -> Iterator[_Sink]:
        with ExitStack() as staging:
            part = None
            if not (self.format.container in WAV_FAMILY and is_stream(self._path)):
                part = staging.enter_context(staged_file(self._path, force=self._force, inputs=self._inputs))
            with ExitStack() as cleanup:
                with write_errors(self._path):
                    sink = self._open_sink(part, cleanup)
                yield sink
                if not self._is_copy:
                    with write_errors(self._path):
                        sink.finish()
            if self._is_copy and part and self.format.origin:
                with write_errors(self._path):
                    shutil.copyfile(self.format.origin, part)

    def _open_sink(self, part: Path | None, cleanup: ExitStack) -> _Sink:
        """Each library is imported only for a file that needs it."""
        if part and is_written_by_ffmpeg(self.format):
            from frtaudio.audio.media_sink import MediaSink

            sink = MediaSink(part, self.format, self._bitrate, self._sound_only, cleanup)
            self._lost = sink.lost
            return _EvenlyFed(sink)
        file = cleanup.enter_context(self._closing(part.open("r+b") if part else open_stream(self._path)))
        if file.isatty():
            raise FileError(f"{self.name}: is a terminal; pipe the audio on, or name a file")
        if self.format.container in WAV_FAMILY:
            wav = WavSink(file, self.format, self._expected_frames)
            self._stream = None if part else file
            file.flush()
            return wav
        from frtaudio.audio.sndfile_sink import SndfileSink

        return _EvenlyFed(SndfileSink(file, self.format, self._bitrate, cleanup))

    @contextmanager
    def _closing(self, file: BinaryIO) -> Iterator[BinaryIO]:
        """Close `file` in the end. A failure to do so must not hide an earlier one."""
        try:
            yield file
            with write_errors(self._path):
                file.close()
        finally:
            with suppress(OSError):
                file.close()

    def _clipping_note(self) -> str:
        wider = "DOUBLE" if self.format.subtype == "FLOAT" else "FLOAT"
        where = "" if wider in SUBTYPES[self.format.container] else " and a .wav file"
        count = "1 sample was" if self._clipped == 1 else f"{self._clipped} samples were"
        peak = f"{20 * math.log10(self._peak):+.1f} dBFS"
        return f"{count} clipped (peak {peak}); use --subtype {wider}{where} to avoid that"
