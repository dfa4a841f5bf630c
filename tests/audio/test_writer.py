import struct

import numpy as np
import pytest
import soundfile

from frtaudio.audio.format import CONTAINER_OF_SUFFIX, VIDEO_FAMILY, AudioFormat
from frtaudio.audio.target_format import SUBTYPES
from frtaudio.errors import FileError, ParameterError
from tests.audio.files import RAMP, SUFFIXES, chunk, copy, data, ffmpeg, fmt, info, read, riff, write
from tests.audio.media import decode

LOSSLESS = [(kind, subtype) for kind in ("WAV", "RF64", "W64", "AIFF", "FLAC") for subtype in SUBTYPES[kind]]
METADATA = (
    (b"bext", bytes(range(201)) * 3),
    (b"iXML", b"<BWFXML/>"),
    (b"cue ", struct.pack("<III4sIII", 1, 1, 100, b"data", 0, 0, 100)),
    (b"LIST", info(INAM=b"Rain", IENG=b"Nobody")),
    (b"mine", b"{}"),
)


@pytest.mark.parametrize(("container", "subtype"), LOSSLESS)
def test_untouched_samples_stay_bit_for_bit(tmp_path, rng, container, subtype):
    source, target = tmp_path / f"in.{container}", tmp_path / f"out.{container}"
    soundfile.write(source, np.vstack([rng.uniform(-1, 1, (4000, 2)), [[-1, 1]]]), 44100, subtype)
    assert copy(source, target).notes == []
    np.testing.assert_array_equal(soundfile.read(target)[0], soundfile.read(source)[0])
    result = soundfile.info(target)
    assert (result.format, result.subtype, result.samplerate) == (container, subtype, 44100)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(("name", "bits"), [("o.wav", 16), ("o.wav", 24), ("o.wav", 32), ("o.flac", 24)])
def test_samples_are_rounded_to_the_nearest(tmp_path, name, bits, dtype):
    steps = np.array([-100.6, -100.4, -1e-4, 0.4, 0.6, 99.999], dtype)
    write(tmp_path / name, steps / 2 ** (bits - 1), AudioFormat(8000, 1, f"PCM_{bits}"))
    assert (soundfile.read(tmp_path / name)[0] * 2 ** (bits - 1)).tolist() == [-101, -100, 0, 0, 1, 100]


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "ULAW", "ALAW"])
def test_overs_are_clipped_and_counted(tmp_path, subtype):
    samples = np.array([2, -1, -1.5, 0, 1.01], np.float32)
    (note,) = write(tmp_path / "out.wav", samples, AudioFormat(8000, 1, subtype), block=2).notes
    assert note.endswith(
        "out.wav: 3 samples were clipped (peak +6.0 dBFS); use --subtype FLOAT to avoid that"
    )
    np.testing.assert_allclose(soundfile.read(tmp_path / "out.wav")[0], [1, -1, -1, 0, 1], atol=0.02)
    assert samples[0] == 2


def test_floats_keep_their_overs(tmp_path):
    writer = write(tmp_path / "out.wav", np.array([2.0, -8]), AudioFormat(8000, 1, "PCM_16"), subtype="float")
    assert (soundfile.read(tmp_path / "out.wav")[0].tolist(), writer.notes) == ([2, -8], [])


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("frames", [0, 1, 7])
def test_the_shortest_files_keep_their_length(tmp_path, suffix, frames):
    path, format = tmp_path / f"Été 1{suffix.upper()}", AudioFormat(8000, 1, "PCM_U8")
    if not frames and suffix in (".opus", ".m4a", ".mkv", ".webm"):
        with pytest.raises(FileError, match="no samples"):
            write(path, np.zeros(0), format)
        return
    write(path, np.full(frames, 0.25), format)
    samples, reader = read(path)
    if CONTAINER_OF_SUFFIX[suffix] in VIDEO_FAMILY:  # where FFmpeg leaves in the padding of the last frame
        assert frames <= len(samples) == len(decode(path)[0]) <= 1024
        frames = len(samples)
    assert (len(samples), reader.notes) == (frames, [])


@pytest.mark.parametrize(("rate", "channels"), [(1, 1), (7919, 64), (10**7, 1024)])
def test_any_rate_and_many_channels(tmp_path, rng, rate, channels):
    samples = rng.normal(size=(70, channels))
    write(tmp_path / "out.wav", np.asfortranarray(samples), AudioFormat(rate, channels, "DOUBLE"))
    stored, stored_rate = soundfile.read(tmp_path / "out.wav", always_2d=True)
    np.testing.assert_array_equal(stored, samples)
    assert stored_rate == rate


@pytest.mark.parametrize("mask", [None, 0, 0x30])
def test_a_broadcast_wav_comes_back_byte_for_byte(tmp_path, saved, mask):
    source = saved(riff(fmt(bits=24, mask=mask), *(chunk(*pair) for pair in METADATA), data()))
    assert copy(source, tmp_path / "out.wav").notes == []
    assert (tmp_path / "out.wav").read_bytes() == source.read_bytes()


