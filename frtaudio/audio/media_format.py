"""What FFmpeg knows of a file, as an `AudioFormat`."""

from pathlib import Path

import av
from av.container import InputContainer

from frtaudio.audio.format import OTHER_LOSSY, AudioFormat
from frtaudio.audio.media import other_streams, sound_track, stream_label
from frtaudio.audio.tag_blocks import unparsed_tags
from frtaudio.audio.tags import as_text, split_tags

# In the order of the bits of a WAV channel mask.
_SPEAKERS = "FL FR FC LFE BL BR FLC FRC BC SL SR TC TFL TFC TFR TBL TBC TBR".split()  # noqa: SIM905

_SUBTYPES = {
    "mp1": "MPEG_LAYER_I",
    "mp2": "MPEG_LAYER_II",
    "mp3": "MPEG_LAYER_III",
    "vorbis": "VORBIS",
    "opus": "OPUS",
    "aac": "AAC",
    "ac3": "AC3",
    "eac3": "EAC3",
    "pcm_mulaw": "ULAW",
    "pcm_alaw": "ALAW",
    "pcm_s8": "PCM_S8",
}
_DECODED_AS = {
    "u8": "PCM_U8",
    "s16": "PCM_16",
    "s32": "PCM_32",
    "s64": "PCM_64",
    "flt": "FLOAT",
    "dbl": "DOUBLE",
}

# Tags that describe the old file and its coding, and not the recording.
_TECHNICAL = (
    *("encoder", "major_brand", "minor_version", "compatible_brands", "vendor_id"),
    *("duration", "bps", "number_of_", "_statistics_", "itunsmpb", "waveformatextensible_channel_mask"),
)


def describe(
    path: Path, container: InputContainer, sound: av.AudioFrame | av.AudioCodecContext
) -> AudioFormat:
    """The format of the file at `path`, given its first frame of `sound`, or its decoder if it has none."""
    kind = _container_name(path, container)
    chunks, tags = split_tags(text_tags(container))
    extras = [*map(stream_label, other_streams(container)), *unparsed_tags(path, kind)]
    if container.chapters():
        extras.append("chapters")
    return AudioFormat(
        sound.sample_rate,
        sound.layout.nb_channels,
        _subtype(sound_track(container).codec_context, sound.format),
        kind,
        _channel_mask(sound.layout),
        chunks,
        tags=tags,
        extras=tuple(dict.fromkeys(extras)),
        origin=path,
    )


def text_tags(container: InputContainer) -> dict[str, str]:
    """The tags of the recording, by FFmpeg's names. Ogg keeps them with the stream."""
    owner = sound_track(container) if container.format.name == "ogg" else container
    return without_technical(owner.metadata)


def without_technical(tags: dict[str, str]) -> dict[str, str]:
    """Those `tags` that stay true when the sound is encoded anew."""
    kept = (tag for tag in tags.items() if not tag[0].lower().startswith(_TECHNICAL))
    return {_repaired(name): _repaired(text) for name, text in kept}


def stated_length(container: InputContainer) -> float | None:
    """The seconds that the header promises; None where FFmpeg can only guess them from the file's size."""
    track, name = sound_track(container), container.format.name
    if name == "matroska,webm":
        return container.duration and container.duration / av.time_base
    has_header = name in ("flac", "caf", "wv", "ape", "tta") or name.startswith("mov")
    if has_header and track.duration and track.time_base:
        return float(track.duration * track.time_base)
    return None


def _repaired(text: str) -> str:
    """FFmpeg passes on the bytes of ID3v1 and the like, which are not UTF-8."""
    return as_text(text.encode(errors="surrogateescape"))


def _container_name(path: Path, container: InputContainer) -> str:
    """FFmpeg has one name for MP4 and MOV, and one for Matroska and WebM."""
    name = container.format.name
    with path.open("rb") as file:
        start = file.read(64)
    if name.startswith("mov"):
        return "MP4" if start[4:8] == b"ftyp" and start[8:10] != b"qt" else "MOV"
    if name.startswith("matroska"):
        return "WEBM" if b"webm" in start else "MKV"
    return name.upper()


def _subtype(context: av.AudioCodecContext, decoded: av.AudioFormat | None) -> str:
    name, setup = context.codec.canonical_name, context.extradata or b""
    if name in _SUBTYPES:
        return _SUBTYPES[name]
    if name == "flac" and len(setup) >= 34:  # STREAMINFO
        bits = (int.from_bytes(setup[12:14]) >> 4 & 31) + 1
        return "PCM_S8" if bits <= 8 else f"PCM_{-(-bits // 8) * 8}"
    if name == "alac" and len(setup) >= 36:
        return f"ALAC_{setup[17]}"
    if name.startswith("pcm_s24"):
        return "PCM_24"
    is_lossless = context.codec.lossless and name != "dts"
    return _DECODED_AS[decoded.packed.name] if is_lossless and decoded else OTHER_LOSSY


def _channel_mask(layout: av.AudioLayout) -> int | None:
    """None for mono and stereo, which need no extensible header, and for channels with no speakers."""
    names = [channel.name for channel in layout.channels]
    if len(names) <= 2 or names != [speaker for speaker in _SPEAKERS if speaker in names]:
        return None
    return sum(1 << _SPEAKERS.index(name) for name in names)
