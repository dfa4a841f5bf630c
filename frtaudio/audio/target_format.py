"""The format of an output: that of the input, as far as the suffix and the chosen subtype allow."""

from dataclasses import replace
from pathlib import PurePath

from frtaudio.arrays import MAX_CHANNELS
from frtaudio.audio.format import (
    CONTAINER_OF_SUFFIX,
    FLOAT_SUBTYPES,
    LOSSY_SUBTYPES,
    WAV_FAMILY,
    AudioFormat,
    integer_bits,
    layout_problem,
)
from frtaudio.audio.riff import chunk_label
from frtaudio.audio.staging import PathLike, is_stream, output_name
from frtaudio.audio.tags import INFO_FIELDS, encoded_tag, info_chunk, info_fields, is_info
from frtaudio.errors import FileError, ParameterError, not_one_of

_UNCOMPRESSED = ("PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW")
SUBTYPES = {
    **dict.fromkeys(WAV_FAMILY, ("PCM_U8", *_UNCOMPRESSED)),
    "AIFF": ("PCM_S8", *_UNCOMPRESSED),
    "FLAC": ("PCM_S8", "PCM_16", "PCM_24"),
    "OGG": ("VORBIS", "OPUS"),
    "MP3": ("MPEG_LAYER_III",),
}

# What the encoders take: the most channels, and the sample rates.
_LIMITS: dict[str, tuple[int, range | tuple[int, ...]]] = {
    "AIFF": (MAX_CHANNELS, range(1, 2**30)),
    "FLAC": (8, range(1, 655_351)),
    "VORBIS": (255, range(1, 200_001)),
    "OPUS": (255, (8000, 12000, 16000, 24000, 48000)),
    "MP3": (2, (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)),
}

# The tags that libsndfile stores, where that is not all of them.
_TAGS = {
    "AIFF": ("title", "artist", "comment", "copyright", "software"),
    "MP3": ("title", "artist", "album", "date", "genre", "tracknumber", "comment"),
}
_IMPLIED_MASKS = {1: 0x4, 2: 0x3}  # centre; left and right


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
        chosen = _nearest_subtype(source.subtype, choices)
        if chosen != source.subtype and not {chosen, source.subtype} & {*LOSSY_SUBTYPES}:
            notes.append(f"{source.subtype} samples cannot be written to {container}; wrote {chosen}")
    target, lost = _fit_metadata(replace(source, container=container, subtype=chosen))
    if lost:
        notes.append(f"{container} cannot hold this metadata: {', '.join(dict.fromkeys(lost))}")
    if refusal := _encoder_problem(target):
        raise FileError(f"{name}: {refusal}")
    return target, notes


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
    widest = "DOUBLE" if "DOUBLE" in choices else integers[-1]
    return next((choice for choice in integers if integer_bits(choice) >= bits), widest)


def _fit_metadata(format: AudioFormat) -> tuple[AudioFormat, list[str]]:
    """`format` without the metadata that its container has no place for, and the names of that."""
    if format.container in WAV_FAMILY:
        fitting = [chunk for chunk in format.chunks if len(chunk[0]) == 4 or format.container == "W64"]
        lost = [chunk_label(chunk[0]) for chunk in format.chunks if chunk not in fitting]
        return replace(format, chunks=tuple(fitting)), lost

    lost = [chunk_label(chunk[0]) for chunk in format.chunks if not is_info(chunk)]
    fields = dict(field for chunk in format.chunks if is_info(chunk) for field in info_fields(chunk[1]))
    tags = _TAGS.get(format.container, tuple(INFO_FIELDS.values()))
    kept = {
        name: value
        for name, value in fields.items()
        if INFO_FIELDS.get(name) in tags and encoded_tag(value, format) is not None
    }
    lost += [INFO_FIELDS.get(name, chunk_label(name)) for name in fields if name not in kept]
    if format.ambisonic or format.channel_mask not in (None, 0, _IMPLIED_MASKS.get(format.channels)):
        lost.append("the channel mask")
    return replace(format, chunks=(info_chunk(kept),), channel_mask=None, ambisonic=False), lost


def _encoder_problem(format: AudioFormat) -> str | None:
    if problem := layout_problem(format.samplerate, format.channels):
        return f"cannot be written with {problem}"
    codec = format.subtype if format.container == "OGG" else format.container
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