@pytest.mark.parametrize("suffix", [".wav", ".rf64", ".w64"])
def test_the_wav_family_holds_all_metadata_and_others_can_read_it(tmp_path, read_bytes, suffix):
    path = tmp_path / f"out{suffix}"
    write(path, RAMP / 2**15, AudioFormat(8000, 2, "PCM_16", "WAV", 0x30, METADATA))
    chunks = tuple(
        (name, payload + bytes(suffix == ".rf64" and len(payload) % 2)) for name, payload in METADATA
    )
    expected = AudioFormat(8000, 2, "PCM_16", suffix[1:].upper(), 0x30, chunks)
    assert read_bytes(path.read_bytes())[1].format == expected
    np.testing.assert_array_equal(soundfile.read(path, dtype="int16")[0], RAMP)
    assert ffmpeg("-i", path, "-f", "s16le", "-") == RAMP.tobytes()


def test_b_format_stays_b_format(tmp_path, saved):
    speakers, b_format = bytes.fromhex("00001000800000aa00389b71"), bytes.fromhex("2107d3118644c8c1ca000000")
    source = saved(riff(fmt(channels=4, mask=0).replace(speakers, b_format), data()))
    copy(source, tmp_path / "out.wav")
    assert (tmp_path / "out.wav").read_bytes() == source.read_bytes()


@pytest.mark.parametrize("hint", [None, 10, 10**9])
@pytest.mark.parametrize(("frames", "container"), [(100, "WAV"), (3000, "RF64")])
def test_wav_becomes_rf64_just_when_it_must(tmp_path, monkeypatch, frames, container, hint):
    monkeypatch.setattr("frtaudio.audio.wav_sink.LARGEST_RIFF", 5000)
    monkeypatch.setattr("frtaudio.audio.staging._MOVE_STEP", 150)
    write(tmp_path / "out.wav", RAMP[:frames] / 2**15, AudioFormat(8000, 2, "PCM_16"), frames=hint)
    assert soundfile.info(tmp_path / "out.wav").format == container
    np.testing.assert_array_equal(soundfile.read(tmp_path / "out.wav", dtype="int16")[0], RAMP[:frames])
    assert (tmp_path / "out.wav").stat().st_size == 4 * frames + {"WAV": 44, "RF64": 80}[container]


@pytest.mark.parametrize(
    ("source", "name", "written", "noted"),
    [
        ("FLOAT", "out.flac", "PCM_24", True),
        ("ULAW", "out.flac", "PCM_16", True),
        ("PCM_S8", "out.wav", "PCM_U8", True),
        ("IMA_ADPCM", "out.wav", "PCM_16", True),
        ("PCM_64", "out.wav", "DOUBLE", True),
        ("VORBIS", "out.wav", "FLOAT", False),
        ("OPUS", "out.ogg", "OPUS", False),
        ("PCM_16", "out.opus", "OPUS", False),
    ],
)
def test_a_sample_format_that_does_not_fit_gives_way_to_the_nearest(tmp_path, source, name, written, noted):
    writer = write(tmp_path / name, np.zeros(10), AudioFormat(8000, 1, source))
    assert soundfile.info(tmp_path / name).subtype == written
    assert [f"wrote {written}" in note for note in writer.notes] == [True] * noted


@pytest.mark.parametrize(("name", "subtype"), [("out.wav", "pcm24"), ("out.flac", "Float")])
def test_a_wrong_subtype_gets_the_nearest_choice(tmp_path, name, subtype):
    with pytest.raises(ParameterError, match=r"^subtype: .*did you mean 'PCM_24'"):
        write(tmp_path / name, np.zeros(1), AudioFormat(8000, 1), subtype=subtype)


@pytest.mark.parametrize(
    ("name", "rate", "channels", "cause"),
    [
        ("out.wva", 8000, 1, "did you mean '.wav'"),
        ("out", 8000, 1, "add one such as .wav"),
        ("out.wav", 8000, 1025, "1025 channels"),
        ("out.flac", 8000, 9, "at most 8 channels"),
        ("out.flac", 96001, 1, "in steps of 10"),
        ("out.mp3", 96000, 1, "48000 Hz, not 96000"),
        ("out.opus", 44100, 1, "48000 Hz, not 44100"),
    ],
)
def test_an_impossible_output_is_refused(tmp_path, name, rate, channels, cause):
    with pytest.raises(FileError, match=f"{name}: .*{cause}"):
        write(tmp_path / name, np.zeros((1, channels)), AudioFormat(rate, channels))
    assert not list(tmp_path.iterdir())


def test_nan_is_never_written(tmp_path):
    with pytest.raises(FileError, match=r"NaN at 0\.500 s \(frame 1\) in channel 1"):
        write(tmp_path / "out.wav", np.array([0, np.nan]), AudioFormat(2, 1, "PCM_16"))
    assert not list(tmp_path.iterdir())
