import http.server
import subprocess
import sys
import threading

import numpy as np
import pytest
import soundfile
from scipy.signal import firwin, resample_poly

from frtaudio.audio.format import AudioFormat
from frtaudio.audio.ogg import pin_serial_number
from frtaudio.errors import FileError
from tests.audio.files import SUFFIXES, ffmpeg, read, write
from tests.audio.media import decode, encode, find, noise

SOUND = noise(48000)
CODECS = {
    ".mp3": ["libmp3lame"],
    ".aac": ["aac"],
    ".flac": ["flac"],
    ".wv": ["wavpack"],
    ".ogg": ["vorbis", "libopus", "flac"],
    ".m4a": ["aac", "alac"],
    ".mp4": ["aac", "libopus", "libmp3lame", "ac3"],
    ".mov": ["aac", "pcm_s24be", "pcm_f32le"],
    ".mkv": ["aac", "libopus", "flac", "pcm_u8", "eac3"],
    ".webm": ["libopus", "vorbis"],
    ".caf": ["alac", "pcm_s16be"],
    ".ts": ["aac", "mp2"],
    ".wma": ["wmav2"],
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("suffix", "codec"), [(suffix, each) for suffix in CODECS for each in CODECS[suffix]]
)
def test_length_and_alignment_equal_ffmpeg(tmp_path, suffix, codec, seed):
    rng = np.random.default_rng([seed, *f"{suffix}{codec}".encode()])
    rate = int(rng.choice([16000, 48000] if codec == "libopus" else [32000, 44100, 48000]))
    channels = {"vorbis": [2], "libmp3lame": [1, 2], "mp2": [1, 2], "wmav2": [1, 2]}.get(codec, [1, 2, 6])
    samples = noise(rng.integers(9000, 20000), rng.choice(channels), seed)
    video = "mpeg4" if suffix in (".mp4", ".mov", ".mkv", ".ts") and seed else None
    path = encode(tmp_path / f"in{suffix}", samples, codec, rate, bitrate=192000, video=video)
    found, reader = read(path, block=int(rng.integers(100, 9000)))
    expected, _ = decode(path)
    if (suffix, codec, rate) == (".ogg", "libopus", 16000):  # which is read at the rate that it was made at
        expected = resample_poly(expected, 1, 3, window=firwin(193, 1 / 3, window=("kaiser", 9)))
    if suffix == ".caf" and samples.shape[1] == 6:  # libsndfile keeps ALAC's own order of channels
        found, expected = np.sort(found), np.sort(expected)
    if suffix == ".ogg" and codec == "vorbis":  # FFmpeg miscounts the padding of a single page
        expected = expected[: soundfile.info(path).frames]
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-7)
    assert reader.notes == []


@pytest.mark.parametrize(
    "name", ["aac.m4a", "aac.mp4", "alac.m4a", "libmp3lame.mp3", "libopus.opus", "libopus.webm", "flac.mkv"]
)
def test_the_encoders_delay_is_removed_in_a_file_and_in_a_pipe(tmp_path, read_bytes, name):
    samples, _ = read_bytes(encode(tmp_path / name, SOUND[:9000], name.split(".")[0]).read_bytes())
    assert find(SOUND[:9000], samples) == 0
    assert 9000 <= len(samples) < 9000 + 1024


@pytest.mark.parametrize(("first", "options"), [("aac.mkv", []), ("libopus.webm", ["-c", "copy"])])
def test_opus_with_uneven_timestamps_is_whole_and_aligned(tmp_path, first, options):
    write(tmp_path / "n.wav", noise(3 * 44100), AudioFormat(44100, 2))
    ffmpeg("-i", tmp_path / "n.wav", "-c:a", first.split(".")[0], tmp_path / first)
    ffmpeg("-i", tmp_path / first, *options, tmp_path / "in.opus")
    samples, reader = read(tmp_path / "in.opus")
    expected = np.frombuffer(ffmpeg("-i", tmp_path / "in.opus", "-f", "f32le", "-"), "<f4").reshape(-1, 2)
    np.testing.assert_allclose(samples, expected, atol=1e-4)
    assert reader.notes == []


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("libmp3lame.mp3", {}),
        ("libmp3lame.mp3", {"cover": True, "tags": {"title": "Rain"}, "write_id3v1": "1"}),
        ("libmp3lame.mp3", {"write_xing": "0"}),
        ("libopus.opus", {}),
        ("vorbis.ogg", {}),
        ("flac.flac", {}),
    ],
    ids=str,
)
def test_joined_files_are_read_whole(tmp_path, saved, name, options):
    parts = SOUND[:24000], SOUND[24000:]
    content = b"".join(
        encode(tmp_path / name, part, name.split(".")[0], **options).read_bytes() for part in parts
    )
    samples, reader = read(saved(content))
    assert 24000 <= find(parts[1], samples) <= len(samples) - 24000 < 24000 + 5 * 1152
    assert reader.notes == []


