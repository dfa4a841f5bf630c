"""Sounders that are narrow or high, or whose fundamental shows less than their harmonics do."""

import numpy as np
import pytest

from frtaudio.chirps.find.combs import comb_above, is_in_a_comb
from frtaudio.chirps.find.folds import repeat_evidence
from frtaudio.chirps.find.shapes import Repeats
from frtaudio.chirps.judge.repeats import judge_repeats
from frtaudio.chirps.spectrogram import Frames
from frtaudio.chirps.track import Event, Refusal, Track
from frtaudio.stages.remove_chirps import detect_chirps, remove_chirps
from tests.chirps.rooms import HORN, channels, in_room, line, played, wail
from tests.chirps.scenes import RATE, babble, removal, tone

BRIGHT, SQUARE = 1 / np.arange(1, 8), (1, 0, 0.6, 0, 0.4, 0, 0.3)
RISE = line(0.3, 500, 1.1, 900)


def evidence(rng, harmonics):
    sound = played(1.5, RISE, harmonics=harmonics)
    return repeat_evidence(channels(sound + 0.05 * rng.normal(size=len(sound))), Frames.every(0.01, RATE))


def under_speech(rng, tracks, harmonics, seconds):
    alarm = in_room(rng, played(seconds, *tracks, harmonics=harmonics), decay_s=1, wet=2)
    return removal(babble(rng, seconds), alarm / alarm.std())


def test_a_comb_has_the_harmonics_that_were_played(rng):
    assert np.flatnonzero(comb_above(evidence(rng, SQUARE), RISE)).tolist() == [0, 2, 4, 6]


@pytest.mark.parametrize(("harmonics", "is_rich"), [(BRIGHT, True), ((1, 0, 0, 0, 1), False)])
def test_an_overtone_shows_its_comb_but_two_bands_make_none(rng, harmonics, is_rich):
    assert is_in_a_comb(evidence(rng, harmonics), RISE.moved(times=5)) == is_rich


@pytest.mark.parametrize("harmonics", [BRIGHT, SQUARE], ids=["bright", "square"])
def test_whoops_with_long_pauses_are_one_siren(rng, harmonics):
    since = np.linspace(0, 0.7, 30)
    whoop = Track(since, 850 - 480 * np.exp(-3 * since))
    score, found = under_speech(rng, [whoop.moved(0.5 + 2.6 * k) for k in range(4)], harmonics, 11)
    assert [(chirp.kind, round(chirp.period_s, 1)) for chirp in found] == [("siren", 2.6)]
    assert score > 10


def test_the_evacuation_signal_is_one_siren_though_it_rests_after_three_whoops(rng):
    whoops = [line(0.4 + k, 500, 0.9 + k, 1100) for k in range(11) if k % 4 < 3]
    score, found = under_speech(rng, whoops, BRIGHT, 12)
    assert [(chirp.kind, round(chirp.period_s, 1)) for chirp in found] == [("siren", 1)]
    assert score > 10


def test_a_narrow_quick_alarm_is_listed_by_its_fundamental(rng):
    sweeps = [line(k / 9, 800, (k + 1) / 9, 980) for k in range(44)]
    score, found = under_speech(rng, sweeps, np.ones(8), 5)
    (alarm,) = found
    assert np.quantile(np.array(alarm.track)[:, 1], [0, 1]) == pytest.approx([800, 980], rel=0.05)
    assert score > 10


def test_the_lead_in_and_the_long_pauses_of_dry_whoops_come_back_bit_for_bit(rng):
    alarm = played(17, *(line(start, 450, start + 0.8, 900) for start in (3, 7, 11, 15)), harmonics=BRIGHT)
    audio = babble(rng, 17) + 2 * alarm
    changed = np.flatnonzero(remove_chirps(audio, RATE) != audio) / RATE
    since = (changed - 2.5) % 4
    assert set((changed - 2.5) // 4) == {0, 1, 2, 3}
    assert since.max() < 3.4


@pytest.mark.parametrize(("late_s", "verdict"), [(0, Event), (0.04, Refusal)], ids=["clock", "cries"])
def test_a_few_small_whoops_must_keep_time_like_a_clock(late_s, verdict):
    starts = 1.4 * np.arange(4) + late_s * np.array([0, 1, 0, 1])
    repeats = Repeats(line(0, 700, 0.8, 480), starts, 1.4, 2, 0.9, 0.9, 0.1, 0.1, is_rich=True)
    assert isinstance(judge_repeats([repeats], 1), verdict)


@pytest.mark.parametrize(("start_s", "end_s"), [(1.25, 6.7), (1.35, 6.8)])
def test_a_yelp_that_is_switched_on_and_off_within_a_cycle_is_listed_from_then_to_then(rng, start_s, end_s):
    yelp = in_room(rng, played(8, wail(1, 7, period=1).between(start_s, end_s), harmonics=HORN), 0.3, 0.5)
    (found,) = detect_chirps(yelp + 0.02 * rng.normal(size=len(yelp)), RATE)
    assert (found.start_s, found.end_s) == pytest.approx((start_s, end_s), abs=0.1)


@pytest.mark.parametrize(("late_s", "is_folded"), [(0, True), (0.05, False)], ids=["still", "moving"])
def test_large_slow_whoops_need_no_overtones_and_no_pause_if_they_keep_time(late_s, is_folded):
    starts = 3.0 * np.arange(5) + late_s * np.array([0, 1, 0, 1, 0])
    verdict = judge_repeats([Repeats(line(0, 500, 2.6, 1200), starts, 3.0, 1.5, 0.8, 0.8, 0.03, 0.03)], 1)
    assert (verdict and verdict.kind) == ("siren" if is_folded else None)


@pytest.mark.parametrize(("count", "verdict"), [(30, Event), (6, Refusal)])
def test_only_a_long_yelp_may_be_all_but_drowned_in_a_third_of_its_cycles(count, verdict):
    repeats = Repeats(wail(0, 0.3, 0.3), 0.3 * np.arange(count), 0.3, 1.0, 0.8, 0.2, 0.06, 0.01)
    assert isinstance(judge_repeats([repeats], 1), verdict)


def test_small_slow_whoops_are_a_near_miss_that_sensitivity_takes():
    starts, whoop = np.arange(0.5, 11, 1.8), line(0, 800, 0.5, 1600)
    repeats = Repeats(whoop, starts, 1.8, strength=2.5, evenness=1, regularity=1, as_click=0.2, as_note=0.1)
    assert "6 short sweeps" in judge_repeats([repeats], 1).reason
    assert judge_repeats([repeats], 2).kind == "siren"


@pytest.mark.parametrize("bend", [3, 5])
def test_a_sweep_that_slows_as_a_capacitor_charges_is_no_tune(bend):
    since = np.linspace(0, 0.8, 40)
    shape = Track(since, 1200 - 700 * np.exp(-bend * since / 0.8))
    repeats = Repeats(
        shape, 0.8 * np.arange(7), 0.8, 2.5, evenness=1, regularity=1, as_click=0.2, as_note=0.3
    )
    assert isinstance(judge_repeats([repeats], 1), Event)


def test_a_slow_alarm_goes_though_it_is_too_high_for_the_tracer(rng):
    swing = np.sin(np.pi * np.arange(11 * RATE) / RATE / 1.95) ** 2
    alarm = in_room(rng, tone(11, 0, 2350 + 2650 * swing), 0.6)
    score, (row,) = removal(babble(rng, 11), alarm)
    assert score > 15
    assert (row.kind, min(hertz for _, hertz in row.track)) == ("siren", pytest.approx(2350, rel=0.04))
