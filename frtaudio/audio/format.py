"""What describes an audio file apart from its samples, and which kinds of file can be written."""

from dataclasses import dataclass, field
from pathlib import Path

from frtaudio.arrays import MAX_CHANNELS

Chunk = tuple[bytes, bytes]

MAX_SAMPLERATE = 2**31 - 1

CONTAINER_OF_SUFFIX = {
    ".wav": "WAV",
    ".wave": "WAV",
    ".bwf": "WAV",
    ".rf64": "RF64",
    ".w64": "W64",
    ".flac": "FLAC",
    ".aiff": "AIFF",
    ".aif": "AIFF",
    ".aifc": "AIFF",
    ".ogg": "OGG",
    ".oga": "OGG",
    ".opus": "OGG",
    ".mp3": "MP3",
    ".m4a": "MP4",
    ".m4b": "MP4",
    ".mp4": "MP4",
    ".m4v": "MP4",
    ".3gp": "MP4",
    ".mov": "MOV",
    ".mkv": "MKV",
    ".mka": "MKV",
    ".webm": "WEBM",
}
SOUND_ONLY_SUFFIXES = (".m4a", ".m4b", ".mka")
VIDEO_FAMILY = ("MP4", "MOV", "MKV", "WEBM")
WAV_FAMILY = ("WAV", "RF64", "W64")

OTHER_LOSSY = "LOSSY"  # stands for WMA, AMR and any other lossy coding that is read but not written
LOSSY_SUBTYPES = (
    *("VORBIS", "OPUS", "AAC", "AC3", "EAC3"),
    *("MPEG_LAYER_I", "MPEG_LAYER_II", "MPEG_LAYER_III", OTHER_LOSSY),
)
FLOAT_SUBTYPES = ("FLOAT", "DOUBLE")
OPUS_RATES = (8000, 12000, 16000, 24000, 48000)

# What messages call the parts of a file that FFmpeg can copy.
STREAM_LABELS = {
    "video": "the picture",
    "cover": "cover art",
    "audio": "another sound track",
    "subtitle": "subtitles",
    "attachment": "an attachment",
    "data": "a data stream",
    "chapters": "chapters",
}

# The channel masks that a count of channels implies outside WAV. Surrounds may be at the back or the side.
USUAL_MASKS = {
    1: (0x4,),
    2: (0x3,),
    3: (0x7,),
    4: (0x33, 0x603),
    5: (0x37, 0x607),
    6: (0x3F, 0x60F),
    7: (0x70F,),
    8: (0x63F,),
}


class HeaderError(Exception):
    """A header that cannot be understood. The reader adds the file's name, as it does to the next two."""


class NotAudioError(Exception):
    """An input of no known kind."""


class UndecodableError(Exception):
    """A file of a known kind whose sound cannot be decoded whole."""


@dataclass(frozen=True)
class AudioFormat:
    """Everything that an output inherits from its input.

    Attributes:
        samplerate: Frames per second.
        channels: Samples per frame.
        subtype: The sample format, by soundfile's name: "PCM_24", "FLOAT", "VORBIS".
        container: "WAV", "RF64", "W64", "FLAC", "AIFF", "OGG", "MP3", "MP4", "MOV", "MKV", "WEBM", or the
            name that libsndfile or FFmpeg has for another.
        channel_mask: The speaker positions of an extensible WAV header; None for any other header.
        chunks: Metadata as RIFF chunks, (id, payload). The text tags of other containers are a LIST chunk.
        ambisonic: Whether an extensible header marks the channels as B-format.
        tags: The text tags for which a LIST chunk has no field, as (FFmpeg's name, text).
        extras: Names for what else the input holds, such as "cover art" or "the picture".
        origin: The input, if FFmpeg reads it. An output copies the `extras` from there, where it can.
    """

    samplerate: int
    channels: int
    subtype: str = "FLOAT"
    container: str = "WAV"
    channel_mask: int | None = None
    chunks: tuple[Chunk, ...] = ()
    ambisonic: bool = False
    tags: tuple[tuple[str, str], ...] = ()
    extras: tuple[str, ...] = ()
    origin: Path | None = field(default=None, compare=False)


def integer_bits(subtype: str) -> int:
    """The width of the integers that a sample format stands for. Mu-law, ADPCM and the like expand to 16."""
    family, _, width = subtype.partition("_")
    if family in ("PCM", "ALAC", "DWVW"):
        return int(width.lstrip("SU"))
    return 24 if subtype in LOSSY_SUBTYPES else 16


def layout_problem(samplerate: int, channels: int) -> str | None:
    """Why no file may have this rate or this many channels, if there is a reason."""
    if not 1 <= channels <= MAX_CHANNELS:
        return f"{channels} channels; there must be 1 to {MAX_CHANNELS}"
    if not 1 <= samplerate <= MAX_SAMPLERATE:
        return f"a sample rate of {samplerate} Hz; it must be 1 to {MAX_SAMPLERATE}"
    return None
