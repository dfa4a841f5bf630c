import errno
import os
import resource
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from frtaudio.audio.format import CONTAINER_OF_SUFFIX, AudioFormat
from frtaudio.audio.staging import check_target, staged_file
from frtaudio.audio.writer import AudioWriter
from frtaudio.errors import FileError
from tests.audio.files import RAMP, SUFFIXES, read, write

FORMAT = AudioFormat(48000, 2, "PCM_16")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@contextmanager
def room_for(size):
    """Make writes past `size` bytes fail, as on a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_a_file_is_hidden_until_complete_and_then_ordinary(tmp_path, saved):
    target = tmp_path / ("n" * 251 + ".wav")
    with staged_file(target, force=False) as part:
        part.write_bytes(b"new")
        assert list(tmp_path.iterdir()) == [part]
        assert part.name.startswith(".")
        assert part.suffix not in CONTAINER_OF_SUFFIX
    assert contents(tmp_path) == {target.name: b"new"}
    assert target.stat().st_mode == saved(b"").stat().st_mode


def test_only_force_overwrites(tmp_path, saved):
    target = saved(b"old")
    with pytest.raises(FileError, match=r"in\.wav: already exists; use --force"):
        check_target(target, force=False)
    with staged_file(target, force=True) as part:
        part.write_bytes(b"new")
    assert contents(tmp_path) == {"in.wav": b"new"}


def test_a_file_that_appears_meanwhile_is_not_overwritten(tmp_path, saved):
    with pytest.raises(FileError, match="already exists"), staged_file(tmp_path / "in.wav", force=False):
        saved(b"theirs")
    assert contents(tmp_path) == {"in.wav": b"theirs"}


@pytest.mark.parametrize("link", [None, Path.symlink_to, Path.hardlink_to])
def test_an_input_is_never_a_target(tmp_path, saved, link):
    source = target = saved(b"precious")
    if link:
        link(target := tmp_path / "link.wav", source)
    with pytest.raises(FileError, match="is also an input"):
        AudioWriter(target, FORMAT, force=True, inputs=[tmp_path / "gone.wav", source])


def test_a_symbolic_link_is_written_through(tmp_path, saved):
    (tmp_path / "link").symlink_to(saved(b"old"))
    with staged_file(tmp_path / "link", force=True) as part:
        part.write_bytes(b"new")
    assert contents(tmp_path) == {"in.wav": b"new", "link": b"new"}


@pytest.mark.parametrize(
    ("name", "cause"),
    [(".", "is a folder"), ("new/", "is a folder"), ("gone/out.wav", "no folder"), ("n" * 300, "too long")],
    ids=["folder", "slash", "missing", "long"],
)
def test_impossible_targets_are_refused_beforehand(tmp_path, name, cause):
    with pytest.raises(FileError, match=cause):
        check_target(f"{tmp_path}/{name}", force=True)


def test_an_unwritable_folder_is_refused(tmp_path):
    script = """if True:
        import os
        from frtaudio.audio.staging import check_target
        if os.getuid() == 0:  # who may write anywhere
            os.setuid(65534)
        check_target("/out.wav", force=True)
    """
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "FileError: /out.wav: the folder / is not writable" in result.stderr


def test_a_full_disk_is_called_so(tmp_path):
    with (
        pytest.raises(FileError, match=r"a\.png: .*disk is full"),
        staged_file(tmp_path / "a.png", force=False),
    ):
        raise OSError(errno.ENOSPC, "No space left on device")
    assert contents(tmp_path) == {}


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("share", [0, 0.5, 0.9999])
def test_running_out_of_room_spares_the_older_output(tmp_path, rng, suffix, share):
    target, samples = tmp_path / f"out{suffix}", rng.uniform(-0.5, 0.5, (30000, 2))
    write(target, samples, FORMAT)
    before = contents(tmp_path)
    with pytest.raises(FileError, match="cannot be written"), room_for(int(share * target.stat().st_size)):
        write(target, samples, FORMAT, force=True)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["out.wav", "out.flac"])
@pytest.mark.parametrize("interruption", [KeyboardInterrupt, SystemExit, ZeroDivisionError])
def test_an_interruption_leaves_only_the_older_output(tmp_path, saved, name, interruption):
    with pytest.raises(interruption), AudioWriter(saved(b"old", name), FORMAT, force=True) as writer:
        writer.write(np.zeros((10000, 2)))
        raise interruption
    assert contents(tmp_path) == {name: b"old"}


def test_a_killed_process_leaves_no_partial_file_under_the_name(saved):
    script = """if True:
        import os, sys, numpy
        from frtaudio.audio.writer import AudioFormat, AudioWriter
        with AudioWriter(sys.argv[1], AudioFormat(8000, 1), force=True) as writer:
            writer.write(numpy.zeros(100000))
            os.kill(os.getpid(), 9)
    """
    target = saved(b"old")
    assert subprocess.run([sys.executable, "-c", script, target]).returncode == -9
    assert target.read_bytes() == b"old"


@pytest.mark.parametrize("name", ["fifo", "fifo.flac"])
def test_a_fifo_is_written_to_and_stays(tmp_path, name):
    os.mkfifo(fifo := tmp_path / name)
    with ThreadPoolExecutor(1) as pool:
        received = pool.submit(read, fifo)
        write(fifo, RAMP / 2**15, FORMAT)
    np.testing.assert_array_equal(received.result()[0] * 2**15, RAMP)
    assert stat.S_ISFIFO(fifo.stat().st_mode)


def test_staging_does_not_load_numpy():
    script = "import sys, frtaudio.audio.staging; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
