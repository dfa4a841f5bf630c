"""Synthetic sounds that glide or ring as sirens do, and must stay: cries, slides, engines and horns."""

import numpy as np
from numpy.random import Generator

from frtaudio.arrays import Real
from training.basics import RATE, SECONDS, TIME, between, coloured, in_a_room, partials, unit, wander
from training.chirps import passing
from training.hosts import add, fades, music, vowel


def _tone(rng: Generator, hertz: Real, tilt: float) -> Real:
    """Overtones that fall by a power `tilt` of their number, each by chance a little more or less."""
    numbers = np.arange(1, min(int(5800 / hertz.min()), 40 if tilt < 1.5 else 8) + 2)[:, None]
    return partials(rng, hertz, numbers**-tilt * np.exp(0.6 * rng.normal(size=numbers.shape)))


def _smoothed(values: Real, seconds: float) -> Real:
    """Two running means, so that each step becomes a slide of about that length."""
    count = int(seconds * RATE / 1.5) + 1
    for _ in range(2):
        total = np.cumsum(np.pad(values, (count, 0), "edge"))
        values = (total[count:] - total[:-count]) / count
    return values


def _calls(rng: Generator, pitch: float, length: float) -> Real:
    """Much the same call several times, with a breath between."""
    out, start, gap = np.zeros(len(TIME)), rng.uniform(-0.5, 1.5), between(rng, 0.05, 1.2)
    shape = rng.normal(size=rng.integers(2, 7)) * between(rng, 0.04, 0.3)
    arch, rough, tilt = rng.uniform(0, 0.45), between(rng, 0.002, 0.03), rng.uniform(0.3, 4)
    trill, voiced = between(rng, 0.003, 0.06) * (rng.random() < 0.4), pitch < 900 and rng.random() < 0.5
    while start < SECONDS:
        count = int(min(length * np.exp(0.25 * rng.normal()), 3) * RATE)
        shares, knots = np.linspace(0, 1, count), shape + 0.06 * rng.normal(size=len(shape))
        bend = _smoothed(np.interp(shares, np.linspace(0, 1, len(knots)), knots), 0.15 * length)
        bend += arch * np.sin(np.pi * shares) ** rng.uniform(0.3, 1) + rough * wander(rng, 40, count)
        bend += between(rng, 0.005, 0.04) * wander(rng, 6, count)
        bend += trill * np.sin(2 * np.pi * rng.uniform(5, 12) * TIME[:count])
        hertz = pitch * np.exp(bend - arch / 2)
        sound = vowel(rng, hertz) if voiced else _tone(rng, hertz, tilt)
        swell = np.exp(0.35 * wander(rng, 8, count)) * fades(count, *rng.uniform(0.03, 0.4, 2) * length)
        add(out, start, between(rng, 0.4, 1) * swell * unit(sound))
        start += count / RATE + (gap + 0.1 * length) * between(rng, 0.6, 1.6) + (rng.random() < 0.15)
    return out


def _animal(rng: Generator) -> Real:
    """Barks, yelps, twitters or whistles."""
    return _calls(rng, between(rng, 200, 2600), between(rng, 0.06, 1.5))


def _cries(rng: Generator) -> Real:
    """A baby, a cock, a wolf or a whale."""
    return _calls(rng, between(rng, 280, 1300), rng.uniform(0.7, 2.8))


def _chorus(rng: Generator) -> Real:
    """A crowd that whoops, or a pack that howls."""
    pitch = between(rng, 450, 1200)
    voices = [
        _calls(rng, pitch * between(rng, 0.7, 1.4), between(rng, 0.4, 2)) for _ in range(rng.integers(2, 9))
    ]
    return np.sum([np.roll(each, rng.integers(len(TIME))) * between(rng, 0.3, 1) for each in voices], axis=0)


def _legato(rng: Generator) -> Real:
    """A singer, a fiddle, a theremin or a slide guitar, which glides from note to note."""
    beat = between(rng, 0.08, 1.2)
    changes = np.cumsum(beat * rng.choice([0.5, 1, 1, 2, 4], 160))
    steps = rng.choice([-12, -7, -5, -3, -2, -2, -1, 0, 1, 2, 2, 3, 5, 7, 12], 161)
    notes = abs((np.cumsum(steps) + 9) % 36 - 18)[np.searchsorted(changes, TIME)]
    bend = _smoothed(notes * np.log(2) / 12, min(beat * between(rng, 0.05, 1), 0.7))
    vibrato = between(rng, 0.004, 0.09) * np.clip(wander(rng, 1) + 0.7, 0, 1) * (rng.random() < 0.7)
    bend += vibrato * np.sin(2 * np.pi * (rng.uniform(4, 8) * TIME + 0.2 * wander(rng, 2)))
    hertz = between(rng, 110, 1000) * np.exp(bend + between(rng, 0.001, 0.015) * wander(rng, 12))
    sound = vowel(rng, hertz) if rng.random() < 0.4 else _tone(rng, hertz, rng.uniform(0.3, 4))
    if rng.random() < 0.3:  # plucked
        plucks = np.append(0, changes[rng.random(len(changes)) < 0.6])
        sound *= np.exp(-between(rng, 0.5, 5) * (TIME - plucks[np.searchsorted(plucks, TIME, "right") - 1]))
    breaths = _smoothed(1.0 * (wander(rng, 1.5) > rng.uniform(-2, -0.3)), 0.06)
    return sound * breaths * np.exp(0.3 * wander(rng, 4))


