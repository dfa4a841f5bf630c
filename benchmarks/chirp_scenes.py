"""Seeded synthetic sirens, alarms and sonar, as a microphone hears them in a room or a street.

Each scene takes a random generator and returns `SECONDS` of mono audio at `SAMPLERATE`.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import signal

from frtaudio.arrays import Real

SAMPLERATE, SECONDS = 44_100, 10
TIME = np.arange(SECONDS * SAMPLERATE) / SAMPLERATE
SOUND_M_PER_S = 343.0


def cycles(rng: Generator, per_second: float, drift: float = 0.01) -> Real:
    """The place in its cycle, from 0 to 1, of an oscillator whose rate wanders by the share `drift`."""
    wander = drift * np.sin(rng.uniform(0.3, 1) * TIME + rng.uniform(0, 7))
    return (rng.random() + np.cumsum(per_second * (1 + wander)) / SAMPLERATE) % 1


def capacitor(rng: Generator, cycle: Real) -> Real:
    """From 0 to 1 and back in each cycle, as a timer's capacitor charges and discharges."""
    rising, (up, down) = rng.uniform(0.4, 0.7), rng.uniform(0.7, 2, 2)
    charge = np.expm1(-up * cycle / rising) / np.expm1(-up)
    return np.where(
        cycle < rising, charge, 1 - np.expm1(-down * (cycle - rising) / (1 - rising)) / np.expm1(-down)
    )


def horn(rng: Generator, hertz: Real) -> Real:
    """A train of pulses of frequency `hertz`, through a horn that passes 0.7 to 4 kHz."""
    phase, duty = 2 * np.pi * np.cumsum(hertz) / SAMPLERATE, rng.uniform(0.35, 0.5)
    pulses = sum(
        np.sinc(k * duty) * np.cos(k * phase) * (k * hertz < 0.48 * SAMPLERATE) for k in range(1, 10)
    )
    return signal.sosfilt(signal.butter(2, (700, 4000), "band", fs=SAMPLERATE, output="sos"), pulses)


def echoes(rng: Generator, sound: Real, decay_s: float, level_db: float) -> Real:
    """A diffuse tail that loses 60 dB in `decay_s`, with `level_db` of the energy of the direct sound."""
    time = TIME[: int(decay_s * SAMPLERATE)]
    response = rng.normal(size=len(time)) * 1e-3 ** (time / decay_s) * (time > 0.004)
    response *= 10 ** (level_db / 20) / np.linalg.norm(response)
    return signal.oaconvolve(sound, response)[: len(sound)]


def room(rng: Generator, sound: Real) -> Real:
    """A still source in a room, near the distance at which its echoes are as loud as itself."""
    return sound + echoes(rng, sound, rng.uniform(0.4, 1.4), rng.uniform(-4, 5))


def street(rng: Generator, sound: Real, speed: float) -> Real:
    """A source that passes at `speed` m/s between two rows of houses, which mirror it again and again."""
    width, across = rng.uniform(12, 25), rng.uniform(5, 10)
    along = speed * (TIME - rng.uniform(0, SECONDS)) + rng.uniform(-30, 30)
    fine, heard = signal.resample_poly(sound, 4, 1), np.zeros_like(sound)
    for image in range(-3, 4):
        metres = np.hypot(along, across + image * width + rng.uniform(-2, 2))
        left = 4 * SAMPLERATE * (TIME - metres / SOUND_M_PER_S)
        heard += 0.7 ** abs(image) / np.hypot(metres, 20) * np.interp(left, np.arange(len(fine)), fine, 0)
    return heard + echoes(rng, heard, rng.uniform(0.8, 1.6), rng.uniform(-10, -3))


def electronic(rng: Generator, per_second: float) -> Real:
    """The frequency of an electronic siren."""
    return rng.uniform(600, 750) + rng.uniform(700, 950) * capacitor(rng, cycles(rng, per_second))


def rotor(rng: Generator) -> Real:
    """The frequency of a siren whose motor winds up, holds its top, and is switched off."""
    off, top = rng.uniform(5.5, 7), rng.uniform(500, 1100)
    speed = 1 - 0.85 * np.exp(-np.minimum(TIME, off) / rng.uniform(0.5, 0.9))
    return top * speed * (1 + 0.002 * np.sin(3 * TIME)) / (1 + np.maximum(TIME - off, 0) / rng.uniform(2, 4))


def car_alarm(rng: Generator) -> Real:
    """A parked car's alarm, which sweeps up and down 3 to 10 times a second."""
    swing = capacitor(rng, cycles(rng, rng.uniform(3, 10)))
    return street(rng, horn(rng, rng.uniform(1000, 1800) * (1 + rng.uniform(0.5, 1) * swing)), 0)


