import os
from pathlib import Path

import pytest
import soundfile

from frtaudio.errors import FileError
from frtaudio.pipeline.batch.plan import plan


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def touch(*names):
    for path in map(Path, names):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()


def names(*inputs, out_dir="out"):
    return [item.name.as_posix() for item in plan(inputs, Path(out_dir))]


def test_a_folder_gives_its_contents_and_a_file_its_name():
    touch("in/a.WAV", "in/day 1/b.flac", "else/where/c.mp3", "else/d.caf")
    assert names("in", "else/where/c.mp3", "else/d.caf") == ["a.WAV", "c.mp3", "d.caf.wav", "day 1/b.flac"]


def test_phone_recordings_are_taken_and_audio_under_other_suffixes_is_named():
    touch("in/a.m4a", "in/b.WEBM", "in/c.caf", "in/notes.txt", "in/empty.bin")
    soundfile.write("in/d.bak", [0.0] * 10, 8000, format="WAV")
    passed_over = []
    items = plan(["in"], Path("out"), passed_over=passed_over.append)
    assert [item.name.name for item in items] == ["a.m4a", "b.WEBM", "c.caf.wav"]
    assert passed_over == [Path("in/d.bak")]


def test_hidden_and_other_files_are_passed_over_unless_named():
    touch("in/a.wav", "in/._a.wav", "in/.Trashes/b.wav", "in/notes.txt", "in/.c.wav")
    assert names("in") == ["a.wav"]
    assert names("in/.c.wav") == [".c.wav"]


def test_a_file_named_twice_is_taken_once():
    touch("in/a.wav")
    assert names("in", "in/", "in/a.wav", Path("in").absolute()) == ["a.wav"]


def test_links_are_followed_but_never_in_circles():
    touch("in/z/a.wav", "disk/b.wav", "beside/c.wav")
    links = {"in/alias": "z", "in/z/loop": "..", "in/up": "..", "in/more": "../disk", "disk/back": "../in"}
    for link, target in (links | {"in/self": "self"}).items():
        Path(link).symlink_to(target)
    assert names("in") == ["more/b.wav", "z/a.wav"]


def test_an_output_folder_inside_the_input_is_not_input():
    touch("in/a.wav", "in/clean/a.wav")
    assert names("in", out_dir="in/clean") == ["a.wav"]


def test_a_fifo_is_reported_and_not_opened():
    touch("in/a.wav")
    os.mkfifo("in/b.wav")
    assert [item.problem for item in plan(["in"], Path("out"))] == ["", "is not an ordinary file"]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("a.wav", "a.wav"),
        ("a.wav", "A.WAV"),
        ("\u00e9.wav", "e\u0301.wav"),
        ("Day/a.wav", "day/a.wav"),
        ("a.wav", "A.wav/deep/b.wav"),
        ("a.wav", "frtaudio-report.csv/b.wav"),
    ],
)
def test_inputs_that_would_share_an_output_are_refused(first, second):
    touch(f"one/{first}", f"two/{second}")
    with pytest.raises(FileError, match=r"two/.* would share out/"):
        names("one", "two")


def test_outputs_that_meet_through_a_link_are_refused():
    touch("in/x/a.wav", "in/y/a.wav", "out/x/other")
    Path("out/y").symlink_to("x")
    with pytest.raises(FileError, match="would share"):
        names("in")


@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
def test_an_output_may_not_land_on_any_input(link):
    touch("in/a.wav", "in/b.wav", "out/other")
    link(Path("out/a.wav"), Path("in/b.wav").absolute())
    for out_dir in ("in", "out"):
        with pytest.raises(FileError, match=r"a\.wav: is also an input"):
            names("in", out_dir=out_dir)


@pytest.mark.parametrize(
    ("obstacle", "message"),
    [("out", "out: is not a folder"), ("out/x", "x: is not a folder"), ("out/x/a.wav/b", "not an ordinary")],
)
def test_obstacles_in_the_output_folder_are_refused(obstacle, message):
    touch("in/x/a.wav", obstacle)
    with pytest.raises(FileError, match=message):
        names("in")


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("in", "no audio files"),
        ("typo", "no such file"),
        ("-", "files and folders"),
        ("", "files and folders"),
    ],
)
def test_nothing_to_do_is_an_error(argument, message):
    touch("in/notes.txt")
    with pytest.raises(FileError, match=message):
        names(argument)