def _runs(rng: Generator) -> Real:
    """Scales and arpeggios that come round again, as from a piano or a sequencer."""
    out, beat, ring = np.zeros(len(TIME)), between(rng, 0.05, 0.4), between(rng, 0.8, 6)
    notes = np.cumsum(
        rng.choice([[1, 1], [1, 2], [2, 2], [3, 4], [2, 5]][rng.integers(5)], rng.integers(3, 16))
    )
    notes = [notes, notes[::-1], np.append(notes, notes[-2:0:-1])][rng.integers(3)]
    low, tilt, count = between(rng, 150, 700), rng.uniform(1.5, 4), int(beat * ring * RATE)
    swell = fades(count, between(rng, 0.002, 0.03), beat * ring * rng.uniform(0.1, 1))
    tones = [swell * _tone(rng, np.full(count, low * 2 ** (note % 30 / 12)), tilt) for note in notes]
    for index, start in enumerate(np.arange(-beat * rng.uniform(0, 9), SECONDS, beat)):
        add(out, start, between(rng, 0.6, 1) * tones[index % len(tones)])
    return out


def _chords(rng: Generator) -> Real:
    """Long notes of an organ, a choir or a synthesiser, a little out of tune with each other."""
    out, start, tilt = np.zeros(len(TIME)), rng.uniform(-1, 0), rng.uniform(1.5, 3)
    length, root, drift = between(rng, 0.8, 6), between(rng, 130, 700), between(rng, 3e-4, 8e-3)
    while start < SECONDS:
        count = int(min(length * between(rng, 0.7, 1.5), SECONDS) * RATE)
        for note in np.repeat(rng.choice(20, rng.integers(1, 5)), 2):
            hertz = root * 2 ** (note / 12) * (1 + drift * wander(rng, 4, count))
            add(out, start, _tone(rng, hertz, tilt) * fades(count, *(between(rng, 0.02, 0.6) for _ in "ab")))
        start += count / RATE - 0.2
    return out


def _engine(rng: Generator) -> Real:
    """A car or a saw that is revved. Its overtones glide as far as a siren, but lie close together."""
    throttle = _smoothed(np.clip(wander(rng, between(rng, 0.2, 2)), -1, 1), between(rng, 0.1, 1))
    hertz = between(rng, 45, 200) * np.exp(rng.uniform(0.05, 0.55) * throttle)
    sound = _tone(rng, hertz * (1 + between(rng, 0.001, 0.02) * wander(rng, 15)), rng.uniform(0, 1.2))
    return (unit(sound) + between(rng, 0.05, 1) * rng.normal(size=len(TIME))) * hertz


def _signals(rng: Generator) -> Real:
    """Horns, beeps, whines and two-tone sirens, whose pitch holds, perhaps as they drive past."""
    period, pitch = between(rng, 0.15, 8), between(rng, 250, 2500)
    high = (TIME / period + rng.random()) % 1 < rng.uniform(0.3, 0.7)
    hertz = pitch * _smoothed(np.where(high, rng.choice([1, rng.uniform(1.1, 1.6)]), 1.0), 0.01)
    sound = _tone(rng, hertz, rng.uniform(0.3, 3))
    if rng.random() < 0.3:
        sound += _tone(rng, hertz * rng.uniform(1.1, 1.5), 1.0)
    sound *= _smoothed(1.0 * high, 0.01) + (rng.random() < 0.6)
    return passing(rng, sound)[0] if rng.random() < 0.5 else sound


def _gusts(rng: Generator) -> Real:
    """Wind, surf, a cheer or a filter that is swept: a wide band of noise whose centre wanders."""
    pitch = between(rng, 300, 2000)
    hertz = pitch * np.exp(between(rng, 0.03, 0.4) * wander(rng, between(rng, 0.2, 3)))
    band = _smoothed(rng.normal(size=len(TIME)), between(rng, 2, 15) / pitch)
    return band * partials(rng, hertz, np.ones((1, 1))) * np.exp(0.8 * wander(rng, between(rng, 0.3, 4)))


def _hiss(rng: Generator) -> Real:
    """A band of noise with steep sides, which may throb."""
    hertz, low = np.fft.rfftfreq(len(TIME), 1 / RATE), between(rng, 250, 1500)
    band = 1 / (1 + (low / (hertz + 1)) ** 30 + (hertz / low / rng.uniform(1.2, 3)) ** 30)
    throb = rng.uniform(-1, 1.5) * np.sin(2 * np.pi * between(rng, 1, 10) * TIME) * (rng.random() < 0.5)
    return np.fft.irfft(np.fft.rfft(rng.normal(size=len(TIME))) * band) * np.exp(throb)


def _band(rng: Generator) -> Real:
    """Loud music, through an amplifier that distorts."""
    return np.tanh(between(rng, 0.2, 4) * unit(unit(music(rng)) + unit(_legato(rng)) * between(rng, 0.2, 2)))


def lookalike(rng: Generator) -> Real:
    """One of them, perhaps in a room. Its RMS is 1."""
    kinds = _animal, _cries, _chorus, _legato, _runs, _chords, _engine, _signals, _gusts, _hiss, _band
    sound = kinds[rng.choice(len(kinds), p=np.array([15, 15, 10, 25, 6, 5, 7, 7, 4, 2, 4]) / 100)](rng)
    sound = coloured(rng, sound, rng.uniform(1, 8))
    if rng.random() < 0.7:
        sound = in_a_room(rng, sound, between(rng, 0.2, 3.5), rng.uniform(-22, 10))
    return unit(sound)