@pytest.mark.parametrize(
    ("name", "rate", "channels"),
    [
        ("libmp3lame.mp3", 32000, 2),
        ("libmp3lame.mp3", 48000, 1),
        ("libopus.opus", 48000, 1),
        ("flac.flac", 8000, 2),
    ],
)
def test_a_change_midway_is_refused_with_its_time(tmp_path, saved, name, rate, channels):
    first = encode(tmp_path / name, SOUND, name.split(".")[0]).read_bytes()
    second = encode(tmp_path / name, noise(24000, channels), name.split(".")[0], rate).read_bytes()
    with pytest.raises(FileError, match=r"change.* at 1\.0\d\d s; split"):
        read(saved(first + second))


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """The same 9000 frames in every kind of file."""
    folder = tmp_path_factory.mktemp("kinds")
    for suffix in SUFFIXES:
        write(folder / f"in{suffix}", SOUND[:9000], AudioFormat(48000, 2, "PCM_16"))
    return {suffix: (folder / f"in{suffix}").read_bytes() for suffix in SUFFIXES}


@pytest.mark.parametrize("first", [".wav", ".flac", ".aiff", ".ogg", ".opus", ".m4a", ".mkv", ".webm"])
def test_whatever_is_appended_is_read_or_reported(saved, files, first):
    alone, _ = read(saved(files[first]))
    for second in SUFFIXES:
        if {first, second} == {".ogg", ".opus"}:
            with pytest.raises(FileError, match="coding change"):
                read(saved(files[first] + files[second]))
            continue
        samples, reader = read(saved(files[first] + files[second]))
        if first == second == ".flac":  # so short that FFmpeg loses frames at the joint
            assert len(samples) == 18000 or "damaged" in reader.notes[0]
        elif first == second and first in (".ogg", ".opus", ".mkv", ".webm"):
            assert (len(samples) >= 18000, reader.notes) == (True, [])
        else:
            np.testing.assert_array_equal(samples, alone, second)
            assert ["joined end to end" in note for note in reader.notes] == [True], second


@pytest.mark.parametrize("suffix", [".ogg", ".opus", ".mp3"])
@pytest.mark.parametrize("rate", [8000, 12000, 48000])
@pytest.mark.parametrize("frames", [1, 46, 1000, 5000, 70000])
def test_length_and_rate_are_those_that_libsndfile_wrote(tmp_path, suffix, rate, frames):
    path, tone = tmp_path / f"in{suffix}", 0.3 * np.sin(0.05 * np.arange(frames))
    soundfile.write(path, tone, rate, **{"format": "OGG", "subtype": "OPUS"} if suffix == ".opus" else {})
    samples, reader = read(path)
    assert (len(samples), reader.format.samplerate, reader.notes) == (frames, rate, [])
    if suffix != ".opus":
        np.testing.assert_allclose(samples[:, 0], soundfile.read(path)[0], atol=4e-6)
    elif frames > 1000:  # its decoders may differ, but one sample's delay would make 0.015
        assert np.std(samples[:, 0] - soundfile.read(path)[0]) < 0.005


@pytest.mark.parametrize("suffix", [".ogg", ".opus"])
@pytest.mark.parametrize("lengths", [(3000, 3000), (70000, 70000), (70000, 500, 60000)], ids=str)
def test_each_link_of_a_chain_keeps_its_length(tmp_path, saved, suffix, lengths):
    links = [tmp_path / f"{number}{suffix}" for number in range(len(lengths))]
    for link, length in zip(links, lengths, strict=True):
        write(link, noise(length, 1), AudioFormat(48000, 1))
    samples, reader = read(saved(b"".join(link.read_bytes() for link in links)))
    assert (len(samples), reader.notes) == (sum(lengths), [])
    assert find(read(links[-1])[0], samples[-lengths[-1] :]) == 0


