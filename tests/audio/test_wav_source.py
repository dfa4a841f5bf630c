import tracemalloc

import numpy as np
import pytest

from frtaudio.audio.format import AudioFormat
from frtaudio.audio.reader import AudioReader
from frtaudio.errors import FileError
from tests.audio.files import RAMP, chunk, data, fmt, info, mutate, piped, read, riff, write

TITLE = chunk(b"LIST", info(INAM=b"Rain"))


@pytest.mark.parametrize("block", [1, 1000, 10**5])
@pytest.mark.parametrize("size", [0, 0xFFFFFFFF, 0x7FFFF000, 0x80000000, 4000, 4002, 10**6])
def test_all_the_audio_is_read_whatever_the_data_size(read_bytes, size, block):
    samples, reader = read_bytes(riff(fmt(), data(size=size), size=min(size + 36, 0xFFFFFFFF)), block)
    np.testing.assert_array_equal(samples * 2**15, RAMP)
    is_normal_pipe = reader.frames is None and not 0 < size <= 10**6
    assert ["3000 frames (0.375 s)" in note for note in reader.notes] == ([] if is_normal_pipe else [True])


@pytest.mark.parametrize("start", [bytes(8000), b"abcd\x10\0\0\0"], ids=["silence", "like a chunk"])
def test_audio_after_a_size_of_zero_is_not_taken_for_anything_else(read_bytes, start):
    samples, _ = read_bytes(riff(fmt(), chunk(b"data", start + RAMP.tobytes(), size=0), size=36))
    assert len(samples) == len(start) // 4 + len(RAMP)


def test_a_cut_file_gives_its_whole_frames(read_bytes):
    samples, reader = read_bytes(riff(fmt(), data())[: 44 + 4 * 1234 + 3])
    np.testing.assert_array_equal(samples * 2**15, RAMP[:1234])
    assert "cut off: the header gives 3000 frames; read the 1234" in reader.notes[0]


@pytest.mark.parametrize(
    "content",
    [
        riff(fmt(), data(), size=0),
        riff(fmt(), data(), TITLE, size=12),
        riff(fmt(), data(), chunk(b"odd1", b"abc", pad=False)),
        riff(fmt(), chunk(b"odd1", b"abc", pad=False), data()),
        riff(chunk(b"odd1", b"abc", pad=False) + b"x", fmt(), data()),
        riff(chunk(b"JUNK", bytes(28)), fmt(), data(), TITLE)[:-3],
        riff(fmt(), data()) + bytes(500),
        riff(fmt(), data()) + b"TAG" + b"x" * 125,
        riff(fmt(), data()) + b"ID3\3\0\0\0\0\0\1x",
    ],
    ids=["no size", "short", "odd end", "no pad", "dirty pad", "cut tail", "zeros", "ID3v1", "ID3v2"],
)
def test_what_surrounds_the_audio_is_not_read_as_samples(read_bytes, content):
    np.testing.assert_array_equal(read_bytes(content)[0] * 2**15, RAMP)


@pytest.mark.parametrize("before", [b"", chunk(b"JUNK", bytes(6))], ids=["audio", "chunk"])
@pytest.mark.parametrize(
    "text", [b"x\n", b"Recorded by the pond\r\n", "Grüße, 雨\0".encode(), b"a line\n" * 999]
)
def test_text_after_a_wav_is_ignored(read_bytes, before, text):
    samples, reader = read_bytes(riff(fmt(), data(), before) + text)
    np.testing.assert_array_equal(samples * 2**15, RAMP)
    assert reader.notes == []


@pytest.mark.parametrize("level", [0x55, 0x7E, 0x80])
def test_quiet_8_bit_audio_is_not_text(read_bytes, level):
    samples, _ = read_bytes(riff(fmt(channels=1, bits=8), chunk(b"data", bytes([level]) * 900, size=100)))
    assert len(samples) == 900


@pytest.mark.parametrize("size", [None, 0, 400])
@pytest.mark.parametrize("names", [(b"guan", b"wamd"), (b"wamd", b"abcd"), (b"abcd", b"efgh")])
def test_chunks_after_stale_sizes_stay_metadata(saved, names, size):
    if size is not None and names[0] == b"abcd":
        names = (b"LIST", b"efgh")  # with no size to go by, the first has to be a known one
    chunks = tuple((name, b"GUANO|Version: 1.0\n") for name in names)
    samples, reader = read(saved(riff(fmt(), data(size=size), *(chunk(*each) for each in chunks), size=36)))
    np.testing.assert_array_equal(samples * 2**15, RAMP)
    assert reader.format.chunks == chunks


@pytest.mark.parametrize("short_size", [0x00FFFFFF, 0, 400])
def test_rf64_goes_by_its_ds64_chunk(read_bytes, short_size):
    sizes = chunk(b"ds64", np.array([0, RAMP.nbytes, len(RAMP)], "<u8").tobytes() + bytes(4))
    content = riff(sizes, fmt(), data(size=short_size), chunk(b"JUNK", bytes(40)))
    samples, reader = read_bytes(b"RF64" + content[4:])
    np.testing.assert_array_equal(samples * 2**15, RAMP)
    assert reader.notes == []


