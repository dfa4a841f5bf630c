"""Each command's main job, and its refusals."""

import re
from pathlib import Path

import numpy as np
import pytest
import soundfile

from frtaudio.cli.main import program
from frtaudio.cli.parsing import expanded
from tests.signals import decibels

pytestmark = pytest.mark.usefixtures("scene")


def read(path, dtype="float64"):
    return soundfile.read(path, dtype=dtype)[0]


def test_remove_chirps_lists_the_sweep_and_its_two_outputs_sum_to_the_input(cli, scene):
    noise, chirp = scene
    (found,) = cli("remove-chirps in.wav out.wav --removed taken.flac --json").json["chirps"]
    expected = {"start_s": 0.5, "end_s": 1.5, "start_hz": 500, "end_hz": 5000, "rate_hz_per_s": 4500}
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=0.03)
    assert decibels(read("out.wav") - noise, chirp) < -38
    assert np.array_equal(read("out.wav") + read("taken.flac"), read("in.wav"))


def test_detect_writes_audacity_labels(cli):
    assert "Found 1 chirp" in cli("detect in.wav --labels labels.txt").out
    times, frequencies = (line.split("\t") for line in Path("labels.txt").read_text().splitlines())
    assert frequencies[0] == "\\"
    assert list(map(float, times[:2] + frequencies[1:])) == pytest.approx([0.5, 1.5, 500, 5000], rel=0.03)


def test_finding_nothing_is_no_error(cli):
    outcome = cli("detect in.wav --time 1.7:")
    assert (outcome.code, outcome.out) == (0, "No chirps found.\n")


def test_filter_stops_a_known_sweep(cli, scene):
    noise, chirp = scene
    assert cli("filter in.wav out.wav --sweep 0.5:500,1.5:5000 --width 200 --quiet").out == ""
    assert decibels(read("out.wav") - noise, chirp) < -28


def test_filter_takes_every_sweep_and_writes_what_it_removed(cli, scene):
    noise, chirp = scene
    halves = "--sweep 0.5:500,1:2750 --sweep 1:2750,1.5:5000"
    assert cli("filter in.wav out.wav --width 200 --removed taken.wav", halves).out.count("+4500.0 Hz/s") == 2
    assert decibels(read("out.wav") - noise, chirp) < -28
    assert np.array_equal(read("out.wav") + read("taken.wav"), read("in.wav"))


@pytest.mark.parametrize("name", program.commands)
def test_help_shows_no_python(cli, name):
    text = cli(name, "--help").out
    assert text.startswith(f"Usage: frtaudio {name} [OPTIONS]")
    assert not re.search(r"<\w+|[{}]|\.{4}", text)


def test_patterns_are_expanded_for_windows(cli):
    for name in "b [1].wav", "a [1].wav", "a 1.wav":
        Path(name).touch()
    words = ["*[1].wav", "a [1].wav", "i?.wav", "*.flac", "--time", "1:"]
    assert expanded(words) == ["a [1].wav", "b [1].wav", "a [1].wav", "in.wav", "*.flac", "--time", "1:"]


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32"])
@pytest.mark.parametrize("bands", ["--pass -1e9:1e9", "--stop 1e6:"])
def test_filter_with_nothing_masked_returns_integers_bit_for_bit(cli, rng, subtype, bands):
    soundfile.write("full.wav", rng.integers(-(2**31), 2**31, (9000, 3), np.int32), 48_000, subtype)
    assert cli("filter full.wav out.wav --via frft:0.7", bands).code == 0
    assert soundfile.info("out.wav").subtype == subtype
    assert np.array_equal(read("out.wav", "int32"), read("full.wav", "int32"))


def test_roundtrip_is_lossless_by_default(cli):
    report = cli("roundtrip in.wav --output back.wav --tolerance 1e-18 --json").json
    assert (report["windows"], report["silent_windows"]) == (32_000 - 63, 0)
    assert 0 < report["real_mse_percent"] < report["mse_percent"] < report["worst_mse_percent"] < 1e-18
    assert np.array_equal(read("back.wav"), read("in.wav"))


def test_a_missed_tolerance_exits_with_1_and_says_what_would_do(cli):
    outcome = cli("roundtrip in.wav --size 256 --tolerance 1e-6")
    assert outcome.code == 1
    assert "Step 1 (T6) overflows in frequency" in outcome.out
    assert "--size 2048" in outcome.out
    assert "above the tolerance" in outcome.err


def test_compare_ranks_the_lossless_grid_first(cli):
    report = cli("roundtrip in.wav --via frft:0.5 --via frft:1.5 --chunk 8 --compare --json").json
    assert report["ranking"][0]["mse_percent"] < 1e-18 < report["ranking"][-1]["mse_percent"]
    assert {row["decomposition"] for row in report["skipped"]} == {"type1", "type2"}


