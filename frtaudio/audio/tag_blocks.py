"""The tags of MP3 and FLAC as bytes, which go from input to output unparsed, so that none is lost."""

import os
import re
import struct
from collections.abc import Mapping
from pathlib import Path
from typing import BinaryIO

FlacBlock = tuple[int, bytes]

_STREAMINFO, _PADDING, _APPLICATION, _SEEKTABLE, _COMMENTS = range(5)
_ID3V1, _APE_FOOTER = 128, 32
_VORBIS_NAMES = {"track": "tracknumber", "disc": "discnumber", "album_artist": "albumartist"}


def tag_size(start: bytes) -> int:
    """The length of the ID3 or APE tag whose first 32 bytes are `start`; 0 if it is none."""
    if start[:4] in (b"ID3\2", b"ID3\3", b"ID3\4") and len(start) >= 10:
        size = sum((byte & 0x7F) << shift for byte, shift in zip(start[6:10], (21, 14, 7, 0), strict=True))
        return size + (20 if start[5] & 0x10 else 10)
    if start.startswith(b"APETAGEX") and len(start) >= 24:
        return _APE_FOOTER + (int.from_bytes(start[12:16], "little") if start[23] & 0x20 else 0)
    return _ID3V1 if start.startswith(b"TAG") else 0


def outer_tags(path: Path) -> tuple[bytes, bytes]:
    """The ID3v2 tags before the audio, and the APE and ID3v1 tags after it."""
    with path.open("rb") as file:
        head = _leading_tags(file)
        end = file.seek(0, os.SEEK_END)
        file.seek(max(end - _ID3V1 - _APE_FOOTER, 0))
        last = file.read()
        size = _ID3V1 if last[-_ID3V1:].startswith(b"TAG") else 0
        footer = last[: len(last) - size][-_APE_FOOTER:]
        if footer.startswith(b"APETAGEX") and len(footer) == _APE_FOOTER:
            size += int.from_bytes(footer[12:16], "little") + _APE_FOOTER * (footer[23] >> 7)
        file.seek(end - size if size <= end - len(head) else end)
        return head, file.read()


def stated_mp3_size(path: Path) -> int:
    """The least bytes in the file by its Xing header, which not every MP3 has; else 0."""
    with path.open("rb") as file:
        _leading_tags(file)
        header = re.search(rb"(?:Xing|Info)\0\0\0[\3\7\x0b\x0f]....(....)", file.read(64), re.S)
    return int.from_bytes(header[1]) if header else 0


def unparsed_tags(path: Path, container: str) -> list[str]:
    """Names for the metadata that FFmpeg passes over, and that only a file of the same kind keeps."""
    if container == "MP3":
        head, tail = outer_tags(path)
        frames = {b"POPM": "ratings", b"SYLT": "timed lyrics", b"GEOB": "embedded objects"}
        return [name for key, name in frames.items() if key + b"\0" in head] + ["APE tags"] * (
            b"APETAGEX" in tail
        )
    if container == "FLAC":
        with path.open("rb") as file:
            return ["application blocks" for kind, _ in flac_blocks(file) if kind == _APPLICATION]
    return []


def flac_blocks(file: BinaryIO) -> list[FlacBlock]:
    """The type and the payload of each metadata block, if `file` is FLAC. It is left at the first frame."""
    _leading_tags(file)
    blocks: list[FlacBlock] = []
    is_last = file.read(4) != b"fLaC"
    while not is_last and len(header := file.read(4)) == 4:
        blocks.append((header[0] & 0x7F, file.read(int.from_bytes(header[1:]))))
        is_last = header[0] > 0x7F
    return blocks


def flac_header(streaminfo: bytes, origin: Path | None, tags: Mapping[str, str]) -> bytes:
    """All that precedes the frames: the blocks of a FLAC `origin` that stay true, or else the text `tags`."""
    blocks = []
    if origin:
        with origin.open("rb") as file:
            blocks = [
                each for each in flac_blocks(file) if each[0] not in (_STREAMINFO, _PADDING, _SEEKTABLE)
            ]
    if all(kind != _COMMENTS for kind, _ in blocks):
        fields = [f"{_VORBIS_NAMES.get(name, name)}={text}".encode() for name, text in tags.items()]
        counted = b"".join(struct.pack("<I", len(field)) + field for field in fields)
        if len(counted) >= 2**24 - 8:
            raise OSError("FLAC holds at most 16 MiB of tags; write a .wav file")
        blocks.insert(0, (_COMMENTS, struct.pack("<II", 0, len(fields)) + counted))
    blocks.insert(0, (_STREAMINFO, streaminfo))
    return b"fLaC" + b"".join(
        bytes([kind | 0x80 * (number == len(blocks))]) + len(payload).to_bytes(3) + payload
        for number, (kind, payload) in enumerate(blocks, 1)
    )


def is_flac(path: Path) -> bool:
    """Whether `path` is a FLAC file, with or without ID3 tags before it."""
    with path.open("rb") as file:
        return bool(flac_blocks(file))


def _leading_tags(file: BinaryIO) -> bytes:
    end, size = file.seek(0, os.SEEK_END), file.seek(0)
    while (start := file.read(10)).startswith(b"ID3") and 0 < tag_size(start) <= end - size:
        size = file.seek(size + tag_size(start))
    file.seek(0)
    return file.read(size)
