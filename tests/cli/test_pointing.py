import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from frtaudio.cli.main import invoke
from tests.signals import decibels, sweep

RATE = 8000
RISE = 0.5 * sweep(RATE, RATE, 0, 300, 1, 1500)
AUDIO = np.concatenate([0 * RISE, RISE, 0 * RISE, RISE, 0 * RISE, 0 * RISE])


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("in.wav", AUDIO, RATE)
    soundfile.write("played.wav", RISE, RATE)


def test_an_example_gives_the_same_from_a_file_and_from_a_pipe():
    assert invoke(["remove-chirps", "in.wav", "out.wav", "--example", "2.9:4.1"]) == 0
    command = [sys.executable, "-m", "frtaudio", "remove-chirps", "-", "piped.wav", "--example", "2.9:4.1"]
    subprocess.run(command, input=Path("in.wav").read_bytes(), check=True)
    assert decibels(AUDIO, output := soundfile.read("out.wav")[0]) > 30
    assert np.array_equal(output, soundfile.read("piped.wav")[0])


def test_an_edited_list_is_taken(capsys):
    invoke(["detect", "in.wav", "--json"])
    listing = json.loads(capsys.readouterr().out)
    del listing["chirps"][0]
    Path("list.json").write_text(json.dumps(listing))
    assert invoke(["remove-chirps", "in.wav", "out.wav", "--chirps", "list.json", "--reduce", "12"]) == 0
    assert "Turned down 1 chirp" in capsys.readouterr().out
    before, after = (np.split(soundfile.read(name)[0], [round(2.5 * RATE)]) for name in ("in.wav", "out.wav"))
    assert np.array_equal(before[0], after[0])
    assert decibels(before[1], after[1]) == pytest.approx(12, abs=0.5)


def test_a_list_may_be_piped_in_unless_the_audio_is(monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"2.9\t4.1\tthe second\n")))
    assert invoke(["remove-chirps", "-", "out.wav", "--chirps", "-"]) == 2
    assert "--chirps: cannot share standard input" in capsys.readouterr().err
    assert invoke(["remove-chirps", "in.wav", "out.wav", "--chirps", "-"]) == 0
    before, after = (soundfile.read(name)[0].reshape(2, -1) for name in ("in.wav", "out.wav"))
    assert np.array_equal(before[0, : 2 * RATE], after[0, : 2 * RATE])
    assert decibels(before[1], after[1]) > 20


@pytest.mark.parametrize("text", ["", '{"version": 1, "chirps": []}'])
def test_an_empty_list_draws_a_warning_and_changes_nothing(capsys, text):
    Path("list.txt").write_text(text)
    assert invoke(["remove-chirps", "in.wav", "out.wav", "--chirps", "list.txt", "--quiet"]) == 0
    assert "the list is empty" in capsys.readouterr().err
    assert np.array_equal(soundfile.read("out.wav")[0], soundfile.read("in.wav")[0])


def test_a_pipeline_finds_its_reference_from_its_own_folder(tmp_path):
    (tmp_path / "job").mkdir()
    Path("job/p.toml").write_text(
        'version = 1\n[[stage]]\nkind = "remove-chirps"\nreference = "../played.wav"\n'
    )
    assert invoke(["run", "job/p.toml", "in.wav", "out.wav"]) == 0
    assert decibels(AUDIO, soundfile.read("out.wav")[0]) > 30


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("out.wav --track 1:300,9:400", "--track: point 9:400 is past the end of the audio, at 6 s"),
        (
            "out.wav --track 1:300",
            "--track: needs two points or more, for a tone's start and its end; it has 1",
        ),
        ("out.wav --example 5:7", "--example: 5:7 goes past the end"),
        ("out.wav --chirps none.txt", "none.txt: cannot be read"),
        ("out.wav --reference -", "--reference: cannot come from standard input"),
        ("out.wav --look-ahead 1", "--look-ahead: must be at least 2"),
        ("out.wav --reduce -6", "--reduce: must be at least 0"),
        ("out.wav --time 1:2 --time 3:4", "--time: is given 2 times"),
        ("played.wav --force --reference played.wav", "played.wav"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(capsys, arguments, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert invoke(["remove-chirps", "in.wav", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_explain_says_what_came_near(capsys):
    assert invoke(["detect", "in.wav", "--explain"]) == 0
    assert "Nothing else came near" in capsys.readouterr().out
