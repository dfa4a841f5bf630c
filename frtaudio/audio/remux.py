"""Copying all but the sound from an input to an output, and giving the new sound the times of the old."""

import io
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import chain, islice
from typing import Any

import av
from av.container import InputContainer, OutputContainer
from av.stream import Stream

from frtaudio.audio.decoder import Decoder
from frtaudio.audio.media import codec_name, is_cover, is_picture, other_streams, stream_label
from frtaudio.audio.media_format import without_technical
from frtaudio.audio.trim import Packet

_HALF_MS = Fraction(1, 2000)


class Remux:
    """Adds the streams of `source` to `output` in their order, with `add_sound()` for the sound track.

    The source is decoded a second time, in step with the encoder. That tells when each sample is to be heard,
    however late the sound starts and whatever gaps it has, and it takes no memory.

    Attributes:
        lost: Names for what the output has no place for.
    """

    def __init__(
        self,
        source: InputContainer,
        output: OutputContainer,
        sound_only: bool,
        add_sound: Callable[[], av.AudioStream],
    ) -> None:
        self.lost: list[str] = []
        self._output, self._decoder = output, Decoder(source)
        self._copies: dict[int, Stream] = {}
        others = {stream.index for stream in other_streams(source)}
        # Covers come first, and an output needs them before any sound.
        items = iter(self._decoder)
        first: list[Any] = list(islice(items, sum(map(is_cover, source.streams))))
        self._covers = {each.stream.index: each for each in first if _is_cover_packet(each)}
        self._items: Iterator[Any] = chain((each for each in first if not _is_cover_packet(each)), items)
        for stream in source.streams:
            if stream.index == self._decoder.track.index:
                sound = add_sound()
                if output.format.name not in ("mp3", "ogg") and source.format.name != "ogg":
                    sound.metadata.update(without_technical(stream.metadata))
                    sound.disposition = stream.disposition
            elif stream.index in others and not self._add(stream, sound_only):
                self.lost.append(stream_label(stream))
        if output.format.name == "ogg":
            self.lost += ["chapters"] * bool(source.chapters())
        else:
            chapters = source.chapters()
            for chapter in chapters:
                chapter["metadata"] = without_technical(chapter["metadata"])
            output.set_chapters(chapters)

        self._is_timed = any(not is_cover(source.streams[index]) for index in self._copies)
        # Broadcast streams count from any time of day.
        self._zero = Fraction(max(source.start_time or 0, 0) * ("mpeg" in source.format.name), av.time_base)
        self._shift: Fraction | None = None  # from a sample's place in the sound to its time, in s
        self._covered = Fraction(0)  # how much of the sound has been passed, in s
        self._last: int | None = None

    def place(self, packet: Packet) -> None:
        """Give a packet of new sound its time, and copy what the source has before it."""
        while self._covers:
            self._copy(self._covers.popitem()[1])
        if not self._is_timed or packet.pts is None:
            return
        while self._covered <= max(packet.pts * packet.time_base, 0) and self._advance():
            pass
        time = packet.pts + round((self._shift or 0) / packet.time_base)
        if self._last is not None:  # times must rise, even where the source's step back
            time = max(time, self._last + max((packet.duration or 0) // 8, 1))
        packet.pts = packet.dts = self._last = time

    def finish(self) -> None:
        """Copy what the source has after the sound."""
        while self._is_timed and self._advance():
            pass

    def _advance(self) -> bool:
        item = next(self._items, None)
        if isinstance(item, av.AudioFrame):
            if item.pts is not None and (base := self._decoder.track.time_base):
                tick = Fraction(base.numerator, base.denominator)
                shift = item.pts * tick - self._zero - self._covered
                # Matroska rounds times to milliseconds, which other containers would take for gaps.
                rounding = 0 if self._output.format.name in ("matroska", "webm") else max(tick, _HALF_MS)
                if self._shift is None or abs(shift - self._shift) > rounding:
                    self._shift = shift
            self._covered += Fraction(item.samples, item.sample_rate)
        elif item is not None:
            self._copy(item)
        return item is not None

    def _copy(self, packet: Packet) -> None:
        if copy := self._copies.get(packet.stream.index):
            zero = round(self._zero / packet.time_base)
            packet.pts, packet.dts = (
                None if time is None else time - zero for time in (packet.pts, packet.dts)
            )
            if packet.pts is None:  # AVI knows only the order of decoding
                packet.pts = packet.dts
            packet.stream = copy
            self._output.mux(packet)

    def _add(self, stream: Stream, sound_only: bool) -> bool:
        """Add a copy of `stream`, if the output has a place for it."""
        muxer = self._output.format.name
        tags = without_technical(stream.metadata)
        if stream.type == "data" and "timecode" in tags:
            return True  # it repeats a tag of the picture, from which the muxer makes it anew
        if stream.type == "data" and not codec_name(stream):  # FFmpeg would write it without its description
            return False
        if is_cover(stream) and stream.index not in self._covers:
            return False
        if is_cover(stream) and muxer == "matroska":
            data = bytes(self._covers[stream.index])
            kind = "jpeg" if codec_name(stream) == "mjpeg" else codec_name(stream)
            self._output.add_attachment(tags.get("filename", f"cover.{kind}"), f"image/{kind}", data)
            return True
        if is_cover(stream):
            has_place = muxer == "mp3" or (
                muxer == "mp4" and "movflags" not in self._output.container_options
            )
        else:
            has_place = muxer not in ("mp3", "ogg") and not (sound_only and is_picture(stream))
        if has_place and (muxer == "mp3" or _accepts(muxer, stream)):
            self._copies[stream.index] = _add_copy(self._output, stream)
            return True
        if has_place and is_picture(stream):
            coding = codec_name(stream) or "unknown"
            advice = "write a .m4a file for the sound alone" if muxer == "matroska" else "write a .mkv file"
            raise OSError(f"this kind of file cannot hold the {coding} picture; {advice}")
        return False


def _is_cover_packet(item: av.AudioFrame | Packet) -> bool:
    return not isinstance(item, av.AudioFrame) and is_cover(item.stream)


def _accepts(muxer: str, stream: Stream) -> bool:
    """Only writing a header shows whether a container can hold a stream."""
    try:
        with av.open(io.BytesIO(), "w", muxer) as trial:
            _add_copy(trial, stream)
            trial.start_encoding()
    except (av.FFmpegError, ValueError):
        return False
    return True


def _add_copy(output: OutputContainer, stream: Stream) -> Stream:
    copy = output.add_stream_from_template(stream, opaque=True)
    copy.metadata.clear()
    copy.metadata.update(without_technical(stream.metadata))
    copy.disposition = stream.disposition
    own, copied = stream.codec_context, copy.codec_context
    if own and copied and output.format.name in ("mp4", "mov"):
        is_prores = own.name == "prores"  # whose tag names its profile
        if is_prores or (own.name == "hevc" and own.codec_tag == "hvc1"):  # Apple refuses the default
            copied.codec_tag = own.codec_tag
    return copy