def test_joined_wav_files_are_reported(read_bytes):
    samples, reader = read_bytes(riff(fmt(), data()) * 2)
    assert (len(samples), reader.format.chunks) == (3000, ())
    assert ["joined end to end" in note for note in reader.notes] == [True]


@pytest.mark.parametrize(
    ("bits", "extension", "stored"),
    [
        (24, b"", (RAMP * 256.0).astype("<f4")),
        (32, b"\2\0\1\0", RAMP.astype("<f4")),
        (24, b"", RAMP.astype("<i4") << 16),
    ],
    ids=["24.0", "16.8", "integers"],
)
def test_cool_edit_floats_under_the_tag_of_integers(read_bytes, bits, extension, stored):
    header = chunk(b"fmt ", fmt(bits=32)[8:-2] + bytes([bits, 0]) + extension)
    np.testing.assert_array_equal(read_bytes(riff(header, data(stored)))[0] * 2**15, RAMP)


def test_a_pad_byte_is_not_a_sample(read_bytes):
    samples, _ = read_bytes(riff(fmt(channels=1, bits=8), chunk(b"data", b"\x00\x80\xc0"), TITLE))
    assert samples.tolist() == [[-1], [0], [0.5]]


def test_the_format_may_follow_the_audio(saved):
    np.testing.assert_array_equal(read(saved(riff(data(), fmt())))[0] * 2**15, RAMP)


def test_metadata_after_the_audio_is_kept_from_a_file_and_reported_from_a_pipe(saved):
    content = riff(fmt(), chunk(b"mine", b"{}"), chunk(b"PEAK", bytes(24)), data(), TITLE)
    assert read(saved(content))[1].format.chunks == ((b"mine", b"{}"), (b"LIST", TITLE[8:]))
    with piped(content) as pipe:
        _, reader = read(pipe)
    assert reader.format.chunks == ((b"mine", b"{}"),)
    assert "(LIST) is lost in a pipe" in reader.notes[0]


def test_big_endian_tags_are_turned_round(read_bytes):
    tags = chunk(b"LIST", b"INFO" + chunk(b"INAM", b"Rain\0", order=">"), order=">")
    cue, audio = (chunk(name, bytes(4), order=">") for name in (b"cue ", b"data"))
    _, reader = read_bytes(riff(fmt(order=">"), tags, cue, audio, order=">"))
    assert reader.format.chunks == ((b"LIST", TITLE[8:]),)
    assert "big-endian cue chunk is left out" in reader.notes[0]


@pytest.mark.parametrize(("size", "tail"), [(400, b""), (400, TITLE), (0xFFFFFFFF, b"")])
def test_a_plain_wav_past_4_gib_has_its_whole_length(saved, size, tail):
    path = saved(riff(fmt(), data(size=size)))
    with path.open("r+b") as file:  # sparse, so that it takes no space
        file.seek(file.truncate(44 + 2**32 + 400))
        file.write(tail)
    with path.open("r+b") as file:
        file.seek(44 + 2**32)
        file.write(b"\1" * 400)
    with AudioReader(path) as reader:
        assert reader.frames == 2**30 + 100
    path.unlink()


def test_endless_chunks_and_outsize_metadata_are_bounded(read_bytes, monkeypatch):
    with pytest.raises(FileError, match="more than 4096 chunks"):
        read_bytes(riff(fmt(), chunk(b"spam", b"") * 5000, data()))
    monkeypatch.setattr("frtaudio.audio.wav_source.MAX_METADATA_BYTES", 2**20)
    samples, reader = read_bytes(riff(fmt(), chunk(b"huge", bytes(2**20)), data()))
    assert (len(samples), reader.format.chunks) == (3000, ())
    assert "huge chunk is left out: metadata is limited to 1 MiB" in reader.notes[0]


@pytest.mark.parametrize(("suffix", "subtype"), [(".wav", "PCM_24"), (".rf64", "FLOAT"), (".w64", "ULAW")])
def test_mutated_headers_are_read_or_refused_in_little_memory(tmp_path, rng, read_bytes, suffix, subtype):
    original = tmp_path / f"original{suffix}"
    write(original, RAMP[:50] / 2**15, AudioFormat(8000, 2, subtype, "WAV", 3, ((b"LIST", TITLE[8:]),)))
    content, refused = original.read_bytes() + TITLE, 0
    tracemalloc.start()
    try:
        for _ in range(400):
            try:
                samples, reader = read_bytes(mutate(content, rng))
            except FileError as error:
                refused += 1
                assert "\n" not in str(error)
            else:
                assert samples.size <= len(content) or reader.format.subtype.startswith("MPEG")
                write(tmp_path / "copy.wav", samples, reader.format, force=True)
                np.testing.assert_array_equal(read(tmp_path / "copy.wav")[0], samples)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 40 < refused < 360
    assert peak < 20e6
