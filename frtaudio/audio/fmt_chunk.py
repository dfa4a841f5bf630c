"""The fmt chunk of a WAV file, plain (WAVEFORMATEX) or extensible (WAVEFORMATEXTENSIBLE)."""

import struct

import numpy as np

from frtaudio.audio.format import AudioFormat, HeaderError, layout_problem
from frtaudio.audio.riff import UNKNOWN_SIZE
from frtaudio.audio.samples import sample_bytes

_PCM, _FLOAT, _ALAW, _ULAW, _EXTENSIBLE = 1, 3, 6, 7, 0xFFFE

# By format tag and bytes per sample. soundfile has no names for integers past 32 bits.
_SUBTYPES = {
    (_PCM, 1): "PCM_U8",
    **{(_PCM, width): f"PCM_{8 * width}" for width in range(2, 9)},
    (_FLOAT, 4): "FLOAT",
    (_FLOAT, 8): "DOUBLE",
    (_ALAW, 1): "ALAW",
    (_ULAW, 1): "ULAW",
}
_TAGS = {subtype: tag for (tag, _), subtype in _SUBTYPES.items()}

# An extensible header names its format by a GUID: the format tag and one of these tails.
_SPEAKER_TAIL = bytes.fromhex("00001000800000aa00389b71")
_AMBISONIC_TAIL = bytes.fromhex("2107d3118644c8c1ca000000")

COMPRESSED = "COMPRESSED"  # stands for ADPCM, GSM and any other coding that is left to libsndfile


def parse_fmt(payload: bytes, order: str) -> tuple[AudioFormat, list[str]]:
    """The format that a fmt chunk describes, and notes on what had to be repaired."""
    if len(payload) < 16:
        raise HeaderError("its fmt chunk is incomplete")
    tag, channels, samplerate, byte_rate, frame_size, bits = struct.unpack_from(f"{order}HHIIHH", payload)
    if problem := layout_problem(samplerate, channels):
        raise HeaderError(f"it gives {problem}")
    mask, ambisonic = None, False
    if tag == _EXTENSIBLE:
        if len(payload) < 40:
            raise HeaderError("its extensible fmt chunk is incomplete")
        mask, tag = struct.unpack_from(f"{order}II", payload, 20)
        if order == ">" and not tag & 0xFFFF:  # SoX swaps the tag as a 16-bit word
            tag >>= 16
        ambisonic = payload[32:40] == _AMBISONIC_TAIL[4:]
    if tag not in _TAGS.values():
        return AudioFormat(samplerate, channels, COMPRESSED, channel_mask=mask), []

    # Three fields imply the width of a sample, and two that agree outvote the third.
    width, notes = -(-bits // 8), []
    if frame_size != channels * width:
        conflict = f"frames of {frame_size} bytes for {channels} channels of {bits} bits"
        if byte_rate == samplerate * channels * width:
            notes.append(f"the header gives {conflict}; read as frames of {channels * width} bytes")
        elif (
            byte_rate == samplerate * frame_size
            and frame_size % channels == 0 < frame_size // channels - width
        ):
            width = frame_size // channels
        else:
            raise HeaderError(f"it gives {conflict}")
    if (tag, width) not in _SUBTYPES:
        raise HeaderError(f"it gives samples of {bits} bits, which its sample format cannot have")
    return AudioFormat(
        samplerate, channels, _SUBTYPES[tag, width], channel_mask=mask, ambisonic=ambisonic
    ), notes


def float_scale(payload: bytes) -> float | None:
    """Cool Edit stores floats under the tag of integers. For such a header, 1 over their full scale."""
    tag, channels, _, _, frame_size, bits = struct.unpack_from("<HHIIHH", payload)
    if tag != _PCM or frame_size != 4 * channels:
        return None
    return 2.0**-23 if bits == 24 else 2.0**-15 if payload[14:] == b"\x20\0\2\0\1\0" else None


def holds_floats(stored: bytes) -> bool:
    """Whether 4-byte samples are floats. Integers near zero, taken as floats, are minute, huge or NaN."""
    words = np.frombuffer(stored, "<u4", len(stored) // 4)
    exponents = (words[words << 1 != 0] >> 23 & 0xFF).astype(int) - 127
    return int(np.count_nonzero(abs(exponents) > 26)) <= len(exponents) // 20


def build_fmt(format: AudioFormat) -> bytes:
    """The little-endian fmt chunk for `format`: extensible just when there is a channel mask."""
    tag, width = _TAGS[format.subtype], sample_bytes(format.subtype)
    frame_size = format.channels * width
    byte_rate = min(format.samplerate * frame_size, UNKNOWN_SIZE)
    fields = struct.pack("<HIIHH", format.channels, format.samplerate, byte_rate, frame_size, 8 * width)
    if format.channel_mask is None:
        return struct.pack("<H", tag) + fields + (b"" if tag == _PCM else bytes(2))
    extension = struct.pack("<HHII", 22, 8 * width, format.channel_mask, tag)
    tail = _AMBISONIC_TAIL if format.ambisonic else _SPEAKER_TAIL
    return struct.pack("<H", _EXTENSIBLE) + fields + extension + tail
