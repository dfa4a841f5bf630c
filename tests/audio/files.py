"""WAV files put together byte by byte, and shorthands for reading and writing them."""

import os
import shutil
import struct
import subprocess
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest

from frtaudio.audio.reader import AudioReader
from frtaudio.audio.writer import AudioWriter

RAMP = np.arange(-3000, 3000, dtype="<i2").reshape(-1, 2) * 7
SUFFIXES = [".wav", ".rf64", ".w64", ".flac", ".aiff", ".ogg", ".opus", ".mp3", ".m4a", ".mkv", ".webm"]


def chunk(name, payload, size=None, order="<", pad=True):
    header = name + struct.pack(f"{order}I", len(payload) if size is None else size)
    return header + payload + bytes(len(payload) % 2 * pad)


def fmt(channels=2, rate=8000, bits=16, tag=1, mask=None, order="<"):
    frame = channels * bits // 8
    fields = struct.pack(f"{order}HIIHH", channels, rate, rate * frame, frame, bits)
    if mask is not None:
        fields += struct.pack("<HHII", 22, bits, mask, tag) + bytes.fromhex("00001000800000aa00389b71")
    return chunk(b"fmt ", struct.pack(f"{order}H", tag if mask is None else 0xFFFE) + fields, order=order)


def riff(*chunks, size=None, order="<"):
    return chunk(b"RIFF" if order == "<" else b"RIFX", b"WAVE" + b"".join(chunks), size, order, pad=False)


def data(samples=RAMP, size=None):
    return chunk(b"data", samples.tobytes(), size)


def info(**fields):
    return b"INFO" + b"".join(chunk(name.encode(), text + b"\0") for name, text in fields.items())


def mutate(content, rng):
    """`content` with up to three changes near its start, or cut off."""
    content = bytearray(content)
    for _ in range(rng.integers(1, 4)):
        at = int(rng.integers(min(len(content), 160) + 1))
        match rng.integers(5):
            case 0:
                content[at : at + 1] = rng.bytes(1)
            case 1:
                extreme = rng.choice([0, 1, 0xFFFF, 2**25, 2**31 - 1, 2**31, 2**32 - 1])
                content[at & ~1 : (at & ~1) + 4] = struct.pack("<I", extreme)
            case 2:
                del content[at : at + rng.integers(1, 9)]
            case 3:
                content[at:at] = rng.bytes(rng.integers(1, 9))
            case 4:
                del content[rng.integers(len(content) + 1) :]
    return bytes(content)


def read(path, block=1000):
    """The samples, and the reader that gave them."""
    with AudioReader(path) as reader:
        return np.concatenate([np.empty((0, reader.format.channels)), *reader.blocks(block)]), reader


def write(path, samples, format, block=1000, **options):
    with AudioWriter(path, format, **options) as writer:
        for start in range(0, len(samples), block):
            writer.write(samples[start : start + block])
    return writer


def copy(source, target, **options):
    samples, reader = read(source)
    return write(target, samples.astype(reader.dtype), reader.format, **options)


@contextmanager
def piped(content):
    """The name of a pipe that delivers `content`."""

    def feed():
        with suppress(BrokenPipeError), os.fdopen(inlet, "wb") as pipe:
            pipe.write(content)

    outlet, inlet = os.pipe()
    thread = threading.Thread(target=feed)
    thread.start()
    try:
        yield Path(f"/dev/fd/{outlet}")
    finally:
        os.close(outlet)
        thread.join()


def run(program, *arguments, input=b""):
    """The standard output of another audio program; the test is skipped without it."""
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    return subprocess.run([program, *arguments], input=input, capture_output=True, check=True).stdout


def ffmpeg(*arguments, input=b""):
    return run("ffmpeg", "-v", "error", *arguments, input=input)
