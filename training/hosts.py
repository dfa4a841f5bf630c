"""Synthetic stand-ins for what must stay: voices, instruments, drums and noise."""

import numpy as np
from numpy.random import Generator

from frtaudio.arrays import Real
from training.basics import RATE, SECONDS, TIME, between, coloured, in_a_room, partials, unit, wander

_FORMANTS = np.array([[280, 850], [800, 2400], [2300, 3300], [3400, 4600]])  # Hz, lowest and highest


def add(out: Real, start: float, sound: Real) -> None:
    first = int(start * RATE)
    part = sound[max(-first, 0) : max(len(out) - first, 0)]
    out[max(first, 0) :][: len(part)] += part


def fades(count: int, attack: float, release: float) -> Real:
    time = np.arange(count) / RATE
    return np.sin(np.pi / 2 * np.minimum(np.minimum(time / attack, time[::-1] / release), 1)) ** 2


def vowel(rng: Generator, hertz: Real) -> Real:
    """Harmonics and some breath through four moving formants."""
    count, step = len(hertz), 60
    shares = np.linspace(0, 1, count // step + 1)
    first, last = rng.uniform(*_FORMANTS.T, (2, 4))
    centres = first[:, None] + (last - first)[:, None] * shares * rng.random()
    widths, tilt = rng.uniform(50, 200, 4) * np.arange(2, 6) / 2, rng.uniform(0.6, 1.6)

    def tract(pitches: Real, centres: Real) -> Real:
        peaks = [
            1 / abs(1 - (pitches / c) ** 2 + 1j * pitches * w / c**2)
            for c, w in zip(centres, widths, strict=True)
        ]
        return np.prod(peaks, axis=0) * (1 + pitches / 150) ** -tilt

    pitches = np.arange(1, int(5000 / hertz.min()) + 1)[:, None] * np.append(hertz, hertz[-1])[::step]
    voiced = partials(rng, hertz, np.repeat(tract(pitches, centres), step, axis=1)[:, :count])
    pitches = np.fft.rfftfreq(count, 1 / RATE)
    breath = np.fft.irfft(
        np.fft.rfft(rng.normal(size=count)) * tract(pitches, centres.mean(1)) * pitches**0.7, count
    )
    return unit(voiced) + between(rng, 0.01, 0.5) * unit(breath)


def voice(rng: Generator, pitch: float, length: float, pauses: float) -> Real:
    """Syllables of about `length` seconds, with a hiss or a pause between some."""
    out, start = np.zeros(len(TIME)), rng.uniform(-0.5, 0.2)
    swing, rough = rng.uniform(0.04, 0.2), between(rng, 0.002, 0.02)
    while start < SECONDS:
        count = int(length * between(rng, 0.5, 2) * RATE)
        hertz = pitch * np.exp(swing * wander(rng, 0.8 / length, count) + rough * wander(rng, 60, count))
        level = between(rng, 0.25, 1) * np.exp(0.25 * wander(rng, 15, count))
        add(out, start, level * vowel(rng, hertz) * fades(count, *rng.uniform(0.01, 0.4 * length + 0.01, 2)))
        start += count / RATE - 0.02
        if rng.random() < 0.4:
            count = int(rng.uniform(0.03, 0.13) * RATE)
            hiss = unit(coloured(rng, rng.normal(size=count), 6, rng.uniform(-2, 6)))
            add(out, start, between(rng, 0.03, 0.4) * hiss * fades(count, between(rng, 0.001, 0.03), 0.03))
            start += count / RATE
        start += rng.exponential(0.4) if rng.random() < pauses else rng.uniform(0, 0.04)
    return out


def speech(rng: Generator) -> Real:
    return voice(rng, between(rng, 85, 280), 0.16, 0.15)


def laughter(rng: Generator) -> Real:
    return voice(rng, between(rng, 180, 550), 0.1, 0.3)


def crowd(rng: Generator) -> Real:
    shouts = [
        voice(rng, between(rng, 200, 1000), between(rng, 0.3, 1.5), 0.5) for _ in range(rng.integers(1, 7))
    ]
    return in_a_room(rng, np.sum(shouts, axis=0), rng.uniform(0.5, 2), rng.uniform(-10, 6))


def _instrument(rng: Generator, note: float, beat: float) -> Real:
    """A line of plucked, blown or bowed notes around a MIDI `note`."""
    out, start = np.zeros(len(TIME)), -beat * rng.integers(3)
    plucked, players = rng.random() < 0.45, rng.choice([1, 1, 3])
    numbers, tilt = np.arange(1, 17)[:, None], rng.uniform(0, 2)
    attack, decay = between(rng, 0.002, 0.02 if plucked else 0.15), between(rng, 0.7, 8) * plucked
    vibrato = 0 if plucked or rng.random() < 0.4 else between(rng, 0.002, 0.025)
    drift, stretch = between(rng, 1e-4, 1e-3 if plucked else 8e-3), between(rng, 1e-6, 3e-4) * plucked
    scoop = 0 if plucked or rng.random() < 0.5 else between(rng, 0.01, 0.1)
    while start < SECONDS:
        seconds = beat * rng.choice([1, 1, 1, 2, 2, 4])
        time = TIME[: int(min(seconds * between(rng, 0.7, 3 if plucked else 1.2) + 0.05, 2.5) * RATE)]
        pitch, level = 440 * 2 ** ((note + rng.integers(-7, 8) - 69) / 12), between(rng, 0.3, 1)
        gains = (numbers**-tilt * np.exp(0.6 * rng.normal(size=numbers.shape)))[: int(5500 / pitch) + 1]
        gains = gains * np.exp(-decay * np.sqrt(numbers[: len(gains)]) * time) if plucked else gains
        for _ in range(players if rng.random() < 0.85 and not plucked else plucked):
            bend = vibrato * np.sin(2 * np.pi * (rng.uniform(4.5, 7) * time + rng.random()))
            for since in time, time[::-1]:
                bend -= scoop * rng.normal(0.5, 0.6) * np.exp(-since / between(rng, 0.01, 0.06))
            hertz = pitch * (1 + bend + drift * wander(rng, 5, len(time)))
            swell = np.exp(0.2 * wander(rng, 3, len(time))) * fades(len(time), attack, 0.04)
            add(out, start, level * swell * partials(rng, hertz, gains, stretch))
        start += seconds
    return unit(coloured(rng, out, 5))


def _drums(rng: Generator, beat: float) -> Real:
    out = np.zeros(len(TIME))
    for _ in range(3):
        hit = unit(coloured(rng, rng.normal(size=RATE // 2), 8, rng.uniform(-8, 3)))
        hit *= np.exp(-TIME[: len(hit)] / between(rng, 0.005, 0.12))
        for start in np.arange(0, SECONDS, beat)[rng.random(len(np.arange(0, SECONDS, beat))) < 0.4]:
            add(out, start, between(rng, 0.3, 1) * hit)
    return unit(out)


def music(rng: Generator) -> Real:
    beat = between(rng, 0.12, 0.6)
    lines = [
        _instrument(rng, rng.uniform(42, 82), beat) * between(rng, 0.3, 1) for _ in range(rng.integers(1, 5))
    ]
    return np.sum(lines, axis=0) + (rng.random() < 0.35) * between(rng, 0.1, 1) * _drums(rng, beat)


def throng(rng: Generator) -> Real:
    """Many held voices in a hall, cheering or in tune, over a hump of noise. Its RMS is 1.

    It fills a band as evenly as a siren's echoes do.
    """
    out, in_tune, middle = np.zeros(len(TIME)), rng.random() < 0.5, between(rng, 300, 1000)
    for _ in range(int(between(rng, 10, 70))):
        time = TIME[: int(between(rng, 0.4, 2.5) * RATE)]
        if in_tune:
            pitch = 440 * 2 ** (round(12 * np.log2(middle / 440) + rng.normal(0, 7)) / 12)
            bend = between(rng, 0.002, 0.02) * np.sin(2 * np.pi * (rng.uniform(5, 7) * time + rng.random()))
        else:
            pitch = middle * np.exp(rng.normal(0, 0.25))
            bend = between(rng, 0.01, 0.06) * wander(rng, 3, len(time)) - between(rng, 0.01, 0.2) * time**2
        gains = np.arange(1, 9 if in_tune else 5)[:, None] ** -rng.uniform(0.5, 2.5)
        sound = partials(rng, pitch * np.exp(bend + 0.003 * wander(rng, 40, len(time))), gains)
        add(out, rng.uniform(-1, SECONDS), between(rng, 0.2, 1) * sound * fades(len(time), 0.08, 0.15))
    out = unit(in_a_room(rng, coloured(rng, out, 4), rng.uniform(0.7, 2.5), rng.uniform(-8, 8)))
    octaves = np.log2(np.fft.rfftfreq(len(TIME), 1 / RATE) / between(rng, 400, 1600) + 1e-3)
    hump = np.fft.rfft(rng.normal(size=len(TIME))) / (1 + (octaves / between(rng, 0.4, 2)) ** 2)
    return unit(out + between(rng, 0.02, 3) * unit(np.fft.irfft(hump)))


def host(rng: Generator) -> Real:
    """One or two kinds of sound, perhaps in a room, over steady noise. Its RMS is 1."""
    kinds = speech, laughter, crowd, music
    chosen = rng.choice(len(kinds), rng.choice([1, 1, 1, 2]), p=[0.33, 0.12, 0.12, 0.43])
    sound = np.sum([unit(kinds[each](rng)) for each in chosen], axis=0)
    if rng.random() < 0.6:
        sound = in_a_room(rng, sound, between(rng, 0.2, 2), rng.uniform(-20, 3))
    noise = unit(coloured(rng, rng.normal(size=len(TIME)), 3, rng.uniform(-7, 0)))
    return unit(
        unit(coloured(rng, sound, 3)) + between(rng, 0.002, 0.7) * noise * np.exp(0.15 * wander(rng, 1))
    )
