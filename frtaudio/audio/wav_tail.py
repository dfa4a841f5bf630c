"""Telling what follows the audio of a WAV file from more audio, when the header's sizes cannot."""

import re

from frtaudio.audio.riff import Dialect

# Filler, and chunks that describe the old samples (counts, peaks, checksums), are not carried over.
NOT_CARRIED = (b"JUNK", b"junk", b"PAD ", b"FLLR", b"fact", b"PEAK", b"levl", b"MD5 ")
FREE_OF_BYTE_ORDER = (b"iXML", b"axml", b"_PMX", b"id3 ", b"ID3 ", b"guan")
COMMON_CHUNKS = (b"LIST", b"bext", b"cue ", b"smpl", b"wamd", *FREE_OF_BYTE_ORDER, *NOT_CARRIED)

_CONTROL = re.compile(rb"[\0-\x08\x0e-\x19\x1c-\x1f\x7f]")


def is_remark(ahead: bytes) -> bool:
    """Whether `ahead` is text, or an ID3 or APE tag, that some program has appended."""
    if ahead.startswith((b"ID3\2", b"ID3\3", b"ID3\4", b"APETAGEX")):
        return True
    if ahead.startswith(b"TAG") and len(ahead) == 128:
        return True
    text = ahead.rstrip(b"\0")
    if not text or _CONTROL.search(text):
        return False
    # Quiet 8-bit audio has no control characters either, but nor has it spaces.
    has_words = len(text) < 64 or b" " in text or b"\n" in text
    return has_words and text.decode(errors="replace").count("\ufffd") <= len(text) // 8


def is_chain(tail: bytes, dialect: Dialect) -> bool:
    """Whether `tail` is chunks from its start to its end."""
    position = 0
    while (header := dialect.unpack(tail[position : position + dialect.header_size])) and header[1]:
        position += dialect.header_size + header[1]
        if not tail[position : position + 1].strip(b"\0"):  # not every writer pads
            position += min(dialect.padding(header[1]), max(len(tail) - position, 0))
    return position > 0 and 0 <= len(tail) - position <= 2


def chunks_at_end(tail: bytes, dialect: Dialect) -> int:
    """Where in the last bytes of a file its closing chunks begin; at their end if there are none."""
    starts = (match.start() for match in re.finditer(b"|".join(COMMON_CHUNKS), tail))
    return next((start for start in starts if is_chain(tail[start:], dialect)), len(tail))
