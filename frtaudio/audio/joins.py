"""Finding a second file behind the first, as `cat` leaves it, where a decoder would pass over it unsaid."""

import os
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from frtaudio.audio import ogg
from frtaudio.audio.riff import identify
from frtaudio.audio.tag_blocks import tag_size

# How the kinds of file begin that are left to FFmpeg, even where libsndfile could read them.
FOR_FFMPEG = re.compile(
    rb"fLaC|OggS|ID3|\xff[\xe2-\xfd]|....(ftyp|moov|mdat|wide)|\x1aE\xdf\xa3"
    rb"|wvpk|MAC |TTA1|#!AMR|FLV\x01|0&\xb2u",
    re.S,
)
FOR_LIBSNDFILE = re.compile(rb"FORM|\.snd|NIST|caff")

JOINED = "is several files joined end to end; only the first is read"

_EBML, _SEGMENT = b"\x1aE\xdf\xa3", b"\x18S\x80g"
_FLAC_HEADER = re.compile(rb"fLaC[\0\x80]\0\0\x22.{13}(.{5})", re.S)
_LONGEST_FLAC_FRAME = 2**18  # bytes, in the subset that encoders keep to


def begins_audio(ahead: bytes) -> bool:
    """Whether the bytes `ahead` are, after any tags and padding, the start of an audio or video file."""
    position = 0
    while size := tag_size(ahead[position : position + 32]):
        position += size
    starts = ahead[position : position + 40], ahead[position:].lstrip(b"\0")[:40]
    return any(identify(each) or FOR_FFMPEG.match(each) or FOR_LIBSNDFILE.match(each) for each in starts)


def has_appendix(path: Path, container: str, last_packet: int = 0) -> bool:
    """Whether audio follows the end of the `container`, and the position of the `last_packet` decoded."""
    with path.open("rb") as file:
        for end in _ends(file, container, last_packet):
            if file.seek(end) <= last_packet:
                continue
            while size := tag_size(file.read(32)):  # cover art makes them long
                end = file.seek(end + size)
            file.seek(end)
            if begins_audio(file.read(4096)):
                return True
    return False


def stated_flac_frames(path: Path) -> int:
    """The sum of the lengths that the FLAC headers anywhere in the file state."""
    frames, last = 0, b""
    with path.open("rb") as file:
        while piece := file.read(2**20):
            frames += sum(int.from_bytes(field) % 2**36 for field in _FLAC_HEADER.findall(last + piece))
            last = piece[-25:]  # one byte less than a match
    return frames


def matroska_ends(file: BinaryIO) -> Iterator[int]:
    """Where each Matroska file in a row of them ends. One that was written live does not say."""
    position, end = 0, file.seek(0, os.SEEK_END)
    while (
        file.seek(position) < end and len(header := file.read(12)) == 12 and header[:4] in (_EBML, _SEGMENT)
    ):
        width = 9 - header[4].bit_length()
        size = int.from_bytes(header[4 : 4 + width]) & (1 << 7 * width) - 1
        position += 4 + width + size
        if position > end or size == (1 << 7 * width) - 1:
            return
        if header.startswith(_SEGMENT):
            yield position


def _ends(file: BinaryIO, container: str, last_packet: int) -> list[int]:
    """Where the container may end."""
    match container:
        case "AIFF":
            size = int.from_bytes(file.read(8)[4:])
            return [8 + size, 8 + size + size % 2]
        case "OGG":
            return [link.end for link in ogg.links(file)[-1:]]
        case "MP4" | "MOV":
            return [_mp4_end(file)]
        case "MKV" | "WEBM":
            return list(matroska_ends(file))
        case "FLAC" if last_packet:
            return _flac_frame_ends(file, last_packet)
    return []


def _mp4_end(file: BinaryIO) -> int:
    """Where the first thing stands that is no box, or that is a box of a second movie."""
    position, end, seen = 0, file.seek(0, os.SEEK_END), set()
    while file.seek(position) < end and len(header := file.read(16)) == 16:
        size, name, long_size = struct.unpack(">I4sQ", header)
        size = long_size if size == 1 else size
        if not 8 <= size <= end - position or (b"moov" in seen and name in (b"ftyp", b"moov")):
            break
        seen.add(name)
        position += size
    return position


def _flac_frame_ends(file: BinaryIO, start: int) -> list[int]:
    """A frame states no size, but it ends where its CRC-16 comes out as zero (RFC 9639, section 9.3)."""
    table = list(range(0, 2**16, 2**8))
    for _ in range(8):
        table = [crc << 1 ^ 0x18005 * (crc >> 15) for crc in table]
    file.seek(start)
    crc, ends = 0, []
    for position, byte in enumerate(file.read(_LONGEST_FLAC_FRAME), start + 1):
        before, crc = crc, (crc & 0xFF) << 8 ^ table[crc >> 8 ^ byte]
        if before and not crc:
            ends.append(position)
    return [] if file.seek(0, os.SEEK_END) in ends else ends
