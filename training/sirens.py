"""Every way in which a synthetic siren is sounded, with the pitch that arrives."""

import numpy as np
from numpy.random import Generator

from frtaudio.arrays import Real
from training.basics import RATE, SECONDS, TIME, between, coloured, in_a_room, partials, unit, wander
from training.chirps import bowed, passing


def _electronic(rng: Generator, period: float) -> Real:
    """Cycles between 0 and 1: as a capacitor charges, straight, or rounded."""
    rise = rng.uniform(0.25, 0.7) if rng.random() < 0.6 else rng.uniform(0.02, 0.99)
    cycle = (TIME / period + rng.random() + rng.uniform(0, 0.02) * wander(rng, 1 / period)) % 1
    up = bowed(np.minimum(cycle / rise, 1), rng.choice([1, 1, 1, -0.4]) * between(rng, 0.1, 5))
    down = bowed(np.maximum(cycle - rise, 0) / (1 - rise), rng.choice([1, 1, 1, -0.4]) * between(rng, 0.1, 3))
    course = np.where(cycle < rise, up, 1 - down)
    return np.sin(np.pi / 2 * course) ** 2 if rng.random() < 0.15 else course


def _wail(rng: Generator) -> Real:
    return _electronic(rng, between(rng, 1.5, 14))


def _yelp(rng: Generator) -> Real:
    return _electronic(rng, between(rng, 0.2, 0.45) if rng.random() < 0.5 else between(rng, 0.1, 1.5))


def _whoops(rng: Generator) -> Real:
    """Rises or falls with silence (NaN) between, by a clock or by hand."""
    period, duty, uneven = between(rng, 0.4, 4), rng.uniform(0.6, 1.1), rng.choice([0, 0.4])
    starts = np.cumsum(period * np.exp(uneven * rng.normal(size=40)))
    starts -= starts[0] + period * rng.random()
    since = (TIME - starts[np.searchsorted(starts, TIME, "right") - 1]) / (duty * period)
    course = bowed(np.where(since < 1, since, np.nan), rng.uniform(-1, 3))
    return course if rng.random() < 0.8 else 1 - course


def _keyed(rng: Generator, press_s: float, up_s: float, down_s: float) -> Real:
    """A pitch that winds up while a key is held, and runs down while it is not."""
    course, speed, on = [np.zeros(0)], rng.random() ** 2, rng.random() < 0.6
    while sum(map(len, course)) < len(TIME):
        time = TIME[: int(press_s * between(rng, 0.5, 2) * RATE)]
        course.append(1 - (1 - speed) * np.exp(-time / up_s) if on else speed * np.exp(-time / down_s))
        speed, on = course[-1][-1], not on
    return np.concatenate(course)[: len(TIME)]


def _by_hand(rng: Generator) -> Real:
    press_s = between(rng, 0.25, 2.5)
    return _keyed(rng, press_s, press_s * between(rng, 0.2, 1.2), press_s * between(rng, 0.3, 2))


def _rotor(rng: Generator) -> Real:
    return _keyed(rng, between(rng, 1.5, 8), between(rng, 0.4, 3), between(rng, 2, 12))


def _pitch(rng: Generator) -> Real:
    if rng.random() < 0.2:
        return between(rng, 380, 1600) * (0.1 + 0.9 * _rotor(rng))
    modes = _wail, _yelp, _whoops, _by_hand
    first, second = rng.choice(len(modes), 2, p=[0.38, 0.3, 0.15, 0.17])
    course = modes[first](rng)
    if rng.random() < 0.2:
        course = np.where(rng.uniform(1, SECONDS - 1) > TIME, course, modes[second](rng))
    low = rng.uniform(450, 800) if rng.random() < 0.6 else between(rng, 300, 1200)
    return low + (min(low * rng.uniform(1.4, 3), 2350) - low) * course


def siren(rng: Generator) -> tuple[Real, Real]:
    """A siren with an RMS of 1, and its pitch on arrival, which is NaN where it is silent."""
    hertz = _pitch(rng)
    start = max(rng.uniform(-8, 3), 0)
    hertz[(start > TIME) | (start + rng.uniform(2.2, 16) < TIME)] = np.nan
    sounds, numbers = np.isfinite(hertz), np.arange(1, 17)[:, None]
    if not sounds.any():
        return siren(rng)
    held = np.interp(TIME, TIME[sounds], hertz[sounds]) * (1 + between(rng, 1e-4, 3e-3) * wander(rng, 20))
    gains = numbers ** -rng.uniform(0, 2.7) * np.where(numbers % 2, 1, rng.choice([1, between(rng, 0.03, 2)]))
    sound = partials(rng, held, gains)
    if rng.random() < 0.08:  # a rotor with two rows of ports
        sound += between(rng, 0.2, 0.9) * partials(rng, held * rng.choice([5 / 6, 3 / 4, 4 / 5]), gains)
    sound *= np.convolve(sounds, np.ones(48) / 48, "same") * held ** rng.uniform(0, 1.5)
    sound = coloured(rng, sound, rng.uniform(1, 7))
    if rng.random() < 0.7:
        sound, sent = passing(rng, sound)
        hertz = np.interp(sent, TIME, hertz, np.nan) * np.gradient(sent, TIME)
    sound = in_a_room(rng, sound, between(rng, 0.4, 4), rng.uniform(-22, 18))
    return unit(sound * np.exp(rng.uniform(0, 0.6) * wander(rng, between(rng, 0.3, 5)))), hertz
