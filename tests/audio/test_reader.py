import os

import numpy as np
import pytest
import soundfile
from scipy.io import wavfile

from frtaudio.audio.examples import read_example
from frtaudio.audio.reader import AudioReader
from frtaudio.errors import FileError, FrtAudioWarning
from tests.audio.files import RAMP, data, fmt, piped, read, riff

PCM = ["PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW"]
FORMS = [
    *(
        (container, subtype, "FILE")
        for container in ("WAV", "WAVEX", "RF64", "W64")
        for subtype in [*PCM, "PCM_U8"]
    ),
    *((container, subtype, "BIG") for container in ("WAV", "AIFF") for subtype in PCM[:3]),
    ("WAV", "FLOAT", "BIG"),
    ("FLAC", "PCM_24", "FILE"),
    ("CAF", "ALAC_24", "FILE"),
    ("AU", "ULAW", "FILE"),
    ("NIST", "PCM_16", "FILE"),
]


@pytest.mark.parametrize(("container", "subtype", "endian"), FORMS)
def test_every_form_reads_as_in_libsndfile(tmp_path, rng, read_bytes, container, subtype, endian):
    path = tmp_path / "made"
    soundfile.write(path, rng.uniform(-1, 1, (2501, 3)), 22050, subtype, endian, container)
    samples, reader = read_bytes(path.read_bytes())
    np.testing.assert_array_equal(samples, soundfile.read(path)[0])
    assert (reader.format.samplerate, reader.format.subtype, reader.notes) == (22050, subtype, [])


@pytest.mark.filterwarnings("ignore::scipy.io.wavfile.WavFileWarning")
def test_real_wav_forms_agree_with_scipy_or_are_refused(corpus):
    paths = sorted((corpus / "wav-forms").glob("*.wav"))
    assert paths
    for path in paths:
        if "no-data" in path.name or "incomplete" in path.name:
            with pytest.raises(FileError, match=f"{path.name}.*ends before any audio"):
                read(path)
            continue
        samples, reader = read(path)
        if "ulaw" in path.name:  # which SciPy does not read
            expected, rate = soundfile.read(path)
        else:
            rate, stored = wavfile.read(str(path).replace("-inconsistent", ""))
            scale = 1 if stored.dtype.kind == "f" else 2.0 ** (8 * stored.itemsize - 1)
            expected = stored / scale - (stored.dtype.kind == "u")
        np.testing.assert_array_equal(samples, expected.reshape(len(expected), -1), path.name)
        assert reader.format.samplerate == rate
        assert bool(reader.notes) == ("eof" in path.name or "inconsistent" in path.name)


@pytest.mark.parametrize(
    ("subtype", "dtype"),
    [("PCM_16", "f4"), ("ULAW", "f4"), ("FLOAT", "f4"), ("PCM_24", "f8"), ("PCM_32", "f8"), ("DOUBLE", "f8")],
)
@pytest.mark.parametrize("name", ["in.wav", "in.aiff"])
def test_blocks_are_full_fresh_and_of_the_working_precision(tmp_path, name, subtype, dtype):
    soundfile.write(tmp_path / name, RAMP, 8000, subtype)
    with AudioReader(tmp_path / name) as reader:
        blocks = list(reader.blocks(1400))
    assert [block.shape for block in blocks] == [(1400, 2), (1400, 2), (200, 2)]
    assert all(
        block.dtype == dtype and block.flags.c_contiguous and block.flags.writeable for block in blocks
    )
    assert not np.shares_memory(blocks[0], blocks[1])
    assert (reader.dtype, reader.frames) == (dtype, 3000)


def test_a_wav_without_samples_reads_as_no_frames(saved):
    samples, reader = read(saved(riff(fmt(), data(RAMP[:0]))))
    assert (samples.shape, reader.format.channels) == ((0, 2), 2)


@pytest.mark.parametrize("name", ["Grüße aus Köln.WAV", os.fsdecode(b"caf\xe9.flac"), "take 1.raw"])
def test_any_file_name_will_do(tmp_path, name):
    soundfile.write(tmp_path / "made", RAMP, 8000, format="FLAC" if "flac" in name else "WAV")
    np.testing.assert_array_equal(read((tmp_path / "made").rename(tmp_path / name))[0] * 2**15, RAMP)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"time,level\n0,1\n" * 50, "is not WAV, FLAC"),
        (b"RIFF\x40\0\0\0AVI LIST" + bytes(60), "is not WAV, FLAC"),
        (b"fLaC" + bytes(60), "damaged"),
        (riff(fmt()), "ends before any audio"),
        (riff(data()), "no fmt chunk"),
        (riff(fmt(channels=0), data()), "0 channels"),
        (riff(fmt(channels=1025), data()), "1025 channels; there must be 1 to 1024"),
        (riff(fmt(rate=0), data()), "rate of 0 Hz"),
        (riff(fmt(tag=3, bits=16), data()), "samples of 16 bits"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_refused_with_its_cause(read_bytes, content, cause):
    with pytest.raises(FileError, match=rf"^(.*in\.wav|/dev/fd/\d+): .*{cause}"):
        read_bytes(content)


def test_a_cut_example_draws_a_warning(saved):
    with pytest.warns(FrtAudioWarning, match=r"in\.wav: cut off"):
        read_example("example", saved(riff(fmt(), data())[:4044]), 10**6)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(FileError, match=r"gone\.wav: no such file"):
        AudioReader(tmp_path / "gone.wav")
    with pytest.raises(FileError, match=f"{tmp_path.name}: is a folder"):
        AudioReader(tmp_path)


@pytest.mark.parametrize(("value", "word"), [(np.nan, "NaN"), (-np.inf, "infinity")])
@pytest.mark.parametrize("name", ["in.wav", "in.aiff"])
def test_a_non_finite_sample_is_located(tmp_path, name, value, word):
    samples = np.zeros((16000, 3))
    samples[12000, 1] = value
    soundfile.write(tmp_path / name, samples, 8000, "FLOAT")
    with pytest.raises(FileError, match=rf"{name}: holds {word} at 1\.500 s \(frame 12000\) in channel 2"):
        read(tmp_path / name, block=700)


def test_compressed_wav_is_read_from_a_file_and_refused_from_a_pipe(tmp_path):
    path = tmp_path / "in.wav"
    soundfile.write(path, RAMP, 8000, "IMA_ADPCM")
    np.testing.assert_array_equal(read(path)[0], soundfile.read(path)[0])
    with piped(path.read_bytes()) as pipe, pytest.raises(FileError, match="from a pipe; name the file"):
        read(pipe)
