"""Synthetic sirens, sweeps and pings as a microphone hears them, with tracks as rough as the finders'."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from frtaudio.arrays import Real
from frtaudio.chirps.track import Event, Track
from training.basics import RATE, SECONDS, TIME, between, coloured, in_a_room, partials, unit, wander

_SOUND_SPEED = 343.0  # m/s


def bowed(shares: Real, bow: float) -> Real:
    """From 0 to 1 as a capacitor charges."""
    return np.expm1(-bow * shares) / np.expm1(-bow)


def _horn(rng: Generator, hertz: Real) -> Real:
    numbers = np.arange(1, 9)[:, None]
    gains = numbers ** -rng.uniform(0.3, 2.5) * np.where(numbers % 2, 1, between(rng, 0.03, 1.5))
    return coloured(rng, partials(rng, hertz, gains), rng.uniform(1, 7))


def passing(rng: Generator, sound: Real) -> tuple[Real, Real]:
    """A source that moves between walls, and the times at which what comes directly was sent."""
    along = rng.uniform(0, 20) * (TIME - rng.uniform(-6, SECONDS + 6))
    fine, nearest = signal.resample_poly(sound, 8, 1), between(rng, 8, 150)
    farther = [0, rng.uniform(0.05, 0.5), *rng.exponential(between(rng, 10, 60), rng.integers(9))]
    gains = [1, rng.uniform(0, 0.9), *rng.normal(0, between(rng, 0.1, 0.8), len(farther) - 2)]
    metres = np.hypot(along, nearest + np.array(farther)[:, None])
    sent = TIME - (metres - metres[0].min()) / _SOUND_SPEED
    paths = np.interp(sent * 8 * RATE, np.arange(len(fine)), fine, 0, 0)
    return np.array(gains) @ (paths * metres ** -rng.uniform(0.5, 1)), sent[0]


def _in_a_town(rng: Generator, sound: Real) -> Real:
    """The echoes of far houses, which come in clumps and for seconds. They have about the sound's energy."""
    time = TIME[: 4 * RATE]
    clumps = np.exp(rng.uniform(0, 1.2) * wander(rng, between(rng, 3, 20), len(time)))
    echoes = rng.normal(size=len(time)) * clumps * -np.expm1(-time / between(rng, 0.01, 0.3))
    echoes *= 10 ** (-3 * time / between(rng, 2, 12))
    return signal.fftconvolve(sound, echoes / np.linalg.norm(echoes))[: len(sound)]


def _traced(rng: Generator, hertz: Real, start: float, end: float, step: float) -> Track:
    """A track with a knot every `step` seconds, which strays a little and may lag on an echo."""
    knots = np.linspace(start, end, int((end - start) / step) + 2)
    lag = between(rng, 0.03, 1) * step * (0.7 + np.interp(knots, TIME, wander(rng, 1)))
    strays = between(rng, 0.001, 0.006) * rng.normal(size=len(knots))
    return Track(knots, np.interp(knots - lag, TIME, hertz) * (1 + strays))


def _heard(rng: Generator, hertz: Real, start: float, end: float) -> tuple[Real, Real]:
    """A horn that sounds from `start` to `end` in a street or a room, and its pitch on arrival."""
    sound = _horn(rng, hertz * (1 + between(rng, 1e-4, 4e-3) * wander(rng, 20)))
    sound *= np.clip(np.minimum(TIME - start, end - TIME) / between(rng, 0.01, 0.2), 0, 1)
    scattered = sound
    if rng.random() < 0.75:
        scattered = passing(rng, sound)[0]  # the houses hear another Doppler shift
        sound, sent = passing(rng, sound)
        hertz = np.interp(sent, TIME, hertz) * np.gradient(sent, TIME)
    sound = unit(in_a_room(rng, sound, between(rng, 0.4, 3.5), rng.uniform(-26, 10)))
    if rng.random() < 0.4:
        sound += between(rng, 0.08, 1.5) * _in_a_town(rng, coloured(rng, unit(scattered), 2))
    return sound * np.exp(rng.uniform(0, 0.5) * wander(rng, between(rng, 0.5, 5))), hertz


def _span(rng: Generator) -> tuple[float, float]:
    return max(rng.uniform(-3, 1.5), 0), min(rng.uniform(4, 10), SECONDS)


