"""Standard input and output, in a real process that copies one to the other."""

import os
import pty
import subprocess
import sys
import threading

import numpy as np
import pytest

from tests.audio.files import RAMP, chunk, data, ffmpeg, fmt, riff, run

COPY = """
import sys
from frtaudio.audio.reader import AudioReader
from frtaudio.audio.writer import AudioWriter
source, target = sys.argv[1:]
with AudioReader(source) as reader, AudioWriter(target, reader.format, force=True, inputs=[source]) as writer:
    for block in reader.blocks(500):
        writer.write(block)
print(*reader.notes, *writer.notes, end="", file=sys.stderr)
"""
CONTENT = riff(fmt(), chunk(b"mine", b"{}"), data())
STREAM = riff(fmt(), chunk(b"mine", b"{}"), data(size=0xFFFFFFFF), size=0xFFFFFFFF)


def copy(source="-", target="-", stdout=subprocess.PIPE, **streams):
    command = [sys.executable, "-c", COPY, source, target]
    return subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, timeout=60, **streams)


@pytest.mark.parametrize("form", [["wav"], ["wav", "-rf64", "always"], ["w64"], ["flac"]], ids=" ".join)
def test_from_ffmpeg_to_sox_and_ffmpeg(form):
    result = copy(input=ffmpeg("-i", "-", "-f", *form, "-", input=CONTENT))
    assert result.stderr == b""
    assert run("sox", "-t", "wav", "-", "-t", "s16", "-", input=result.stdout) == RAMP.tobytes()
    assert ffmpeg("-i", "-", "-f", "s16le", "-", input=result.stdout) == RAMP.tobytes()


def test_from_sox(read_bytes):
    stream = run("sox", "-t", "s16", "-r8000", "-c2", "-", "-b24", "-t", "wav", "-", input=RAMP.tobytes())
    np.testing.assert_array_equal(read_bytes(stream)[0] * 2**15, RAMP)


def test_a_pipe_gets_metadata_and_placeholder_sizes():
    assert copy(input=CONTENT).stdout == STREAM


@pytest.mark.parametrize(("mode", "expected"), [("wb", CONTENT), ("ab", STREAM)], ids=[">", ">>"])
def test_redirected_output_gets_true_sizes_where_it_can(tmp_path, mode, expected):
    with (tmp_path / "out.wav").open(mode) as file:
        copy(input=STREAM, stdout=file)
    assert (tmp_path / "out.wav").read_bytes() == expected


def test_redirections_cannot_destroy_the_input(saved):
    path = saved(CONTENT)
    with path.open("rb") as source, path.open("ab") as target:
        assert b"is also an input" in copy(target=path, stdin=source).stderr
        assert b"is also an input" in copy(source=path, stdout=target).stderr
    assert path.read_bytes() == CONTENT


def test_a_closed_pipe_is_left_to_the_caller():
    outlet, inlet = os.pipe()
    os.close(outlet)
    result = copy(input=CONTENT, stdout=inlet)
    os.close(inlet)
    assert result.stderr.splitlines()[-1].startswith(b"BrokenPipeError")


def test_a_terminal_is_refused():
    controller, terminal = pty.openpty()
    assert b"standard output: is a terminal" in copy(input=CONTENT, stdout=terminal).stderr
    assert b"standard input: is a terminal" in copy(stdin=terminal).stderr
    os.close(controller)
    os.close(terminal)


def test_a_slow_feed_is_answered_while_it_is_still_open():
    command = "filter - - --via frft:1 --stop 900:1100 --size 256 --quiet"
    program = [sys.executable, "-c", "from frtaudio.cli.main import main; main()", *command.split()]
    with subprocess.Popen(program, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        watchdog = threading.Timer(120, process.kill)
        watchdog.start()
        process.stdin.write(riff(fmt(), data(RAMP[:2000], size=0xFFFFFFFF)))
        process.stdin.flush()
        early = process.stdout.read(44 + 4 * (2000 - 255))
        process.stdin.close()
        late = process.stdout.read()
        watchdog.cancel()
    assert (len(early), len(early + late)) == (44 + 4 * (2000 - 255), 44 + 4 * 2000)
