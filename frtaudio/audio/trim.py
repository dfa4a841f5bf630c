"""Cutting an encoder's delay and padding off MP3, Vorbis and Opus.

FFmpeg marks on each packet what to cut, and errs in short and in chained files: it forgets a delay that is
longer than a packet, and miscounts an Ogg stream that has one page of sound or follows another.
"""

import struct
from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

import av
from av.packet import PacketSideData, packet_sidedata_type_from_literal

from frtaudio.audio.ogg import Link

Packet = Any  # av.Packet, which is generic only in later versions of PyAV

_MARKS = struct.Struct("<II2x")  # samples to cut from a packet's start, and from its end
_LONGEST_FRAME = 8192


def marks(packet: Packet) -> tuple[int, int]:
    """The samples to cut from the start of `packet`, which may reach into later ones, and from its end."""
    if not packet.has_sidedata("skip_samples"):
        return 0, 0
    return _MARKS.unpack(bytes(packet.get_sidedata("skip_samples")))


def set_marks(packet: Packet, delay: int, padding: int) -> None:
    """Replace what `marks` returns."""
    data = PacketSideData(packet_sidedata_type_from_literal("skip_samples"), _MARKS.size)  # type: ignore[call-arg]
    data.update(_MARKS.pack(delay, padding))
    packet.set_sidedata(data)


class Trim:
    """Decodes the packets of a sound track in their order. `links` are those of an Ogg file."""

    def __init__(self, links: Sequence[Link]) -> None:
        self._links = links
        self._link: Link | None = None
        self._first_page = self._delay = self._given = 0

    def decode(self, codec: av.AudioCodecContext, packet: Packet) -> list[av.AudioFrame]:
        """The sound in `packet`, without delay and padding."""
        delay, padding = marks(packet)
        if delay or padding:
            set_marks(packet, 0, 0)
        self._delay = delay or self._delay
        is_first = self._enter_link(packet.pos or 0)
        frames = codec.decode(packet)
        if is_first and codec.name == "vorbis":  # it only primes the decoder
            return []
        kept = []
        for frame in frames:
            start = min(self._delay, frame.samples)
            stop = self._stop(frame, start, padding, packet.pos) if padding else frame.samples
            self._delay -= start
            if stop > start:
                self._given += stop - start
                kept.append(_part(frame, start, stop))
        return kept

    def _enter_link(self, page: int) -> bool:
        """Whether the packet that begins on `page` is the first of a link."""
        number = bisect_right(self._links, page, key=lambda link: link.start) - 1
        link = self._links[number] if number >= 0 and page < self._links[number].end else None
        is_new = link is not self._link
        if is_new:
            self._link, self._first_page, self._given = link, page, 0
        return is_new and link is not None

    def _stop(self, frame: av.AudioFrame, start: int, padding: int, page: int | None) -> int:
        marked = frame.samples - padding
        link = self._link
        if link is None or link.frames is None or (link is self._links[0] and page != self._first_page):
            return marked
        stated = start + link.frames - self._given
        # A stream that was recorded from its middle, or has lost pages, is shorter than it states.
        is_short = marked > 0 and stated > _LONGEST_FRAME and page != self._first_page
        return marked if is_short else min(stated, frame.samples)


def _part(frame: av.AudioFrame, start: int, stop: int) -> av.AudioFrame:
    if (start, stop) == (0, frame.samples):
        return frame
    part = av.AudioFrame(frame.format, frame.layout, stop - start)
    width = frame.format.bytes * frame.layout.nb_channels // len(frame.planes)
    for source, target in zip(frame.planes, part.planes, strict=True):
        target.update(bytes(source)[start * width : stop * width].ljust(target.buffer_size, b"\0"))
    part.sample_rate = frame.sample_rate
    return part
