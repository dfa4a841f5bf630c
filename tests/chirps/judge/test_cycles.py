"""Sirens whose legs are each no larger than a voice's, and that folding does not find."""

import numpy as np
import pytest
from scipy import signal

from frtaudio.chirps.find.glides import find_glides
from frtaudio.chirps.find.sirens import Course
from frtaudio.chirps.judge.cycles import with_holds
from frtaudio.chirps.judge.sirens import judge_sirens
from frtaudio.chirps.kinds.glides import gliding
from frtaudio.chirps.kinds.search import Search
from frtaudio.chirps.track import Event, Track, joined
from tests.chirps.rooms import HORN, channels, in_room, line, played, wail
from tests.chirps.scenes import RATE

UNEVEN = (0.3, 0.75, 1.1, 1.7, 2.1)  # starts of whoops


def events(rng, sound):
    found = gliding(Search(channels(sound + 0.1 * rng.normal(size=len(sound))), RATE))
    return [each for each in found if isinstance(each, Event)]


def zigzag(turns_s, hertz):
    seconds = np.arange(turns_s[0], turns_s[-1], 0.01)
    return Track(seconds, np.interp(seconds, turns_s, hertz))


def test_small_cycles_are_a_siren_if_they_go_the_same_way_again(rng):
    siren = zigzag([0.2, 0.9, 1.6, 2.3, 3, 3.7], [550, 800, 550, 800, 550, 800])
    (event,) = events(rng, played(4, siren, harmonics=HORN))
    assert (event.tracks[0].start, event.tracks[-1].end) == pytest.approx((0.2, 3.7), abs=0.3)


def test_a_voice_that_wanders_as_far_is_none(rng):
    voice = zigzag([0.2, 0.7, 1.6, 2.0, 2.8, 3.7], [550, 800, 600, 900, 650, 830])
    assert not events(rng, played(4, voice, harmonics=HORN))


def test_uneven_whoops_in_a_street_are_one_siren(rng):
    whoops = [line(start, 600, start + 0.3, 1600) for start in UNEVEN]
    (event,) = events(rng, in_room(rng, played(4, *whoops, line(2.4, 1600, 3.05, 1150)), 1.2))
    for whoop in whoops:
        middle = np.array([whoop.start + 0.15])
        traced = [each.at(middle)[0] for each in event.tracks if each.start < middle < each.end]
        assert any(hertz == pytest.approx(1100, abs=150) for hertz in traced)


def test_the_same_whoops_with_breaths_between_are_calls(rng):
    calls = [line(2 * start, 600, 2 * start + 0.3, 1600) for start in UNEVEN]
    assert not events(rng, in_room(rng, played(6, *calls, line(4.5, 1600, 5.15, 1150)), 1.2))


def test_a_yelp_is_found_where_only_its_echoes_arrive(rng):
    response = rng.normal(size=2 * RATE) * np.geomspace(1, 1e-3, 2 * RATE)
    sound = signal.oaconvolve(played(8, wail(0, 8, period=0.4), harmonics=HORN), response)[
        2 * RATE : 8 * RATE
    ]
    (event,) = events(rng, sound / sound.std())
    assert np.quantile(joined(event.tracks).hertz, [0.02, 0.98]) == pytest.approx([700, 1500], rel=0.15)


def test_a_band_of_noise_as_wide_is_none(rng):
    band = signal.sosfilt(
        signal.butter(8, [700, 1500], "band", fs=RATE, output="sos"), rng.normal(size=6 * RATE)
    )
    assert not events(rng, band / band.std())


def test_a_tune_that_slides_from_note_to_note_in_a_hall_is_none(rng):
    notes = np.repeat([700, 935, 1245, 1048, 1400, 832, 1110, 700], 2)
    tune = zigzag(0.3 + (0.9 * np.arange(8)[:, None] + [0, 0.7]).ravel(), notes)
    assert not events(rng, in_room(rng, played(8, tune, harmonics=HORN), 1.5))


def test_a_track_is_cut_where_it_turns_but_not_where_it_wavers():
    track = Track(np.arange(8.0), np.array([700.0, 900, 880, 1400, 1000, 1020, 700, 1200]))
    assert track.turns(0.08) == [0, 3, 6, 7]
    assert track.turns() == [0, 1, 2, 3, 4, 5, 6, 7]


@pytest.mark.parametrize(("gain", "pause_s", "end_s"), [(1, 0, 9), (0.1, 0, 5), (10, 0, 5), (1, 0.4, 5)])
def test_a_note_at_a_sirens_top_is_its_own_only_if_it_goes_straight_on_as_loud(rng, gain, pause_s, end_s):
    rise = line(1, 600, 5, 1400)
    note = gain * played(10, line(5 + pause_s, 1400, 9, 1400), harmonics=HORN)
    sound = played(10, rise, harmonics=HORN) + note + 0.01 * rng.normal(size=len(note))
    (whole,) = with_holds([rise], find_glides(channels(sound), RATE))
    assert whole.end == pytest.approx(end_s, abs=0.3)


@pytest.mark.parametrize(("is_new", "end_s"), [(True, 9), (False, 5)])
def test_what_a_siren_has_left_does_not_run_on_into_a_note(is_new, end_s):
    rise = line(1, 600, 5, 1400)
    glides = find_glides(channels(played(10, rise, line(5, 1400, 9, 1400), harmonics=HORN)), RATE)
    course = Course(points := rise.every(0.02), np.full(len(points.seconds), 6.0))
    (siren,) = judge_sirens([course], [], glides, 1, lambda event: is_new)
    assert siren.tracks[-1].end == pytest.approx(end_s, abs=0.3)
