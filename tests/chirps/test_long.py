"""Mechanical sirens and sweeps that outlast a window, which is 24 s."""

import numpy as np
import pytest

from frtaudio.chirps.track import Track
from frtaudio.stages.remove_chirps import RemoveChirps, detect_chirps, remove_chirps
from tests.chirps.rooms import HORN, in_room, line, played, wail
from tests.chirps.scenes import RATE, babble
from tests.signals import decibels, in_blocks

SECONDS = 62
TIME = np.arange(SECONDS * RATE) / RATE


def rotor(rng, off_s, end_s):
    """It winds up at 12 s, holds 700 Hz until `off_s`, and runs down until `end_s`."""
    seconds = np.arange(12, end_s, 0.01)
    speed = (1 - 0.7 * np.exp(-(seconds - 12) / 1.2)) / (1 + np.maximum(seconds - off_s, 0) / 25)
    track = Track(seconds, 700 * speed * (1 + 0.002 * np.sin(seconds)))
    return in_room(rng, played(SECONDS, track, harmonics=HORN), 1.5)


def during(start_s, end_s):
    return slice(int(start_s * RATE), int(end_s * RATE))


def test_a_top_that_is_held_for_a_whole_window_and_its_run_down_go_as_one_row(rng):
    siren, speech = rotor(rng, 46, 58), 0.5 * babble(rng, SECONDS)
    cleaned, (row,) = remove_chirps(siren + speech, RATE), detect_chirps(siren + speech, RATE)
    assert (row.kind, row.start_s, row.end_s) == ("siren", pytest.approx(12, abs=1), pytest.approx(58, abs=1))
    for part in during(21, 23), during(25, 40), during(41, 46), during(47, 57):
        assert decibels(siren[part], (cleaned - speech)[part]) > 10


def test_a_held_top_goes_whatever_the_blocks_and_threads(rng):
    audio = rotor(rng, 50, 50) + 0.1 * rng.normal(size=len(TIME))
    whole = remove_chirps(audio, RATE, threads=1)
    assert decibels(audio[during(30, 45)], whole[during(30, 45)]) > 10
    np.testing.assert_array_equal(in_blocks(RemoveChirps(), audio[:, None], RATE, 7001, 3)[0][:, 0], whole)


def test_a_held_top_goes_with_a_short_look_ahead(rng):
    siren, noise = rotor(rng, 30, 30)[during(10, 32)], 0.05 * rng.normal(size=22 * RATE)
    left = remove_chirps(siren + noise, RATE, look_ahead=3) - noise
    assert decibels(siren[during(12, 19)], left[during(12, 19)]) > 15


@pytest.mark.parametrize(("hertz", "level", "end_s"), [(700, 0.03, 33), (500, 1, 42)])
def test_a_hum_stays_that_is_faint_at_a_sirens_top_or_lies_where_it_runs_down_to(rng, hertz, level, end_s):
    hum = level * (TIME > 20) * sum(np.sin(2 * np.pi * k * hertz * TIME) / k for k in (1, 2, 3))
    audio = rotor(rng, 33, end_s) + hum + 0.003 * rng.normal(size=len(TIME))
    cleaned, later = remove_chirps(audio, RATE), during(end_s + 4, SECONDS)
    assert (cleaned != audio)[during(25, 32)].mean() > 0.9
    np.testing.assert_array_equal(cleaned[later], audio[later])


@pytest.mark.parametrize("pause_s", [1, 4])
def test_a_note_that_is_held_above_a_sirens_top_once_it_has_stopped_stays(rng, pause_s):
    note = in_room(rng, played(SECONDS, line(21 + pause_s, 800, SECONDS, 800), harmonics=HORN))
    audio, later = rotor(rng, 21, 21) + note + 0.01 * rng.normal(size=len(TIME)), during(26, SECONDS)
    np.testing.assert_array_equal(remove_chirps(audio, RATE)[later], audio[later])


def test_a_drone_at_a_wails_top_is_not_followed_beyond_the_window_in_which_the_wail_ends(rng):
    drone = 0.5 * played(SECONDS, line(0, 1490, SECONDS, 1490), harmonics=HORN)
    siren = in_room(rng, played(SECONDS, wail(2, 21.5, period=13), harmonics=HORN))
    audio, later = siren + drone + 0.01 * rng.normal(size=len(TIME)), during(26, SECONDS)
    cleaned = remove_chirps(audio, RATE)
    assert decibels(siren[during(12, 18)], (cleaned - drone)[during(12, 18)]) > 6
    np.testing.assert_array_equal(cleaned[later], audio[later])


def measurement(rng, start_s, seconds, hertz=(40, 7000)):
    """An exponential sweep in a hall."""
    track = Track(np.linspace(start_s, start_s + seconds, 400), np.geomspace(*hertz, 400))
    return in_room(rng, played(SECONDS, track), 2, wet=2)


@pytest.mark.parametrize(("start_s", "seconds"), [(14, 18), (9, 28)])
def test_a_sweep_that_a_windows_end_cuts_within_a_sirens_range_goes_whole_as_a_sweep(rng, start_s, seconds):
    sweep, speech = measurement(rng, start_s, seconds), babble(rng, SECONDS)
    (row,) = detect_chirps(sweep + speech, RATE)
    assert row.kind == "sweep"
    low = during(start_s + seconds / 8, start_s + seconds / 3)
    assert decibels(sweep[low], (remove_chirps(sweep + speech, RATE) - speech)[low]) > 6


def test_a_sweep_goes_on_into_a_window_in_which_it_is_too_low_to_be_proved(rng):
    sweep, speech, end = measurement(rng, 1, 30, (7000, 60)), babble(rng, SECONDS), during(23, 29)
    assert decibels(sweep[end], (remove_chirps(sweep + speech, RATE) - speech)[end]) > 6
