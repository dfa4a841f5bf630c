"""Writing MP3, Opus, MP4, MOV, Matroska and WebM through FFmpeg."""

import errno
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from frtaudio.audio.format import (
    FLOAT_SUBTYPES,
    LOSSY_SUBTYPES,
    OPUS_RATES,
    USUAL_MASKS,
    VIDEO_FAMILY,
    AudioFormat,
    HeaderError,
    NotAudioError,
    integer_bits,
)
from frtaudio.audio.media import open_media, sound_track
from frtaudio.audio.media_format import text_tags
from frtaudio.audio.ogg import pin_serial_number
from frtaudio.audio.remux import Remux
from frtaudio.audio.staging import replace_start
from frtaudio.audio.tag_blocks import outer_tags
from frtaudio.audio.tags import joined_tags
from frtaudio.audio.trim import Packet, marks, set_marks

_MUXERS = {"MP3": "mp3", "OGG": "ogg", "MP4": "mp4", "MOV": "mov", "MKV": "matroska", "WEBM": "webm"}
_ENCODERS = {
    "MPEG_LAYER_III": "libmp3lame",
    "OPUS": "libopus",
    "AAC": "aac",
    "AC3": "ac3",
    "EAC3": "eac3",
    "ALAC_16": "alac",
    "ALAC_24": "alac",
    "PCM_16": "pcm_s16le",
    "PCM_24": "pcm_s24le",
    "PCM_32": "pcm_s32le",
    "FLOAT": "pcm_f32le",
}
_MP3_DELAY = 1105  # samples, of encoder and decoder together
_SHORTEST_MP3 = 1153  # samples with that delay. In less, a decoder finds no sound
_AAC_SEVEN = 0x637  # 7.0, as FFmpeg 9 reorders 6.1 and cuts its fourth channel down to the bass


