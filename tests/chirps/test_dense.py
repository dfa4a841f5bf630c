"""Sweeps that follow each other without a pause: FMCW sonar, and narrow alarm tones."""

import numpy as np
import pytest
from scipy import signal

from frtaudio import remove_chirps
from frtaudio.chirps.find.brief import find_brief_period
from frtaudio.chirps.find.folds import repeat_evidence
from frtaudio.chirps.find.periods import Period
from frtaudio.chirps.find.shapes import repeats_from
from frtaudio.chirps.spectrogram import Frames
from tests.chirps.rooms import HORN, channels, in_room
from tests.chirps.scenes import RATE, babble, removal, tone
from tests.signals import decibels

HIGH_RATE, SECONDS = 3 * RATE, 4
TIME = np.arange(SECONDS * HIGH_RATE) / HIGH_RATE


def sonar(rng, period, lows):
    """Sweeps of 3 kHz from each of `lows`, over three paths that a hand moves, with a room's tail."""
    sound = 0
    for path, gain in enumerate([1, 0.4, -0.3]):
        since = (TIME - (1 + path + 0.2 * np.sin(2 * TIME + path)) / 343) % period
        fades = np.minimum(1, np.minimum(since, period - since) / 0.001)
        sound = sound + gain * fades * sum(signal.chirp(since, low, period, low + 3000) for low in lows)
    return in_room(rng, sound, 1, 0.4)


def speech(rng):
    return signal.resample_poly(babble(rng, SECONDS), 3, 1)


@pytest.mark.parametrize("period", [0.0107, 0.025, 0.043])
def test_a_brief_period_is_found_and_not_a_multiple_of_it(rng, period):
    found = find_brief_period(channels(speech(rng) + sonar(rng, period, [17_000])), HIGH_RATE)
    assert found.seconds == pytest.approx(period, rel=0.02)


def test_a_buzz_repeats_as_briefly_but_has_no_slant(rng):
    buzz = signal.sawtooth(2 * np.pi * 80 * TIME) + 0.01 * rng.normal(size=len(TIME))
    assert find_brief_period(channels(buzz), HIGH_RATE) is None


@pytest.mark.parametrize("period", [0.0107, 0.025, 0.08])
def test_a_moving_sonar_goes_from_both_its_bands_and_each_is_listed(rng, period):
    score, chirps = removal(speech(rng), sonar(rng, period, [10_000, 17_000]), HIGH_RATE)
    assert score > 20
    for low in 10_000, 17_000:
        pings = [each for each in chirps if low < (each.start_hz + each.end_hz) / 2 < low + 3000]
        assert len(pings) == pytest.approx(SECONDS / period, rel=0.05)