def _cycles(rng: Generator, period: float, first: float) -> Real:
    """The pitch of an electronic siren."""
    rise = rng.uniform(0.25, 0.7) if rng.random() < 0.6 else rng.uniform(0.04, 0.99)
    cycle = (TIME - first) / period % 1
    up = bowed(cycle / rise, between(rng, 0.1, 5))
    down = bowed(np.maximum(cycle - rise, 0) / (1 - rise), between(rng, 0.1, 3))
    return between(rng, 350, 900) * (1 + rng.uniform(0.5, 1.8) * np.where(cycle < rise, up, 1 - down))


def wail(rng: Generator) -> tuple[Real, Event]:
    period, span = between(rng, 1.5, 12), _span(rng)
    sound, hertz = _heard(rng, _cycles(rng, period, -period * rng.random()), *span)
    return sound, Event("siren", (_traced(rng, hertz, *span, between(rng, 0.05, 0.2)),))


def rotor(rng: Generator) -> tuple[Real, Event]:
    """A mechanical siren: it winds up, holds its top and runs down, or does only part of that."""
    on, span = rng.uniform(-3, 0.5), _span(rng)
    off = on + between(rng, 2, 12)
    speed = 1 - 0.8 * np.exp(-np.clip(TIME - on, 0, off - on) / between(rng, 0.2, 2))
    speed /= 1 + np.maximum(TIME - off, 0) / between(rng, 1.5, 10)
    sound, hertz = _heard(rng, between(rng, 450, 1600) * speed, *span)
    return sound, Event("siren", (_traced(rng, hertz, *span, 0.1),))


def yelp(rng: Generator) -> tuple[Real, Event]:
    period, (start, end) = between(rng, 0.12, 1.5), _span(rng)
    beats = np.arange(-period * rng.random(), SECONDS, period)
    sound, hertz = _heard(rng, _cycles(rng, period, beats[0]), start, end)
    whole = _traced(rng, hertz, 0, SECONDS, period / 24)
    beats = beats[(beats > start - 0.8 * period) & (beats < end - 0.2 * period)]
    return sound, Event(
        "siren", tuple(whole.between(each, each + period) for each in beats), period, tuple(beats)
    )


def sweep(rng: Generator) -> tuple[Real, Event]:
    """One linear or exponential sweep, long or as brief as a ping, in a room."""
    start, seconds = rng.uniform(0.2, 1), between(rng, 0.1, 5) if rng.random() < 0.4 else rng.uniform(2, 5)
    ends = [between(rng, 60, 1200), rng.uniform(2500, 5800)][:: rng.choice([1, 1, -1])]
    shares, is_exponential = np.clip((TIME - start) / seconds, 0, 1), rng.random() < 0.7
    if is_exponential and seconds > 2 and rng.random() < 0.7:  # a room measurement, or its slow beginning
        ends = [between(rng, 40, 250), between(rng, 1200, 5800)]
    hertz = ends[0] * (ends[1] / ends[0]) ** shares if is_exponential else np.interp(shares, [0, 1], ends)
    sound = partials(rng, hertz, np.array([[1], [between(rng, 0.003, 0.3)], [between(rng, 0.003, 0.3)]]))
    sound *= np.minimum(np.minimum(shares, 1 - shares) * seconds / 0.005, 1)
    sound = in_a_room(
        rng, coloured(rng, sound, rng.uniform(0, 6)), between(rng, 0.2, 3), rng.uniform(-15, 10)
    )
    knots = np.linspace(start, start + seconds, 65)
    track = Track(knots, np.interp(knots, TIME, hertz)).moved(between(rng, 0.001, 0.02) * np.sqrt(seconds))
    return sound, Event("sweep", (track,))


def chirp(rng: Generator) -> tuple[Real, Event]:
    """A chirp with an RMS of 1, and the event that a finder might make of it.

    A recording may begin when a siren's echoes already fill the air, and is then shorter than a scene.
    """
    kinds = wail, rotor, yelp, sweep
    sound, event = kinds[rng.choice(len(kinds), p=[0.42, 0.12, 0.2, 0.26])](rng)
    first = int(max(rng.uniform(-1.5, 2.5), 0) * RATE) * (event.kind == "siren")
    later = (track.between(first / RATE - 0.2, SECONDS) for track in event.tracks if track.end > TIME[first])
    tracks = tuple(track.moved(-first / RATE) for track in later)
    return unit(sound[first:]), Event(event.kind, tracks, event.period)
