"""The format of an output: that of the input, as far as the suffix and the chosen subtype allow."""

from dataclasses import replace
from pathlib import PurePath

from frtaudio.arrays import MAX_CHANNELS
from frtaudio.audio.format import (
    CONTAINER_OF_SUFFIX,
    FLOAT_SUBTYPES,
    LOSSY_SUBTYPES,
    OPUS_RATES,
    STREAM_LABELS,
    USUAL_MASKS,
    VIDEO_FAMILY,
    WAV_FAMILY,
    AudioFormat,
    integer_bits,
    layout_problem,
)
from frtaudio.audio.riff import chunk_label
from frtaudio.audio.staging import PathLike, is_stream, output_name
from frtaudio.audio.tags import INFO_FIELDS, info_fields, is_info, joined_tags, split_tags
from frtaudio.errors import FileError, ParameterError, not_one_of

_UNCOMPRESSED = ("PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW")
_FOR_VIDEO = ("AAC", "MPEG_LAYER_III", "AC3", "EAC3", "ALAC_16", "ALAC_24", *_UNCOMPRESSED[:4])
SUBTYPES = {
    **dict.fromkeys(WAV_FAMILY, ("PCM_U8", *_UNCOMPRESSED)),
    "AIFF": ("PCM_S8", *_UNCOMPRESSED),
    "FLAC": ("PCM_S8", "PCM_16", "PCM_24"),
    "OGG": ("VORBIS", "OPUS"),
    "MP3": ("MPEG_LAYER_III",),
    "MP4": (*_FOR_VIDEO, "OPUS"),
    "MOV": _FOR_VIDEO,
    "MKV": (*_FOR_VIDEO, "OPUS"),
    "WEBM": ("OPUS",),
}

# What the encoders take: the most channels, and the sample rates.
_LIMITS: dict[str, tuple[int, range | tuple[int, ...]]] = {
    "AIFF": (MAX_CHANNELS, range(1, 2**30)),
    "FLAC": (8, range(1, 655_351)),
    "VORBIS": (255, range(1, 200_001)),
    "OPUS": (255, OPUS_RATES),
    "AAC": (8, (7350, 8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000, 64000, 88200, 96000)),
    "AC3": (6, (32000, 44100, 48000)),
    "EAC3": (6, (32000, 44100, 48000)),
    "MP3": (2, (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)),
}

_AIFF_TAGS = ("title", "artist", "comment", "copyright", "software")
_LONGEST_AIFF_TAG = 4096  # bytes; libsndfile cannot open a file with much longer ones


def target_format(path: PathLike, source: AudioFormat, subtype: str | None) -> tuple[AudioFormat, list[str]]:
    """The format in which audio like `source` is written to `path`, and notes on what it cannot keep."""
    name, suffix = output_name(path), PurePath(path).suffix.lower()
    if suffix not in CONTAINER_OF_SUFFIX and not is_stream(path):
        problem = not_one_of(suffix, CONTAINER_OF_SUFFIX) if suffix else "there is none; add one such as .wav"
        raise FileError(f"{name}: the suffix sets the kind of file, and {problem}")
    container = CONTAINER_OF_SUFFIX.get(suffix, "WAV")
    choices = ("OPUS",) if suffix == ".opus" else SUBTYPES[container]

    notes = []
    if subtype is not None:
        chosen = _named_subtype(subtype, container, choices)
    else:
        chosen = _default_subtype(source, container, choices)
        is_same_kind = source.origin is not None and source.container == container
        is_expected = not is_same_kind and {chosen, source.subtype} & {*LOSSY_SUBTYPES}
        if chosen != source.subtype and not is_expected:
            notes.append(f"{source.subtype} samples cannot be written to {container}; wrote {chosen}")
    target, lost = _fit_metadata(replace(source, container=container, subtype=chosen), source.container)
    notes += loss_notes(container, lost)
    is_newly_lossy = chosen in LOSSY_SUBTYPES and source.subtype not in LOSSY_SUBTYPES
    if is_newly_lossy and source.channels in range(6, 9) and not source.channel_mask:  # as from an array
        notes.append(
            f"as surround sound, {chosen} may keep only the bass of channel 4; a .wav file keeps all"
        )
    if container in VIDEO_FAMILY and chosen == "OPUS" and source.samplerate not in OPUS_RATES:
        notes.append(f"Opus cannot hold {source.samplerate} Hz; resampled to 48000 Hz")
        return target, notes
    if refusal := _encoder_problem(target):
        raise FileError(f"{name}: {refusal}")
    return target, notes


def loss_notes(container: str, lost: list[str]) -> list[str]:
    """The warnings for what an output could not keep."""
    streams = ", ".join(name for name in dict.fromkeys(lost) if name in STREAM_LABELS.values())
    metadata = ", ".join(name for name in dict.fromkeys(lost) if name not in STREAM_LABELS.values())
    notes = {
        streams: f"is written without {streams}",
        metadata: f"{container} cannot hold this metadata: {metadata}",
    }
    return [note for names, note in notes.items() if names]


def is_written_by_ffmpeg(format: AudioFormat) -> bool:
    """libsndfile writes the rest, but for WAV. PyAV's wheels have no good Vorbis encoder."""
    return format.container in (*VIDEO_FAMILY, "MP3") or format.subtype == "OPUS"


