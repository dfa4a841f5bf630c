import av
import numpy as np
import pytest
import soundfile

from frtaudio.audio.format import AudioFormat
from frtaudio.audio.media import open_media
from frtaudio.errors import FileError, ParameterError
from tests.audio.files import copy, ffmpeg, read, run, write
from tests.audio.media import bitrate_of, decode, encode, find, noise, pictures

SOUND = noise(48000)
TAGS = {"title": "雨", "composer": "Nobody", "mood": "wet"}
TIMES = {
    "on time": None,
    "late": lambda place: place + 12345,
    "with a gap": lambda place: place + 9600 * (place > 20000),
}


@pytest.mark.parametrize("times", TIMES)
@pytest.mark.parametrize(
    ("name", "video", "suffix"),
    [
        ("aac.mp4", "libx264", ".mp4"),
        ("aac.mp4", "libx264", ".mkv"),
        ("pcm_s16le.mov", "mpeg4", ".mov"),
        ("aac.mkv", "libx264", ".mkv"),
        ("libopus.webm", "libvpx", ".webm"),
    ],
)
def test_the_picture_is_copied_and_the_sound_stays_in_sync(tmp_path, name, video, suffix, times):
    if name.startswith("pcm") and times == "with a gap":
        times = "late"  # MOV has no times for single packets of PCM
    source = encode(tmp_path / name, SOUND, name.split(".")[0], video=video, times=TIMES[times])
    target = tmp_path / f"out{suffix}"
    assert copy(source, target).notes == []
    assert pictures(target) == pictures(source)
    (before, old_times), (after, new_times) = decode(source), decode(target)
    for start in (4000, 40000):
        assert abs(new_times[find(before[start : start + 4000], after)] - old_times[start]) < 1e-3


def test_rotation_tags_chapters_and_other_streams_are_copied(tmp_path):
    plain = encode(tmp_path / "plain.mp4", SOUND, "aac", video="libx264")
    (tmp_path / "s.srt").write_text("1\n00:00:00,100 --> 00:00:00,600\nHello\n")
    (tmp_path / "c.txt").write_text(
        ";FFMETADATA1\ntitle=Rain\n[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=5\ntitle=One\n"
    )
    content = bytearray(plain.read_bytes())
    matrix = content.rindex(b"tkhd") + 44  # of the picture, which is the last track
    content[matrix : matrix + 20] = np.array([0, 1 << 16, 0, -1 << 16, 0], ">i4").tobytes()
    plain.write_bytes(content)
    inputs = ["-i", plain, "-i", tmp_path / "s.srt", "-i", tmp_path / "c.txt"]
    options = (
        "-map 0:v -map 0:a -map 0:a -map 1 -map_metadata 2 -c copy -c:s mov_text -metadata:s:a language=fra"
    )
    ffmpeg(*inputs, *options.split(), tmp_path / "in.mp4")
    assert copy(tmp_path / "in.mp4", tmp_path / "out.mp4").notes == []
    entries = (
        "stream=codec_name:stream_tags=language:stream_side_data=rotation:format_tags=title:chapter=end_time"
    )
    before, after = (
        run("ffprobe", "-show_entries", entries, tmp_path / name) for name in ("in.mp4", "out.mp4")
    )
    assert after == before
    assert all(each in after for each in (b"rotation=-90", b"mov_text", b"fra", b"Rain", b"end_time=0.5"))


@pytest.mark.parametrize("name", ["out.wav", "out.m4a", "out.mp3", "out.flac"])
def test_a_dropped_picture_is_reported(tmp_path, name):
    source = encode(tmp_path / "in.mp4", SOUND[:9600], "aac", video="mpeg4")
    assert copy(source, tmp_path / name).notes == [f"{tmp_path / name}: is written without the picture"]


