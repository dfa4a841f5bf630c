from scipy import signal

from frtaudio.chirps.subtract.template import repeated
from frtaudio.chirps.track import Event
from tests.chirps.rooms import channels, in_room, played, train
from tests.chirps.scenes import RATE, babble
from tests.signals import decibels

SECONDS, PERIOD = 5, 0.3
PINGS = train(15, PERIOD)


def template(sound, beats):
    """What is taken from a sound that is said to repeat at about these beats."""
    return repeated(Event("ping", PINGS, PERIOD, tuple(beats)), channels(sound), RATE)[0]


def test_echoes_go_too_though_beats_are_rough_and_the_clocks_differ(rng):
    pings = signal.resample_poly(in_room(rng, played(SECONDS, *PINGS), 0.2), 10_001, 10_000)[: SECONDS * RATE]
    beats = [ping.start for ping in PINGS] + rng.uniform(-0.003, 0.003, len(PINGS))
    assert decibels(pings, pings - template(pings + pings.std() * babble(rng, SECONDS), beats)) > 17


def test_a_missing_ping_is_not_put_in(rng):
    pings = in_room(rng, played(SECONDS, *PINGS[:6], *PINGS[7:]), 0.2)
    taken = template(pings + 0.05 * rng.normal(size=len(pings)), [ping.start for ping in PINGS])
    gap, before = (slice(int(ping.start * RATE), int(ping.end * RATE)) for ping in (PINGS[6], PINGS[5]))
    assert decibels(taken[before], taken[gap]) > 25


def test_of_what_does_not_repeat_it_takes_under_half_as_much_as_a_plain_average(rng):
    noise = rng.normal(size=SECONDS * RATE)
    assert template(noise, [ping.start for ping in PINGS]).var() < 0.5 / len(PINGS)
