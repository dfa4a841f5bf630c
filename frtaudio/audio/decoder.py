"""Decoding a sound track with FFmpeg, and noticing where it is damaged or changes."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import av
from av.container import InputContainer

from frtaudio.audio.format import HeaderError, UndecodableError
from frtaudio.audio.media import open_media, sound_track
from frtaudio.audio.tag_blocks import tag_size
from frtaudio.audio.trim import Packet, Trim

_PATIENCE = 3  # a damaged header can claim another rate for a frame or two


def mean_bitrate(path: Path) -> float:
    """Of the sound track, in bit/s. It is measured, since headers lack it or count cover art in."""
    size = seconds = 0.0
    with open_media(path) as container:
        track = sound_track(container)
        if track.codec_context.name == "vorbis" and (nominal := track.codec_context.bit_rate):
            return nominal  # which stands for the encoder's quality setting
        previous = 0
        with suppress(HeaderError):  # the reader will get there too, and say more
            for packet in Decoder(container).packets():
                if packet.stream.index == track.index and packet.pts is not None:
                    step = packet.duration or (max(packet.pts - previous, 0) if size else 0)
                    seconds += step * float(packet.time_base)
                    size, previous = size + packet.size, packet.pts
    return 8 * size / seconds if seconds else 0


class Decoder:
    """One pass through a file, up to the byte `end` if that is given.

    With a `trim`, that and not FFmpeg cuts off delay and padding.

    Attributes:
        position: The frames of sound decoded so far.
        damaged_at: The position of the first packet that could not be decoded, if any.
        reached: The latest time, in s, at which a packet of any stream has ended.
        last_packet: Where in the file the latest packet of sound began.
    """

    def __init__(self, container: InputContainer, trim: Trim | None = None, end: int | None = None) -> None:
        self.track = sound_track(container)
        self.position, self.reached = 0, 0.0
        self.damaged_at: int | None = None
        self.last_packet = 0
        self._container, self._trim, self._end = container, trim, end
        self._layout: tuple[int, int] | None = None
        self._misfits = self._tag_left = 0
        self._follows_tag = False
        self._may_hold_tags = container.format.name in ("mp3", "aac")
        codec = self.track.codec_context
        if codec.name == "flac":
            codec.options = {"err_detect": "crccheck+explode"}
        if codec.name == "opus" and trim:  # or the decoder cuts the delay that its header states, too
            codec.options = {"flags2": "+skip_manual"}
        if container.format.name == "mp3":  # or the first frame gets the rate of the last one probed
            codec.sample_rate = 0

    def __iter__(self) -> Iterator[av.AudioFrame | Packet]:
        """The sound as decoded frames, and between them the packets of the other streams."""
        for packet in self.packets():
            if packet.stream.index == self.track.index:
                self.last_packet = packet.pos or self.last_packet
                yield from self._decode(self._without_tags(packet))
            else:
                yield packet
        yield from self._decode(None)

    def packets(self) -> Iterator[Packet]:
        """The packets of all streams, undecoded."""
        try:
            for packet in self._container.demux():
                if self._end is not None and (packet.pos or 0) >= self._end:
                    return
                if packet.pts is not None:
                    end = (packet.pts + (packet.duration or 0)) * float(packet.time_base)
                    self.reached = max(self.reached, end)
                if packet.size:
                    yield packet
        except (av.FFmpegError, OSError) as error:
            is_chain = self._container.format.name == "ogg" and not isinstance(error, av.InvalidDataError)
            if is_chain:
                raise self._refusal("its rate, channels or coding change") from error
            if not isinstance(error, av.InvalidDataError):
                raise self._refusal(f"FFmpeg stops reading it ({error.strerror})") from error
            self._note_damage()

    def _decode(self, packet: Packet | None) -> Iterator[av.AudioFrame]:
        if packet is not None and not packet.size:
            return
        follows_tag, self._follows_tag = self._follows_tag, False
        codec = self.track.codec_context
        try:
            frames = (
                self._trim.decode(codec, packet)
                if self._trim and packet is not None
                else codec.decode(packet)
            )
        except av.error.PatchWelcomeError as error:
            if not self.position:
                raise UndecodableError("its sound is in a coding that FFmpeg cannot decode") from error
            frames = []
            self._note_damage()
        except av.FFmpegError:
            frames = []
            if not follows_tag:
                self._note_damage()
        if packet is not None and packet.is_corrupt:
            self._note_damage()
        for frame in frames:
            if self._fits(frame):
                self.position += frame.samples
                yield frame

    def _fits(self, frame: av.AudioFrame) -> bool:
        layout = frame.sample_rate, frame.layout.nb_channels
        self._layout = self._layout or layout
        self._misfits = 0 if layout == self._layout else self._misfits + 1
        if self._misfits >= _PATIENCE:
            old, new = (
                f"{rate} Hz {({1: 'mono', 2: 'stereo'}).get(count, f'in {count} channels')}"
                for rate, count in (self._layout, layout)
            )
            raise self._refusal(f"it changes from {old} to {new}")
        if self._misfits:
            self._note_damage()
        return not self._misfits

    def _without_tags(self, packet: Packet) -> Packet:
        """Where files were joined, FFmpeg hands over their tags as sound, with the next frame stuck on."""
        if not self._may_hold_tags:
            return packet
        data = bytes(packet)
        start = self._tag_left
        while size := tag_size(data[start : start + 32]):
            start += size
        if not start:
            return packet
        self._tag_left, self._follows_tag = max(start - len(data), 0), True
        rest = data[start:].lstrip(b"\0")
        is_header = b"Xing" in rest[:48] or b"Info" in rest[:48]  # a frame that only describes its file
        remainder = av.Packet(0 if is_header else len(rest))
        if remainder.size:
            remainder.update(rest)
        return remainder

    def _note_damage(self) -> None:
        if self.damaged_at is None:
            self.damaged_at = self.position

    def _refusal(self, cause: str) -> Exception:
        if self._layout is None:
            return HeaderError("the decoder cannot make sense of it")
        place = f"{self.position / self._layout[0]:.3f} s"
        return UndecodableError(f"{cause} at {place}; split the file there")