def test_surround_vorbis_reads_as_in_libsndfile_but_in_the_order_of_wav(tmp_path, rng, read_bytes):
    soundfile.write(tmp_path / "in.ogg", rng.uniform(-1, 1, (2501, 3)), 22050)
    samples, reader = read_bytes((tmp_path / "in.ogg").read_bytes())
    np.testing.assert_allclose(
        samples[:, [0, 2, 1]], soundfile.read(tmp_path / "in.ogg")[0], rtol=0, atol=1e-6
    )
    assert (reader.format.samplerate, reader.format.subtype, reader.notes) == (22050, "VORBIS", [])


def test_an_mp3_without_its_beginning_is_read(tmp_path, read_bytes):
    content = encode(tmp_path / "in.mp3", SOUND, "libmp3lame", bitrate=128000, id3v2_version="0").read_bytes()
    samples, _ = read_bytes(content[1000:])
    assert 0 < find(samples, SOUND) < 4000
    assert len(samples) > 44000


def test_harmless_endings_draw_no_warning(tmp_path, saved):
    flac = encode(tmp_path / "in.flac", SOUND, "flac").read_bytes() + b"TAG" + bytes(125)
    opus = bytearray(encode(tmp_path / "in.opus", SOUND, "libopus").read_bytes())
    opus[opus.rindex(b"OggS") + 5] &= ~4  # the end flag
    with saved(opus, "open.opus").open("r+b") as file:
        pin_serial_number(file)  # which renews the checksums
    for path in (saved(flac), tmp_path / "open.opus"):
        samples, reader = read(path)
        assert (len(samples) >= 48000, reader.notes) == (True, [])


@pytest.mark.parametrize("is_cut", [True, False], ids=["cut", "hole"])
@pytest.mark.parametrize(
    "name", ["aac.m4a", "aac.mkv", "aac.aac", "libopus.opus", "libmp3lame.mp3", "flac.flac"]
)
def test_lost_sound_is_reported(tmp_path, saved, name, is_cut):
    options = {"movflags": "faststart"} if name == "aac.m4a" else {}
    content = encode(tmp_path / name, noise(64000, 1), name.split(".")[0], 16000, **options).read_bytes()
    middle = len(content) // 2
    samples, reader = read(
        saved(content[:middle] + (b"" if is_cut else b"\xaa" * 1500 + content[middle + 1500 :]))
    )
    assert 0.9 < len(samples) / reader.format.samplerate < 4.05
    assert ["cut off or damaged" in note or "lacks" in note for note in reader.notes] == [True]


def test_a_video_without_sound_is_refused(tmp_path):
    encode(tmp_path / "in.mp4", SOUND, "aac", video="mpeg4")
    ffmpeg("-i", tmp_path / "in.mp4", "-an", "-c", "copy", tmp_path / "mute.mp4")
    with pytest.raises(FileError, match=r"mute\.mp4: has no sound track"):
        read(tmp_path / "mute.mp4")


def test_playlists_and_urls_fetch_nothing(tmp_path, monkeypatch):
    requests = []

    class Recorder(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

    monkeypatch.chdir(tmp_path)
    encode(tmp_path / "a.mp3", SOUND[:9000], "libmp3lame")
    with http.server.HTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/a.mp3"
        lists = {
            "in.m3u8": f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{url}\n#EXT-X-ENDLIST\n",
            "in.ffconcat": "ffconcat version 1.0\nfile a.mp3\n",
        }
        for name, text in lists.items():
            (tmp_path / name).write_text(text)
        for name in (*lists, url, "concat:a.mp3"):
            with pytest.raises(FileError, match=r"is not WAV|no such file"):
                read(name)
        server.shutdown()
    assert requests == []


def test_wav_needs_no_pyav(tmp_path):
    script = "import sys; from tests.audio.files import copy; copy(*sys.argv[1:]); print('av' in sys.modules)"
    write(tmp_path / "in.wav", SOUND[:10], AudioFormat(8000, 2))
    command = [sys.executable, "-c", script, tmp_path / "in.wav", tmp_path / "out.wav"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "False\n"
