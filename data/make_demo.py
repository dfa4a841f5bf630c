"""Make the demo's files, in which a synthetic harp plays the opening of Pachelbel's Canon.

In demo.wav it is under a sweep and three pings, and in siren.wav under a siren that drives past.
"""

from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray
from scipy import signal

Signal = NDArray[np.float64]

SAMPLERATE = 32_000
BEAT = 1.0  # seconds per chord
LENGTH = 10 * SAMPLERATE
# MIDI notes: each beat's bass, its broken chord, and the tune above it.
SCORE = [
    (50, (57, 62, 66), 78),
    (45, (57, 61, 64), 76),
    (47, (54, 59, 62), 74),
    (42, (54, 57, 61), 73),
    (43, (55, 59, 62), 71),
    (38, (54, 57, 62), 69),
    (43, (55, 59, 62), 71),
    (45, (57, 61, 64), 73),
]
LAST_CHORD = (38, 50, 57, 62, 66, 74)
# Start in s, end in s, start in Hz, end in Hz, amplitude.
CHIRPS = [
    (1.0, 4.5, 300, 5000, 0.12),
    *((start, start + 0.12, 6000, 2500, 0.15) for start in (5.6, 6.4, 7.2)),
]


def pluck(note: int, rng: np.random.Generator) -> Signal:
    """A string plucked near its end: slightly stretched partials, of which the higher die sooner."""
    time = np.arange(4 * SAMPLERATE) / SAMPLERATE
    fundamental = 440 * 2 ** ((note - 69) / 12)
    sound = np.zeros_like(time)
    for partial in range(1, min(int(9000 / fundamental), 24)):
        frequency = fundamental * partial * np.sqrt(1 + 2e-5 * partial**2)
        decay = np.exp(-time * (1.2 + frequency / 900))
        wave = np.sin(2 * np.pi * (frequency * time + rng.random()))
        sound += np.sin(0.23 * np.pi * partial) / partial**1.7 * decay * wave
    return sound * -np.expm1(-time / 0.003) * np.minimum(1, 4 - time)


def music(rng: np.random.Generator) -> Signal:
    """The piece in stereo, low strings to the left, with a little room around it."""
    notes = [(len(SCORE) * BEAT + 0.045 * place, note, 0.7) for place, note in enumerate(LAST_CHORD)]
    for beat, (bass, chord, tune) in enumerate(SCORE):
        notes += [(beat * BEAT, bass, 0.9), (beat * BEAT, tune, 1.0)]
        notes += [((beat + place / 4) * BEAT, note, 0.5) for place, note in enumerate(chord, 1)]
    dry = np.zeros((LENGTH, 2))
    for start, note, loudness in notes:
        first = int((0.15 + start + rng.normal(0, 0.004)) * SAMPLERATE)
        pan = np.pi / 4 + (note - 60) / 50
        sound = loudness * rng.uniform(0.85, 1) * pluck(note, rng)[: LENGTH - first]
        dry[first : first + len(sound)] += np.outer(sound, [np.cos(pan), np.sin(pan)])
    room = rng.normal(0, 0.006, (SAMPLERATE, 2)) * np.exp(-6 * np.arange(SAMPLERATE) / SAMPLERATE)[:, None]
    room[0] = 1
    wet = np.fft.irfft(np.fft.rfft(dry, 2 * LENGTH, axis=0) * np.fft.rfft(room, 2 * LENGTH, axis=0), axis=0)
    fade_out = np.minimum(1, np.linspace(LENGTH / SAMPLERATE, 0, LENGTH))[:, None]
    return 0.6 * wet[:LENGTH] * fade_out / np.abs(wet).max() + rng.normal(0, 1e-4, (LENGTH, 2))


def chirps() -> Signal:
    """The interference, with 5 ms fades, a little louder on the left."""
    sound = np.zeros(LENGTH)
    for start, end, start_hz, end_hz, amplitude in CHIRPS:
        time = np.arange(round((end - start) * SAMPLERATE)) / SAMPLERATE
        cycles = start_hz * time + (end_hz - start_hz) / (end - start) * time**2 / 2
        fades = np.sin(np.pi / 2 * np.minimum(1, np.minimum(time, time[::-1]) / 0.005)) ** 2
        first = round(start * SAMPLERATE)
        sound[first : first + len(time)] += amplitude * fades * np.sin(2 * np.pi * cycles)
    return np.outer(sound, [1, 0.7])


def siren(seconds: Signal) -> Signal:
    """What an electronic siren sends out at these times: a capacitor's wail, with a horn's overtones."""
    time = np.arange(-SAMPLERATE, LENGTH) / SAMPLERATE
    cycle = time / 3.6 % 1
    charge = np.where(cycle < 0.5, -np.expm1(-4 * cycle), np.exp(2 - 4 * cycle) - np.exp(-2))
    phase = np.interp(seconds, time, 2 * np.pi * np.cumsum(650 + 950 * charge) / SAMPLERATE)
    return np.sum([gain * np.sin(k * phase) for k, gain in enumerate((1, 0.3, 0.35, 0.1), 1)], axis=0)


def street(rng: np.random.Generator) -> Signal:
    """The siren as it passes at 40 km/h: directly, off the house fronts, and scattered, over some traffic."""
    time, heard = np.arange(LENGTH) / SAMPLERATE, np.zeros(LENGTH)
    for across, gain in (25, 1), (41, 0.6), (58, -0.5), (83, 0.4):
        metres = np.hypot(11 * (time - 5), across)
        heard += gain / metres * siren(time - metres / 343)
    scatter = rng.normal(0, 0.008, SAMPLERATE) * np.exp(-7 * time[:SAMPLERATE])
    heard += signal.oaconvolve(heard, scatter)[:LENGTH]
    traffic = signal.lfilter([1], [1, -0.95], rng.normal(0, 0.0015, LENGTH))
    return 0.3 * heard / np.abs(heard).max() + traffic


def write(name: str, audio: Signal, samplerate: int) -> None:
    """Write `(frames, channels)` beside this script."""
    path = Path(__file__).with_name(name)
    with soundfile.SoundFile(path, "w", samplerate, audio.shape[1], "PCM_16") as file:
        file.comment = "Synthetic audio, made by make_demo.py of frtaudio"
        file.write(np.rint(audio * 2**15).astype(np.int16))


if __name__ == "__main__":
    rng = np.random.default_rng(1680)
    harp = music(rng)
    write("demo.wav", harp + chirps(), SAMPLERATE)
    write("siren.wav", signal.resample_poly(harp.mean(1) + street(rng), 1, 2)[:, None], SAMPLERATE // 2)
