import math
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy import signal

from frtaudio import FrtAudioError, Pipeline
from frtaudio.applications import watermark
from frtaudio.engine.series import run_array
from frtaudio.stages.find_watermark import FindWatermark
from frtaudio.stages.watermark import Watermark
from tests.signals import decibels, in_blocks

KEY = "clé 1"


def marked(audio, samplerate, **options):
    return run_array([Watermark(KEY, **options)], audio, samplerate)[0]


def search(audio, samplerate, key=KEY):
    output, (stage,) = run_array([FindWatermark(key)], audio, samplerate)
    assert np.array_equal(output, audio)
    return stage.report()


def test_a_mark_of_version_1_is_still_found():
    """The file is synthetic: white noise, marked 10 dB down. Never make it anew."""
    report = search(*soundfile.read(Path(__file__).parent / "stored" / "v1-watermark.wav"))
    assert (report["present"], report["version"]) == (True, 1)
    assert report["score"] > 35


@pytest.mark.parametrize("samplerate", [8000, 11_025, 48_000])
def test_only_the_key_finds_the_mark_after_a_cut(rng, samplerate):
    audio = rng.normal(size=6 * samplerate)
    cut = -0.1 * marked(audio, samplerate, below=18)[rng.integers(samplerate) :]
    assert search(cut, samplerate)["present"]
    assert search(cut, samplerate, "cle\N{COMBINING ACUTE ACCENT} 1")["present"]
    assert not search(cut, samplerate, "clé 2")["present"]
    assert not search(audio, samplerate)["present"]


def test_it_survives_resampling_a_mix_to_mono_and_unmarked_audio_around_it(rng):
    stereo = marked(rng.normal(size=(30 * 12_000, 2)), 12_000, below=25)
    mono = signal.resample_poly(stereo.mean(axis=1), 2, 3)
    assert search(np.concatenate([rng.normal(size=123_456), mono, rng.normal(size=10**6)]), 8000)["present"]


def test_the_mark_follows_the_audio_in_time_and_frequency(rng):
    audio = signal.sosfilt(
        signal.butter(2, [500, 1500], "bandpass", fs=16_000, output="sos"), rng.normal(size=48_000)
    )
    audio *= np.repeat([1, 0, 0.01], 16_000)
    mark = marked(audio, 16_000) - audio
    assert not mark[16_300:31_700].any()
    for part in np.s_[:16_000], np.s_[32_000:]:
        assert -31 < decibels(mark[part], audio[part]) < -28
        ratios = signal.welch(mark[part], nperseg=64)[1] / signal.welch(audio[part], nperseg=64)[1]
        assert 10 * np.log10(ratios[1:24].max()) < -25


def test_wrong_keys_score_as_the_false_alarm_rate_assumes():
    """Even for a pure tone or a click, the scores stay under the bound that sets the threshold."""
    period, trials = watermark.period_samples(8000), 30
    series = [watermark.harmonics(f"key {number}", period) for number in range(trials)]
    for folded in np.cos(np.pi / 4 * np.arange(period)), np.eye(1, period)[0]:
        scores = [watermark.score(folded, each) for each in series]
        assert 1 < max(scores) < math.sqrt(2 * math.log(2 * 2**17 * trials / 0.01)) < watermark.threshold(1)
    tones = [watermark.score(np.cos(np.pi / 4 * np.arange(period)), each) for each in series]
    assert np.mean(np.square(tones)) == pytest.approx(2, rel=0.4)  # two unit variances: cosine and sine


@pytest.mark.parametrize("settings", [Watermark(KEY), FindWatermark(KEY)])
def test_blocks_and_threads_change_nothing(rng, settings):
    audio = rng.normal(size=(140_000, 2))
    (first, report), (second, again) = (
        in_blocks(settings, audio, 8000, *how) for how in [(999, 1), (10**6, 2)]
    )
    assert np.array_equal(first, second)
    assert report == again


@pytest.mark.parametrize("frames", [0, 1, 5000])
def test_silence_stays_silent_and_holds_no_mark(frames):
    silence = np.zeros(frames, np.float32)
    assert np.array_equal(marked(silence, 44_100), silence)
    assert not search(silence, 44_100)["present"]


@pytest.mark.parametrize(
    ("table", "samplerate", "message"),
    [({}, 8000, "key: missing"), ({"key": 7}, 8000, "key: must be text"), ({"key": "k"}, 100, "needs 2000")],
)
@pytest.mark.parametrize("kind", ["watermark", "find-watermark"])
def test_bad_settings_are_refused(kind, table, samplerate, message):
    with pytest.raises(FrtAudioError, match=message):
        Pipeline([{"kind": kind, **table}])(np.zeros(100), samplerate)


def test_it_is_found_in_30_s_of_a_real_song_after_mp3_and_a_cut(corpus, tmp_path):
    if not (song := corpus / "no-chirps" / "song_es_fantasma.mp3").exists():
        pytest.skip(f"the corpus has no {song.name}")
    audio, samplerate = soundfile.read(song, frames=31 * 44_100, dtype="float32")
    output = marked(audio, samplerate)
    assert decibels(output - audio, audio) < -25
    level = (320 - 128) / (320 - 32)  # libsndfile's scale of bitrates
    soundfile.write(
        tmp_path / "song.mp3", output, samplerate, compression_level=level, bitrate_mode="CONSTANT"
    )
    assert (tmp_path / "song.mp3").stat().st_size == pytest.approx(31 * 128_000 / 8, rel=0.02)
    cut = soundfile.read(tmp_path / "song.mp3", dtype="float32")[0][12_347:][: 30 * samplerate]
    assert search(cut, samplerate)["present"]
    assert not search(audio, samplerate)["present"]
