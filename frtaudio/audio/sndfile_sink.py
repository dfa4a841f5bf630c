"""Writing FLAC, AIFF and Ogg Vorbis through libsndfile."""

import errno
import io
import os
import struct
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, BinaryIO

import soundfile
from numpy.typing import NDArray
from soundfile import _ffi  # private, but the only way to learn of a full disk

from frtaudio.audio.format import FLOAT_SUBTYPES, AudioFormat, integer_bits
from frtaudio.audio.ogg import pin_serial_number
from frtaudio.audio.samples import sample_bytes
from frtaudio.audio.sndfile_source import SequentialFile
from frtaudio.audio.staging import replace_start
from frtaudio.audio.tag_blocks import flac_blocks, flac_header, is_flac, outer_tags
from frtaudio.audio.tags import joined_tags

LARGEST_AIFF = 2**32 - 2**20  # bytes of samples, with room for the header

_WRITE_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)

# For each channel of surround sound in Vorbis, its place in WAV's order (Vorbis I, section 4.3.9).
_VORBIS_ORDER = {
    3: [0, 2, 1],
    5: [0, 2, 1, 3, 4],
    6: [0, 2, 1, 4, 5, 3],
    7: [0, 2, 1, 5, 6, 4, 3],
    8: [0, 2, 1, 6, 7, 4, 5, 3],
}


class SndfileSink:
    """An encoder that writes to an ordinary file."""

    def __init__(self, file: BinaryIO, format: AudioFormat, bitrate: int | None, cleanup: ExitStack) -> None:
        self._file, self._format = file, format
        self._frames = 0
        level = _vorbis_level(format, bitrate) if bitrate else None
        with _system_errors():
            self._sound = _encoder(os.dup(file.fileno()), format, level)
            cleanup.callback(self._abandon)
            if format.container != "FLAC":
                for name, text in joined_tags(format).items():
                    setattr(self._sound, "tracknumber" if name == "track" else name, text)

    def write(self, values: NDArray[Any]) -> None:
        """Append quantised samples, `(frames, channels)`."""
        format = self._format
        self._frames += len(values)
        if format.container == "AIFF" and self._stored_size() > LARGEST_AIFF:
            raise OSError(errno.EFBIG, "AIFF holds at most 4 GiB; write a .wav or .flac file")
        if format.subtype not in FLOAT_SUBTYPES:  # libsndfile takes the top bits of an integer
            values = values << 8 * values.itemsize - integer_bits(format.subtype)
        if format.subtype == "VORBIS" and format.channels in _VORBIS_ORDER:
            values = values[:, _VORBIS_ORDER[format.channels]]
        with _system_errors():
            try:
                self._sound.write(values)
            except AssertionError:  # how soundfile reports a short write
                raise OSError(_ffi.errno, os.strerror(_ffi.errno or errno.EIO)) from None

    def finish(self) -> None:
        """Encode what is left, and complete the header."""
        with _system_errors():
            self._sound.close()
        if self._format.container == "OGG":
            pin_serial_number(self._file)
        elif self._format.container == "FLAC":
            self._write_flac_header()
        elif self._format.subtype in FLOAT_SUBTYPES:
            self._clear_peak_time()
        elif self._stored_size() % 2:
            self._discount_aiff_padding()
        self._file.flush()

    def _write_flac_header(self) -> None:
        """libsndfile knows ten tags and no pictures, and without samples it writes no header at all."""
        format = self._format
        layout = format.samplerate << 8 | format.channels - 1 << 5 | integer_bits(format.subtype) - 1
        empty = struct.pack(">HH6xQ16x", 4096, 4096, layout << 36)
        streaminfo = flac_blocks(self._file)[0][1] if self._frames else empty
        size = self._file.tell() if self._frames else self._file.seek(0, os.SEEK_END)
        origin = format.origin if format.origin and is_flac(format.origin) else None
        head, tail = outer_tags(origin) if origin else (b"", b"")
        replace_start(self._file, size, head + flac_header(streaminfo, origin, joined_tags(format)))
        self._file.write(tail)

    def _clear_peak_time(self) -> None:
        """The PEAK chunk of a float AIFF file holds the time of day."""
        self._file.seek(12)
        while len(header := self._file.read(8)) == 8 and not header.startswith(b"PEAK"):
            self._file.seek((int.from_bytes(header[4:]) + 1) & ~1, os.SEEK_CUR)
        if header.startswith(b"PEAK"):
            self._file.seek(4, os.SEEK_CUR)
            self._file.write(bytes(4))

    def _stored_size(self) -> int:
        return self._frames * self._format.channels * sample_bytes(self._format.subtype)

    def _discount_aiff_padding(self) -> None:
        """libsndfile counts the pad byte as sound, which would lengthen 8-bit mono by a sample."""
        file, size = self._file, self._stored_size()
        file.seek(-(size + 13), os.SEEK_END)  # SSND's size, two more fields, the samples and the pad byte
        file.write(struct.pack(">I", size + 8))
        file.seek(0)
        file.seek(file.read(64).index(b"COMM") + 10)
        file.write(struct.pack(">I", self._frames))

    def _abandon(self) -> None:
        with suppress(soundfile.LibsndfileError):
            self._sound.close()


def _encoder(file: int | BinaryIO, format: AudioFormat, level: float | None) -> SequentialFile:
    layout = format.samplerate, format.channels, format.subtype
    return SequentialFile(file, "w", *layout, format=format.container, compression_level=level)


def _vorbis_level(format: AudioFormat, bitrate: int) -> float:
    """The compression level whose nominal bitrate is `bitrate`, or the nearest: Vorbis is set by quality."""

    def nominal(quality: int) -> int:
        header = io.BytesIO()
        _encoder(header, format, 1 - quality / 100).close()
        stated = struct.unpack_from("<i", header.getvalue(), 48)[0]
        # Past 50 kHz libvorbis states none, and this is about what it then spends.
        return stated if stated > 0 else round(32_000 * 2 ** (quality / 33)) * format.channels

    return 1 - bisect_left(range(100), bitrate, key=nominal) / 100


@contextmanager
def _system_errors() -> Iterator[None]:
    """Raise `OSError` if libsndfile fails. Its encoders overlook a full disk, which shows only in errno."""
    _ffi.errno, failure = 0, None
    try:
        yield
    except soundfile.LibsndfileError as error:
        failure = error.error_string
    if _ffi.errno in _WRITE_FAULTS:
        raise OSError(_ffi.errno, os.strerror(_ffi.errno))
    if failure is not None:
        raise OSError(failure)
