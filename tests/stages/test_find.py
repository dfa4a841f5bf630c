import numpy as np
import pytest
import soundfile

from frtaudio.errors import FrtAudioWarning, ParameterError
from frtaudio.stages.find import Find, find_sound
from tests.signals import in_blocks, sweep

RATE = 16_000


def ping(samplerate=RATE):
    return sweep(samplerate // 10, samplerate, 0, 500, 0.1, 3000)


def placed(sound, starts, length):
    audio = np.zeros(length)
    for start in starts:
        audio[start : start + len(sound)] += sound
    return audio


@pytest.mark.parametrize("length", [64, 255, 1024])
def test_every_copy_is_found_once_to_the_sample_wherever_the_frames_fall(rng, length):
    sound = rng.normal(size=length)
    sound -= sound.mean()
    starts = np.arange(60) * (2 * length + length // 8 + 1)
    matches = find_sound(placed(-0.01 * sound, starts, starts[-1] + length), RATE, sound, threshold=0.9)
    assert [round(match.start_s * RATE) for match in matches] == list(starts)
    assert [match.score for match in matches] == pytest.approx([1] * 60, abs=0.01)


def test_the_score_under_noise_of_equal_energy_is_the_root_of_a_half(rng):
    audio = rng.normal(0, ping().std(), (RATE, 2))
    audio[:, 1] += placed(ping(), [5000], RATE)
    (match,) = find_sound(audio, RATE, ping())
    assert match == pytest.approx((5000 / RATE, 6600 / RATE, np.sqrt(0.5), 2), abs=0.03)


def test_a_band_leaves_louder_sound_out_of_the_comparison():
    audio = placed(ping(), [5000], RATE) + 10 * np.sin(2 * np.pi * 60 * np.arange(RATE) / RATE)
    assert find_sound(audio, RATE, ping()) == []
    with pytest.warns(FrtAudioWarning, match="above the audio"):
        assert find_sound(audio, RATE, ping(), band="9000:") == []
    (match,) = find_sound(audio, RATE, ping(), band="400:")
    assert (match.start_s, match.score) == pytest.approx((5000 / RATE, 1), abs=0.02)


def test_silence_around_other_sounds_is_no_match():
    assert find_sound(placed(ping()[::-1], [4000], RATE), RATE, ping()) == []


def test_a_word_is_found_under_another_speaker(corpus):
    female, male = (soundfile.read(path)[0][:200_000] for path in sorted(corpus.glob("clean/speech_*.wav")))
    word = female[32_000:40_000]
    mixed = male + placed(word * male.std() / word.std(), [20_011, 150_000], len(male))
    assert [round(match.start_s * RATE) for match in find_sound(mixed, RATE, word)] == [20_011, 150_000]


def test_a_stretch_of_a_file_at_another_rate_is_found_and_the_audio_passes(rng, tmp_path):
    stored = placed(ping(44_100), [176_400], 200_000)
    soundfile.write(tmp_path / "ping.wav", np.outer(stored, [0.5, -0.5]), 44_100)
    audio = (rng.normal(0, 0.1, 300_000) + placed(ping(), [160, 280_000], 300_000))[:, None]
    settings = Find(tmp_path / "ping.wav", "4:4.1")
    (output, report), other = (in_blocks(settings, audio, RATE, *way) for way in [(300_000, 1), (777, 2)])
    assert [match["start_s"] for match in report["matches"]] == [0.01, 17.5]
    assert np.array_equal(output, audio)
    assert report == other[1]


@pytest.mark.parametrize(
    ("reference", "message"),
    [(np.zeros(99), "silent"), (np.ones(3), "must last"), (np.ones(2**21), "must last")],
)
def test_a_reference_that_cannot_be_found_is_refused(reference, message):
    with pytest.raises(ParameterError, match=f"reference: .*{message}"):
        find_sound(np.ones(100), RATE, reference)
