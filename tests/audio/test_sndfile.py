import time

import av
import numpy as np
import pytest
import soundfile

from frtaudio.audio.format import AudioFormat
from frtaudio.audio.reader import AudioReader
from frtaudio.errors import FileError
from tests.audio.files import SUFFIXES, chunk, copy, data, ffmpeg, fmt, info, mutate, read, riff, write
from tests.audio.media import decode

MONO = AudioFormat(48000, 1)


@pytest.fixture
def burst(rng):
    """Noise and then a tone, which makes a variable bitrate vary."""
    return np.concatenate([rng.uniform(-0.5, 0.5, 24000), 0.1 * np.sin(0.05 * np.arange(96000))])[:, None]


@pytest.mark.parametrize("block", [500, 4096])
def test_a_variable_bitrate_mp3_reads_the_same_in_blocks(tmp_path, burst, block):
    soundfile.write(tmp_path / "in.mp3", burst, 48000, compression_level=0.5, bitrate_mode="VARIABLE")
    samples, reader = read(tmp_path / "in.mp3", block)
    np.testing.assert_allclose(samples, soundfile.read(tmp_path / "in.mp3", always_2d=True)[0], atol=4e-6)
    np.testing.assert_array_equal(samples, decode(tmp_path / "in.mp3")[0])  # the same decoder, in one go
    assert (reader.frames, reader.notes) == (len(burst), [])


@pytest.mark.parametrize("tag", [b"", b"ID3\3\0\0\0\0\1\0" + bytes(128 + 300)], ids=["bare", "padded tag"])
def test_an_mp3_without_a_length_is_read_to_its_end(burst, read_bytes, tag):
    raw = ["-f", "f64le", "-ar", "48000", "-i", "-"]
    content = ffmpeg(*raw, "-q:a", "2", "-id3v2_version", "0", "-f", "mp3", "-", input=burst.tobytes())
    samples, reader = read_bytes(tag + content)
    assert len(burst) <= len(samples) <= len(burst) + 3 * 1152  # the encoder's delay and padding
    assert reader.notes == []


def test_an_mp3_can_be_closed_early(tmp_path, rng):
    soundfile.write(tmp_path / "in.mp3", rng.uniform(-0.5, 0.5, (480000, 2)), 48000)
    with AudioReader(tmp_path / "in.mp3") as reader:
        assert next(reader.blocks(10)).shape == (10, 2)


@pytest.mark.parametrize("suffix", [".flac", ".aiff", ".ogg", ".opus", ".mp3"])
def test_a_cut_file_gives_its_beginning_and_a_warning(tmp_path, rng, saved, suffix):
    whole = tmp_path / f"whole{suffix}"
    write(whole, rng.uniform(-0.5, 0.5, 192000), MONO)
    cut = saved(whole.read_bytes()[: whole.stat().st_size * 3 // 4])
    samples, reader = read(cut, block=10**6)
    assert 90000 < len(samples) < 150000
    np.testing.assert_allclose(samples, read(whole)[0][: len(samples)], atol=1e-6)
    assert len(read(cut, block=333)[0]) == len(samples)
    assert ["cut off" in note for note in reader.notes] == [True]


def test_equal_runs_give_equal_bytes(tmp_path, burst):
    def outputs(block):
        for suffix in SUFFIXES:
            write(tmp_path / f"out{suffix}", burst[:30000], MONO, block, force=True)
        return {suffix: (tmp_path / f"out{suffix}").read_bytes() for suffix in SUFFIXES}

    first = outputs(block=777)
    time.sleep(1)  # time stamps count seconds
    assert outputs(block=30000) == first


@pytest.mark.parametrize("suffix", [".ogg", ".opus", ".mp3"])
def test_ffmpeg_decodes_lossy_outputs(tmp_path, burst, suffix):
    tone = burst[24000:]
    write(tmp_path / f"out{suffix}", tone, MONO)
    decoded = np.frombuffer(ffmpeg("-i", tmp_path / f"out{suffix}", "-f", "f64le", "-"))
    assert np.std(decoded[:90000] - tone[:90000, 0]) < 0.1 * np.std(tone)


@pytest.mark.parametrize("suffix", [".flac", ".aiff", ".ogg", ".opus", ".mp3"])
def test_text_tags_travel_between_containers(tmp_path, saved, suffix):
    tags = chunk(b"LIST", info(INAM=b"Rain", IART=b"Nobody", IENG=b"Anybody"))
    source = saved(riff(fmt(), chunk(b"bext", bytes(602)), data(), tags))
    (note,) = copy(source, tmp_path / f"out{suffix}").notes
    assert note.endswith("cannot hold this metadata: bext, IENG")
    assert copy(tmp_path / f"out{suffix}", tmp_path / "back.wav").notes == []
    with soundfile.SoundFile(tmp_path / "back.wav") as back:
        assert (back.title, back.artist) == ("Rain", "Nobody")


@pytest.mark.parametrize("name", ["out.flac", "out.mp3"])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_accents_in_tags_survive(tmp_path, saved, encoding, name):
    copy(saved(riff(fmt(), chunk(b"LIST", info(INAM="Été".encode(encoding))), data())), tmp_path / name)
    copy(tmp_path / name, tmp_path / "again.flac")
    with soundfile.SoundFile(tmp_path / "again.flac") as result:
        assert result.title == "Été"


@pytest.mark.parametrize("name", ["o.mp3", "o.opus", "o.flac", "o.m4a", "o.aiff"])
def test_a_long_tag_in_any_script_is_kept_or_reported(tmp_path, saved, name):
    tags = info(ICMT="雨".encode() * 10**5)
    notes = copy(saved(riff(fmt(), chunk(b"LIST", tags), data())), tmp_path / name).notes
    if name == "o.aiff":
        assert notes[0].endswith("metadata: comment")
    else:
        assert (notes, read(tmp_path / name)[1].format.chunks) == ([], ((b"LIST", tags),))
    fills_a_frame = name == "o.m4a" and av.__version__.startswith("18.")
    assert len(read(tmp_path / name)[0]) == 3000 + 72 * fills_a_frame


def test_what_else_an_aiff_file_holds_is_reported(tmp_path, saved):
    write(tmp_path / "a.aiff", np.zeros(100), MONO)
    content = (tmp_path / "a.aiff").read_bytes()
    marked = saved(content + chunk(b"MARK", bytes(2), order=">"))
    assert copy(marked, tmp_path / "b.aiff").notes[0].endswith("metadata: MARK")
    assert "joined end to end" in read(saved(content * 2))[1].notes[0]


@pytest.mark.parametrize("suffix", [".flac", ".aiff", ".ogg", ".mp3", ".m4a", ".mkv"])
def test_mutated_files_are_read_or_refused(tmp_path, rng, burst, saved, suffix):
    write(tmp_path / f"original{suffix}", burst[:3000], MONO)
    content, refused = (tmp_path / f"original{suffix}").read_bytes(), 0
    for _ in range(300):
        try:
            samples, reader = read(saved(mutate(content, rng)))
        except FileError:
            refused += 1
        else:
            assert max(len(samples), reader.frames or 0) < 2**14 * len(content)
    assert 0 < refused < 300


def test_aiff_is_refused_past_its_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("frtaudio.audio.sndfile_sink.LARGEST_AIFF", 1000)
    with pytest.raises(FileError, match=r"out\.aiff: .*at most 4 GiB; write a \.wav"):
        write(tmp_path / "out.aiff", np.zeros(251), MONO)
    assert not list(tmp_path.iterdir())
