"""Text tags, which travel between containers as a RIFF LIST chunk of type INFO."""

from collections.abc import Iterator, Mapping

from frtaudio.audio.format import AudioFormat, Chunk
from frtaudio.audio.riff import RIFF, Dialect

# FFmpeg's names for tags. INFO has no standard field for a licence.
INFO_FIELDS = {
    b"INAM": "title",
    b"IART": "artist",
    b"IPRD": "album",
    b"ICRD": "date",
    b"IGNR": "genre",
    b"ITRK": "track",
    b"IPRT": "track",
    b"ICMT": "comment",
    b"ICOP": "copyright",
    b"ILIC": "license",
    b"ISFT": "software",
}


def is_info(chunk: Chunk) -> bool:
    """Whether `chunk` holds text tags."""
    return chunk[0] == b"LIST" and chunk[1].startswith(b"INFO")


def info_fields(payload: bytes, dialect: Dialect = RIFF) -> Iterator[Chunk]:
    """The fields of an INFO list, as far as they are intact."""
    position = 4
    while header := dialect.unpack(payload[position : position + 8]):
        name, size = header
        position += 8 + size
        yield name, payload[position - size : position]
        if payload[position : position + 1] == b"\0":  # not every writer pads
            position += 1


def info_chunk(fields: Mapping[bytes, bytes]) -> Chunk:
    """A little-endian INFO list."""
    return b"LIST", b"INFO" + b"".join(RIFF.chunk(name, value) for name, value in fields.items())


def split_tags(tags: Mapping[str, str]) -> tuple[tuple[Chunk, ...], tuple[tuple[str, str], ...]]:
    """Tags as the `chunks` and the `tags` of an `AudioFormat`."""
    names = {tag: name for name, tag in reversed(INFO_FIELDS.items())} | {"tracknumber": b"ITRK"}
    fields = {names[tag.lower()]: text.encode() + b"\0" for tag, text in tags.items() if tag.lower() in names}
    others = tuple((tag, text) for tag, text in tags.items() if tag.lower() not in names)
    return (info_chunk(fields),) if fields else (), others


def joined_tags(format: AudioFormat) -> dict[str, str]:
    """All the text tags of `format` that have a name outside WAV."""
    fields = (field for chunk in format.chunks if is_info(chunk) for field in info_fields(chunk[1]))
    named = {INFO_FIELDS[name]: as_text(value) for name, value in fields if name in INFO_FIELDS}
    return {name: text for name, text in (*named.items(), *format.tags) if text}


def as_text(value: bytes) -> str:
    """A tag from a file that names no encoding."""
    value = value.partition(b"\0")[0]
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.decode("cp1252", "replace")  # the commonest before UTF-8