def test_a_rounded_matrix_is_accepted_with_a_note(cli):
    outcome = cli("roundtrip in.wav --via abcd:0.707,0.707,-0.707,0.707 --hop 64 --json")
    assert outcome.code == 0
    assert outcome.err.startswith("frtaudio: warning:")
    assert "0.999698" in outcome.json["warnings"][0]


def test_run_chains_stages_and_exits_with_1_on_a_missed_tolerance(cli, scene):
    noise, chirp = scene
    trip = 'kind="roundtrip"\nsize=128\ntolerance=0\nmeasure-only=true'
    Path("two.toml").write_text(f'version=1\n[[stage]]\nkind="remove-chirps"\n[[stage]]\n{trip}')
    outcome = cli("run two.toml in.wav out.wav")
    assert outcome.code == 1
    assert "Removed 1 chirp" in outcome.out
    assert decibels(read("out.wav") - noise, chirp) < -38


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("remove-chirps missing.wav out.wav", "missing.wav: no such file"),
        ("remove-chirps empty.wav out.wav", "empty.wav: is empty"),
        ("filter text.wav out.wav --sweep 0:1,1:2", "text.wav: is not"),
        ("remove-chirps in.wav text.wav", "--force"),
        ("remove-chirps in.wav in.wav --force", "is also an input"),
        ("remove-chirps in.wav out.wav --removed ./out.wav", "named for two outputs"),
        ("remove-chirps in.wav out.wav --removed text.wav", "already exists"),
        ("remove-chirps in.wav nowhere/out.wav", "no folder"),
        ("remove-chirps in.wav out.wav --band 9:1", "--band: LO must be below HI"),
        ("remove-chirps in.wav out.wav --threads 0", "--threads: must be"),
        ("remove-chirps in.wav out.wav --threads many", "--threads"),
        ("remove-chirps in.wav out.wav --subtype FLAOT", "did you mean 'FLOAT'"),
        ("remove-chirps in.wav - --json", "--json: cannot share"),
        ("remove-chirps nan.wav out.wav", "NaN at 12.500 s (frame 100000) in channel 2"),
        ("remove-chirps in.wav", "Missing argument"),
        ("remove-chirps in.wav out.wav --forse", "--force"),
        ("detect in.wav --time 5:6 --time=7:8", "--time: is given 2 times"),
        ("filter in.wav out.wav --stop 1:2 --removed a.wav --removed b.wav", "--removed: is given 2 times"),
        ("filter in.wav out.wav --stop 1:2 --log-frequency", "--log-frequency: needs --plot"),
        ("plot in.wav out.png --db-range -90:", "--db-range: needs both ends"),
        ("review in.wav out.wav", "out.wav: is not a page's name"),
        ("review nan.wav page.html", "NaN at 12.500 s"),
        ("remove-chrips", "remove-chirps"),
        ("filter in.wav out.wav --via T1 --pass x", "--pass: expected LO:HI"),
        ("roundtrip in.wav --via abcd:1,2,3,4", "--via: the determinant AD - BC must be 1, not -2"),
        ("roundtrip in.wav --operators formel", "did you mean 'formal'"),
        ("roundtrip in.wav --size 1e12", "--size: must be at most"),
        ("transform in.wav out.wav", "--via: missing"),
        ("transform in.wav out.flac --via T1", "must be a .wav file"),
        ("invert in.wav out.wav", "in.wav: carries no recipe"),
        ("run missing.toml in.wav out.wav", "missing.toml: cannot be read"),
        ("run in.wav in.wav out.wav", "in.wav: is not a pipeline"),
    ],
)
def test_bad_input_gets_one_line_and_exit_code_2_and_changes_no_file(cli, line, message):
    Path("empty.wav").touch()
    Path("text.wav").write_text("This is not audio, whatever its name says.")
    soundfile.write("nan.wav", np.pad([[0, np.nan]], ((100_000, 0), (0, 0))), 8000, "FLOAT")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    outcome = cli(line)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
    assert outcome.err.count("\n") == 1
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_control_characters_in_a_name_stay_text(cli):
    assert "\\x1b[2J\\n[red].wav: no such file" in cli("detect", Path("\x1b[2J\n[red].wav")).err


@pytest.mark.parametrize("frames", [0, 1, 100])
@pytest.mark.parametrize(
    "line",
    [
        "remove-chirps short.wav out.wav",
        "filter short.wav out.wav --sweep 0:100,1:900",
        "roundtrip short.wav --output out.wav",
    ],
)
def test_files_shorter_than_a_frame_keep_their_length(cli, rng, line, frames):
    soundfile.write("short.wav", rng.uniform(-0.5, 0.5, (frames, 64)), 11_025)
    assert cli(line).code == 0
    assert read("out.wav").shape == (frames, 64)