@pytest.mark.parametrize("seed", [2021, 6, 13])
def test_steady_noise_and_a_loud_whistle_in_a_sonars_band_keep_their_level(seed):
    rng = np.random.default_rng(seed)
    noise, whistle = (
        0.05 * rng.normal(size=len(TIME)),
        tone(SECONDS, 2, np.full(9600, 18_000), [5], HIGH_RATE),
    )
    output = remove_chirps(noise + whistle + sonar(rng, 0.02, [17_000]), HIGH_RATE)
    band = signal.butter(4, (17_300, 19_700), "band", fs=HIGH_RATE, output="sos")
    before, during = slice(HIGH_RATE // 2, 3 * HIGH_RATE // 2), slice(2 * HIGH_RATE, 2 * HIGH_RATE + 9600)
    assert abs(decibels(*signal.sosfilt(band, [output, noise])[:, before])) < 3
    assert abs(decibels(output[during], whistle[during])) < 2


def test_a_channel_with_only_hiss_in_a_sonars_band_stays(rng):
    band = signal.butter(8, (17_000, 20_000), "band", fs=HIGH_RATE, output="sos")
    noise = rng.normal(size=(2, len(TIME)))
    audio = np.transpose([sonar(rng, 0.04, [17_000]), signal.sosfilt(band, noise[0])] + 0.003 * noise)
    output = remove_chirps(audio, HIGH_RATE)
    assert decibels(audio[:, 0], output[:, 0]) > 20
    assert np.array_equal(output[:, 1], audio[:, 1])


def test_a_burst_goes_from_end_to_end_and_only_from_the_band_that_is_asked_for(rng):
    during = abs(TIME - 2) < 1
    lower, upper = (during * sonar(rng, 0.02, [low]) for low in (12_000, 18_000))
    host = lower + 0.003 * rng.normal(size=len(TIME))
    assert removal(host, upper, HIGH_RATE, band=(19_000, 20_000))[0] > 18


def test_a_steady_tone_under_a_still_sonar_stays(rng):
    pings, whine = signal.chirp(TIME % 0.02, 18_000, 0.02, 21_000), 0.3 * np.sin(2 * np.pi * 19_525 * TIME)
    output = remove_chirps(pings + whine + 0.03 * rng.normal(size=len(TIME)), HIGH_RATE)
    assert [output @ each / (each @ each) for each in (whine, pings)] == pytest.approx([1, 0], abs=0.1)


def test_a_still_sonar_in_the_band_of_speech_is_subtracted(rng):
    since = np.arange(SECONDS * RATE) / RATE % 0.04
    score, _ = removal(babble(rng, SECONDS), in_room(rng, signal.chirp(since, 1000, 0.04, 5000), 0.3, 0.4))
    assert score > 20


@pytest.mark.parametrize(
    ("low", "high", "per_second", "rising"), [(800, 970, 7, 1), (800, 970, 2, 0.5), (1400, 1600, 1, 0.5)]
)
def test_a_narrow_alarm_in_a_hall_goes_with_its_fundamental(rng, low, high, per_second, rising):
    cycles = signal.sawtooth(2 * np.pi * per_second * np.arange(10 * RATE) / RATE, rising)
    alarm = in_room(rng, tone(10, 0, low + (high - low) * (cycles + 1) / 2, HORN), 1)
    score, (row,) = removal(babble(rng, 10), alarm)
    assert score > 12
    assert (row.kind, min(hertz for _, hertz in row.track)) == ("siren", pytest.approx(low, rel=0.04))


@pytest.mark.parametrize("periods", [(0.076, 0.053), (0.042, 0.072)])
def test_a_second_sonar_is_folded_though_the_first_has_left_a_clearer_period(rng, periods):
    first, second = sonar(rng, periods[0], [6000]), sonar(rng, periods[1], [9000])[: 2 * HIGH_RATE]
    sound = np.concatenate([first, first, second])
    score, chirps = removal(0.03 * rng.normal(size=len(sound)), sound, HIGH_RATE)
    later = [each.period_s for each in chirps if each.start_s > 2 * SECONDS + 0.1]
    assert later == pytest.approx([periods[1]] * len(later), rel=0.02)
    assert len(later) * periods[1] > 1.7 and score > 20


@pytest.mark.parametrize("times", [3, 5])
def test_a_fold_at_a_multiple_of_the_period_gives_every_ping(rng, times):
    period, frames = 0.1, Frames.every(0.004, HIGH_RATE)
    evidence = repeat_evidence(channels(speech(rng) + sonar(rng, period, [6000])), frames)
    multiple = Period(times * period, 0, SECONDS, 50)
    found = repeats_from(evidence, np.arange(0, SECONDS - 0.3, multiple.seconds), multiple)
    assert found.period == pytest.approx(period, rel=0.02)
    assert len(found.starts) == pytest.approx(SECONDS / period, abs=2)


@pytest.mark.parametrize(
    ("period", "rising", "swing_hz", "level"), [(0.04, 0.5, 1200, 0.01), (0.02, 1, 1700, 0.1)]
)
def test_a_sonar_goes_though_a_codec_has_cut_off_most_of_its_band(rng, period, rising, swing_hz, level):
    seconds = np.arange(4 * 44_100) / 44_100
    hertz = 15_800 + swing_hz * (0.3 + signal.sawtooth(2 * np.pi * seconds / period, rising))
    lowpass = signal.firwin(511, 15_800, fs=44_100, window=("kaiser", 10))
    note = 0.1 * np.sin(2000 * seconds) + 0.003 * rng.normal(size=len(seconds))
    sounds = note, level * tone(4, 0, hertz, samplerate=44_100)
    host, sonar = (signal.oaconvolve(each, lowpass, "same") for each in sounds)
    assert removal(host, sonar, 44_100)[0] > 15
