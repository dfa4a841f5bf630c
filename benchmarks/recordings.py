"""Long 44.1 kHz stereo files with a sweep every 10 s."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from frtaudio.arrays import Real

SAMPLERATE = 44_100
PERIOD = 10 * SAMPLERATE


def hosts() -> list[Real]:
    """Ten seconds of each stereo recording in the corpus, at -26 dBFS; white noise without the corpus."""
    folder = os.environ.get("FRTAUDIO_CORPUS")
    files = (soundfile.read(path) for path in sorted(Path(folder, "clean").glob("*.wav"))) if folder else ()
    found = [
        np.resize(audio, (PERIOD, 2))
        for audio, rate in files
        if rate == SAMPLERATE and audio.shape[1:] == (2,)
    ]
    return [
        0.05 * audio / audio.std() for audio in found or [np.random.default_rng(0).normal(size=(PERIOD, 2))]
    ]


def describe() -> str:
    if os.environ.get("FRTAUDIO_CORPUS"):
        return "Audio: the corpus's stereo recordings in turn, with a synthetic sweep every 10 s."
    return "Audio: synthetic noise and sweeps. Real recordings are skipped, as FRTAUDIO_CORPUS is not set."


def periods(minutes: float) -> Iterator[tuple[Real, Real]]:
    """Each ten seconds as (host, sweep). Every sweep has its own start, length and ends."""
    rng, recordings = np.random.default_rng(1), hosts()
    for index in range(round(minutes * 6)):
        length, first = int(rng.uniform(1, 3) * SAMPLERATE), int(rng.uniform(1, 6) * SAMPLERATE)
        hertz = np.linspace(*rng.permutation([rng.uniform(200, 900), rng.uniform(3000, 7000)]), length)
        fades = np.minimum(1, np.minimum(np.arange(length), np.arange(length)[::-1]) / 220)
        sweep = np.zeros((PERIOD, 2))
        sweep[first : first + length] = np.outer(
            fades * np.sin(2 * np.pi * hertz.cumsum() / SAMPLERATE), [0.1, 0.07]
        )
        yield recordings[index % len(recordings)], sweep


def write(path: Path, minutes: float) -> Path:
    with soundfile.SoundFile(path, "w", SAMPLERATE, 2, "PCM_16") as file:
        for host, sweep in periods(minutes):
            file.write(np.rint(np.clip(host + sweep, -1, 0.999) * 2**15).astype(np.int16))
    return path


def removal_score(path: Path, minutes: float) -> float:
    """The median over sweeps of their energy over the error left in `path`, in dB."""
    blocks = soundfile.blocks(path, PERIOD)
    ratios = [
        np.sum(sweep**2) / np.sum((block - host) ** 2)
        for (host, sweep), block in zip(periods(minutes), blocks, strict=True)
    ]
    return float(10 * np.log10(np.median(ratios)))
