"""Synthetic chirps with echoes, and their true tracks, for the tests of the single steps."""

import numpy as np
from scipy import signal

from frtaudio.chirps.track import Track
from tests.chirps.scenes import RATE, tone

HORN = (1, 0.5, 0.35)


def line(start_s, start_hz, end_s, end_hz):
    """A straight track."""
    return Track(np.linspace(start_s, end_s, 33), np.linspace(start_hz, end_hz, 33))


def wail(start_s, end_s, period=3.3):
    """The track of a siren between 700 and 1500 Hz."""
    seconds = np.arange(start_s, end_s + 0.005, 0.01)
    return Track(seconds, 1100 - 400 * np.cos(2 * np.pi * (seconds - start_s) / period))


def train(count, period, start_s=0.3):
    """The tracks of pings that last 80 ms."""
    return tuple(line(at, 1000, at + 0.08, 5000) for at in start_s + period * np.arange(count))


def played(seconds, *tracks, harmonics=(1,)):
    """A dry tone along each track, in silence."""
    return sum(
        tone(seconds, each.start, each.at(each.start + np.arange(_samples(each)) / RATE), harmonics)
        for each in tracks
    )


def _samples(track):
    return round((track.end - track.start) * RATE)


def in_room(rng, sound, decay_s=0.5, wet=1):
    """With echoes `wet` times as strong as the direct sound, which end 60 dB down after `decay_s`."""
    response = rng.normal(size=int(decay_s * RATE)) * np.geomspace(1, 1e-3, int(decay_s * RATE))
    response *= wet / np.linalg.norm(response)
    response[0] = 1
    return signal.oaconvolve(sound, response)[: len(sound)]


def channels(*sounds):
    """The layout and precision that the steps work in."""
    return np.array(sounds, np.float32)
