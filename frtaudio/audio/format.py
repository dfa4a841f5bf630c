"""What describes an audio file apart from its samples, and which kinds of file can be written."""

from dataclasses import dataclass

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
}
AUDIO_SUFFIXES = frozenset(CONTAINER_OF_SUFFIX)  # in lower case
WAV_FAMILY = ("WAV", "RF64", "W64")

LOSSY_SUBTYPES = ("VORBIS", "OPUS", "MPEG_LAYER_I", "MPEG_LAYER_II", "MPEG_LAYER_III")
FLOAT_SUBTYPES = ("FLOAT", "DOUBLE")


@dataclass(frozen=True)
class AudioFormat:
    """Everything that an output inherits from its input.

    Attributes:
        samplerate: Frames per second.
        channels: Samples per frame.
        subtype: The sample format, by soundfile's name: "PCM_24", "FLOAT", "VORBIS".
        container: "WAV", "RF64", "W64", "FLAC", "AIFF", "OGG", "MP3", or another of soundfile's formats.
        channel_mask: The speaker positions of an extensible WAV header; None for any other header.
        chunks: Metadata as RIFF chunks, (id, payload). The text tags of other containers are a LIST chunk.
        ambisonic: Whether an extensible header marks the channels as B-format.
    """

    samplerate: int
    channels: int
    subtype: str = "FLOAT"
    container: str = "WAV"
    channel_mask: int | None = None
    chunks: tuple[Chunk, ...] = ()
    ambisonic: bool = False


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
