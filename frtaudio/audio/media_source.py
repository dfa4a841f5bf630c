"""Reading FLAC, MP3, Ogg, phone recordings, video and whatever else FFmpeg decodes."""

import io
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import av
import numpy as np

from frtaudio.audio import ogg
from frtaudio.audio.decimate import decimate
from frtaudio.audio.decoder import Decoder
from frtaudio.audio.format import OPUS_RATES, HeaderError, NotAudioError, UndecodableError, layout_problem
from frtaudio.audio.joins import JOINED, has_appendix, matroska_ends, stated_flac_frames
from frtaudio.audio.media import open_media, sound_track
from frtaudio.audio.media_format import describe, stated_length
from frtaudio.audio.samples import Samples, working_precision
from frtaudio.audio.tag_blocks import stated_mp3_size
from frtaudio.audio.trim import Trim

_SAMPLE_TYPES = {"u8": "u1", "s16": "i2", "s32": "i4", "s64": "i8", "flt": "f4", "dbl": "f8"}
_SLACK = 0.1  # s: headers and timestamps differ from the sound by an encoder's delay and padding
_MOST_FRAMES_PER_BYTE = 2**13  # more than FLAC reaches on silence; a longer claim is damage


class MediaSource:
    """The sound track of an ordinary file, as FFmpeg decodes it."""

    def __init__(self, path: Path, cleanup: ExitStack) -> None:
        self._path = path
        self._container = container = cleanup.enter_context(open_media(path))
        with path.open("rb") as file:
            links = ogg.links(file)
        trim = Trim(links) if container.format.name in ("mp3", "ogg") else None
        self._decoder = Decoder(container, trim, _matroska_break(path, sound_track(container)))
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
        self._rate = self.format.samplerate  # of the decoder
        if (self.format.container, self.format.subtype) == ("OGG", "OPUS"):
            self.format = replace(self.format, samplerate=_opus_rate(links))

        seconds = self._stated or (container.duration or 0) / av.time_base
        frames = round(seconds * self.format.samplerate)
        self.frames = frames if 0 < frames <= path.stat().st_size * _MOST_FRAMES_PER_BYTE else None
        self.notes: list[str] = []
        self._dtype = working_precision(self.format.subtype)
        self._waiting: Samples = np.empty((0, self.format.channels), self._dtype)
        self._pieces = self._decode(first)
        if self._rate != self.format.samplerate:
            self._pieces = decimate(self._pieces, self._rate // self.format.samplerate, self.format.channels)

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
        decoder, rate = self._decoder, self._rate
        frames = -(-decoder.position * self.format.samplerate // rate)
        length = f"{frames} frames ({decoder.position / rate:.3f} s)"
        if decoder.damaged_at is not None or self._is_cut_off():
            place = "" if decoder.damaged_at is None else f" at {decoder.damaged_at / rate:.3f} s"
            self.notes.append(f"cut off or damaged{place}; read the {length} that could be decoded")
        elif gaps:
            self.notes.append(
                f"lacks {gaps[1]:.3f} s of sound, first at {gaps[0]:.3f} s; read the {length} that are there"
            )
        if has_appendix(self._path, self.format.container, decoder.last_packet):
            self.notes.append(JOINED)

    def _is_cut_off(self) -> bool:
        if self.format.container == "OGG":  # whose length is only that of its last page
            with self._path.open("rb") as file:
                return ogg.ends_within_page(file)
        if self.format.container == "MP3":  # whose length FFmpeg may have guessed
            return self._path.stat().st_size < stated_mp3_size(self._path)
        if self._stated is None:
            return False
        if self.format.container == "FLAC":
            found, stated = self._decoder.position, round(self._stated * self.format.samplerate)
            # FFmpeg reads on into a joined file, but loses frames near the joint if that file is short.
            return found < stated or (found > stated and found != stated_flac_frames(self._path))
        return self._decoder.reached < self._stated - _SLACK - 1024 / self.format.samplerate


def _matroska_break(path: Path, track: av.AudioStream) -> int | None:
    """Where a joined file begins that has another sound `track`. FFmpeg would decode it as the first."""

    def coding(track: av.AudioStream) -> tuple[object, ...]:
        return track.index, track.name, track.codec_context.sample_rate, track.codec_context.channels

    with path.open("rb") as file:
        for end in list(matroska_ends(file)):
            file.seek(end)
            try:
                with open_media(io.BytesIO(file.read(2**20))) as following:
                    if coding(sound_track(following)) != coding(track):
                        return end
            except (NotAudioError, UndecodableError):
                return end
    return None


def _opus_rate(links: list[ogg.Link]) -> int:
    """The lowest of Opus's rates that holds the audio from which every link was made."""
    made_at = max((link.made_at or OPUS_RATES[-1] for link in links), default=OPUS_RATES[-1])
    return next((rate for rate in OPUS_RATES if rate >= made_at), OPUS_RATES[-1])
