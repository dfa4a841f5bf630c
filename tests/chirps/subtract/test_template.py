import numpy as np
import pytest
from scipy import signal

from frtaudio.chirps.subtract.alignment import alignment
from frtaudio.chirps.subtract.template import repeated
from frtaudio.chirps.track import Event, train_of
from tests.chirps.rooms import channels, in_room, line, played, train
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


def test_the_template_follows_a_repeat_that_is_fainter_in_one_band(rng):
    pings = in_room(rng, played(SECONDS, *PINGS), 0.2)
    odd = slice(int(PINGS[6].start * RATE), int(PINGS[7].start * RATE))
    spectrum = np.fft.rfft(pings[odd])
    power = np.cumsum(abs(spectrum) ** 2)
    pings[odd] = np.fft.irfft(spectrum * np.where(power < power[-1] / 2, 1, 0.3), len(pings[odd]))
    taken = template(pings + 0.003 * rng.normal(size=len(pings)), [ping.start for ping in PINGS])
    # One gain for the whole repeat would be 0.65, and leave 0.35^2 of (1 + 0.3^2) / 2, which is 6.5 dB.
    assert decibels(pings[odd], (pings - taken)[odd]) > 15


@pytest.mark.parametrize("band", [(0.02, 0.1), (0.3, 0.45), (0.01, 0.5)])
def test_alignment_finds_fractional_delays_and_phases(rng, band):
    size, delays, phases = 4000, rng.uniform(-20, 20, 7), rng.uniform(-3, 3, 7)
    cycles = np.fft.rfftfreq(size)
    sound = (rng.normal(size=(len(cycles), 2)) @ [1, 1j]) * (band[0] < cycles) * (cycles < band[1])
    repeats = np.fft.irfft(sound * np.exp(-1j * (2 * np.pi * np.outer(delays, cycles) + phases[:, None])))
    found, turned = alignment(repeats.astype(np.float32), np.array(band), 50)
    errors = 2 * np.pi * np.outer(found - delays, band) + (turned - phases)[:, None]
    assert abs(np.angle(np.exp(1j * (errors - errors[0])))).max() < 0.02


def test_a_ping_that_the_end_cuts_short_goes_too(rng):
    end, last = int((PINGS[-1].start + 0.05) * RATE), int(PINGS[-1].start * RATE)
    pings = in_room(rng, played(SECONDS, *PINGS), 0.2)[:end]
    event = Event("ping", PINGS[:-1], PERIOD, tuple(ping.start for ping in PINGS[:-1]))
    (taken,) = repeated(event, channels(pings + 0.01 * rng.normal(size=end)), RATE)
    assert decibels(pings[last:], (pings - taken)[last:]) > 10


def test_a_sound_is_not_taken_for_a_ping_of_which_the_end_leaves_next_to_nothing():
    pings, rng = train(6, 0.9, 0.5), np.random.default_rng(7)
    end = int((pings[-1].start + 0.91) * RATE)
    sound, host = in_room(rng, played(7, *pings), 0.1, 0.3)[:end], 0.3 * babble(rng, 7)[:end]
    host[-RATE // 10 :] += 0.3 * rng.normal(size=RATE // 10)
    assert decibels(sound, sound - repeated(train_of(pings), channels(sound + host), RATE)[0]) > 20


def test_a_train_that_fades_by_forty_decibels_goes(rng):
    pings = in_room(rng, played(SECONDS, *PINGS), 0.2) * np.geomspace(1, 0.01, SECONDS * RATE)
    sound = pings + 1e-4 * rng.normal(size=len(pings))
    assert decibels(pings, pings - template(sound, [ping.start for ping in PINGS])) > 20


def test_a_sampled_beat_between_the_pings_does_not_align_them(rng):
    beats = [ping.start for ping in PINGS]
    late = rng.uniform(-0.004, 0.004, len(PINGS))
    pings = played(SECONDS, *(line(at, 1000, at + 0.02, 5000) for at in beats + late))
    drums, sample = np.zeros(SECONDS * RATE), 0.3 * rng.normal(size=int(0.08 * RATE))
    for beat in beats:
        drums[int((beat + 0.15) * RATE) :][: len(sample)] = sample
    event = Event("ping", tuple(line(at, 1000, at + 0.02, 5000) for at in beats), PERIOD, tuple(beats))
    (taken,) = repeated(event, channels(pings + drums + 0.01 * rng.normal(size=len(drums))), RATE)
    assert decibels(pings, (pings - taken)[pings != 0]) > 15


@pytest.mark.parametrize("turn", [0.06, 0.27, 0.5])
def test_each_harmonic_of_an_oscillator_that_runs_on_has_a_template(rng, turn):
    """Each cycle begins a `turn` later in its phase, and the echoes mix the harmonics."""
    period = 0.2
    low_hz = 700 + turn / period
    cycle = line(0, low_hz, period, low_hz + 900)
    hertz = cycle.at(np.arange(8 * RATE) % round(period * RATE) / RATE + 0.5 / RATE)
    phase = 2 * np.pi * hertz.cumsum() / RATE
    yelp = in_room(rng, sum(np.cos(k * phase) for k in (1, 2, 3)))[2 * RATE :]
    beats = tuple(period * np.arange(30))
    event = Event("siren", tuple(map(cycle.moved, beats)), period, beats)
    (template,) = repeated(event, channels(yelp + 0.1 * rng.normal(size=len(yelp))), RATE)
    assert decibels(yelp, template - yelp) > 25