def evacuation(rng: Generator) -> Real:
    """A sounder in a building, with one of the customary sawtooth sweeps: from Hz, to Hz, per second."""
    tones = (800, 970, 7), (2400, 2850, 7), (1200, 500, 1), (800, 1000, 1), (500, 1200, 3), (2400, 2850, 9)
    start, end, per_second = tones[rng.integers(len(tones))]
    return room(rng, horn(rng, start + (end - start) * cycles(rng, per_second, 0.001)))


def sounder(rng: Generator) -> Real:
    """An alarm with a quartz clock, which is switched on and off in a hall."""
    swing = capacitor(rng, cycles(rng, rng.uniform(2, 8), 0))
    on, off = rng.uniform((0.5, 7), (2, 8.5))
    sound = (
        horn(rng, rng.uniform(500, 1100) * (1 + rng.uniform(0.5, 1.3) * swing)) * (on < TIME) * (off > TIME)
    )
    return sound + echoes(rng, sound, rng.uniform(1, 2.5), rng.uniform(0, 5))


def whoops(rng: Generator) -> Real:
    """A sounder in a building that rises for under a second, and then pauses for longer."""
    seconds, period = rng.uniform((0.5, 1.3), (1, 2.8))
    since = period * cycles(rng, 1 / period, 0.001)
    hertz = rng.uniform(350, 500) - rng.uniform(450, 700) * np.expm1(-2 * since / seconds)
    return room(rng, horn(rng, hertz) * np.clip(np.minimum(since, seconds - since) / 0.01, 0, 1))


def distorted(rng: Generator) -> Real:
    """A measurement sweep from a loudspeaker that is driven into clipping, in a room."""
    length, first = int(rng.uniform(2, 6) * SAMPLERATE), int(rng.uniform(0.5, 2) * SAMPLERATE)
    hertz = np.geomspace(rng.uniform(50, 200), rng.uniform(8000, 16_000), 4 * length)
    played = np.sin(2 * np.pi * hertz.cumsum() / (4 * SAMPLERATE)) * signal.windows.tukey(4 * length, 0.01)
    clipped = np.tanh(rng.uniform(1.5, 4) * played + 0.5) - np.tanh(0.5)  # oversampled, so nothing aliases
    sound = np.pad(signal.resample_poly(clipped, 1, 4), (first, len(TIME) - first - length))
    return room(rng, signal.sosfilt(signal.butter(2, 60, "high", fs=SAMPLERATE, output="sos"), sound))


def repeated(rng: Generator) -> Real:
    """A short measurement sweep that is played every few seconds, in a room."""
    seconds = rng.uniform(0.7, 2)
    since = (TIME + rng.uniform(0, 3)) % (seconds + rng.uniform(1, 1.5))
    low, high = rng.uniform((50, 8000), (200, 16_000))
    sweep = signal.chirp(np.minimum(since, seconds), low, seconds, high, "logarithmic")
    return room(rng, sweep * np.clip(np.minimum(since, seconds - since) / 0.01, 0, 1))


def fmcw(rng: Generator) -> Real:
    """Back-to-back sweeps in two bands at once, from a phone that a hand moves about in a room."""
    period, width = rng.uniform(0.03, 0.12), rng.uniform(2000, 4000)
    lows, sound = (rng.uniform(5000, 10_000), rng.uniform(15_000, 17_000)), np.zeros_like(TIME)
    moved = rng.uniform(0.1, 0.3) * np.sin(rng.uniform(1, 3) * TIME)
    for path, gain in enumerate([1, *rng.uniform(-0.4, 0.4, 4)]):
        metres = 0.6 + path * rng.uniform(0.5, 1.5) + moved * np.cos(path * rng.uniform(0, 7))
        since = (TIME - metres / SOUND_M_PER_S) % period
        fades = np.minimum(1, np.minimum(since, period - since) / 0.001)
        sound += gain * fades * sum(signal.chirp(since, low, period, low + width) for low in lows)
    return sound + echoes(rng, sound, 0.4, -10)


def mechanical(rng: Generator) -> Real:
    """A mechanical siren on a roof, which grows louder as it grows faster."""
    hertz = rotor(rng)
    return street(rng, hertz * horn(rng, hertz), 0)


def two_rotors(rng: Generator) -> Real:
    """An air-raid siren, whose second row of ports sounds a third or a fourth lower."""
    hertz, ratio = rotor(rng), rng.choice([5 / 6, 4 / 5, 3 / 4])
    return street(rng, hertz * (horn(rng, hertz) + rng.uniform(0.4, 1) * horn(rng, ratio * hertz)), 0)


def changing(rng: Generator) -> Real:
    """A passing siren whose driver switches between wail, yelp and a still faster mode."""
    wail, yelp, fast = rng.uniform((0.2, 2.5, 8), (0.3, 4, 10))
    mode = np.searchsorted([rng.uniform(3, 4), rng.uniform(6.5, 7.5)], TIME)
    cycle = np.cumsum(rng.permutation([wail, yelp, fast])[mode]) / SAMPLERATE % 1
    hertz = rng.uniform(600, 750) + rng.uniform(700, 950) * capacitor(rng, cycle)
    return street(rng, horn(rng, hertz), rng.uniform(5, 15))


