"""The ring of a room where a still source that repeats is switched on and off."""

import numpy as np
import pytest

from frtaudio.stages.remove_chirps import remove_chirps
from tests.chirps.rooms import HORN, in_room, line, played, train
from tests.chirps.scenes import RATE, babble
from tests.signals import decibels

SECONDS = 9
PINGS = played(SECONDS, *train(20, 0.2, 2))  # both sound from 2 to 6 s
YELP = played(SECONDS, *(line(at, 700, at + 0.2, 1500) for at in 2 + 0.2 * np.arange(20)), harmonics=HORN)


def between(start_s, end_s):
    return slice(int(start_s * RATE), int(end_s * RATE))


@pytest.mark.parametrize("dry", [PINGS, YELP], ids=["pings", "yelp"])
def test_the_ring_goes_at_both_switches(rng, dry):
    sound, host = in_room(rng, dry, decay_s=2), 0.03 * babble(rng, SECONDS)
    error = remove_chirps(host + sound, RATE) - host
    assert decibels(sound[between(2, 2.6)], error[between(2, 2.6)]) > 15
    assert decibels(sound[between(6.1, 7)], error[between(6.1, 7)]) > 8


@pytest.mark.parametrize("dry", [PINGS, YELP], ids=["pings", "yelp"])
def test_the_ring_leaves_no_hole_and_nothing_changes_away_from_it(rng, dry):
    noise = 0.05 * rng.normal(size=SECONDS * RATE)
    output = remove_chirps(audio := noise + in_room(rng, dry, decay_s=1), RATE)
    ours, theirs = (abs(np.fft.rfft(each[between(6.1, 6.6)])[500:750]) for each in (output, noise))
    assert decibels(ours, theirs) > -4
    for span in between(0, 1.6), between(7.5, SECONDS):
        assert np.array_equal(output[span], audio[span])


def test_a_noise_that_begins_as_a_dry_source_stops_is_no_ring(rng):
    host = 0.01 * rng.normal(size=SECONDS * RATE)
    host[between(6.05, 6.55)] += 0.1 * rng.normal(size=RATE // 2) * np.geomspace(1, 0.01, RATE // 2)
    output = remove_chirps(audio := host + PINGS, RATE)
    assert np.array_equal(output[between(6.05, SECONDS)], audio[between(6.05, SECONDS)])
