"""Reading the WAV family from files and pipes, without trusting the sizes in the header."""

import re
import struct
from dataclasses import replace

from frtaudio.audio.cursor import Cursor
from frtaudio.audio.fmt_chunk import COMPRESSED, float_scale, holds_floats, parse_fmt
from frtaudio.audio.format import AudioFormat, Chunk, HeaderError
from frtaudio.audio.joins import JOINED, begins_audio
from frtaudio.audio.riff import RIFX, UNKNOWN_SIZE, Dialect, chunk_label, identify
from frtaudio.audio.samples import Samples, decode, sample_bytes
from frtaudio.audio.tags import info_chunk, info_fields, is_info
from frtaudio.audio.wav_tail import (
    COMMON_CHUNKS,
    FREE_OF_BYTE_ORDER,
    NOT_CARRIED,
    chunks_at_end,
    is_chain,
    is_remark,
)

MAX_METADATA_BYTES = 64 * 2**20
MAX_CHUNKS = 4096

_LOOK_AHEAD = 4096
_FAR_AHEAD = 2**20
_ENDLESS = 2**64


def _begins_file(ahead: bytes) -> bool:
    """Quiet samples often look like the sync word of a bare MP3, so that does not count."""
    return begins_audio(ahead) and not ahead.lstrip(b"\0").startswith(b"\xff")


def _is_placeholder(size: int) -> bool:
    """Whether a data size is what a streaming writer leaves: 0, or about the largest that fits a field."""
    return size == 0 or size >= 2**62 or any(0 <= limit - size <= 2**17 for limit in (2**31, 2**32))


