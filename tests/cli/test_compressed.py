from pathlib import Path

import pytest

from tests.audio.files import read
from tests.audio.media import bitrate_of, encode, noise, pictures
from tests.cli.archives import BAND, record

SOUND = noise(16000, 1) / 4


@pytest.mark.parametrize("name", ["libmp3lame.mp3", "libopus.opus", "aac.mp4"])
def test_a_lossy_file_is_copied_unless_something_changes(cli, name):
    source = encode(Path(name), SOUND, name.split(".")[0], 16000, video="mpeg4" if "mp4" in name else None)
    Path("chirps.toml").write_text('version = 1\n[[stage]]\nkind = "remove-chirps"\n')
    for number, (command, is_copy) in enumerate(
        [
            ("remove-chirps", True),
            ("run chirps.toml --bitrate 32", False),
            ("filter --via frft:1 --stop 0:900", False),
        ]
    ):
        target = Path(f"{number}{source.suffix}")
        outcome = cli(command, source, target)
        assert (outcome.code, outcome.err) == (0, "")
        assert (target.read_bytes() == source.read_bytes()) == is_copy
        assert len(read(target)[0]) == len(read(source)[0])


def test_a_batch_takes_a_mixed_folder_and_names_what_it_leaves(cli):
    Path("band.toml").write_text(BAND)
    record("in/a.wav", "in/b.caf", "in/c.mp3", frames=16000)
    Path("in/d.bak").write_bytes(Path("in/a.wav").read_bytes())
    video = encode(Path("in/e.mp4"), SOUND, "aac", 16000, video="mpeg4")
    outcome = cli("batch band.toml in --out-dir out --threads 1 --json --bitrate 48")
    assert (outcome.code, outcome.json["done"], outcome.json["passed_over"]) == (0, 4, ["in/d.bak"])
    assert "in/d.bak: holds audio" in outcome.err
    assert bitrate_of("out/c.mp3") == pytest.approx(48, rel=0.15)
    assert pictures("out/e.mp4") == pictures(video)
    assert "4 skipped; 1 more passed over" in cli("batch band.toml in --out-dir out --bitrate 48k").out
