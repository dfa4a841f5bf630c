"""Reading AIFF, compressed WAV and the older studio formats through libsndfile."""

import os
import re
import struct
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import soundfile

from frtaudio.audio.format import AudioFormat, HeaderError, NotAudioError
from frtaudio.audio.joins import JOINED, has_appendix
from frtaudio.audio.riff import chunk_label
from frtaudio.audio.samples import Samples, working_precision
from frtaudio.audio.tags import as_text, split_tags

_UNRECOGNISED_FORMAT = 1
_MOST_FRAMES_PER_BYTE = 2**13  # a longer claim is a placeholder or damage
_CUT_OFF = re.compile(r"data( size)? *: [1-9]\d* \(should be", re.I)  # shows only in libsndfile's log
_AIFF_TAGS = {b"NAME": "title", b"AUTH": "artist", b"ANNO": "comment", b"(c) ": "copyright"}
_AIFF_STRUCTURE = (b"COMM", b"SSND", b"FVER", b"PEAK", b"FLLR")


class SequentialFile(soundfile.SoundFile):  # type: ignore[misc]
    """Keeps soundfile from seeking after each block, which not every coding survives."""

    def seekable(self) -> bool:
        return False


class SndfileSource:
    """The header and the samples of an ordinary file. `cleanup` gets all that has to be closed."""

    def __init__(self, path: Path, cleanup: ExitStack) -> None:
        with path.open("rb") as file:
            try:
                sound = SequentialFile(os.dup(file.fileno()))  # libsndfile closes it, on failure too
            except soundfile.LibsndfileError as error:
                if error.code == _UNRECOGNISED_FORMAT:
                    raise NotAudioError from error
                raise HeaderError("the decoder cannot make sense of it") from error
        if sound.subtype.startswith("MPEG"):  # in a WAV file
            sound.close()
            raise NotAudioError
        self._sound = cleanup.enter_context(sound)
        self.notes = [JOINED] if has_appendix(path, sound.format) else []
        self._position = 0
        self._damaged, self._ended = bool(_CUT_OFF.search(sound.extra_info)), False
        tags = sound.copy_metadata()
        extras = self._read_aiff_chunks(path, tags) if sound.format == "AIFF" else ()
        self.format = AudioFormat(
            sound.samplerate,
            sound.channels,
            sound.subtype,
            sound.format,
            None,
            split_tags(tags)[0],
            extras=extras,
        )
        is_possible = sound.frames <= path.stat().st_size * _MOST_FRAMES_PER_BYTE
        self.frames: int | None = sound.frames if is_possible else None

    def read(self, frames: int) -> Samples:
        """The next `frames` frames, `(frames, channels)`; fewer only at the end."""
        block = np.empty((0, self.format.channels), working_precision(self.format.subtype))
        if self._ended:
            return block
        try:
            block = self._sound.read(frames, block.dtype.name, always_2d=True)
        except soundfile.LibsndfileError:
            self._damaged = True
        self._position += len(block)
        self._ended = len(block) < frames
        if self._ended and (self._damaged or self._position < (self.frames or 0)):
            length = f"{self._position} frames ({self._position / self.format.samplerate:.3f} s)"
            self.notes.append(f"cut off or damaged; read the {length} that could be decoded")
        return block

    def _read_aiff_chunks(self, path: Path, tags: dict[str, str]) -> tuple[str, ...]:
        """Put tags of any encoding in `tags`, and return the names of the chunks that no output gets."""
        extras, end = [], path.stat().st_size
        with path.open("rb") as file:
            position = file.seek(12)
            while len(header := file.read(8)) == 8 and header[:4].isascii() and header[0]:
                name, size = struct.unpack(">4sI", header)
                if position + 8 + size > end or (name == b"SSND" and not size):
                    self._damaged = name == b"SSND" and size > 0
                    break
                if name in _AIFF_TAGS:
                    tags[_AIFF_TAGS[name]] = as_text(file.read(size))
                elif name not in _AIFF_STRUCTURE and file.read(4) != b"m3ga":  # libsndfile's software tag
                    extras.append(chunk_label(name))
                position = file.seek(position + 8 + size + size % 2)
        return tuple(extras)
