import numpy as np
import pytest

from frtaudio.chirps.subtract.hum import hum_in
from frtaudio.chirps.track import Track
from frtaudio.stages.remove_chirps import remove_chirps
from tests.chirps.rooms import HORN, channels, in_room, played, wail
from tests.chirps.scenes import RATE
from tests.signals import decibels

SECONDS, PERIOD = 10, 0.3
TIME = np.arange(SECONDS * RATE) / RATE


def passing_yelp(rng):
    """Its pitch falls by 3 %, so no template fits it. It has an RMS of 1."""
    seconds, hertz = wail(0, SECONDS, PERIOD)
    yelp = in_room(rng, played(SECONDS, Track(seconds, hertz * (1 - 0.003 * seconds)), harmonics=HORN), 1.5)
    return yelp / yelp.std()


def whine(hertz, level):
    return level * 2**0.5 * np.sin(2 * np.pi * hertz * TIME)


@pytest.mark.parametrize(("hertz", "level"), [(811.3, 0.2), (1043.7, 0.1), (1390.1, 0.2)])
def test_a_steady_tone_in_a_yelps_band_keeps_its_level(rng, hertz, level):
    tone, yelp = whine(hertz, level), passing_yelp(rng)
    rest = tone + 0.03 * rng.normal(size=len(TIME))
    cleaned = remove_chirps(yelp + rest, RATE)
    assert cleaned @ tone / (tone @ tone) == pytest.approx(1, abs=0.25)
    assert decibels(yelp, cleaned - rest) > 12


def test_each_overtone_of_a_hum_is_found(rng):
    hum = sum(whine(120.02 * k, 0.2) for k in range(1, 13))
    (channel,) = channels(passing_yelp(rng) + hum)
    assert decibels(hum, hum_in(channel, RATE, PERIOD) - hum) > 12  # one that is missed would give 10.8


def test_a_note_that_is_held_for_a_while_is_no_hum(rng):
    (channel,) = channels(passing_yelp(rng) + whine(1043.7, 1) * (abs(TIME - 5) < 2))
    assert hum_in(channel, RATE, PERIOD) is None


def test_a_line_of_a_still_yelp_is_no_hum_though_the_room_rings_with_it(rng):
    yelp = in_room(rng, played(SECONDS, wail(0, SECONDS, 0.1)), 1.5)
    spectrum, hertz = np.fft.rfft(yelp), np.fft.rfftfreq(len(yelp), 1 / RATE)
    loudest = hertz[abs(spectrum).argmax()]
    (channel,) = channels(np.fft.irfft(spectrum * np.where(abs(hertz - loudest) < 3, 5, 1)))
    assert hum_in(channel, RATE, 0.1) is None
    assert hum_in(channel, RATE, 0.5) is None  # five cycles were folded as one
    (channel,) = channels(channel + whine(loudest + 54, 0.7))  # between two teeth, and about as loud
    assert hum_in(channel, RATE, 0.1) is not None
