"""Mix sirens with hosts and lookalikes, and mark the pitch that the network should hear in each frame."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from frtaudio.arrays import Real
from frtaudio.chirps.find.glides import HOP_S, find_glides
from frtaudio.chirps.find.salience import PITCHES, ROW, features
from frtaudio.chirps.spectrogram import Frames
from training.basics import RATE, TIME, between, coloured, unit
from training.hosts import host
from training.lookalikes import lookalike
from training.sirens import siren

FRAMES = 256
_BLUR = 0.6  # rows
_REUSED = 20  # scenes for each new sound of a kind
_SPEEDS = (0.9, 0.9375, 1, 1.05, 1.125)  # at which scenes are played, so that a sound comes at other pitches


class Example(NamedTuple):
    """A scene's features, and the chance of each pitch in each frame. What is left of 1 is no siren."""

    features: Real
    chances: Real


def _chances(hertz: Real, frames: Frames) -> Real:
    within = (np.arange(FRAMES)[:, None] + np.array([-0.375, -0.125, 0.125, 0.375])) * frames.hop
    rows = np.log(hertz.take(within.astype(int), mode="clip") / PITCHES[0]) / ROW
    bells = np.exp(-0.5 * ((rows[..., None] - np.arange(len(PITCHES))) / _BLUR) ** 2)
    return np.nan_to_num(bells).mean(1) / (_BLUR * np.sqrt(2 * np.pi) * 1.002)


def _as_recorded(rng: Generator, sound: Real) -> Real:
    """With steady noise, and perhaps without the lows or the highs."""
    noise = unit(coloured(rng, rng.normal(size=len(TIME)), 3, rng.uniform(-7, 0)))
    spectrum = np.fft.rfft(unit(sound) + between(rng, 0.001, 1) * noise)
    hertz = np.fft.rfftfreq(len(TIME), 1 / RATE)
    spectrum /= (1 + (between(rng, 20, 400) / (hertz + 1)) ** 6) * (
        1 + (hertz / between(rng, 2500, 20_000)) ** 20
    )
    return np.fft.irfft(spectrum).astype(np.float32)


def examples(rng: Generator) -> Iterator[Example]:
    """An endless series."""
    hosts, others, sirens = [], [], []
    while True:
        hosts.append(host(rng).astype(np.float16))
        others.append(lookalike(rng).astype(np.float16))
        sirens.append(np.array(siren(rng), np.float32))
        for _ in range(min(len(hosts) // 15 + 1, _REUSED)):
            speed = rng.choice(_SPEEDS)
            frames, sound = Frames.every(HOP_S, RATE * speed), np.zeros(len(TIME), np.float32)
            chances, count = np.zeros((FRAMES, len(PITCHES))), rng.choice(3, p=[0.4, 0.55, 0.05])
            for sounds, chance in (hosts, 0.7), (others, 0.65), (others, 0.15):
                if rng.random() < chance:
                    part = sounds[rng.integers(len(sounds))].astype(np.float32)
                    sound += between(rng, 0.2, 1) * np.roll(part, rng.integers(len(TIME)))
            level = (sound.std() + 1e-3) * 10 ** (rng.uniform(-12, 12) / 20)
            for index in rng.integers(len(sirens), size=count):
                sound += level * sirens[index][0]
                marks = _chances(speed * sirens[index][1], frames)
                share = np.where(chances.sum(1, keepdims=True) > 0.5, 0.2, 1)  # the louder comes first
                chances += share * marks - share * marks.sum(1, keepdims=True) * chances
                level *= between(rng, 0.3, 0.9)
            sound = _as_recorded(rng, sound)
            if rng.random() < 0.1:  # a clip that is padded with silence
                last = rng.integers(FRAMES // 3, FRAMES)
                sound[last * frames.hop :], chances[last:] = 0, 0
            seen = features(find_glides(sound[None], frames.samplerate), sound[None])[:FRAMES]
            yield Example(seen.astype(np.float16), chances.astype(np.float16))
