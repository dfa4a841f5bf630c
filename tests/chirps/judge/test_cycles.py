"""Sirens whose legs are each no larger than a voice's, and that folding does not find."""

import numpy as np
import pytest

from frtaudio.chirps.kinds import gliding
from frtaudio.chirps.track import Event, Track
from tests.chirps.rooms import HORN, channels, in_room, line, played
from tests.chirps.scenes import RATE

UNEVEN = (0.3, 0.75, 1.1, 1.7, 2.1)  # starts of whoops


def events(rng, sound):
    found = gliding(channels(sound + 0.1 * rng.normal(size=len(sound))), RATE, 1)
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