class WavSource:
    """The header and the samples of one WAV, RF64 or Wave64 input.

    The audio ends where the header says, if the file ends there or goes on with metadata. Otherwise the size
    is a placeholder or is stale, and the audio runs to the end of the file. In a file that is settled on
    opening; in a pipe, on getting there.
    """

    def __init__(self, cursor: Cursor, container: str, dialect: Dialect) -> None:
        self.notes: list[str] = []
        self.frames: int | None = None
        self._cursor, self._dialect = cursor, dialect
        self._chunks: list[Chunk] = []
        self._fmt: bytes | None = None
        self._long_size = UNKNOWN_SIZE
        self._room = MAX_METADATA_BYTES

        start = dialect.unpack(cursor.read(40 if dialect.wide else 12))
        self._riff_end = dialect.header_size + start[1] if start else 0
        declared = self._read_chunks()
        if declared is None:
            has_ended = len(cursor.peek(dialect.header_size)) < dialect.header_size
            raise HeaderError("the file ends before any audio" if has_ended else "no data chunk can be found")
        # In RF64 the 32-bit size means nothing, and recorders leave all kinds of values in it.
        has_long_size = (
            container == "RF64" and self._long_size != UNKNOWN_SIZE and 0 < self._long_size < 2**62
        )
        self._declared = self._long_size if has_long_size or declared == UNKNOWN_SIZE else declared
        self._start = cursor.position
        self._end = self._start + self._declared
        self._settled = cursor.size is not None
        if cursor.size is not None:
            self._find_end(cursor.size)
            cursor.move_to(self._start)

        if self._fmt is None:
            raise HeaderError("it has no fmt chunk")
        format, repairs = parse_fmt(self._fmt, dialect.order)
        self._scale: float | None = float_scale(self._fmt) if dialect.order == "<" else None
        if self._scale and holds_floats(self._first_sound()):
            format = replace(format, subtype="FLOAT")
        else:
            self._scale = None
        self.format: AudioFormat = replace(format, container=container, chunks=tuple(self._chunks))
        self.notes += repairs
        self._frame_size: int = format.channels * sample_bytes(format.subtype)
        if self._settled and format.subtype != COMPRESSED:
            self.frames = (self._end - self._start) // self._frame_size
            self._note_length(self._end - self._start)

    def read(self, frames: int) -> Samples:
        """The next `frames` frames, `(frames, channels)`; fewer only at the end."""
        wanted = frames * self._frame_size
        stored = self._read_audio(wanted)
        if len(stored) < wanted and not self._settled:
            stored += self._settle_pipe(wanted - len(stored))
        whole = stored[: len(stored) - len(stored) % self._frame_size]
        samples = decode(whole, self.format.subtype, self._dialect.order).reshape(-1, self.format.channels)
        return samples * self._scale if self._scale else samples

    def arrived(self, frames: int, patience: float) -> int:
        """How many of `frames` a pipe can give at once, after up to `patience` s of waiting for the first."""
        size = self._frame_size
        return self._cursor.arrived(size, frames * size, patience) // size

    def _first_sound(self) -> bytes:
        """Some of the audio, past any digital silence unless in a pipe."""
        cursor = self._cursor
        while not (ahead := cursor.peek(_FAR_AHEAD)).strip(b"\0") and ahead and cursor.size:
            cursor.read(_FAR_AHEAD)
        if cursor.size:
            ahead = ahead[: max(self._end - cursor.position, 0)]
            cursor.move_to(self._start)
        return ahead

    def _read_audio(self, count: int) -> bytes:
        return self._cursor.read(max(min(count, self._end - self._cursor.position), 0))

    def _settle_pipe(self, count: int) -> bytes:
        """At the declared or the real end of a pipe's audio: take up to `count` more bytes, if it goes on."""
        cursor, more = self._cursor, b""
        if cursor.position == self._end and not self._audio_ends_here():
            self._end = _ENDLESS
            more = self._read_audio(count)
            if len(more) == count:
                return more
        self._settled, self._end = True, cursor.position
        if not _is_placeholder(self._declared):  # which is how a pipe has to be written
            self._note_length(self._end - self._start)
        carried = len(self._chunks)
        self._read_trailing_chunks()
        if late := ", ".join(chunk_label(name) for name, _ in self._chunks[carried:]):
            self.notes.append(
                f"metadata after the audio ({late}) is lost in a pipe; name the file to keep it"
            )
        cursor.move_to(_ENDLESS)  # spares the writer a broken pipe
        return more

    def _find_end(self, file_size: int) -> None:
        """Settle where a file's audio ends, and read the metadata that follows it."""
        # Past 4 GiB, some writers let the 32-bit size wrap around.
        for end in range(self._end, file_size + 1, 2**32):
            self._end = end
            self._cursor.move_to(end)
            if self._audio_ends_here():
                self._read_trailing_chunks()
                return
        self._cursor.move_to(max(file_size - _FAR_AHEAD, self._start))
        self._end = self._cursor.position + chunks_at_end(self._cursor.peek(_FAR_AHEAD), self._dialect)
        self._cursor.move_to(self._end)
        self._read_trailing_chunks()

    def _audio_ends_here(self) -> bool:
        """Whether what follows is nothing, a little padding, text, a tag or a chunk, and so not samples."""
        ahead = self._cursor.peek(_LOOK_AHEAD)
        size = self._cursor.position - self._start
        padding = self._dialect.padding(size)
        if len(ahead) <= padding or (size and len(ahead) < _LOOK_AHEAD and not any(ahead)):
            return True
        if size and any(is_remark(ahead[skipped:]) for skipped in (padding, 0)):
            return True
        return any(self._is_metadata(skipped) for skipped in (padding, 0))

    def _is_metadata(self, skipped: int) -> bool:
        """Whether a chunk, or another file, begins `skipped` bytes on."""
        ahead = self._cursor.peek(_LOOK_AHEAD)[skipped:]
        if ahead.startswith(COMMON_CHUNKS) or _begins_file(ahead):
            return True
        header = self._dialect.unpack(ahead)
        if header is None:
            return False
        # Samples can look like an unknown chunk, so its size has to agree with the file's as well.
        name, size = header
        end = self._cursor.position + self._dialect.header_size + size
        is_named = size > 0 if len(name) > 4 else bool(re.fullmatch(rb"\w[\w ]{3}", name))
        is_last = self._cursor.size is not None and 0 <= self._cursor.size - end <= 2
        fits = size <= MAX_METADATA_BYTES and end <= min(self._riff_end, self._cursor.size or _ENDLESS)
        return is_named and (
            is_last or fits or is_chain(self._cursor.peek(_FAR_AHEAD)[skipped:], self._dialect)
        )

    def _read_trailing_chunks(self) -> None:
        self._skip_padding(self._end - self._start)
        if self._read_chunks(is_trailing=True) is not None:
            self.notes.append("there is a second data chunk, which is left out")
        elif identify(rest := self._cursor.peek(_LOOK_AHEAD)):
            self.notes.append(
                "is several WAV files joined end to end; only the first is read. Join them with sox"
            )
        elif begins_audio(self._cursor.peek(MAX_METADATA_BYTES if rest.startswith(b"ID3") else _LOOK_AHEAD)):
            self.notes.append(JOINED)
        elif len(rest) == _LOOK_AHEAD and any(rest) and not is_remark(rest):
            self.notes.append("what follows the metadata at its end is not understood, and is left out")

    def _read_chunks(self, is_trailing: bool = False) -> int | None:
        """Read chunks up to the start of the audio, and return its declared size; None if none comes."""
        for _ in range(MAX_CHUNKS):
            header = self._dialect.unpack(self._cursor.peek(self._dialect.header_size))
            if header is None:
                return None
            if is_trailing and (_begins_file(ahead := self._cursor.peek(_LOOK_AHEAD)) or is_remark(ahead)):
                return None
            name, size = header
            self._cursor.read(self._dialect.header_size)
            if name == b"data":
                return size
            end = self._cursor.position + size
            if name not in NOT_CARRIED:
                self._read_payload(name, size)
            self._cursor.move_to(end)
            self._skip_padding(size)
        raise HeaderError(f"it has more than {MAX_CHUNKS} chunks")

    def _read_payload(self, name: bytes, size: int) -> None:
        if size > self._room:
            limit = f"{MAX_METADATA_BYTES >> 20} MiB"
            self.notes.append(f"the {chunk_label(name)} chunk is left out: metadata is limited to {limit}")
            return
        payload = self._cursor.read(size)
        self._room -= size
        if len(payload) < size:
            self.notes.append(f"the {chunk_label(name)} chunk is cut off, and is left out")
        elif name == b"fmt ":
            self._fmt = self._fmt or payload
        elif name == b"ds64":
            riff_size, self._long_size = struct.unpack_from("<QQ", payload.ljust(16, b"\0"))
            self._riff_end = self._dialect.header_size + riff_size
        elif self._dialect != RIFX or name in FREE_OF_BYTE_ORDER:
            self._chunks.append((name, payload))
        elif is_info((name, payload)):
            self._chunks.append(info_chunk(dict(info_fields(payload, RIFX))))
        else:
            self.notes.append(f"the big-endian {chunk_label(name)} chunk is left out")

    def _skip_padding(self, size: int) -> None:
        """Step over the padding after a payload of `size`, unless its writer forgot it."""
        padding = self._dialect.padding(size)
        if padding:
            ahead = self._cursor.peek(_LOOK_AHEAD)
            known = (b"fmt ", b"data", *COMMON_CHUNKS)
            if ahead.startswith(known, padding) or not (ahead.startswith(known) or self._is_metadata(0)):
                self._cursor.read(padding)

    def _note_length(self, found: int) -> None:
        """Say how the `found` bytes of audio differ from what the header promised."""
        frames, declared = found // self._frame_size, self._declared // self._frame_size
        length = f"{frames} frames ({frames / self.format.samplerate:.3f} s)"
        if found == self._declared:
            if found % self._frame_size:
                self.notes.append("the last frame is incomplete, and is left out")
        elif _is_placeholder(self._declared):
            self.notes.append(f"the header gives no length; read all {length} that are there")
        elif found < self._declared:
            self.notes.append(
                f"cut off: the header gives {declared} frames; read the {length} that are there"
            )
        else:
            self.notes.append(f"the header gives only {declared} frames; read all {length} that are there")