def test_a_track_in_an_unknown_coding_is_passed_over_and_reported(tmp_path, saved):
    ffmpeg(
        "-i",
        encode(tmp_path / "a.mkv", SOUND, "aac"),
        "-map",
        "0",
        "-map",
        "0",
        "-c",
        "copy",
        tmp_path / "b.mkv",
    )
    source = saved((tmp_path / "b.mkv").read_bytes().replace(b"A_AAC", b"A_XYZ", 1))
    assert copy(source, tmp_path / "out.mkv").notes[0].endswith("without another sound track")
    assert len(read(tmp_path / "out.mkv")[0]) >= len(SOUND)


@pytest.mark.parametrize(
    ("coding", "tag"), [("libx265 -tag:v hvc1", "hvc1"), ("prores_ks -profile:v 4", "ap4h")]
)
def test_a_picture_keeps_the_tag_that_players_go_by(tmp_path, coding, tag):
    ffmpeg(
        *f"-f lavfi -i testsrc=d=0.1:s=64x64 -f lavfi -i sine=d=0.1 -c:v {coding}".split(),
        tmp_path / "in.mov",
    )
    copy(tmp_path / "in.mov", tmp_path / "out.mov")
    with open_media(tmp_path / "out.mov") as result:
        assert result.streams.video[0].codec_context.codec_tag == tag


def test_a_chapter_title_in_latin_1_is_kept(tmp_path):
    (tmp_path / "list").write_bytes(
        b";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=9\ntitle=caf\xe9\n"
    )
    ffmpeg("-f", "lavfi", "-i", "sine=d=1", "-i", tmp_path / "list", tmp_path / "in.m4a")
    copy(tmp_path / "in.m4a", tmp_path / "out.mka")
    with open_media(tmp_path / "out.mka") as result:
        assert result.chapters()[0]["metadata"]["title"] == "café"


@pytest.mark.parametrize(
    ("name", "mask", "warns"), [("o.opus", None, True), ("o.opus", 0x3F, False), ("o.flac", None, False)]
)
def test_an_arrays_fourth_channel_is_not_cut_to_the_bass_in_silence(tmp_path, name, mask, warns):
    writer = write(tmp_path / name, noise(2000, 6), AudioFormat(48000, 6, "PCM_16", channel_mask=mask))
    assert any("only the bass of channel 4" in note for note in writer.notes) == warns


def test_seven_channels_of_aac_all_keep_their_treble(tmp_path):
    tones = 0.3 * np.sin(np.outer(np.arange(6000), np.linspace(0.1, 0.3, 7)))
    write(tmp_path / "out.m4a", tones, AudioFormat(48000, 7))
    assert np.std(read(tmp_path / "out.m4a")[0][:5000] - tones[:5000], axis=0).max() < 0.06


def test_a_picture_that_does_not_fit_is_refused(tmp_path):
    source = encode(tmp_path / "in.mp4", SOUND[:9600], "aac", video="mpeg4")
    with pytest.raises(FileError, match=r"cannot hold the mpeg4 picture; write a \.mkv"):
        copy(source, tmp_path / "out.webm")
    assert list(tmp_path.iterdir()) == [source]


@pytest.mark.parametrize("name", ["libmp3lame.mp3", "flac.flac"])
def test_tags_and_cover_art_are_kept_or_reported(tmp_path, name):
    source = encode(tmp_path / name, SOUND[:9000], name.split(".")[0], tags=TAGS, cover=True)
    tail = b"TAG" + "Été".encode("latin-1").ljust(125, b"\0")
    source.write_bytes(source.read_bytes() + tail)
    target = tmp_path / f"out{source.suffix}"
    assert copy(source, target).notes == []
    with open_media(target) as result:
        assert TAGS.items() <= result.metadata.items()
    assert (pictures(target), target.read_bytes()[-128:]) == (pictures(source), tail)
    assert len(read(target)[0]) == len(soundfile.read(target)[0]) == 9000
    cover, tags = copy(source, tmp_path / "out.wav").notes
    assert cover.endswith("without cover art")
    assert ("composer" in tags, "mood" in tags, "title" in tags) == (True, True, False)