class MediaSink:
    """An encoder that writes to the ordinary file `path`, with what else it can keep of the input.

    Attributes:
        lost: Names for what it could not keep, complete after `finish`.
    """

    def __init__(
        self, path: Path, format: AudioFormat, bitrate: int | None, sound_only: bool, cleanup: ExitStack
    ) -> None:
        self._path, self._format = path, format
        self._position = self._packets = 0
        self._is_mp3 = format.subtype == "MPEG_LAYER_III"
        self.lost: list[str] = []
        source = cleanup.enter_context(open_media(format.origin)) if format.origin else None
        self._keeps_id3 = source is not None and source.format.name == "mp3" == _MUXERS[format.container]
        self._tags = {} if self._keeps_id3 else joined_tags(format)
        codec = _ENCODERS[format.subtype]
        if source and codec.startswith("pcm") and format.container != "MOV":
            codec = "flac" if sound_track(source).name == "flac" and "32" not in codec else codec

        with _system_errors():
            muxer = _MUXERS[format.container]
            self._output = av.open(f"file:{path}", "w", muxer, container_options=self._muxer_options())
            cleanup.callback(self._abandon)
            self._remux = None
            if source and not self._keeps_id3:
                self._remux = Remux(source, self._output, sound_only, lambda: self._add_sound(codec, bitrate))
                self.lost += self._remux.lost
            else:
                self._add_sound(codec, bitrate)
            (self._sound if format.container == "OGG" else self._output).metadata.update(self._tags)
            self._output.start_encoding()

    def write(self, values: NDArray[Any]) -> None:
        """Append quantised samples, `(frames, channels)`."""
        subtype = self._format.subtype
        if subtype in LOSSY_SUBTYPES:
            values = values.astype(np.float32) * 2.0 ** (1 - integer_bits(subtype))
        elif subtype not in FLOAT_SUBTYPES:
            values = values << 8 * values.itemsize - integer_bits(subtype)
        with _system_errors():
            self._mux(self._encoded(values))

    def finish(self) -> None:
        """Encode what is left, and complete the file."""
        format = self._format
        if not self._position and format.container != "MP3":
            raise OSError("there are no samples, and this kind of file needs some; write a .wav file")
        with _system_errors():
            self._mux(self._last_of_mp3() if self._is_mp3 else self._sound.encode(None))
            if self._remux:
                self._remux.finish()
            self._output.close()
        with self._path.open("r+b") as file:
            if format.container == "OGG":
                pin_serial_number(file)
            elif self._keeps_id3 and format.origin:
                head, tail = outer_tags(format.origin)
                replace_start(file, 0, head)
                file.write(tail)
        if self._tags and format.container in VIDEO_FAMILY:  # MP4 has places for some tags only
            with suppress(NotAudioError, HeaderError), open_media(self._path) as written:
                kept = {name.lower() for name in text_tags(written)}
                self.lost += [name for name in self._tags if name.lower() not in kept]

    def _muxer_options(self) -> dict[str, str]:
        options = {"fflags": "+bitexact"}  # no random identifiers
        if self._keeps_id3:
            options["id3v2_version"] = "0"
        if self._format.container in ("MP4", "MOV"):
            options["movie_timescale"] = str(self._format.samplerate)  # so that an edit is exact to a sample
            if any("." in name for name in self._tags):  # as phones name them: com.android.version
                options["movflags"] = "+use_metadata_tags"
        return options

    def _sample_format(self) -> str:
        subtype = self._format.subtype
        if subtype in LOSSY_SUBTYPES or subtype in FLOAT_SUBTYPES:
            return "flt"
        return "s16" if integer_bits(subtype) == 16 else "s32"

    def _add_sound(self, codec: str, bitrate: int | None) -> av.AudioStream:
        format, wanted = self._format, self._sample_format()
        rate = 48000 if codec == "libopus" and format.samplerate not in OPUS_RATES else format.samplerate
        stored = next(each for each in av.Codec(codec, "w").audio_formats or () if each.packed.name == wanted)
        options = {}
        if codec == "libopus" and format.channels > 2:  # FFmpeg's default mixes up 5 and 7 channels
            options["mapping_family"] = "1" if format.channels <= 8 else "255"

        def set_up(context: Any, layout: str) -> None:
            context.sample_rate, context.format, context.layout = rate, stored, layout
            context.bit_rate, context.options, context.time_base = (
                bitrate or 0,
                dict(options),
                Fraction(1, rate),
            )

        # Each encoder knows only some layouts. The channels go in as they are, whichever names them.
        usual, own = USUAL_MASKS.get(format.channels, ()), format.channel_mask or 0
        if (codec, format.channels) == ("aac", 7):
            usual = (_AAC_SEVEN,)
        masks = [own] * (own not in usual and own.bit_count() == format.channels) + [*usual]
        for layout in (*map(hex, masks), f"{format.channels}c", f"{format.channels} channels"):
            with suppress(av.FFmpegError, ValueError):
                trial = av.CodecContext.create(codec, "w")
                set_up(trial, layout)
                trial.open()
                break
        else:
            layout = f"{format.channels} channels at {rate} Hz"
            raise OSError(f"{format.subtype} cannot hold {layout}; write a .wav file")
        sound = self._output.add_stream(codec, rate)
        assert isinstance(sound, av.AudioStream)
        set_up(sound.codec_context, layout)
        self._sound = sound
        return sound

    def _encoded(self, values: NDArray[Any]) -> list[Packet]:
        frame = av.AudioFrame(self._sample_format(), self._sound.codec_context.layout, len(values))
        frame.planes[0].update(values.tobytes().ljust(frame.planes[0].buffer_size, b"\0"))
        frame.sample_rate, frame.time_base = self._format.samplerate, Fraction(1, self._format.samplerate)
        frame.pts = self._position
        self._position += len(values)
        return self._sound.encode(frame)

    def _last_of_mp3(self) -> list[Packet]:
        """The packets that silence pushes out of the encoder, with that silence marked as padding.

        At a flush, LAME 4.1 fails at high bitrates, and FFmpeg 8 marks too little of a short file.
        """
        size, end = self._sound.codec_context.frame_size, self._position + _MP3_DELAY
        count, last = -(-max(end, _SHORTEST_MP3) // size), list[Packet]()
        while self._packets + len(last) < count:
            last += self._encoded(np.zeros((size, self._format.channels), np.float32))
        del last[count - self._packets :]
        set_marks(last[-1], marks(last[-1])[0], count * size - end)
        last[-1].duration = max(end - (count - 1) * size, 1)
        return last

    def _mux(self, packets: list[Packet]) -> None:
        for packet in packets:
            # FFmpeg 9 spreads the delay over short packets, but its muxer reads only the first one's.
            if self._is_mp3 and marks(packet)[0]:
                set_marks(packet, 0 if self._packets else _MP3_DELAY, marks(packet)[1])
            self._packets += 1
            if self._remux:
                self._remux.place(packet)
            self._output.mux(packet)

    def _abandon(self) -> None:
        with suppress(av.FFmpegError):
            self._output.close()


@contextmanager
def _system_errors() -> Iterator[None]:
    """Raise a plain `OSError` if FFmpeg fails."""
    try:
        yield
    except av.FFmpegError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO):
            raise OSError(error.errno, os.strerror(error.errno)) from error
        raise OSError(f"FFmpeg refuses it ({error.strerror}); try a .mkv or .wav file") from error
