"""Synthetic tones and recordings for the tests of chirp removal."""

import numpy as np

from frtaudio.engine.series import run_array
from frtaudio.stages.remove_chirps import RemoveChirps
from tests.signals import decibels

RATE = 16_000


def tone(seconds, start, hertz, harmonics=(1,), samplerate=RATE):
    """A tone that follows `hertz`, one value per sample, from `start`, with 5 ms fades, in silence."""
    phase = 2 * np.pi * np.cumsum(hertz) / samplerate
    index = np.arange(len(phase))
    fades = np.clip(np.minimum(index, index[::-1]) / (0.005 * samplerate), 0, 1)
    out = np.zeros(int(seconds * samplerate))
    out[int(start * samplerate) :][: len(phase)] = fades * sum(
        gain * np.cos(k * phase + k) for k, gain in enumerate(harmonics, 1)
    )
    return out


def babble(rng, seconds):
    """Syllables with 20 harmonics, whose pitch slides as speech does, over faint noise. Its RMS is 1."""
    out = np.zeros(int(seconds * RATE))
    for start in np.arange(0.05, seconds - 0.4, 0.35):
        shape = np.linspace(-1, 1, int(rng.uniform(0.15, 0.3) * RATE))
        pitch = rng.uniform(110, 240) * (1 + rng.uniform(-0.2, 0.2) * shape - rng.uniform(0, 0.1) * shape**2)
        out += tone(seconds, start, pitch, rng.uniform(0.3, 1, 20) / np.arange(1, 21))
    return out / out.std() + 0.02 * rng.normal(size=len(out))


def removal(host, chirps, samplerate=RATE, **settings):
    """The chirps' energy over the error left, in dB, and the chirps that were listed."""
    output, (stage,) = run_array([RemoveChirps(**settings)], host + chirps, samplerate, 1)
    return decibels(chirps, output - host + 1e-30), stage.chirps