def several(rng: Generator) -> Real:
    """Three vehicles at once, within 6 dB of each other: two that wail and one that yelps."""
    rates = rng.uniform((0.18, 0.26, 2.5), (0.24, 0.35, 4))
    sirens = [street(rng, horn(rng, electronic(rng, rate)), rng.uniform(5, 15)) for rate in rates]
    return np.sum([rng.uniform(0.5, 1) * siren / siren.std() for siren in sirens], axis=0)


def switched(rng: Generator) -> Real:
    """A passing siren whose driver sounds its yelp, or a faster mode, for a second or two at a time."""
    per_second, horned = rng.uniform(3, 10), np.zeros_like(TIME)
    starts, ends = np.cumsum(rng.uniform((0.5, 1), (1.5, 2.5), (7, 2))).reshape(-1, 2).T
    tone = horn(rng, electronic(rng, per_second))
    for start, end in zip(starts, ends, strict=True):
        fades = np.clip(np.minimum(TIME - start, end - TIME) / 0.01, 0, 1)
        horned += fades * np.roll(tone, int(start * SAMPLERATE))
    return street(rng, horned, rng.uniform(5, 15))


def irregular(rng: Generator) -> Real:
    """One ping, played at random moments in a room."""
    seconds, ends = rng.uniform(0.04, 0.2), rng.permutation(rng.uniform((400, 3000), (1500, 8000)))
    starts = np.cumsum(rng.uniform(0.4, 2, 25))
    since = TIME - starts[np.searchsorted(starts, TIME) - 1]
    fades = np.clip(np.minimum(since, seconds - since) / 0.005, 0, 1)
    return room(rng, fades * signal.chirp(since, ends[0], seconds, ends[1]))


def lone(rng: Generator) -> Real:
    """A sweep of under a second that is played twice, in a room."""
    seconds, ends = rng.uniform(0.08, 0.9), rng.permutation(rng.uniform((300, 4000), (1500, 10_000)))
    first, second = rng.uniform((1, 5), (3, 8))
    since, law = TIME - np.where(second > TIME, first, second), rng.choice(["linear", "log", "hyperbolic"])
    fades = np.clip(np.minimum(since, seconds - since) / 0.005, 0, 1)
    return room(rng, fades * signal.chirp(since.clip(0, seconds), ends[0], seconds, ends[1], law))


def ticks(rng: Generator) -> Real:
    """A linear ping of a few milliseconds, as a phone's sonar sends it, in a room."""
    seconds, ends = rng.uniform(0.004, 0.02), rng.permutation(rng.uniform((1000, 6000), (3000, 10_000)))
    since = (TIME + rng.random()) % rng.uniform(0.1, 2)
    fades = np.clip(np.minimum(since, seconds - since) / 0.001, 0, 1)
    return room(rng, fades * signal.chirp(since, ends[0], seconds, ends[1]))


def sonar(rng: Generator) -> Real:
    """A ship's pings. Their reflections drift, and their reverberation is new each time."""
    seconds, ends = rng.uniform(0.02, 0.2), rng.permutation(rng.uniform((2000, 5000), (4000, 8000)))
    time, sound = TIME[: int(seconds * SAMPLERATE)], np.zeros(len(TIME) + 2 * SAMPLERATE)
    ping = signal.chirp(time, ends[0], seconds, ends[1]) * signal.windows.tukey(len(time), 0.1)
    (delays, drifts), gains = rng.uniform((0.02, -5e-4), (0.08, 5e-4), (4, 2)).T, rng.uniform(-0.6, 0.6, 4)
    for start in np.arange(rng.random(), TIME[-1], rng.uniform(0.5, 2)):
        response = rng.normal(size=SAMPLERATE // 2) * np.geomspace(1, 1e-3, SAMPLERATE // 2)
        response *= 0.7 / np.linalg.norm(response)
        response[np.append(0, (delays + drifts * start) * SAMPLERATE).astype(int)] = 1, *gains
        heard = signal.fftconvolve(ping, response)
        sound[int(start * SAMPLERATE) :][: len(heard)] += heard
    return sound[: len(TIME)]


SCENES: dict[str, Callable[[Generator], Real]] = {
    "car alarm": car_alarm,
    "evacuation alarm": evacuation,
    "whoops with pauses": whoops,
    "distorted sweep": distorted,
    "moving FMCW": fmcw,
    "mechanical siren": mechanical,
    "two rotors": two_rotors,
    "changing siren": changing,
    "several sirens": several,
    "repeated sweeps": repeated,
    "yelp in bursts": switched,
    "pings at random": irregular,
    "two short sweeps": lone,
    "brief pings": ticks,
    "moving sonar": sonar,
    "alarm in a hall": sounder,
}
