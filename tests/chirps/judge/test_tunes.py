from dataclasses import replace

import numpy as np
import pytest

from frtaudio.chirps.find.repeats import evidence_of
from frtaudio.chirps.judge.tunes import is_a_tune
from frtaudio.chirps.sources import Place, Sources
from frtaudio.chirps.track import Event, Refusal, Track
from frtaudio.engine.series import run_array
from frtaudio.stages.remove_chirps import RemoveChirps
from tests.chirps.rooms import channels, in_room, line, played, wail
from tests.chirps.scenes import RATE, removal, tone

SECONDS, OVERTONES = 8, [1, 0.5, 0.3, 0.25]
MAJOR = [0, 2, 4, 5, 7, 9, 11, 12]


def tune(lowest_hz, semitones, note_s):
    """Some notes, played legato again and again."""
    notes = np.resize(np.repeat(semitones, round(note_s * RATE)), SECONDS * RATE)
    slurred = np.convolve(np.pad(notes, 80, "edge"), np.ones(161) / 161, "valid")
    return tone(SECONDS, 0, lowest_hz * 2 ** (slurred / 12), OVERTONES)


def rises(lowest_hz, period):
    """Octaves without a pause."""
    starts = np.arange(0, SECONDS - period, period)
    tracks = tuple(line(start, lowest_hz, start + period, 2 * lowest_hz) for start in starts)
    return Event("siren", tracks, period, tuple(starts))


def judged(rng, event, sound, sensitivity=1):
    audio = channels(sound + 0.02 * rng.normal(size=len(sound)))
    return is_a_tune(event, evidence_of(audio, RATE), audio, RATE, sensitivity)


@pytest.mark.parametrize("lowest_hz", [440, 453, 700], ids=["A", "a quarter tone above", "higher"])
@pytest.mark.parametrize("semitones", [MAJOR, range(13), [0, 3, 5, 7, 10, 12]], ids=len)
def test_a_scale_is_a_tune_in_any_tuning_until_sensitivity_is_raised(rng, lowest_hz, semitones):
    event = rises(lowest_hz, 0.08 * len(semitones))
    sound = in_room(rng, tune(lowest_hz, semitones, 0.08), 0.5)
    assert judged(rng, event, sound)
    assert not judged(rng, event, sound, sensitivity=4)


@pytest.mark.parametrize("period", [0.3, 0.7, 2.1])
@pytest.mark.parametrize("music", [0, 2], ids=["alone", "under a louder scale"])
def test_a_sweep_in_a_room_is_no_tune(rng, period, music):
    event = rises(600, period)
    sound = in_room(rng, played(SECONDS, *event.tracks) + music * tune(600, MAJOR, 0.113), 0.5)
    assert not judged(rng, event, sound)


@pytest.mark.parametrize("delay_s", np.geomspace(0.003, 0.02, 8).round(4))
def test_a_wall_that_combs_a_yelps_spectrum_makes_no_tune_of_it(rng, delay_s):
    event = rises(700, 0.4)
    sound = in_room(rng, played(SECONDS, *event.tracks, harmonics=OVERTONES))
    assert not judged(rng, event, sound + 0.9 * np.roll(sound, int(delay_s * RATE)))


@pytest.mark.parametrize("semitones", [6, 7, 12])
@pytest.mark.parametrize("period", [0.3, 0.55])
def test_an_alarm_that_rests_at_its_top_and_bottom_is_no_tune(rng, period, semitones):
    cycle = Track(
        period * np.array([0, 0.2, 0.5, 0.7, 1]), 600 * 2 ** (semitones / 12 * np.array([0, 0, 1, 1, 0]))
    )
    starts = np.arange(0, SECONDS - period, period)
    alarm = tone(SECONDS, 0, cycle.at(np.arange(SECONDS * RATE) / RATE % period), OVERTONES)
    assert not judged(
        rng, Event("siren", tuple(map(cycle.moved, starts)), period, tuple(starts)), in_room(rng, alarm)
    )


def test_a_tune_bars_what_runs_along_it_but_nothing_that_crosses_it_or_repeats_faster():
    scale, sources = rises(500, 0.8), Sources(Place(0, SECONDS), lambda chirp, cut: True)
    sources.refusals.append(Refusal(scale.middle, "", tune=scale))
    overtone, crossing = Event("siren", scale.times(2).tracks), Event("siren", (wail(0, 7),))
    events = scale, overtone, crossing, replace(scale, period=0.4)
    assert [sources.is_of_a_tune(each, 0.35) for each in events] == [True, True, False, False]


@pytest.mark.parametrize(("period", "note_s"), [(0.32, 0.08), (2.4, 0.1)], ids=["quick", "slow"])
def test_a_sweep_is_no_tune_though_a_tune_loops_in_step_with_it(rng, period, note_s):
    event = rises(700, period)
    assert not judged(rng, event, played(SECONDS, *event.tracks) + tune(700, [0, 4, 7, 12], note_s))


@pytest.mark.parametrize(
    ("lowest_hz", "semitones", "note_s"),
    [(300, MAJOR, 0.1), (500, MAJOR[::-1], 0.07), (450, range(10), 0.065), (390, [0, 2, 4, 7, 9, 12], 0.12)],
)
def test_a_repeated_scale_comes_back_bit_for_bit_as_a_near_miss(rng, lowest_hz, semitones, note_s):
    audio = tune(lowest_hz, semitones, note_s) + 0.02 * rng.normal(size=SECONDS * RATE)
    output, (stage,) = run_array([RemoveChirps()], audio, RATE)
    assert np.array_equal(output, audio)
    assert any("like a tune" in miss.reason for miss in stage.near_misses)


def test_a_ping_train_goes_from_under_a_repeated_scale(rng):
    host = tune(400, MAJOR, 0.09) + 0.02 * rng.normal(size=SECONDS * RATE)
    pings = played(SECONDS, *(line(at, 2000, at + 0.15, 5000) for at in np.arange(0.3, 7.5, 0.53)))
    score, chirps = removal(host, 2 * in_room(rng, pings, 0.5))
    assert score > 15
    assert {chirp.kind for chirp in chirps} == {"ping"}
