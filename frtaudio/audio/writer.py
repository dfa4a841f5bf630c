"""Writing an audio file, or standard output, block by block and all or nothing."""

import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from types import TracebackType
from typing import TYPE_CHECKING, BinaryIO, Self

import numpy as np

from frtaudio.audio.format import WAV_FAMILY, AudioFormat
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
from frtaudio.audio.target_format import SUBTYPES, target_format
from frtaudio.audio.wav_sink import WavSink
from frtaudio.errors import FileError, ParameterError

if TYPE_CHECKING:
    from frtaudio.audio.sndfile_sink import SndfileSink

_PIECE_SAMPLES = 2**16  # converted at a time, so that the intermediate arrays stay in the cache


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
        if bitrate is not None:
            raise ParameterError("bitrate", "cannot be chosen for this kind of file")
        self._position = self._clipped = 0
        self._peak = 0.0

    def __enter__(self) -> Self:
        self._session = self._open()
        self._sink = self._session.__enter__()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._session.__exit__(kind, error, trace)

    @property
    def notes(self) -> list[str]:
        """Warnings that each name the output: what it could not keep, and how many samples were clipped."""
        notes = [*self._format_notes, self._clipping_note()] if self._clipped else self._format_notes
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
    def _open(self) -> Iterator["WavSink | SndfileSink"]:
        with ExitStack() as cleanup:
            with write_errors(self._path):
                sink = self._open_sink(cleanup)
            yield sink
            with write_errors(self._path):
                sink.finish()

    def _open_sink(self, cleanup: ExitStack) -> "WavSink | SndfileSink":
        is_wav = self.format.container in WAV_FAMILY
        if is_wav and is_stream(self._path):
            file = cleanup.enter_context(self._closing(open_stream(self._path)))
        else:
            part = cleanup.enter_context(staged_file(self._path, force=self._force, inputs=self._inputs))
            file = cleanup.enter_context(self._closing(part.open("r+b")))
        if file.isatty():
            raise FileError(f"{self.name}: is a terminal; pipe the audio on, or name a file")
        if is_wav:
            return WavSink(file, self.format, self._expected_frames)
        from frtaudio.audio.sndfile_sink import SndfileSink  # WAV need not wait for libsndfile

        return SndfileSink(file, self.format, cleanup)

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
