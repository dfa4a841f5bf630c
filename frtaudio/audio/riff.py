"""The chunk structure of the WAV family: RIFF, big-endian RIFX, RF64 (EBU Tech 3306) and Sony's Wave64."""

import re
import struct
from dataclasses import dataclass

UNKNOWN_SIZE = 0xFFFFFFFF

_ID = re.compile(rb"[ -~]{2}[ -~\0]{2}")

# Wave64 names a chunk by a GUID: a RIFF id and this tail.
_GUID_TAIL = bytes.fromhex("f3acd3118cd100c04f8edb8a")
WAVE64_RIFF = b"riff" + bytes.fromhex("2e91cf11a5d628db04c10000")
WAVE64_WAVE = b"wave" + _GUID_TAIL


@dataclass(frozen=True)
class Dialect:
    """How one member of the family lays out a chunk: an id, a size, the payload, and padding."""

    order: str = "<"
    wide: bool = False  # Wave64: 16-byte ids, and 64-bit sizes that count the chunk's header too

    @property
    def header_size(self) -> int:
        return 24 if self.wide else 8

    def padding(self, size: int) -> int:
        """The bytes that follow a payload of `size`."""
        return -size % (8 if self.wide else 2)

    def unpack(self, header: bytes) -> tuple[bytes, int] | None:
        """The id and payload size of the chunk that `header` begins with, or None if it cannot be one."""
        if len(header) < self.header_size:
            return None
        if self.wide:
            guid, size = struct.unpack_from("<16sQ", header)
            is_riff_id = guid.endswith(_GUID_TAIL) and _ID.match(guid)
            return guid[:4] if is_riff_id else guid, max(size - self.header_size, 0)
        name, size = struct.unpack_from(f"{self.order}4sI", header)
        return (name, size) if _ID.match(name) else None

    def header(self, name: bytes, size: int) -> bytes:
        """The start of a chunk whose payload has `size` bytes."""
        if self.wide:
            return struct.pack("<16sQ", name + _GUID_TAIL, size + self.header_size)
        return struct.pack(f"{self.order}4sI", name, min(size, UNKNOWN_SIZE))

    def chunk(self, name: bytes, payload: bytes) -> bytes:
        """A whole chunk."""
        return self.header(name, len(payload)) + payload + bytes(self.padding(len(payload)))


RIFF, RIFX, WAVE64 = Dialect(), Dialect(order=">"), Dialect(wide=True)


def identify(start: bytes) -> tuple[str, Dialect] | None:
    """The container and dialect of a file from its first 40 bytes; None outside the family."""
    if start[:16] == WAVE64_RIFF and start[24:40] == WAVE64_WAVE:
        return "W64", WAVE64
    kinds = {b"RIFF": ("WAV", RIFF), b"RIFX": ("WAV", RIFX), b"RF64": ("RF64", RIFF), b"BW64": ("RF64", RIFF)}
    return kinds.get(start[:4]) if start[8:12] == b"WAVE" else None


def chunk_label(name: bytes) -> str:
    """A chunk's id as a message shows it."""
    return name.decode("ascii", "replace").strip("\0 ") if len(name) == 4 else name.hex()
