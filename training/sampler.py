"""Random tunes on sampled instruments, which FluidSynth plays from Frank Wen's FluidR3 sound font."""

import os
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.signal import resample_poly

from frtaudio.arrays import Real
from training.basics import RATE, SECONDS, TIME, between, unit, wander

Message = tuple[float, str, tuple[int, ...]]  # when to call which of the synthesiser's methods, and with what

_FONT = os.environ.get("SOUNDFONT", "/usr/share/sounds/sf2/FluidR3_GM.sf2")
_OVER, _LEAD_S = 2, 1.0  # times the rate at which it plays, and for how long before the scene
_SCALE = np.array([0, 2, 4, 5, 7, 9, 11])
# General MIDI's numbers
_DRUMS, _VOLUME, _ALL_SILENT = 9, 7, 120
_BEND_BY_OCTAVES = (101, 0), (100, 0), (6, 12)
_TUNEFUL, _BASSES, _EFFECTS = range(112), range(32, 40), (120, 121, 122, 123, 124, 125, 126, 126, 126)
_CHORDAL = (*range(8), *range(16, 32), *range(48, 55), 61, *range(88, 96))
_BENDING = (*range(24, 32), *range(40, 44), *range(52, 55), *range(56, 61), *range(64, 88), 110, 111)


@cache
def _synthesiser() -> Any:
    from fluidsynth import Synth

    synth = Synth(samplerate=_OVER * RATE, **{"synth.reverb.active": 0, "synth.chorus.active": 0})
    if synth.sfload(_FONT, 1) < 0:
        raise SystemExit(f"{_FONT} is no sound font; set SOUNDFONT to the path of FluidR3_GM.sf2")
    for channel in range(16):
        for control in _BEND_BY_OCTAVES:
            synth.cc(channel, *control)
    return synth


def _played(messages: list[Message]) -> Real:
    synth, parts, done = _synthesiser(), [], 0
    for channel in range(16):
        synth.cc(channel, _ALL_SILENT, 0)
        synth.pitch_bend(channel, 0)
    end: Message = SECONDS, "cc", (0, _ALL_SILENT, 0)
    for seconds, method, arguments in sorted([*messages, end], key=lambda each: each[0]):
        due = round((min(seconds, SECONDS) + _LEAD_S) * _OVER * RATE)
        if due > done:
            parts.append(synth.get_samples(due - done).reshape(-1, 2).mean(1))
            done = due
        getattr(synth, method)(*arguments)
    return unit(resample_poly(np.concatenate(parts), 1, _OVER)[-len(TIME) :])


def _voiced(rng: Generator, channel: int, programs: Sequence[int]) -> list[Message]:
    return [
        (-_LEAD_S, "program_change", (channel, int(rng.choice(programs)))),
        (-_LEAD_S, "cc", (channel, _VOLUME, int(rng.integers(80, 128)))),
    ]


def _note(rng: Generator, channel: int, key: int, start: float, seconds: float) -> list[Message]:
    start += rng.uniform(0, 0.02)
    return [
        (start, "noteon", (channel, int(key), int(rng.integers(55, 120)))),
        (start + 0.97 * seconds - 0.02, "noteoff", (channel, int(key))),
    ]


def _line(rng: Generator, channel: int, low: int, key: int, beat: float, voices: int) -> Iterator[Message]:
    """Notes or chords of a major scale, in the two octaves from about the key `low`."""
    start, degree, held = -_LEAD_S, rng.integers(14), rng.uniform(0.5, 1)
    while start < SECONDS:
        seconds = beat * rng.choice([1, 1, 1, 2, 2, 4])
        degree = abs((degree + rng.choice([-4, -2, -1, -1, 0, 1, 1, 2, 3]) + 14) % 28 - 14)
        for step in (degree + 2 * np.arange(voices)) if rng.random() < 0.88 else ():
            pitch = low - (low - key) % 12 + 12 * (step // 7) + _SCALE[step % 7]
            yield from _note(rng, channel, pitch, start, max(held * seconds, 0.06))
        start += seconds


def _bends(rng: Generator, channel: int, semitones: float) -> list[Message]:
    """Slides of up to so many `semitones` from note to note, with a vibrato that comes and goes."""
    slides = np.tanh(between(rng, 1, 6) * wander(rng, between(rng, 0.7, 5)))
    vibrato = between(rng, 0.03, 0.7) * np.clip(wander(rng, 1), 0, 1) * np.sin(rng.uniform(28, 45) * TIME)
    wheel = (semitones / 2 * slides + vibrato) * 8191 / 12
    return [(TIME[n], "pitch_bend", (channel, int(wheel[n]))) for n in range(0, len(TIME), 96)]


def ensemble(rng: Generator) -> Real:
    """A solo, or a few of melody, chords, bass and drums."""
    beat, key, messages = between(rng, 0.11, 0.5), rng.integers(12), []
    parts = (  # programs, lowest key, beats in a note, and notes at once
        (_TUNEFUL, 72, 1, 1),
        (_BENDING, 64, 1.5, 1),
        (_CHORDAL, 58, 3, 3),
        (_CHORDAL, 52, 2, 2),
        (_BASSES, 36, 2, 1),
    )
    for channel in rng.choice(len(parts), rng.integers(1, 5), False, [0.25, 0.25, 0.22, 0.2, 0.08]).tolist():
        programs, low, slower, voices = parts[channel]
        messages += [*_voiced(rng, channel, programs), *_line(rng, channel, low, key, beat * slower, voices)]
        if voices == 1:
            messages += _bends(rng, channel, between(rng, 0.02, 0.4))
    for drum in rng.integers(35, 82, rng.choice([0, 0, 3, 5])):
        pattern = np.resize(rng.random(8) < 0.4, int(SECONDS / beat))
        for start in beat * np.flatnonzero(pattern):
            messages += _note(rng, _DRUMS, drum, start, beat)
    return _played(messages)


def slides(rng: Generator) -> Real:
    """A guitar, a fiddle, a voice or a lead that bends its notes by up to a fifth."""
    messages = _voiced(rng, 0, _BENDING) + _bends(rng, 0, between(rng, 1, 7))
    return _played([*messages, *_line(rng, 0, rng.integers(55, 80), 0, between(rng, 0.15, 0.9), 1)])


def effect(rng: Generator) -> Real:
    """Fret noise, breath, surf, a bird, a telephone, a helicopter or applause, at any pitch."""
    notes = _line(rng, 0, rng.integers(40, 66), 0, between(rng, 0.3, 4), 1)
    return _played([*_voiced(rng, 0, _EFFECTS), *notes])
