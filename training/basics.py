"""What all the synthetic sounds are made of. A scene lasts `SECONDS` at `RATE`."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from frtaudio.arrays import Real

RATE, SECONDS = 12_000, 6
TIME = np.arange(RATE * SECONDS) / RATE


def between(rng: Generator, low: float, high: float) -> float:
    """A number whose logarithm is uniform."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def wander(rng: Generator, hertz: float, count: int = len(TIME)) -> Real:
    """Smooth noise with a deviation of about 1, which changes `hertz` times a second."""
    places = np.arange(count) * hertz / RATE + rng.random()
    knots, (shares, whole) = rng.normal(size=int(places[-1]) + 2), np.modf(places)
    return knots[whole.astype(int)] + np.diff(knots)[whole.astype(int)] * shares**2 * (3 - 2 * shares)


def unit(sound: Real) -> Real:
    return sound / (sound.std() + 1e-12)


def coloured(rng: Generator, sound: Real, decibels: float, slope: float = 0) -> Real:
    """A sound through a random filter that ripples by some `decibels`, and rises by `slope` dB an octave."""
    octaves = np.log2(np.fft.rfftfreq(len(sound), 1 / RATE) / 100 + 1)
    knots = np.linspace(0, octaves[-1], rng.integers(5, 25))
    gains = np.interp(octaves, knots, decibels * rng.normal(size=len(knots)) + slope * knots)
    return np.fft.irfft(np.fft.rfft(sound) * 10 ** (gains / 20), len(sound))


def partials(rng: Generator, hertz: Real, gains: Real, stretch: float = 0) -> Real:
    """Overtones of `hertz` with `gains`, `(overtones, 1 or samples)`, as far as the rate holds them."""
    cycles, out = np.cumsum(hertz) / RATE, np.zeros(len(hertz), np.float32)
    pitch = hertz.astype(np.float32)
    for index, gain in enumerate(gains, 1):
        number = index * (1 + stretch * index**2) ** 0.5
        turns = number * cycles + rng.random()
        wave = np.cos(2 * np.pi * (turns - np.floor(turns)).astype(np.float32))
        out += wave * gain.astype(np.float32) * np.clip((0.49 * RATE - number * pitch) / 200, 0, 1)
    return out


def in_a_room(rng: Generator, sound: Real, decay_s: float, wet_db: float) -> Real:
    """A sound with echoes that are `wet_db` louder than it, and fall by 60 dB in `decay_s`."""
    time = TIME[: int(min(decay_s, 2.5) * RATE)]
    density = np.minimum(between(rng, 3e-4, 0.1) * (1 + (time / between(rng, 0.01, 0.3)) ** 2), 1)
    echoes = rng.normal(size=len(time)) * (rng.random(len(time)) < density) / np.sqrt(density)
    echoes *= 10 ** (-3 * time / decay_s) * -np.expm1(-time / between(rng, 0.002, 0.08))
    echoes *= 10 ** (wet_db / 20) / (np.linalg.norm(echoes) + 1e-9)
    return sound + signal.fftconvolve(sound, echoes)[: len(sound)]
