"""Opening a local file with FFmpeg, through PyAV, and telling its streams apart."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import av
from av.container import InputContainer
from av.stream import Disposition, Stream

from frtaudio.audio.format import STREAM_LABELS, NotAudioError, UndecodableError

# Tags need not be UTF-8. From version 19, PyAV always keeps such bytes.
_ANY_BYTES: dict[str, Any] = (
    {"metadata_errors": "surrogateescape"} if av.__version__.startswith("18.") else {}
)


@contextmanager
def open_media(source: Path | BinaryIO) -> Iterator[InputContainer]:
    """FFmpeg gets the bytes and no name, and may open nothing else, so a playlist fetches nothing."""
    # Unbuffered and native: Ctrl-C would be lost in any Python code that FFmpeg calls back.
    with (
        open(os.open(source, os.O_RDONLY | getattr(os, "O_BINARY", 0)), "rb", buffering=0)  # noqa: PTH123
        if isinstance(source, Path)
        else source
    ) as file:
        try:
            container = av.open(file, "r", container_options={"protocol_whitelist": "none"}, **_ANY_BYTES)
        except (av.FFmpegError, OSError) as error:  # a false size makes FFmpeg seek to where no file can
            raise NotAudioError from error
        with container:
            yield container


def sound_track(container: InputContainer) -> av.AudioStream:
    """The track that a player would choose."""
    tracks = container.streams.audio
    if not tracks:
        if container.format.name != "tty" and any(map(is_picture, container.streams)):
            raise UndecodableError("has no sound track")
        raise NotAudioError
    decodable = [track for track in tracks if track.codec_context is not None]
    if not decodable:
        raise UndecodableError("its sound is in a coding that FFmpeg cannot decode")
    return max(decodable, key=lambda track: bool(track.disposition & Disposition.default))


def codec_name(stream: Stream) -> str | None:
    """None for a coding that FFmpeg does not know, such as an iPhone's spatial sound."""
    return getattr(stream, "name", None)


def is_cover(stream: Stream) -> bool:
    """Whether `stream` is cover art, which FFmpeg presents as a video of one frame."""
    return bool(stream.disposition & Disposition.attached_pic)


def is_picture(stream: Stream) -> bool:
    """Whether `stream` is a moving picture."""
    return stream.type == "video" and not is_cover(stream)


def stream_label(stream: Stream) -> str:
    """What messages call a stream beside the sound track."""
    return STREAM_LABELS.get("cover" if is_cover(stream) else stream.type, STREAM_LABELS["data"])


def other_streams(container: InputContainer) -> list[Stream]:
    """All but the sound track, and the text track in which MP4 repeats its chapters."""
    sound, chapters = sound_track(container).index, len(container.chapters())
    return [
        stream
        for stream in container.streams
        if stream.index != sound
        and not (
            stream.type == "data" and codec_name(stream) == "bin_data" and 0 < stream.frames <= 2 * chapters
        )
    ]