def test_a_tag_for_which_mp4_has_no_place_is_reported(tmp_path):
    source = encode(tmp_path / "in.mp3", SOUND[:9000], "libmp3lame", tags=TAGS, cover=True)
    assert [note.split(": ")[-1] for note in copy(source, tmp_path / "out.m4a").notes] == ["mood"]
    assert pictures(tmp_path / "out.m4a")[0][1] == pictures(source)[0][1]


@pytest.mark.parametrize(
    ("name", "bitrate"),
    [("libmp3lame.mp3", 320), ("libmp3lame.mp3", 64), ("aac.m4a", 128), ("libopus.opus", 48)],
)
def test_a_lossy_output_has_the_bitrate_of_its_input_or_the_one_asked_for(tmp_path, name, bitrate):
    sound = SOUND[:, :1] if bitrate == 320 else SOUND  # in stereo, PyAV 19.2 cannot flush so much
    source = encode(tmp_path / name, sound.copy(), name.split(".")[0], bitrate=1000 * bitrate)
    target = tmp_path / f"out{source.suffix}"
    copy(source, target)
    assert bitrate_of(target) == pytest.approx(bitrate_of(source), rel=0.2)
    copy(source, target, bitrate="96k", force=True)
    assert bitrate_of(target) == pytest.approx(96, rel=0.2)


@pytest.mark.parametrize(("rate", "kbits"), [(44100, 320), (48000, 256), (22050, 160), (8000, 16)])
@pytest.mark.parametrize("frames", [47, 48, 1152 * 40 - 1105, 1152 * 40])
def test_an_mp3_is_whole_and_aligned_at_any_rate(tmp_path, rate, kbits, frames):
    sound = noise(frames)
    write(tmp_path / "out.mp3", sound, AudioFormat(rate, 2), bitrate=kbits)
    for decoded in read(tmp_path / "out.mp3")[0], soundfile.read(tmp_path / "out.mp3")[0]:
        assert decoded.shape == sound.shape
        assert np.std(decoded[-40:] - sound[-40:]) < 0.5 * np.std(sound)


@pytest.mark.parametrize("level", [0.2, 0.8])
def test_vorbis_keeps_its_quality_setting(tmp_path, level):
    soundfile.write(tmp_path / "in.ogg", SOUND[:9000], 44100, compression_level=level)
    copy(tmp_path / "in.ogg", tmp_path / "out.ogg")
    with av.open(str(tmp_path / "in.ogg")) as source, av.open(str(tmp_path / "out.ogg")) as target:
        assert target.streams[0].codec_context.bit_rate == pytest.approx(
            source.streams[0].codec_context.bit_rate, rel=0.02
        )


@pytest.mark.parametrize(
    ("name", "bitrate", "cause"),
    [
        ("o.wav", 192, "is for lossy"),
        ("o.mp3", 100, "96, 112"),
        ("o.m4a", 999, "16 to 576"),
        ("o.mp3", "x", "such as"),
    ],
)
def test_an_impossible_bitrate_is_refused(tmp_path, name, bitrate, cause):
    with pytest.raises(ParameterError, match=f"^bitrate: .*{cause}"):
        write(tmp_path / name, SOUND, AudioFormat(48000, 2), bitrate=bitrate)


@pytest.mark.parametrize("channels", range(3, 9))
@pytest.mark.parametrize("name", ["out.ogg", "out.opus", "out.m4a"])
def test_surround_channels_come_back_in_their_order(tmp_path, name, channels):
    tones = 0.3 * np.sin(np.outer(np.arange(6000), np.linspace(0.003, 0.012, channels)))
    write(tmp_path / name, tones, AudioFormat(48000, channels))
    assert np.std(read(tmp_path / name)[0][:5000] - tones[:5000], axis=0).max() < 0.06