def _default_subtype(source: AudioFormat, container: str, choices: tuple[str, ...]) -> str:
    """An .m4a file is expected to hold AAC, but lossless sound in a video stays lossless."""
    if container not in VIDEO_FAMILY:
        return _nearest_subtype(source.subtype, choices)
    if source.subtype in LOSSY_SUBTYPES or container == "WEBM" or source.container not in VIDEO_FAMILY:
        is_kept = source.subtype in choices and (container != "MP4" or source.container in VIDEO_FAMILY)
        return source.subtype if is_kept else choices[0]
    if source.subtype in choices:
        return source.subtype
    return _nearest_subtype(source.subtype, _UNCOMPRESSED[:4])


def _named_subtype(subtype: str, container: str, choices: tuple[str, ...]) -> str:
    chosen = subtype.strip().upper()
    if chosen in choices:
        return chosen
    if any(chosen in others for others in SUBTYPES.values()):
        hint = f"did you mean {_nearest_subtype(chosen, choices)!r}? (choices: {', '.join(choices)})"
        raise ParameterError("subtype", f"this {container} file cannot hold {chosen}; {hint}")
    raise ParameterError("subtype", not_one_of(subtype, choices))


def _nearest_subtype(subtype: str, choices: tuple[str, ...]) -> str:
    """The same sample format, else the narrowest that loses nothing, else the widest that there is."""
    if subtype in choices:
        return subtype
    if choices[0] in LOSSY_SUBTYPES:
        return choices[0]
    if subtype in LOSSY_SUBTYPES and "FLOAT" in choices:
        return "FLOAT"  # decoders give floats, which may pass full scale
    bits = 64 if subtype in FLOAT_SUBTYPES else integer_bits(subtype)
    integers = [choice for choice in choices if choice.startswith("PCM")]
    widest = next((choice for choice in ("DOUBLE", "FLOAT") if choice in choices), integers[-1])
    return next((choice for choice in integers if integer_bits(choice) >= bits), widest)


def _fit_metadata(format: AudioFormat, source_container: str) -> tuple[AudioFormat, list[str]]:
    """`format` without the metadata that its container has no place for, and the names of that."""
    is_same_kind = format.origin is not None and format.container == source_container in ("FLAC", "MP3")
    is_remuxed = format.origin is not None and is_written_by_ffmpeg(format)  # the sink says what it loses
    extras = [
        name
        for name in format.extras
        if not (is_same_kind or (is_remuxed and name in STREAM_LABELS.values()))
    ]
    if format.container in WAV_FAMILY:
        fitting = [chunk for chunk in format.chunks if len(chunk[0]) == 4 or format.container == "W64"]
        lost = [chunk_label(chunk[0]) for chunk in format.chunks if chunk not in fitting]
        return replace(format, chunks=tuple(fitting), tags=()), [*extras, *lost, *dict(format.tags)]

    lost = [*extras, *(chunk_label(chunk[0]) for chunk in format.chunks if not is_info(chunk))]
    fields = dict(field for chunk in format.chunks if is_info(chunk) for field in info_fields(chunk[1]))
    lost += [chunk_label(name) for name in fields if name not in INFO_FIELDS]
    tags = joined_tags(format)
    kept = {name: text for name, text in tags.items() if _holds_tag(format, name, text)}
    lost += [name for name in tags if name not in kept]
    is_usual = format.channel_mask in (None, 0, *USUAL_MASKS.get(format.channels, ()))
    if format.ambisonic or not (is_usual or format.container == source_container):
        lost.append("the channel mask")
    chunks, others = split_tags(kept)
    return replace(format, chunks=chunks, tags=others, ambisonic=False), lost


def _holds_tag(format: AudioFormat, name: str, text: str) -> bool:
    if format.container == "AIFF":
        return name in _AIFF_TAGS and len(text.encode()) <= _LONGEST_AIFF_TAG
    if format.subtype == "VORBIS":
        return name in INFO_FIELDS.values()
    return format.container not in ("FLAC", "OGG") or (name.isascii() and "=" not in name)


def _encoder_problem(format: AudioFormat) -> str | None:
    if problem := layout_problem(format.samplerate, format.channels):
        return f"cannot be written with {problem}"
    codec = format.subtype if format.container in ("OGG", *VIDEO_FAMILY) else format.container
    codec = "MP3" if codec == "MPEG_LAYER_III" else codec
    if codec not in _LIMITS:
        return None
    channels, rates = _LIMITS[codec]
    if format.channels > channels:
        return f"{codec} holds at most {channels} channels, not {format.channels}; write a .wav file"
    if format.samplerate not in rates:
        allowed = f"up to {rates[-1]}" if isinstance(rates, range) else ", ".join(map(str, rates))
        return f"{codec} takes rates of {allowed} Hz, not {format.samplerate}; write a .wav file"
    if codec == "FLAC" and format.samplerate > 65_535 and format.samplerate % 10:
        return (
            f"FLAC takes rates past 65535 Hz only in steps of 10, not {format.samplerate}; write a .wav file"
        )
    return None
