"""What the libraries leave to be done with the pages of an Ogg file (RFC 3533)."""

import os
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

_PAGE_HEADER = 27
_LONGEST_PAGE = _PAGE_HEADER + 255 * 256
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_BEGINS_STREAM = 2


@dataclass
class Link:
    """One of the files of which a chained file is made.

    Attributes:
        start, end: Its place in the file, in bytes.
        frames: The length that its Vorbis or Opus stream states, if it counts from zero.
        made_at: The rate of the audio from which its Opus stream was made; 0 if unknown.
    """

    start: int
    end: int
    frames: int | None = None
    made_at: int = 0


def links(file: BinaryIO) -> list[Link]:
    """The links of the file, as far as its pages follow each other without a gap."""
    found: list[Link] = []
    sound, delay, is_opening = None, 0, False
    for position, header, body in _pages(file):
        flags, granule, serial = struct.unpack_from("<BqI", header, 5)
        if not found or (flags & _BEGINS_STREAM and not is_opening):
            found.append(Link(position, position))
            sound, delay = None, 0
        link, is_opening = found[-1], bool(flags & _BEGINS_STREAM)
        link.end = position + len(header) + len(body)
        if is_opening and sound is None and body.startswith((b"\1vorbis", b"OpusHead")):
            sound = serial
            if body.startswith(b"OpusHead") and len(body) >= 16:
                delay, link.made_at = struct.unpack_from("<HI", body, 10)
        elif serial == sound and granule > 0:
            link.frames = granule - delay
    return found


def ends_within_page(file: BinaryIO) -> bool:
    """Whether the file is cut off. A missing end flag does not say so, as many recorders never set it."""
    file.seek(max(file.seek(0, os.SEEK_END) - _LONGEST_PAGE, 0))
    page = b"".join(file.read().rpartition(b"OggS\0")[1:])
    if len(page) < _PAGE_HEADER:
        return True
    body = _PAGE_HEADER + page[_PAGE_HEADER - 1]
    return len(page) < body + sum(page[_PAGE_HEADER:body])


def pin_serial_number(file: BinaryIO) -> None:
    """Replace the serial number, which may come from the clock, so that equal runs give equal bytes.

    It is made from the contents, as streams need different numbers to be chained.
    """
    serial = 0
    for _, _, body in _pages(file):
        serial = zlib.crc32(body, serial)
    for position, header, body in _pages(file):
        struct.pack_into("<I", header, 14, serial >> 1)
        header[22:26] = bytes(4)
        header[22:26] = _checksum(bytes(header) + body)
        file.seek(position)
        file.write(header)


def _pages(file: BinaryIO) -> Iterator[tuple[int, bytearray, bytes]]:
    """The position, the header with its segment table, and the body of each page."""
    position = file.seek(0)
    while len(header := file.read(_PAGE_HEADER)) == _PAGE_HEADER and header.startswith(b"OggS"):
        segments = file.read(header[-1])
        body = file.read(sum(segments))
        yield position, bytearray(header + segments), body
        position = file.seek(position + len(header) + len(segments) + len(body))


def _checksum(page: bytes) -> bytes:
    """Ogg's CRC is zlib's with the order of all bits reversed, and without its two inversions."""
    mirrored = zlib.crc32(page.translate(_MIRRORED), 0xFFFFFFFF) ^ 0xFFFFFFFF
    return mirrored.to_bytes(4, "big").translate(_MIRRORED)
