"""Reading FLAC, MP3, Ogg, phone recordings, video and whatever else FFmpeg decodes."""

import os
import struct
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import av
import numpy as np

from frtaudio.audio import ogg
from frtaudio.audio.format import HeaderError, NotAudioError, UndecodableError, layout_problem
from frtaudio.audio.media import Decoder, open_media
from frtaudio.audio.media_format import describe, stated_length
from frtaudio.audio.samples import Samples, working_precision
from frtaudio.audio.tag_blocks import stated_mp3_size

_SAMPLE_TYPES = {"u8": "u1", "s16": "i2", "s32": "i4", "s64": "i8", "flt": "f4", "dbl": "f8"}
_SLACK = 0.1  # s: headers and timestamps differ from the sound by an encoder's delay and padding
_MOST_FRAMES_PER_BYTE = 2**13  # more than FLAC reaches on silence; a longer claim is damage


class MediaSource:
    """The sound track of an ordinary file, sample for sample as FFmpeg decodes it."""

    def __init__(self, path: Path, cleanup: ExitStack) -> None:
        self._path = path
        self._container = container = cleanup.enter_context(open_media(path))
        self._decoder = Decoder(container)
        self._stated = stated_length(container)
        self._frames = (each for each in self._decoder if isinstance(each, av.AudioFrame))
        first = next(self._frames, None)  # it knows the rate and channels better than the header
        codec = self._decoder.track.codec_context
        if first is None and (self._decoder.damaged_at is not None or not codec.sample_rate):
            if container.format.name in ("mov,mp4,m4a,3gp,3g2,mj2", "matroska,webm"):
                raise UndecodableError("none of its sound can be decoded; it is damaged or copy-protected")
            raise NotAudioError
        self.format = describe(path, container, first or codec)
        if problem := layout_problem(self.format.samplerate, self.format.channels):
            raise HeaderError(f"it gives {problem}")

        seconds = self._stated or (container.duration or 0) / av.time_base
        frames = round(seconds * self.format.samplerate)
        self.frames = frames if 0 < frames <= path.stat().st_size * _MOST_FRAMES_PER_BYTE else None
        self.notes: list[str] = []
        self._dtype = working_precision(self.format.subtype)
        self._waiting: Samples = np.empty((0, self.format.channels), self._dtype)
        self._pieces = self._decode(first)

    def read(self, frames: int) -> Samples:
        """The next `frames` frames, `(frames, channels)`; fewer only at the end."""
        block, count = np.empty((frames, self.format.channels), self._dtype), 0
        while count < frames:
            piece = self._waiting if len(self._waiting) else next(self._pieces, None)
            if piece is None:
                break
            taken, self._waiting = piece[: frames - count], piece[frames - count :]
            block[count : count + len(taken)] = taken
            count += len(taken)
        return block[:count]

    def _decode(self, frame: av.AudioFrame | None) -> Iterator[Samples]:
        gaps: list[float] = []  # where the first is, and how long all are
        due = None
        while frame is not None:
            if (time := frame.time) is not None:
                if due is not None and time - due > _SLACK:
                    place = (self._decoder.position - frame.samples) / frame.sample_rate
                    gaps = gaps or [place, 0]
                    gaps[1] += time - due
                due = time + frame.samples / frame.sample_rate
            yield self._samples(frame)
            frame = next(self._frames, None)
        self._note_losses(gaps)

    def _samples(self, frame: av.AudioFrame) -> Samples:
        kind, channels = _SAMPLE_TYPES[frame.format.name.removesuffix("p")], self.format.channels
        planes: Any = frame.planes  # one for each channel, or one for all
        samples = np.empty((frame.samples * channels // len(planes), len(planes)), self._dtype)
        for number, plane in enumerate(planes):
            samples[:, number] = np.frombuffer(plane, kind, len(samples))
        if kind == "u1":
            samples -= 128
        if kind[0] != "f":
            samples *= 2.0 ** (1 - 8 * int(kind[1]))
        return samples.reshape(-1, channels)

    def _note_losses(self, gaps: list[float]) -> None:
        decoder, rate = self._decoder, self.format.samplerate
        length = f"{decoder.position} frames ({decoder.position / rate:.3f} s)"
        if decoder.damaged_at is not None or self._is_cut_off():
            place = "" if decoder.damaged_at is None else f" at {decoder.damaged_at / rate:.3f} s"
            self.notes.append(f"cut off or damaged{place}; read the {length} that could be decoded")
        elif gaps:
            self.notes.append(
                f"lacks {gaps[1]:.3f} s of sound, first at {gaps[0]:.3f} s; read the {length} that are there"
            )
        if _is_joined(self._path, self.format.container):
            self.notes.append("is several files joined end to end; only the first is read")

    def _is_cut_off(self) -> bool:
        if self.format.container == "OGG":  # whose length is only that of its last page
            with self._path.open("rb") as file:
                return ogg.ends_within_page(file)
        if self.format.container == "MP3":  # whose length FFmpeg may have guessed
            return self._path.stat().st_size < stated_mp3_size(self._path)
        if self._stated is None:
            return False
        if self.format.container == "FLAC":
            return self._decoder.position < round(self._stated * self.format.samplerate)
        return self._decoder.reached < self._stated - _SLACK - 1024 / self.format.samplerate


def _is_joined(path: Path, container: str) -> bool:
    """Whether a second MP4 or AIFF file follows the first, which is all that FFmpeg reads."""
    movies = 0
    with path.open("rb") as file:
        if container == "AIFF":
            file.seek(8 + int.from_bytes(file.read(8)[4:]))
            return b"FORM" in file.read(5)
        while container in ("MP4", "MOV") and len(header := file.read(16)) == 16:
            size, name, long_size = struct.unpack(">I4sQ", header)
            size = long_size if size == 1 else size
            movies += name == b"moov"
            if not 8 <= size <= path.stat().st_size:
                break
            file.seek(size - 16, os.SEEK_CUR)
    return movies > 1
